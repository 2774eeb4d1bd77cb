"""Classifies simulated fish, and sets the proposed fates against the true ones.

Run: python benchmarks/fates.py [STUDIES] [FIRST SEED]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import pandas as pd

import mortdb
from mortdb.simulate.telemetry import Array, write_study

USUAL = Array(sites=4)
OTHERS = {
    "a range of 450 m, with gaps between the outer receivers": replace(USUAL, range_m=450),
    "a range of 675 m": replace(USUAL, range_m=675),
    "a range of 750 m, reaching from the reef to them": replace(USUAL, range_m=750),
    "a ping every 10 minutes": replace(USUAL, delays_s=(400, 800)),
}
FATES = ["caught", "died", "emigrated", "present", "unknown"]


def classified(array: Array, seed: int) -> pd.DataFrame:
    """Tag returns are withheld, so the detections alone decide."""
    with tempfile.TemporaryDirectory() as folder:
        study, files = write_study(array, seed, Path(folder))
        database = mortdb.init(Path(folder, "study.sqlite"))
        database.load(file for file in files if "recaptures" not in file.name)
        proposed = pd.DataFrame(map(asdict, database.classify()))
    truth = pd.DataFrame(map(asdict, study.truth)).rename(columns={"fate": "truth"})
    fish = truth.merge(proposed, on="fish_id")
    is_unknowable = fish["is_hidden"] & (fish["fate"] == "unknown")
    days_off = (pd.to_datetime(fish["fate_date"]) - pd.to_datetime(fish["date"])).dt.days.abs()
    return fish.assign(
        right=(fish["fate"] == fish["truth"]) | is_unknowable, days_off=days_off, seed=seed
    )


def studied(array: Array, seeds: range) -> pd.DataFrame:
    with ProcessPoolExecutor() as pool:
        return pd.concat(pool.map(partial(classified, array), seeds), ignore_index=True)


def summary(fish: pd.DataFrame) -> str:
    exact, in_time = fish["fate"] == fish["truth"], fish["right"] & (fish["days_off"] <= 3)
    return (
        f"{len(fish)} fish: {fish['right'].mean():.1%} right, {in_time.mean():.1%} also "
        f"within 3 days; {exact.mean():.1%} if unknown is never right"
    )


def main(studies: int, first_seed: int) -> None:
    seeds = range(first_seed, first_seed + studies)
    fish = studied(USUAL, seeds)
    truth = fish["truth"].mask(fish["is_hidden"], "lost in an outage or storm")
    print(pd.crosstab(truth, fish["fate"]).reindex(columns=FATES, fill_value=0).to_string())
    print(summary(fish))
    sure = (fish["confidence"] >= 0.9).rename("confidence of 0.9 or more")
    print(fish.groupby(sure)["right"].agg(["size", "mean"]).round(3).to_string())
    for name, array in OTHERS.items():
        some = studied(array, seeds[: max(1, studies // 2)])
        print(f"With {name}, {summary(some)}")
        print(some[some["truth"] != some["fate"]].value_counts(["truth", "fate"]).head(2).to_dict())


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    main(*given, *(20, 1001)[len(given) :])
