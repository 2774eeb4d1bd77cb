"""Sheets with a known truth, for the tests of assumptions."""

import numpy as np
import pandas as pd

from benchmarks.calibration.checks import table
from tests.lab import write


def enter(lab, **sheets):
    """Each sheet is a frame, or a dict of columns. Gag is the species of a catch."""
    for name, columns in sheets.items():
        rows = pd.DataFrame(columns)
        rows = rows.assign(species="gag") if name.startswith(("catch", "ages")) else rows
        write(f"{name}.csv", rows.dropna(axis=1, how="all").to_csv(index=False))
    return lab.load([f"{name}.csv" for name in sheets], overlap="different")


def simulated(analysis, flaw, number=0):
    """A study of the benchmark: its input rows, and its options."""
    trial = table.TRIALS[analysis]
    study = trial.study(flaw, number)
    return study.frames, {**trial.options, **study.options}


def as_catch(fish):
    kept = "trip_id year fleet region sex sector age hook_type gear_size count"
    sizes = ["tl_mm", "fl_mm", "weight_g", "depth_m"]
    rows = fish.reindex(columns=[*kept.split(), *sizes])
    return rows.assign(**rows[sizes].astype(float).round(1))


def as_tags(frames):
    """One sheet of releases, and one of recaptures."""
    fish, again = frames["releases"], frames["recaptures"]
    again = again.reindex(columns=[*again, "is_unstated", "sector_again", "then_tl_mm"]).pipe(
        lambda rows: rows.loc[:, ~rows.columns.duplicated()]
    )
    releases = fish.reindex(columns=["date", "tl_mm", "sex", "its_region", "given_category"])
    releases = releases.rename(
        columns={"its_region": "region", "given_category": "condition_category"}
    )
    return {
        "catch": releases.assign(
            tag="T" + fish["fish"], tl_mm=releases["tl_mm"].astype(float).round()
        ),
        "recaptures": {
            "tag": "T" + again["fish"],
            "date": again["caught_on"],
            "disposition": again["ended_as"].mask(again["is_unstated"] == 1),
            "sector": again["sector_again"],
            "tl_mm": again["then_tl_mm"],
        },
    }


def at_age(linf=800, k=0.2, z=0.5, ages=range(1, 16), fish=8000, cv=0.1, **columns):
    """The numbers expected at each age and 10 mm of length."""
    age, length = (x.ravel() for x in np.meshgrid(list(ages), np.arange(105, 1300, 10)))
    mean = linf * -np.expm1(-k * (age + 0.5))
    density = np.exp(-z * age - ((length - mean) / (cv * mean)) ** 2 / 2) / mean
    rows = pd.DataFrame(
        {"age": age, "tl_mm": length, "count": (fish * density / density.sum()).round()}
    )
    rows = rows.assign(weight_g=(1e-5 * rows["tl_mm"] ** 3).round(1), **columns)
    return rows[rows["count"] > 0].astype({"count": int}).reset_index(drop=True)


def violated(result):
    return {one.name for one in result.assumptions if one.status == "violated"}


def warning_of(result, name):
    """It is among the warnings too."""
    verdict = result.assumption(name)
    assert verdict.status == "violated"
    assert any(warning in verdict.detail for warning in result.warnings)
    return verdict.detail
