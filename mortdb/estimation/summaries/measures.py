"""Adds the summary of a measure to a result, and the bins of its histogram."""

import math

import numpy as np

from mortdb.estimation.declaration import Grid
from mortdb.estimation.result import Label, Workings
from mortdb.methods import Floats, descriptive

GRIDS = (Grid("Measures", quantities=("n", "mean", "sd", "min", "q1", "median", "q3", "max")),)

_BINS = 30


class _Widths(dict[tuple[Label, ...], float]):
    """Of each histogram's bins. Groups take those of all the fish, so that they can be compared."""


def add_measure(
    workings: Workings, values: Floats, count: Floats, unit: str | None, **group: Label
) -> None:
    """The group has the key `measure`. No value may be missing."""
    workings.add("n", int(count.sum()), None, **group)
    if not len(values):
        return
    for quantity, value in descriptive.summary(values, count).items():
        workings.add(quantity, value, unit, **group)
    own, key = workings.kept(_Widths) or workings.keep(_Widths()), tuple(group.values())
    own[key] = width = (workings.kept_overall(_Widths) or own).get(key) or _width(values)
    lows, place = np.unique(np.floor((values / width).round(6)), return_inverse=True)
    workings.tables.setdefault("histogram", []).extend(
        {"group": group, "low": _tidy(low * width), "high": _tidy((low + 1) * width), "n": int(n)}
        for low, n in zip(lows, np.bincount(place, count), strict=True)
    )


def _tidy(edge: float) -> float:
    return float(f"{edge:.12g}")


def _width(values: Floats) -> float:
    """A round number, and no finer than the values were recorded, or some bins would be empty."""
    steps = np.diff(np.unique(values))
    least = max(np.ptp(values) / _BINS, float(steps.min())) if len(steps) else 1
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * first for first in (1, 2, 5, 10) if power * first >= least * (1 - 1e-9))
