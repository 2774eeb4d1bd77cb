"""Tests of whether fish that a method treats alike do differ. All take the trip as the unit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mortdb.methods import Flags, Floats, Ints, sandwich
from mortdb.methods.sandwich import Error, Units


def two_sided(value: float, error: Error) -> float:
    """The p-value against 0. It is 1 where a single trip would decide it."""
    if math.isnan(error.se) or abs(value) < 1e-12:
        return 1.0
    return 2 * error.chance_above(abs(value)) if error.se else 0.0


def chance_of_sum(units: Units, pulls: Floats) -> float:
    """The p-value against the fish's `pulls` having a mean of 0."""
    return two_sided(float(units.count @ pulls), sandwich.of_a_sum(units, pulls))


def means_of(values: Floats, count: Floats, group: Ints) -> Floats:
    return np.bincount(group, count * values) / np.maximum(np.bincount(group, count), 1e-300)


def quantiles(values: Floats, count: Floats, shares: Sequence[float] | Floats) -> Floats:
    """Each is one of the values."""
    order = np.argsort(values, kind="stable")
    places = np.searchsorted(np.cumsum(count[order]), np.array(shares) * count.sum())
    return np.asarray(values[order][np.minimum(places, len(values) - 1)])


def centred(values: Floats, count: Floats, stratum: Ints | None = None) -> Floats:
    """Each value, less the mean of its stratum."""
    stratum = np.zeros(len(values), int) if stratum is None else stratum
    return np.asarray(values - means_of(values, count, stratum)[stratum])


class Gap(NamedTuple):
    """Between the means of two groups. The p-value allows for every pair having been tried."""

    low: int
    high: int
    means: Floats
    p_value: float

    @property
    def size(self) -> float:
        return float(self.means[self.high] - self.means[self.low])


def surest_gap(units: Units, y: Floats, group: Ints, least: float) -> Gap | None:
    """Among those of at least that size. Groups are numbered from 0, and none is empty."""
    means = means_of(y, units.count, group)
    pairs = np.argwhere(means - means[:, None] >= max(least, 1e-12)).tolist()
    if not pairs:
        return None
    errors, each = sandwich.of_means(units, y, group), np.eye(len(means))
    tried = math.comb(len(means), 2)
    gaps = (
        Gap(a, b, means, tried * two_sided(means[b] - means[a], errors.error(each[b] - each[a])))
        for a, b in pairs
    )
    return min(gaps, key=lambda gap: (gap.p_value, -gap.size))


class Slopes(NamedTuple):
    """Of y on x: over all fish, with its error; and within strata. `within` is NaN if x all but
    follows the strata. The p-value is against the two being the same."""

    pooled: float
    se: float
    within: float
    p_value: float


def slopes(units: Units, y: Floats, x: Floats, stratum: Ints) -> Slopes:
    count = units.count

    def line(of: Ints | None) -> tuple[float, Floats, Floats, float]:
        """The slope, each fish's weight in it, the residuals, and the spread of x."""
        dx, dy = centred(x, count, of), centred(y, count, of)
        spread = max(float(count @ dx**2), 1e-300)
        slope = float(count @ (dx * dy)) / spread
        return slope, dx / spread, dy - slope * dx, spread

    (pooled, weights, off, spread), (within, own_weights, own_off, own_spread) = (
        line(None),
        line(stratum),
    )
    se = sandwich.of_a_sum(units, weights * off).se
    if own_spread < 0.01 * spread:
        return Slopes(pooled, se, math.nan, math.nan)
    # How x fell among the strata is a fact of this sample. Only their effect on y is in doubt.
    error = sandwich.of_a_sum(units, (weights - own_weights) * own_off)
    return Slopes(pooled, se, within, two_sided(pooled - within, error))


class Tail(NamedTuple):
    """The shares that were lost, in one tail of a measure and among the other fish."""

    is_high: bool
    edge: float
    lost: float
    lost_elsewhere: float


# Where each tail begins, and how much more or less of it must be lost for that to matter.
_TAILS = ((0.8, 0.15), (0.95, 0.25), (0.2, 0.15))


def uneven_loss(units: Units, values: Floats, is_lost: Flags, chance: float) -> Tail | None:
    count = units.count
    for share, least in _TAILS:
        edge = float(quantiles(values, count, [share])[0])
        in_tail = values > edge if share > 0.5 else values < edge
        if not in_tail.any():
            in_tail = values == edge
            edge += -1 if share > 0.5 else 1
        if in_tail.all():
            continue
        elsewhere, lost = means_of(is_lost.astype(float), count, in_tail * 1).tolist()
        pulls = centred(is_lost.astype(float), count) * centred(in_tail.astype(float), count)
        if abs(lost - elsewhere) >= least and chance_of_sum(units, pulls) < chance:
            return Tail(share > 0.5, edge, lost, elsewhere)
    return None
