"""Simulated fisheries that are truly domed, truly flat and under-sampled."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mortdb
from mortdb.simulate.fishery import Fishery, simulate_fishery
from mortdb.simulate.programme import write_sheets
from tests.estimation.drawing import draws
from tests.lab import is_near, left_out, numbers, warned, write

DOMED = Fishery()
SURVEY = {"sector": "independent", "draws": 200}


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab(simulate_fishery(DOMED, seed=1))


def at_age(result, quantity="selectivity"):
    return np.array([one.value for one in result.estimates if one.quantity == quantity])


def verdicts(result):
    return {row["line"]: row["verdict"] for row in result.tables["evidence"]}


def test_a_dome_through_depth_is_recovered_from_either_kind_of_effort(lab):
    smooth = lab.estimate("depth-selectivity", **SURVEY, smooth=True)
    assert at_age(smooth) == pytest.approx(DOMED.selectivity(), abs=0.07)
    raw = lab.estimate("depth-selectivity", **SURVEY, effort="trips")
    limits = [numbers(raw.get("selectivity", age=age))[1:] for age in range(3, 13)]
    assert all(
        low < true < high
        for (low, high), true in zip(limits, DOMED.selectivity()[2:], strict=False)
    )
    again, other = (
        lab.estimate("depth-selectivity", **SURVEY, effort="trips", seed=n) for n in (1, 2)
    )
    assert again.estimates == raw.estimates != other.estimates
    assert draws(smooth)
    assert ["--smooth takes" in str(one.warnings) for one in (smooth, raw)] == [True, False]


def test_the_bootstrap_draws_whole_trips_and_tallies_as_single_fish(db):
    rows = [f"{age},{depth},{4 + age * depth % 7}" for age in (1, 2) for depth in (5, 8, 12, 17)]
    db.enter(
        habitat="depth_min_m,depth_max_m,area_km2\n0,10,1\n10,20,1",
        effort="depth_min_m,depth_max_m,trips\n0,10,9\n10,20,1",
        tallied="species,age,depth_m,count\n" + "\n".join(f"gag,{row}" for row in rows),
        single="species,age,depth_m\n"
        + "".join(
            f"scamp,{row.rpartition(',')[0]}\n" * int(row.rpartition(",")[2]) for row in rows
        ),
        on_trips="species,date,trip_id,age,depth_m,count\n"
        + "\n".join(f"red snapper,2020-01-01,T{n},{row}" for n, row in enumerate(rows)),
    )
    result = db.estimate("depth-selectivity", by="species")
    tallied, single, on_trips = (
        result.get("selectivity", species=s, age=1) for s in ("gag", "scamp", "red snapper")
    )
    assert numbers(tallied) == numbers(single)
    assert (on_trips.value, on_trips.se > 1.3 * single.se) == (single.value, True)


def test_gear_and_regulation_multiply_f_at_age(lab):
    plain = at_age(lab.estimate("depth-selectivity", **SURVEY, smooth=True))
    lab.estimate("growth")
    gear = write("gear.csv", "age,share\n1,0.2\n3,0.6\n4,1")
    result = lab.estimate("depth-selectivity", **SURVEY, smooth=True, gear=gear, size_limit_mm=500)
    legal = stats.norm.sf(500, DOMED.stock.mean_length(DOMED.ages), DOMED.stock.sd_mm)
    expected = plain * np.minimum([0.2, 0.4, 0.6, *[1] * 12], 1) * legal
    assert at_age(result) == pytest.approx(expected / expected.max(), abs=0.02)
    with pytest.raises(mortdb.EstimateError, match="--size-limit-mm"):
        lab.estimate("depth-selectivity", regulation="growth")


def test_the_other_lines_see_the_dome(lab):
    profile = lab.estimate("depth-profile", fleet=DOMED.fleet, bin_m=20, effort="trips")
    census = lab.estimate("depth-profile", bin_m=20)
    truth = census.get("cumulative_trip_share", depth_m="20-40").value
    assert truth == pytest.approx(8000 / 9370)
    assert is_near(profile.get("cumulative_trip_share", depth_m="20-40"), truth)
    assert at_age(census, "effort_per_area") == pytest.approx(DOMED.intensity)
    tags = lab.estimate("tag-selectivity", bin_mm=100, min_tagged=30, end=DOMED.end)
    assert tags.get("AIC", form="domed").value < tags.get("AIC", form="flat").value - 10
    assert tags.get("selectivity", length_mm="700-800").upper < 0.7
    fleets = lab.estimate(
        "fleet-selectivity", fleet=DOMED.fleet, against="simulated survey", reference_age=3
    )
    assert fleets.get("relative_selectivity", age=9).upper < 1
    evidence = lab.estimate("selectivity-evidence", draws=200)
    assert {line for line, verdict in verdicts(evidence).items() if verdict != "for a dome"} == {
        "gear"
    }
    assert all(map(draws, (profile, census, tags, fleets, evidence, lab.estimate("age-depth"))))


@pytest.mark.parametrize(
    ("changes", "lacking"),
    [({"deeper_m": 0}, "age by depth"), ({"intensity": (1,) * 5}, "effort by depth")],
)
def test_a_flat_top_is_not_called_a_dome(simulated_lab, changes, lacking):
    flat = replace(DOMED, **changes)
    assert flat.selectivity() == pytest.approx(1)
    lab = simulated_lab(simulate_fishery(flat, seed=1))
    found = verdicts(lab.estimate("selectivity-evidence", draws=200))
    assert [found[line] for line in ("overall", "tags", "depth-selectivity", lacking)] == [
        "against"
    ] * 4
    tags = lab.estimate("tag-selectivity", bin_mm=100)
    assert any("no clearly better than a flat top" in note for note in tags.notes)


def test_too_few_data_settle_nothing(db, tmp_path):
    thin = replace(DOMED, survey_trips=6, fleet_trips=4, tags=40)
    db.load(write_sheets(simulate_fishery(thin, seed=1), tmp_path))
    result = db.estimate("selectivity-evidence", draws=100)
    found = verdicts(result)
    assert {line for line, verdict in found.items() if verdict != "too thin to say"} == {
        "effort by depth"
    }
    assert warned(result, "do not settle")
    assert warned(db.estimate("tag-selectivity", bin_mm=400), "too few large fish were tagged")
    assert db.estimate("depth-profile", effort="trips").get("n").value == 10


def test_age_on_depth_is_scipys_and_a_few_old_fish_are_shown_up(db):
    depth, age = np.arange(1.0, 101), np.append(np.resize([9, 1, 7, 3], 96), [40] * 4)
    db.enter(
        catch="species,age,depth_m\n"
        + "\n".join(f"gag,{a},{d}" for a, d in zip(age, depth, strict=True))
    )
    result, of_all = db.estimate("age-depth"), {"response": "age", "ages": "all"}
    line, slope = stats.linregress(depth, age), result.get("slope", **of_all)
    assert (slope.value, slope.se) == pytest.approx((line.slope, line.stderr))
    welch = stats.ttest_ind(age[75:], age[:25], equal_var=False, alternative="greater")
    assert result.get("p_value", **of_all, quartiles="4>1").value == pytest.approx(welch.pvalue)
    assert warned(result, "rests on the oldest fish")


def test_relative_selectivity_worked_by_hand(db):
    rows = "a,3,40\na,4,20\na,5,4\na,9,1\na,2,7\nb,3,10\nb,4,10\nb,5,6\nb,6,4\nc,3,99".replace(
        "\n", ",gag\n"
    )
    db.enter(catch=f"fleet,age,count,species\n{rows},gag")
    result = db.estimate("fleet-selectivity", fleet="A", against="b", reference_age=3, plus_age=5)
    assert list(at_age(result, "relative_selectivity")) == pytest.approx([1, 0.5, 0.125])
    older = result.get("relative_selectivity", age=4)
    assert older.se / older.value == pytest.approx((1 / 40 + 1 / 20 + 2 / 10) ** 0.5)
    assert left_out(result) == {"of ages that b did not catch": 7}


def test_hooks_are_given_a_measure(db):
    rows = [
        f"gag,{hook},{mm},{round(900 * np.exp(-((mm - 25 * gap) ** 2) / (2 * 80**2)))}"
        for hook, gap in (("6/0", 16), ("9/0", 22))
        for mm in range(300, 700, 25)
    ]
    db.enter(catch="\n".join(["species,hook_size,tl_mm,count", *rows, "gag,2/0,300,3"]))
    with pytest.raises(mortdb.EstimateError, match="--hook-sizes"):
        db.estimate("gear-selectivity")
    result = db.estimate("gear-selectivity", hook_sizes="6/0=16,9/0=22")
    assert result.get("mode_mm", gear_size=16).value == pytest.approx(400, abs=1)
    assert (result.tables["fit"][0]["curve"], list(left_out(result).values())) == (
        "normal-location",
        [3],
    )
    assert draws(result)
