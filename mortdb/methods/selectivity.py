"""Selectivity at age that arises from where fish live and where people fish.

Any leading axes of the arrays are carried through, so that a bootstrap is one call.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from mortdb.errors import EstimateError
from mortdb.methods import Floats, Ints

_SCORING_STEPS = 40
_DRAWS_AT_A_TIME = 200


@dataclass(frozen=True)
class DepthSelectivity:
    f_by_depth: Floats
    f_by_age: Floats
    selectivity: Floats


def over_its_peak(values: Floats) -> Floats:
    """Along the last axis. NaN stays NaN, as does all of a curve that has no peak."""
    peak = np.fmax.reduce(values, axis=-1, keepdims=True)
    return np.asarray(values / np.where(peak > 0, peak, np.nan) + 0.0)


def depth_selectivity(
    area: Floats, trips: Floats, shares: Floats, peak_f: float = 1.0
) -> DepthSelectivity:
    """SEDAR 24-AW-05 (2010). `shares` has a row an age and a column a band of depth.

    Only the proportions within a row matter. An age with no share in any habitat is NaN.
    """
    if (trips[..., area == 0] > 0).any():
        raise EstimateError("there are trips in a band whose habitat area is 0. Check the areas")
    if not trips.any():
        raise EstimateError("there are no trips in any band of habitat. Check the effort sheet")
    f_by_depth = peak_f * over_its_peak(trips / np.where(area > 0, area, np.inf))
    total = (living := shares * area).sum(axis=-1, keepdims=True)
    living = living / np.where(total > 0, total, np.nan)
    f_by_age = -np.log1p((living * np.expm1(-f_by_depth)[..., None, :]).sum(axis=-1))
    if not (f_by_age > 0).any():
        raise EstimateError("no age lives at a depth that is fished. Check the units of depth")
    return DepthSelectivity(f_by_depth, f_by_age + 0.0, over_its_peak(f_by_age))


def _line_at(x: Floats, y: Floats, weights: Floats) -> Floats:
    """The weighted line's value at each x. It is level if only one x has any weight."""
    weights = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
    off = x - (weights * x).sum(axis=-1, keepdims=True)
    spread = np.maximum((weights * off**2).sum(axis=-1, keepdims=True), 1e-9)
    mean, slope = ((weights * y * by).sum(axis=-1, keepdims=True) for by in (1, off / spread))
    return np.asarray(mean + slope * off)


def smoothed_shares(ages: Floats, moments: Floats, low: Floats, high: Floats) -> Floats:
    """Depth is normal, with a mean and an SD that are lines in age, by maximum likelihood.

    `moments` has, for each age, the number of fish and the sums of their depths and squares.
    """
    n, total, squares = np.moveaxis(moments, -1, 0)
    mean, square = total / np.maximum(n, 1e-9), squares / np.maximum(n, 1e-9)
    least = float((high - low).min()) / 10
    centre = _line_at(ages, mean, n)
    scatter = (n * (square - 2 * centre * mean + centre**2)).sum(axis=-1, keepdims=True)
    sd = np.sqrt(np.maximum(scatter / np.maximum(n.sum(axis=-1, keepdims=True), 1), least**2))
    for _ in range(_SCORING_STEPS):
        centre = _line_at(ages, mean, weights := n / sd**2)
        variance = square - 2 * centre * mean + centre**2
        # Half steps, and a floor, keep a few old fish at one depth from taking the SD to 0.
        sd = (sd + np.maximum(_line_at(ages, (sd + variance / sd) / 2, weights), least)) / 2
    below, above = (
        special.ndtr((edge - centre[..., None]) / sd[..., None]) for edge in (low, high)
    )
    return np.asarray(above - below)


def resampled_sums(
    units: Ints, cells: Ints, amounts: Floats, alone: Floats, size: int, draws: int, seed: int
) -> Floats:
    """The sum of the amounts in each of `size` cells, for each draw of the units with replacement.

    A unit whose `alone` is above 0 stands for that many independent fish, which are drawn as a
    Poisson number. The others are trips.
    """
    rng, is_trip = np.random.default_rng(seed), alone == 0
    table = sparse.csr_array((amounts, (cells, units)), shape=(size, len(alone)))
    sums = []
    for done in range(0, draws, _DRAWS_AT_A_TIME):
        weights = np.zeros((min(_DRAWS_AT_A_TIME, draws - done), len(alone)))
        if trips := int(is_trip.sum()):
            weights[:, is_trip] = rng.multinomial(trips, np.full(trips, 1 / trips), len(weights))
        fish = alone[~is_trip]
        weights[:, ~is_trip] = rng.poisson(fish, (len(weights), len(fish))) / fish
        sums.append(np.asarray(table @ weights.T, float).T)
    return np.concatenate(sums)
