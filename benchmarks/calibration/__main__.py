"""Measures bias and coverage, and puts them in docs/analyses/calibration.md.

Run: python -m benchmarks.calibration [ANALYSIS ...] [--studies 500]
"""

import argparse
import time

from . import measure, table
from .catalogue import DESIGNS


def main() -> None:
    names = list(dict.fromkeys(design.analysis for design in DESIGNS))
    parser = argparse.ArgumentParser("python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("analyses", nargs="*", help="Only these; the other rows are kept.")
    parser.add_argument("--studies", type=int, default=500, help="For each design.")
    given = parser.parse_args()
    if unknown := [name for name in given.analyses if name not in names]:
        parser.error(f"{unknown[0]} has no design. Choose from: {', '.join(names)}")
    if given.studies < 1:
        parser.error("--studies must be at least 1")
    for design in (one for one in DESIGNS if one.analysis in (given.analyses or names)):
        started, found = time.process_time(), measure.measured(design, given.studies)
        results = table.read()
        results.setdefault(design.analysis, {})[design.name] = found
        table.write(results)
        print(
            f"{design.analysis}, {design.name}: {time.process_time() - started:.0f} s", flush=True
        )


if __name__ == "__main__":
    main()
