"""Selectivity at age that arises from where fish live and where people fish."""

from dataclasses import dataclass

import numpy as np

from mortdb.errors import EstimateError
from mortdb.methods import Floats


@dataclass(frozen=True)
class DepthSelectivity:
    f_by_depth: Floats
    f_by_age: Floats
    selectivity: Floats


def depth_selectivity(
    area: Floats, trips: Floats, shares: Floats, peak_f: float = 1.0
) -> DepthSelectivity:
    """SEDAR 24-AW-05 (2010). `shares` has a row an age and a column a band of depth.

    Only the proportions within a row matter, and each row needs a share in a band with an area.
    """
    if (trips[area == 0] > 0).any():
        raise EstimateError("there are trips in a band whose habitat area is 0. Check the areas")
    if not trips.any():
        raise EstimateError("there are no trips in any band of habitat. Check the effort sheet")
    intensity = np.divide(trips, area, out=np.zeros_like(area), where=area > 0)
    f_by_depth = peak_f * intensity / intensity.max()
    living = shares * area
    living /= living.sum(axis=1, keepdims=True)
    f_by_age = -np.log1p(living @ np.expm1(-f_by_depth))
    if not f_by_age.any():
        raise EstimateError("no age lives at a depth that is fished. Check the units of depth")
    return DepthSelectivity(f_by_depth, f_by_age + 0.0, f_by_age / f_by_age.max() + 0.0)
