"""Classifies simulated fish, and sets the proposed fates against the true ones.

Run: python benchmarks/fates.py [--studies N] [--first-seed N] [--workers N] [DESIGN ...]
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import pandas as pd

import mortdb
from mortdb.methods.fates import SURE
from mortdb.simulate import open_water, telemetry

Design = telemetry.Array | open_water.Water

REEF = telemetry.Array(sites=4)
DESIGNS: dict[str, Design] = {
    "reef": REEF,
    "lake": open_water.LAKE,
    "river": open_water.RIVER,
    "coast": open_water.COAST,
    "reef-450m": replace(REEF, range_m=450),
    "reef-675m": replace(REEF, range_m=675),
    "reef-750m": replace(REEF, range_m=750),
    "reef-10min": replace(REEF, delays_s=(400, 800)),
}
FATES = ["caught", "died", "emigrated", "present", "unknown"]


def classified(design: Design, seed: int) -> pd.DataFrame:
    """Tag returns are withheld, so the detections alone decide."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(design, telemetry.Array):
            study, files = telemetry.write_study(design, seed, Path(folder))
        else:
            study, files = open_water.write_study(design, seed, Path(folder))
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


def summary(fish: pd.DataFrame) -> str:
    exact, in_time = fish["fate"] == fish["truth"], fish["right"] & (fish["days_off"] <= 3)
    shares = {
        "right": fish["right"],
        "right and within 3 days": in_time,
        "right if unknown never is": exact,
        "right among those not unknown": exact[fish["fate"] != "unknown"],
        f"right at a confidence of {SURE} or more": exact[fish["confidence"] >= SURE],
        "worth a look": fish["worth_a_look"],
    }
    return "\n".join(f"{name}: {s.sum()} of {len(s)}, {s.mean():.1%}" for name, s in shares.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN", help=", ".join(DESIGNS))
    parser.add_argument(
        "--studies",
        type=int,
        help="Default: 20 of the reef, 5 of its variants, and 10 of the others.",
    )
    parser.add_argument("--first-seed", type=int, default=1001)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    for name in given.designs or DESIGNS:
        studies = given.studies or (20 if name == "reef" else 5 if "-" in name else 10)
        seeds = range(given.first_seed, given.first_seed + studies)
        with ProcessPoolExecutor(given.workers) as pool:
            fish = pd.concat(pool.map(partial(classified, DESIGNS[name]), seeds), ignore_index=True)
        truth = fish["truth"].mask(fish["is_hidden"], "lost in an outage or storm")
        table = pd.crosstab(truth, fish["fate"]).reindex(columns=FATES, fill_value=0)
        print(f"\n{name}\n{table.to_string()}\n{summary(fish)}", flush=True)


if __name__ == "__main__":
    main()
