import datetime as dt
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from mortdb import EstimateError, UsageError
from mortdb.estimation import registry
from mortdb.estimation.needs.terms import REFUSED, ResultOf
from mortdb.simulate.programme import write_sheets

DAY = dt.date(2020, 1, 10)


def load(lab, **sheets):
    lab.load(write_sheets(sheets, Path()))


def suggested(lab, **options):
    return {one.analysis: one for one in lab.suggest(**options)}


def aged(species="gag", count=300, length=lambda age: 800 * (1 - np.exp(-0.25 * (age + 0.5)))):
    """Z is 0.6, and the fish are recruited and mature at about 3."""
    rng, every = np.random.default_rng(1), np.arange(1, 30)
    shares = np.exp(-0.6 * every) / (1 + np.exp(-2 * (every - 3)))
    return [
        {
            **{"fish_id": f"{species} {n}", "species": species, "age": age, "tl_mm": round(mm)},
            "weight_g": round(1e-5 * mm**3 * rng.normal(1, 0.05), 1),
            "maturity": "mature" if age + rng.logistic(0, 0.7) > 3 else "immature",
        }
        for n, age in enumerate(rng.choice(every, count, p=shares / shares.sum()).tolist())
        for mm in [length(age) * rng.normal(1, 0.05)]
    ]


def tagged(count, returned, **columns):
    fish = [{"tag": f"T{n}", "species": "drum", "date": DAY, **columns} for n in range(count)]
    returns = [
        {"tag": f"T{n}", "date": DAY + dt.timedelta(20 + 9 * n), "disposition": "harvested"}
        for n in range(returned)
    ]
    return {"catch": fish, "recaptures": returns}


def tracked(unknown):
    ids = [f"F{n}" for n in range(20)]
    fates = ["unknown"] * unknown + ["caught", "died", "present", "present"] * 5
    return {
        "catch": [
            {"fish_id": one, "species": "trout", "date": DAY, "transmitter": f"A69-1601-{n + 1}"}
            for n, one in enumerate(ids)
        ],
        "fates": [
            {"fish_id": one, "date": DAY + dt.timedelta(100 + 9 * n), "fate": fates[n]}
            for n, one in enumerate(ids)
        ],
        "detections": [
            {
                "detected_at": f"2020-0{month}-15 10:0{minute}:00",
                **{"receiver": "VR2W-1", "transmitter": f"A69-1601-{n + 1}"},
            }
            for n in range(len(ids))
            for month in (1, 2, 3)
            for minute in (1, 3, 5)
        ],
    }


@pytest.mark.parametrize("name", registry.MODULES)
def test_every_analysis_declares_needs_that_name_real_things(name):
    analysis, names = registry.find(name), list(registry.MODULES)
    needs = analysis.needs
    assert needs.every
    assert needs.why.endswith(".")
    results = [a for one in needs.every if isinstance(one, ResultOf) for a in one.analyses]
    read = {*results, *registry.READS.get(name, ())}
    assert read <= set(names[: names.index(name)])
    # A rival must be settled before anything reads either.
    assert {rival for one in read for rival in registry.find(one).needs.second_to} <= set(
        names[: names.index(name)]
    )
    assert set(needs.second_to) <= set(names) - {name}
    assumptions = {REFUSED, *(one.name for one in analysis.assumptions)}
    assert {*needs.decisive, *needs.remedies} <= assumptions
    for remedy in needs.remedies.values():
        analysis.options.checked(remedy.options)


def test_each_analysis_is_supported_or_names_what_it_lacks(db):
    load(db, **tagged(60, 12, tl_mm=400))
    found = suggested(db)
    assert list(found) == list(registry.MODULES)
    preferred = [name for name, one in found.items() if one.is_preferred]
    assert preferred == ["tabulate", "recapture-summary"]
    assert found["tag-return"].lacks.startswith("tag-return needs a reporting rate.")
    assert found["tag-selectivity"].lacks == (
        "tag-selectivity needs at least 30 dated tag returns from fish that were measured at "
        "release, and there are only 12."
    )
    assert suggested(db) == found
    load(db, catch=aged("drum", 40))
    assert suggested(db)["growth"].is_preferred


def test_a_sheet_of_returns_alone_gives_no_rate_of_return(lite):
    load(lite, **tagged(12, 12, tag_reward=100))
    assert "never recaptured" in suggested(lite)["tag-return"].lacks


@pytest.mark.parametrize(("reward", "options"), [(5, {}), (100, {"full_reward": 100})])
def test_only_a_high_reward_stands_for_full_reporting(lite, reward, options):
    load(lite, **tagged(60, 12, tag_reward=reward))
    found = suggested(lite)["tag-return"]
    assert (found.options, found.is_preferred) == ({"species": "drum", **options}, bool(options))


@pytest.mark.parametrize(
    ("unknown", "best", "other"), [(0, "known-fate", "multistate"), (8, "multistate", "known-fate")]
)
def test_unknown_fates_decide_the_method(db, unknown, best, other):
    load(db, **tracked(unknown))
    found = suggested(db)
    assert [name for name, one in found.items() if one.is_preferred] == [best, "tabulate"]
    assert found[other].lacks is None
    assert found[other].why.startswith(f"{best} is preferred.")
    assert ("8 of the 20 fates are unknown" in found[best].why) == bool(unknown)


def test_a_doubtful_method_with_no_rival_is_suggested_with_a_caution(lite):
    sheets = tracked(8)
    load(lite, catch=sheets["catch"], fates=sheets["fates"])
    found = suggested(lite)
    assert found["known-fate"].is_preferred
    assert "Take care: 8 of the 20 fates are unknown" in found["known-fate"].why
    assert not found["kaplan-meier"].is_preferred


def test_rates_that_change_call_for_kaplan_meier(lite):
    days = [*range(370, 410), *[500] * 20]
    load(
        lite,
        catch=[{"fish_id": f"F{n}", "species": "trout", "date": DAY} for n in range(len(days))],
        fates=[
            {
                "fish_id": f"F{n}",
                "date": DAY + dt.timedelta(day),
                "fate": "caught" if day < 500 else "present",
            }
            for n, day in enumerate(days)
        ],
    )
    assert suggested(lite)["known-fate"].is_preferred
    found = suggested(lite, tried=True)
    assert (found["kaplan-meier"].is_preferred, found["known-fate"].is_preferred) == (True, False)


def test_the_plan_runs_and_what_failed_its_trial_is_a_comment(lite):
    awkward = 'eel "no. 2" # \\'
    load(lite, catch=aged() + aged(awkward, 60, lambda age: 100 + 10 * age**2))
    assert suggested(lite, species=awkward)["growth"].is_preferred
    found = lite.suggest(out="plan.toml")
    assert not lite.status().estimates

    text = Path("plan.toml").read_text(encoding="utf-8")
    names = [entry["name"] for entry in tomllib.loads(text)["estimate"]]
    assert names == [one.name for one in found if one.is_preferred]
    # This one needs a chain of five other trials' results.
    assert "gag-per-recruit" in names
    assert not {"eel-no-2-growth", "eel-no-2-natural-mortality-at-age"} & set(names)
    assert "# - growth was tried, and gave no estimate" in text
    assert not lite.run("plan.toml").failed
    assert lite.result("gag-growth").get("Linf").value == pytest.approx(800, rel=0.05)


def test_otoliths_picked_by_length_are_weighted(lite):
    seen, fish = {}, aged(count=1500)
    for one in fish:
        seen[one["tl_mm"] // 30] = rank = seen.get(one["tl_mm"] // 30, 0) + 1
        one |= {"age": one["age"] if rank <= 10 else None, "weight_g": None, "maturity": None}
    load(lite, catch=fish)
    assert suggested(lite, tried=True)["growth"].options["weights"] == "by-length"


def test_a_plan_is_never_overwritten_nor_empty(lite):
    assert lite.suggest() == []
    with pytest.raises(EstimateError, match="no plan was written"):
        lite.suggest(out="plan.toml")
    assert not Path("plan.toml").exists()
    Path("plan.toml").write_text("mine")
    with pytest.raises(UsageError, match="never overwritten"):
        lite.suggest(out="plan.toml")
    assert Path("plan.toml").read_text() == "mine"


def test_the_command(lite, cli):
    load(lite, catch=aged(count=5))
    shown = cli("suggest").out
    assert '  tabulate --species "gag"\n' in shown
    assert (
        "growth needs at least 20 fish with both an age and a length, and there are only 5" in shown
    )
    records = json.loads(cli("suggest", "--species", "GAG", "--format", "json").out)
    assert records == [vars(one) for one in lite.suggest()]
    assert len(cli("suggest", "--format", "csv").out.splitlines()) == len(records) + 1
    assert 'Did you mean "gag"?' in cli("suggest", "--species", "gagg", status=2).err
