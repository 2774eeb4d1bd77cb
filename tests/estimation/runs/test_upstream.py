"""Stored runs as the inputs of other analyses."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import mortdb
from tests.estimation.samples import at_age, enter, violated, warning_of
from tests.lab import warned, write
from tests.planning import ran, run

GIVEN = {"maturity_ages": "3,5", "spr": 30, "m": 0.1, "m_log_sd": 0.1, "draws": 200}


def flat():
    return write("selectivity.csv", "age,selectivity\n1,0\n2,0.5\n3,1")


def used(result):
    return {one.group["analysis"]: one.value for one in result.estimates if one.quantity == "run"}


@pytest.fixture
def young(lite):
    """Linf is 1,000 mm and K is 0.1, but no fish is over 10."""
    enter(lite, catch=at_age(1000, 0.1, 0.1, range(1, 11), fish=20000, cv=0.05, fleet="longline"))
    lite.estimate("growth")
    lite.estimate("length-weight")
    return lite


def small_tags(lab):
    """Fish of 200 to 350 mm, of which the longer come back more often."""
    length, number = np.repeat([225, 275, 325], 200), np.tile(np.arange(200), 3)
    is_back = number < (length - 175) / 3
    again = {"date": "2020-06-01", "disposition": "harvested", "fleet": "longline"}
    fish = {"tag": [f"S{n}" for n in range(600)], "date": "2020-01-01", "tl_mm": length}
    enter(
        lab,
        catch_tagged=fish | {f"recapture_{k}": np.where(is_back, v, "") for k, v in again.items()},
    )
    for analysis in ("growth", "length-weight"):
        lab.estimate(analysis)


def test_a_look_at_one_fleet_does_not_displace_the_run_of_all(db):
    enter(db, catch=pd.concat([at_age(600, 0.4, fleet="trap"), at_age(fleet="longline")]))
    trap = db.estimate("growth", fleet="trap")
    only = db.estimate("natural-mortality")
    assert "had other filters: --fleet trap" in warning_of(only, "inputs-sound")
    whole, _ = db.estimate("growth"), db.estimate("length-weight")
    db.estimate("growth", fleet="trap")
    assert abs(whole.get("K").value - trap.get("K").value) > 0.05
    assert db.estimate("natural-mortality").get("k").value == whole.get("K").value
    points = db.estimate("per-recruit", selectivity=flat(), fleet="trap", **GIVEN)
    assert used(points)["growth"] == whole.run_id


def test_warnings_and_violations_pass_down_a_chain_once(lite):
    enter(lite, catch=at_age(z=0.2, ages=range(1, 28)))
    growth = lite.estimate("growth", no_truncation=True)
    lite.estimate("length-weight")
    mortality = lite.estimate("natural-mortality-at-age", reference_age=3)
    assert f"growth run {growth.run_id}: any size limit" in warning_of(mortality, "inputs-sound")
    points = lite.estimate("per-recruit", selectivity=flat(), maturity_ages="3,5", draws=0)
    assert sum("any size limit" in warning for warning in points.warnings) == 1
    assert "inputs-sound" in violated(points)


def test_the_plus_group_goes_on_growing(young):
    ages = np.arange(1, 400)
    spawning = (1 - np.exp(-0.1 * (ages + 0.5))) ** 3 / (1 + 19.0 ** ((3 - ages) / 2))

    def per_recruit(f):
        z = 0.1 + f * np.interp(ages, [1, 3], [0, 1])
        return np.exp(z - np.cumsum(z)) @ spawning

    truth = optimize.brentq(lambda f: per_recruit(f) - 0.3 * per_recruit(0), 0, 1)
    given = GIVEN | {"selectivity": flat(), "f": 0.1, "f_se": 0.005}
    grown, held = (young.estimate("per-recruit", **given, max_age=age) for age in (None, 10))
    assert grown.get("F_SPR", percent=30).value == pytest.approx(truth, rel=0.02)
    assert (
        held.get("P_overfishing", percent=30).value
        < 0.1
        < 0.8
        < grown.get("P_overfishing", percent=30).value
    )
    assert grown.assumption("growth-complete").corrected
    assert "Leave out --max-age" in warning_of(held, "growth-complete")


def test_the_selectivity_of_small_tagged_fish_is_not_carried_to_all_ages_unwarned(young):
    small_tags(young)
    young.estimate("tag-selectivity", end="2021-01-01")
    said = warning_of(young.estimate("per-recruit", **GIVEN), "selectivity-covers-ages")
    assert "tagged fish were of 200 to 350 mm" in said


def test_the_fleet_that_is_asked_for_is_not_displaced_and_must_be_known(young):
    small_tags(young)
    young.enter(
        habitat="depth_min_m,depth_max_m,area_km2\n0,20,1",
        effort="fleet,depth_min_m,depth_max_m,trips\nlongline,0,20,9",
    )
    shares = write("shares.csv", "age,depth_min_m,depth_max_m,share\n1,0,20,1\n2,0,20,1")
    depths = young.estimate("depth-selectivity", age_depth=shares)
    tags = young.estimate("tag-selectivity", end="2021-01-01")
    assert (
        used(young.estimate("per-recruit", fleet="longline", **GIVEN))["depth-selectivity"]
        == depths.run_id
    )
    latest = young.estimate("per-recruit", **GIVEN)
    assert warned(latest, f"run {tags.run_id} was used because it is later than depth-selectivity")
    for wrong, message in (
        ({"fleet": "longlin"}, 'Did you mean "longline"'),
        ({"m_method": "longevty"}, "is none of"),
        ({"runs": [depths.run_id, tags.run_id]}, "only one can be used"),
    ):
        with pytest.raises(mortdb.MortdbError, match=message):
            young.estimate("per-recruit", **GIVEN, **wrong)


def test_a_value_from_another_entry_brings_its_error_and_its_warnings(young):
    entries = f"""
        [[estimate]]
        name = "m"
        analysis = "natural-mortality"
        [[estimate]]
        name = "points"
        analysis = "per-recruit"
        selectivity = "{flat()}"
        maturity-ages = [3, 5]
        m = {{ from = "m", quantity = "M", method = "longevity" }}
    """
    assert ran(run(young, entries)) == ["m", "points"]
    points = young.result("points")
    assert points.options["m_log_sd"] == pytest.approx(0.31)
    assert "the species is known to reach" in warning_of(points, "inputs-sound")
    assert ran(run(young, entries)) == []
    assert ran(run(young, entries, "m-log-sd = 0.1")) == ["points"]
    assert young.result("points").options["m_log_sd"] == 0.1
