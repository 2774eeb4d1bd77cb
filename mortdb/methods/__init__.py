"""Statistics on arrays. Nothing here knows of the database."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

Z_95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Interval:
    """An estimate with its 95% limits. What the data cannot give is None."""

    value: float
    se: float | None = None
    lower: float | None = None
    upper: float | None = None


def wald(value: float, se: float) -> Interval:
    return Interval(value, se, value - Z_95 * se, value + Z_95 * se)
