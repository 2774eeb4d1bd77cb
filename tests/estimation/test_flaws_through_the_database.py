"""The benchmark gives its rows straight to each method. Here they go in as sheets, so that the
queries are shown to bring each check its evidence."""

import pandas as pd
import pytest

from benchmarks.calibration.checks.table import TRIALS
from tests.estimation.samples import (
    as_catch,
    as_tags,
    at_age,
    enter,
    simulated,
    violated,
    warning_of,
)


def load(lab, frames):
    if "releases" in frames:
        return enter(lab, **as_tags(frames))
    fish = frames["fish"]
    if "status" in fish and "unaged" in frames and "not aged" not in set(fish["status"]):
        fish = pd.concat([fish, frames["unaged"]])
    if "in_lip" in fish:
        hooks = {"hook_type": fish["on_circle"].map({1: "circle", 0: "J"})}
        return enter(
            lab,
            catch=as_catch(fish).assign(
                **hooks, hook_position=fish["in_lip"].map({1: "lip", 0: "gut"})
            ),
        )
    return enter(lab, catch=as_catch(fish))


@pytest.mark.parametrize(
    ("analysis", "flaw"),
    [
        ("growth", "sexes"),
        ("age-length-key", "years"),
        ("length-length", "fleets"),
        ("length-weight", "fleets"),
        ("length-weight", "kg"),
        ("tag-growth", "sexes"),
        ("tag-growth", "limit"),
        ("porch", "unmixed"),
        ("porch", "regions"),
        ("tag-return", "regions"),
        ("relative-survival", "regions"),
        ("hook-injury", "regions"),
        ("compare-groups", "regions"),
        ("age-depth", "fleets"),
        ("age-depth", "quota"),
        ("fleet-selectivity", "regions"),
        ("fleet-selectivity", "quota"),
        ("tag-selectivity", "regions"),
        ("gear-selectivity", "regions"),
        ("gear-selectivity", "effort"),
    ],
)
def test_a_flaw_in_the_sheets_is_found(lite, analysis, flaw):
    frames, options = simulated(analysis, flaw)
    load(lite, frames)
    assert TRIALS[analysis].flaws[flaw].assumption in violated(lite.estimate(analysis, **options))


def test_tracked_fish_of_unlike_regions_and_of_one_sector(lite):
    fish = simulated("known-fate", "regions")[0]["fish"]
    releases = {"fish_id": fish["fish_id"], "date": fish["date"], "region": fish["its_region"]}
    fates = {"fish_id": fish["fish_id"], "date": fish["fate_date"], "fate": fish["fate"]}
    enter(lite, catch=releases | {"sector": "commercial"}, fates=fates)
    for analysis in ("kaplan-meier", "known-fate", "ricker"):
        assert "--by region" in warning_of(lite.estimate(analysis), "one-population")
    assert "all sectors" in warning_of(
        lite.estimate("known-fate", sector="commercial"), "all-sectors"
    )


@pytest.mark.parametrize("analysis", ["hook-injury", "compare-groups"])
def test_hooks_that_were_never_used_in_the_same_year_cannot_be_compared(lite, analysis):
    hooks = {"hook_type": ["J", "J", "circle", "circle"], "year": [2005, 2005, 2015, 2015]}
    enter(
        lite,
        catch=hooks
        | {
            "hook_position": ["lip", "gut"] * 2,
            "tl_mm": [400, 450, 470, 500],
            "count": [60, 40, 90, 10],
        },
    )
    assert "cannot be told apart from a difference by year" in " ".join(
        lite.estimate(analysis).warnings
    )


def test_a_depth_profile_of_mixed_or_mostly_unplaced_trips(lite):
    trips = {"trip_id": [f"T{n}" for n in range(60)], "date": "2020-01-01", "station_no": 1}
    trips |= {
        "sector": ["independent"] * 20 + ["commercial"] * 40,
        "depth_m": [10, 30] * 20 + [None] * 20,
    }
    enter(lite, stations=trips)
    said = warning_of(lite.estimate("depth-profile"), "trips-have-depths")
    assert "33% of the trips have no depth" in said
    assert "50% of the trips are a survey's" in said


def test_trip_weights_with_another_years_effort_or_an_unsampled_type(lite):
    enter(
        lite,
        trips={"trip_id": [f"T{n}" for n in range(12)], "date": "2020-01-01", "duration_h": 4},
        effort={
            "fleet": "charter",
            "year": 2010,
            "trip_type": ["half_day", "full_day"],
            "trips": 50,
        },
    )
    assert violated(lite.estimate("trip-weights")) == {"every-type-sampled", "effort-matches"}


def test_old_fish_that_were_lost_to_every_analysis_of_ages(lite):
    fish = at_age(fish=600, z=0.25, depth_m=20)
    fish = fish.loc[fish.index.repeat(fish["count"])].drop(columns=["count", "weight_g"])
    reads = {"reader1": fish["age"], "reader2": fish["age"] + (fish["age"] > 6)}
    enter(lite, catch=fish.drop(columns="age").assign(**reads, depth_m=fish["tl_mm"] // 20))
    for analysis in ("sample-table", "age-depth", "selectivity-evidence"):
        assert "too few old fish" in warning_of(lite.estimate(analysis), "exclusions-at-random")


def test_rereads_of_young_fish_only_or_with_the_old_set_aside(lite):
    rows = (
        f"gag,F{n},{1 + n % 10},{'9-10' if n % 10 > 7 else (1 + n % 10) if n % 10 < 3 else ''}"
        for n in range(400)
    )
    lite.enter({"keep_valid": True}, ages="species,fish_id,reader1,reader2\n" + "\n".join(rows))
    assert violated(lite.estimate("age-precision")) == {"exclusions-at-random", "rows-set-aside"}


def test_the_evidence_and_the_tags_selectivity_follow_returns_that_stop(lite):
    frames, _ = simulated("porch", "lag")
    frames["releases"]["tl_mm"] = 300 + frames["releases"].index % 400
    load(lite, frames)
    for analysis in ("tag-selectivity", "selectivity-evidence"):
        assert lite.estimate(analysis).assumption("returns-complete").corrected
