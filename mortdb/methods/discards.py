"""The mortality of live discards from their release categories (Sauls 2014)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mortdb.methods import Floats, Interval, regression

# Fish lowered with a descending device, which the published schemes do not cover.
DESCENDED = 4
CATEGORIES = (1, 2, 3, DESCENDED)


def mortality(counts: Floats, survival: Mapping[int, Interval], *, scaled: bool) -> Floats:
    """1 - (N1 S1 + N2 H2 + N3 H3 + N4 H4) / N, with its range, for each row of counts by category.

    `survival` has S1 and the hazard ratios. `scaled` multiplies those ratios by S1. Fish of
    category 4 may do better than those of 1, but no more than all of them can survive.
    """
    held = (survival.get(category, Interval(0, None, 0, 0)) for category in CATEGORIES)
    rates = np.array([[one.value, one.upper, one.lower] for one in held], float)
    if scaled:
        rates[1:] *= rates[0]
    rates[DESCENDED - 1] = rates[DESCENDED - 1].clip(max=1)
    return np.asarray(np.clip(1 - counts @ rates / counts.sum(axis=1, keepdims=True), 0, 1))


@dataclass(frozen=True)
class Line:
    intercept: Interval
    slope: Interval
    r_squared: float


def line(depths: Floats, mortalities: Floats, *ends: Floats) -> Line | None:
    """By least squares, each bin counting once. None if there are too few, or all are alike.

    An error in the survivals moves every bin together, so their scatter does not show it. The
    lines through the `ends` of their ranges do, and those distances are added in quadrature.
    """
    if len(depths) < 3 or np.ptp(mortalities) < 1e-12:
        return None
    fit, *others = (regression.line(depths, y, np.ones(len(depths))) for y in (mortalities, *ends))

    def parameter(place: int) -> Interval:
        own, values = fit.parameter(place), [one.values[place] for one in (fit, *others)]
        scatter = (own.upper or 0) - own.value
        below, above = (math.hypot(scatter, end(values) - own.value) for end in (min, max))
        return Interval(own.value, own.se, own.value - below, own.value + above)

    return Line(parameter(0), parameter(1), fit.r_squared)


def spread(low: Floats, high: Floats, amounts: Floats, edges: Floats) -> Floats:
    """Shares out each amount evenly over its range of depth, among bins (edge, next edge]."""
    width = (high - low)[:, None]
    ramp = np.clip((edges - low[:, None]) / np.where(width > 0, width, 1), 0, 1)
    above = np.where(width > 0, ramp, edges >= high[:, None])
    return np.diff(np.append(0, (amounts @ above)[1:]))
