"""Small tables that stand for many fish in a figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mortdb.estimation.result import as_rows
from mortdb.methods import Floats

MOST_POINTS = 2000
QUANTILES = {"whislo": 0.05, "q1": 0.25, "med": 0.5, "q3": 0.75, "whishi": 0.95}


def _at_shares(count: Floats, shares: Any) -> Any:
    """The rows that hold the fish so far along the whole."""
    return np.searchsorted(np.cumsum(count), np.asarray(shares) * count.sum()).clip(
        0, len(count) - 1
    )


def points(count: Floats, columns: Mapping[str, Floats]) -> list[dict[str, Any]]:
    """All the rows; or of many, those evenly spaced along the first column, and the extremes."""
    order = np.argsort(next(iter(columns.values())), kind="stable")
    if len(order) > MOST_POINTS:
        ends = [np.argsort(values)[[*range(10), *range(-10, 0)]] for values in columns.values()]
        spaced = order[_at_shares(count[order], np.linspace(0, 1, MOST_POINTS))]
        order = np.unique(np.concatenate([spaced, *ends]))
    return as_rows({name: np.round(values[order], 3) for name, values in columns.items()})


def quantile(values: Floats, count: Floats, share: float) -> float:
    order = np.argsort(values)
    return float(values[order][_at_shares(count[order], share)])


def box(values: Floats, count: Floats) -> dict[str, float]:
    return {name: round(quantile(values, count, share), 3) for name, share in QUANTILES.items()}
