"""Measures how often each check fires, and puts that in docs/analyses/assumptions.md.

Run: python -m benchmarks.calibration.checks [ANALYSIS ...] [--studies 200]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from . import table
from .trial import SOUND


def rows_of(name: str, studies: int) -> dict[str, dict[str, Any]]:
    trial = table.TRIALS[name]
    return {
        flaw: table.measured(trial, flaw, studies * (2 if flaw == SOUND else 1))
        for flaw in (SOUND, *trial.flaws)
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration.checks", description=__doc__)
    parser.add_argument("analyses", nargs="*", help="Only these; the other rows are kept.")
    parser.add_argument(
        "--studies", type=int, default=200, help="For each flaw; twice as many are sound."
    )
    given = parser.parse_args()
    if unknown := [name for name in given.analyses if name not in table.TRIALS]:
        parser.error(f"{unknown[0]} has no trial. Choose from: {', '.join(table.TRIALS)}")
    names = given.analyses or list(table.TRIALS)
    with ProcessPoolExecutor() as pool:
        for name, rows in zip(
            names, pool.map(partial(rows_of, studies=given.studies), names), strict=True
        ):
            table.write(name, rows)
            print(name, flush=True)


if __name__ == "__main__":
    main()
