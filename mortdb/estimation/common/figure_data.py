"""Small tables that stand for many fish in a figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mortdb.estimation.result import as_rows
from mortdb.methods import Floats
from mortdb.methods.imbalance import quantiles

MOST_POINTS = 2000
QUANTILES = {"whislo": 0.05, "q1": 0.25, "med": 0.5, "q3": 0.75, "whishi": 0.95}


def points(count: Floats, columns: Mapping[str, Floats]) -> list[dict[str, Any]]:
    """All the rows; or of many, those evenly spaced along the first column, and the extremes."""
    order = np.argsort(next(iter(columns.values())), kind="stable")
    if len(order) > MOST_POINTS:
        ends = [np.argsort(values)[[*range(10), *range(-10, 0)]] for values in columns.values()]
        places = np.arange(len(order), dtype=float)
        spaced = order[quantiles(places, count[order], np.linspace(0, 1, MOST_POINTS)).astype(int)]
        order = np.unique(np.concatenate([spaced, *ends]))
    return as_rows({name: np.round(values[order], 3) for name, values in columns.items()})


def quantile(values: Floats, count: Floats, share: float) -> float:
    return float(quantiles(values, count, [share])[0])


def box(values: Floats, count: Floats) -> dict[str, float]:
    return {name: round(quantile(values, count, share), 3) for name, share in QUANTILES.items()}
