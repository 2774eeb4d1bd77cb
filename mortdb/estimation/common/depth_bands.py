"""Bands of depth, even or from the habitat sheet, and fitting other rows to them."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortdb.errors import EstimateError
from mortdb.methods import Floats

OUTSIDE = -1
# One sheet in feet and another in metres to a decimal place still mean the same edge.
_SAME_EDGE_M = 0.06


def label(low: float, high: float) -> str:
    return f"{low:g}+" if np.isinf(high) else f"{low:g}-{high:g}"


@dataclass(frozen=True)
class Bands:
    """Each band is (low, high], in metres."""

    low: Floats
    high: Floats
    area: Floats

    @classmethod
    def of(cls, habitat: pd.DataFrame) -> Self:
        if habitat.empty:
            raise EstimateError(
                "no habitat areas are held. Load a sheet of depth_min_m, depth_max_m and area_km2"
            )
        ordered = habitat.astype(float).sort_values("depth_min_m")
        bands = cls(*(ordered[c].to_numpy() for c in ("depth_min_m", "depth_max_m", "area_km2")))
        for n in np.flatnonzero(bands.low[1:] < bands.high[:-1] - _SAME_EDGE_M):
            raise EstimateError(
                f"the habitat bands {bands.labels[n]} m and {bands.labels[n + 1]} m overlap. "
                "Keep one set of bands"
            )
        return bands

    @property
    def labels(self) -> list[str]:
        return list(map(label, self.low, self.high))

    def of_depths(self, depths: Floats) -> NDArray[np.intp]:
        inside = (depths[:, None] > self.low) & (depths[:, None] <= self.high)
        return np.where(inside.any(axis=1), inside.argmax(axis=1), OUTSIDE)

    def holding(self, low: float, high: float, what: str) -> int:
        """The band within which a range lies. One that crosses an edge cannot be shared out."""
        touched = np.flatnonzero(
            (low < self.high - _SAME_EDGE_M) & (high > self.low + _SAME_EDGE_M)
        )
        if len(touched) == 0:
            return OUTSIDE
        n = int(touched[0])
        if low < self.low[n] - _SAME_EDGE_M or high > self.high[n] + _SAME_EDGE_M:
            raise self._misfit(low, high, f"{what} lies within no one habitat band")
        return n

    def equal_to(self, low: float, high: float, what: str) -> int:
        same = (abs(self.low - low) <= _SAME_EDGE_M) & (abs(self.high - high) <= _SAME_EDGE_M)
        if not same.any():
            raise self._misfit(low, high, f"{what} is not a habitat band")
        return int(same.argmax())

    def _misfit(self, low: float, high: float, problem: str) -> EstimateError:
        return EstimateError(
            f"the range {label(low, high)} m of {problem}. Use the bands {', '.join(self.labels)} m"
        )


@dataclass(frozen=True)
class EvenBins:
    """Each is (edge, next edge], and the first also takes a depth of 0."""

    edges: Floats
    width: float

    @classmethod
    def reaching(cls, deepest: float, width: float, plus: float | None) -> Self:
        """With `plus`, the last bin holds all depths beyond it."""
        edges = np.arange(math.ceil((plus or max(deepest, width)) / width) + 1, dtype=float) * width
        return cls(np.append(edges[:-1], [plus, np.inf]) if plus else edges, width)

    @property
    def labels(self) -> list[str]:
        ends = zip(self.edges, self.edges[1:], strict=False)
        return [label(low, high) for low, high in ends]

    @property
    def middles(self) -> Floats:
        return (self.edges[:-1] + np.minimum(self.edges[1:], self.edges[:-1] + self.width)) / 2

    def of(self, depths: Floats) -> np.ndarray:
        return np.maximum(np.searchsorted(self.edges, depths.round(6)) - 1, 0)
