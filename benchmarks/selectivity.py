"""Times the bootstrap beside a plain loop, and counts the verdicts on fisheries of known shape.

Run: python benchmarks/selectivity.py [SEEDS]
"""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from tagging import loaded, time_analysis, timed

from mortdb.methods.selectivity import depth_selectivity
from mortdb.simulate.fishery import Fishery, simulate_fishery

DOMED = Fishery()
FISHERIES = {
    "domed": DOMED,
    "flat: all ages at one depth": replace(DOMED, deeper_m=0),
    "flat: even effort": replace(DOMED, intensity=(1,) * 5),
    "domed, under-sampled": Fishery(survey_trips=6, fleet_trips=4, tags=40),
    "flat, under-sampled": Fishery(deeper_m=0, survey_trips=6, fleet_trips=4, tags=40),
}


def plain_loop(fish: pd.DataFrame, draws: int) -> None:
    rng, by_trip = np.random.default_rng(1), fish.set_index("trip_id")
    trips = by_trip.index.unique()
    for _ in range(draws):
        drawn = by_trip.loc[rng.choice(trips, len(trips))]
        counts = drawn.groupby(["age", "band"]).size().unstack(fill_value=0).to_numpy(float)
        depth_selectivity(np.ones(5), np.array(DOMED.intensity), counts)


def time_the_bootstrap(folder: Path) -> None:
    large = replace(DOMED, survey_trips=1000, fleet_trips=0, tags=0)
    database = loaded(simulate_fishery(large, 1), folder)
    ours = timed("1,000 draws, with the query", partial(database.estimate, "depth-selectivity"))
    query = "SELECT trip_id, age, CAST(depth_m / 20.01 AS integer) AS band FROM otolith_ages"
    timed("a pandas loop, with no query", partial(plain_loop, database.sql(query), 1000), ours)
    time_analysis(database, "depth-selectivity", smooth=True)


def verdict(fishery: Fishery, seed: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        database = loaded(simulate_fishery(fishery, seed), Path(folder) / "lab")
        return str(database.estimate("selectivity-evidence").tables["evidence"][-1]["verdict"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        time_the_bootstrap(Path(scratch) / "large")
    seeds = range(100, 100 + int(sys.argv[1] if len(sys.argv) > 1 else 20))
    with ProcessPoolExecutor(2) as pool:
        for name, shape in FISHERIES.items():
            print(f"{name:30}", dict(Counter(pool.map(partial(verdict, shape), seeds))))
