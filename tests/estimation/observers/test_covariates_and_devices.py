from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

import mortdb
from mortdb.simulate.programme import write_sheets
from tests.lab import is_near, left_out, numbers, warned

END = "2021-12-31"
SURVIVAL = {1: 0.8, 2: 0.6, 3: 0.4, 4: 0.95}
GIVEN = ["2=0.6,0.5,0.7", "3=0.4,0.3,0.5"]


def simulated(n=3000):
    """Descended fish are marked in either way, and some are also vented or injured."""
    rng = np.random.default_rng(3)
    category, marked = rng.choice([1, 2, 3, 4], n), rng.random(n) < 0.5
    is_lowered = category == 4
    fish = pd.DataFrame(
        {
            "species": "gag",
            "date": "2020-01-01",
            "tag": [f"T{one}" for one in range(n)],
            "region": rng.choice(["a", "b", "c"], n),
            "fl_mm": rng.integers(300, 700, n),
            "depth_m": rng.integers(1, 50, n),
            "water_temperature_c": rng.integers(15, 30, n),
            "fight_time_sec": rng.integers(10, 90, n),
            "release_condition": np.select([is_lowered & marked, category == 3], ["N", "B"], "G"),
            "descending_device": np.where(is_lowered & ~marked, "lip clip", "none"),
            "vent": np.where((category == 2) | (is_lowered & (rng.random(n) < 0.3)), "B", "N"),
            "hook_position": np.where(is_lowered & (rng.random(n) < 0.1), "T", "L"),
        }
    )
    fish["trip_id"] = fish["region"] + (fish.index % 20).astype(str)
    rate = 0.12 * 1.04 ** (fish["water_temperature_c"] - 22)
    days = np.ceil(rng.exponential(365 / rate))
    back = (rng.random(n) < pd.Series(category).map(SURVIVAL)) & (days <= 730)
    fish["recapture_date"] = (np.datetime64("2020-01-01") + days.astype(int)).astype(str)
    fish["recapture_date"] = fish["recapture_date"].where(back, "")
    return fish, {"category": category, "days": np.where(back, days, 730), "back": back * 1}


FISH, TRUTH = simulated()


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab({"catch": FISH.to_dict("records")})


def test_ratios_and_tests_are_those_of_statsmodels(lab):
    fish = FISH.assign(**TRUTH, size=(FISH["fl_mm"] - FISH["fl_mm"].mean()) / 100)
    fish["deep"] = (fish["depth_m"] - fish["depth_m"].mean()) / 10
    theirs = PHReg.from_formula(
        "days ~ C(category) + region * size + size * deep + water_temperature_c + fight_time_sec",
        fish,
        status="back",
        ties="breslow",
    ).fit()
    names = theirs.model.exog_names
    ours = lab.estimate(
        "relative-survival",
        covariates="length*region,depth:length,temperature,fight_time_sec",
        ties="breslow",
        interval="standard",
        end=END,
    )
    of_c = {"level": "c", "against": "a"}
    for name, group, unit in (
        ("region[T.c]", {"term": "region", **of_c}, "against a"),
        ("size", {"term": "length"}, "per 100 mm"),
        ("deep", {"term": "depth"}, "per 10 m"),
        ("water_temperature_c", {"term": "temperature"}, "per 1 °C"),
        ("fight_time_sec", {"term": "fight_time_sec"}, "per 1 sec"),
        ("region[T.c]:size", {"term": "region*length", **of_c}, "per 100 mm, against a"),
        ("size:deep", {"term": "length*depth"}, "per 100 mm and 10 m"),
    ):
        found, n = ours.get("covariate_ratio", **group), names.index(name)
        expected = np.exp([theirs.params[n], *theirs.conf_int()[n]])
        assert (numbers(found), found.unit) == (pytest.approx(expected, rel=1e-5), unit)
    for term, own in (
        ("condition", [f"C(category)[T.{n}]" for n in (2, 3, 4)]),
        ("region*length", ["region[T.b]:size", "region[T.c]:size"]),
        ("temperature", ["water_temperature_c"]),
    ):
        test = theirs.wald_test(np.eye(len(names))[list(map(names.index, own))], scalar=True)
        found = [ours.get(one, term=term).value for one in ("chi_square", "df", "p_value")]
        assert found == pytest.approx([test.statistic, len(own), test.pvalue], rel=1e-4)
    assert mortdb.save_figure(ours, "ratios.png").stat().st_size


def test_by_default_only_the_covariates_allow_for_trips(lab):
    usual, standard, robust = (
        lab.estimate("relative-survival", covariates="depth", end=END, interval=interval)
        for interval in (None, "standard", "robust")
    )
    for quantity, group, same, other in (
        ("covariate_ratio", {"term": "depth"}, robust, standard),
        ("hazard_ratio", {"condition": 3}, standard, robust),
    ):
        found, expected, unlike = (one.get(quantity, **group) for one in (usual, same, other))
        assert found == expected != unlike


def test_the_survival_of_descended_fish_is_recovered(lab):
    result = lab.estimate("relative-survival", covariates="temperature", end=END)
    assert is_near(result.get("hazard_ratio", condition=4), 0.95 / 0.8)
    assert is_near(result.get("hazard_ratio", condition=4, against=2), 0.95 / 0.6)
    assert is_near(result.get("covariate_ratio", term="temperature"), 1.04)
    assert result.get("n", condition=4).value == (TRUTH["category"] == 4).sum()
    asked = {"scaled": True, "baseline_survival": "0.8,0.8,0.8", "end": END}
    truth = 1 - np.mean([SURVIVAL[one] for one in TRUTH["category"]])
    for given in ([], ["2=0.75,0.75,0.75", "3=0.5,0.5,0.5"]):
        result = lab.estimate("discard-mortality", **asked, relative_survival=given)
        assert result.get("discard_mortality").value == pytest.approx(truth, abs=0.05)
        assert (result.get("n").value, result.excluded) == (len(FISH), [])
    assert mortdb.save_figure(result, "depths.png").stat().st_size
    sizes = lab.estimate("compare-groups", factors="condition")
    assert is_near(sizes.get("mean", condition=4), 500)


def test_no_more_than_all_descended_fish_survive(db):
    db.enter(
        catch="trip_id,date,species,disposition,release_condition,descending_device,"
        "condition_category,count\nA,2020-01-01,gag,1,B,none,,50\nA,2020-01-01,gag,1,U,cage,,20\n"
        "A,2020-01-01,gag,1,N,,,20\nA,2020-01-01,gag,1,N,,3,10\nA,2020-01-01,gag,1,D,cage,,5"
    )
    result = db.estimate("discard-mortality", relative_survival=[*GIVEN, "4=1.2,0.9,1.5"])
    assert numbers(result.get("discard_mortality")) == pytest.approx((0.36, 0.3, 0.42 + 0.04))
    assert warned(result, "10 fish were lowered with a device, but have a condition_category")
    result = db.estimate("discard-mortality", relative_survival=GIVEN)
    assert result.get("discard_mortality").value == pytest.approx(0.6)
    assert warned(result, "40 live discards (40.0%) were lowered")
    assert (
        db.estimate("catch-summary").get("category_share", species="gag", condition=4).value == 0.4
    )


def tagged(leaving, fish, recaptured, year=2020, region="a"):
    return "".join(
        f"gag,{year}-01-01,{region},{leaving},{region}{year}{leaving}{n},"
        + f"{year}-{2 + n:02}-{ord(leaving) - 60:02}" * (n < recaptured)
        + "\n"
        for n in range(fish)
    )


HEADER = "species,date,region,release_condition,tag,recapture_date\n"
OTHERS = HEADER + tagged("G", 20, 8) + tagged("B", 20, 4)


@pytest.mark.parametrize(
    ("lowered", "options"),
    [
        (tagged("N", 5, 0), {}),
        (tagged("N", 5, 2, year=2021), {"strata": "year"}),
        (tagged("N", 5, 2, region="b"), {"covariates": "region"}),
        ("gag,2020-01-01,a,N,X,2020-01-02\n", {}),
    ],
    ids=["none recaptured", "alone in a year", "alone in a region", "an infinite ratio"],
)
def test_descended_fish_with_no_ratio_leave_the_other_figures_as_they_were(lite, lowered, options):
    def figures():
        mortality = lite.estimate("discard-mortality", **options, end=END)
        ratios = lite.estimate("relative-survival", **options, end=END)
        found = [one for one in ratios.estimates if one.quantity == "hazard_ratio"]
        return (found, mortality.get("discard_mortality")), mortality

    lite.enter(catch=OTHERS)
    before, _ = figures()
    lite.enter(more=HEADER + lowered)
    after, mortality = figures()
    assert after == before
    assert warned(mortality, "--relative-survival 4=")
    reason = "fish of category 4 (lowered with a device), which has no hazard ratio"
    assert left_out(mortality)[reason] == lowered.count("\n")


@pytest.mark.parametrize(
    ("name", "said"),
    [("temperature", "no tagged fish has a water_temperature_c"), ("tag", "45 different values")],
)
def test_a_column_that_cannot_be_a_covariate_is_refused(lite, name, said):
    lite.enter(catch=OTHERS + tagged("N", 5, 2))
    with pytest.raises(mortdb.EstimateError, match=said):
        lite.estimate("relative-survival", covariates=name)


def test_a_level_is_not_set_against_one_that_shares_no_stratum_with_it(lite):
    later = (tagged(one, 15, 5, 2021, region) for one in "GB" for region in "bc")
    lite.enter(catch=OTHERS + "".join(later))
    result = lite.estimate("relative-survival", covariates="region", strata="year", end=END)
    assert "covariate_ratio" not in {one.quantity for one in result.estimates}
    assert warned(result, "some effects of region cannot be told apart")


def test_a_column_of_the_labs_own_is_a_covariate(db):
    fish = FISH[:300].assign(days=2 * FISH["fight_time_sec"][:300])
    db.load(write_sheets({"catch": fish.to_dict("records")}, Path()), declare="days")
    own, doubled = (
        db.estimate("relative-survival", covariates=name).get("covariate_ratio", term=name)
        for name in ("fight_time_sec", "days")
    )
    assert (doubled.value**2, doubled.unit) == (pytest.approx(own.value), "per 1 unit of days")
