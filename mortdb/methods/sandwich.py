"""Errors that allow for the fish of one trip being alike, and for uneven spread.

This is the sandwich of Liang and Zeger (1986), with Bell and McCaffrey's (2002) correction for
leverage and their degrees of freedom. Without those two it is too narrow with under 50 trips.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from mortdb.methods import Flags, Floats, Interval, Ints
from mortdb.methods.intervals import log_normal, logit_normal, proportion, student

ALONE = -1

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Units:
    """Each row stands for `count` fish of one `trip`. Fish that are `ALONE` are a unit each."""

    trip: Ints
    count: Floats

    @property
    def number(self) -> int:
        is_alone = self.trip == ALONE
        return len(np.unique(self.trip[~is_alone])) + int(self.count[is_alone].sum())

    def only(self, rows: Flags | Ints) -> "Units":
        return Units(self.trip[rows], self.count[rows])


class Error(NamedTuple):
    """A standard error and its degrees of freedom. Both are NaN if it rests on one unit."""

    se: float
    freedom: float

    def around(self, value: float) -> Interval:
        return student(value, *self) if self.se > 0 else Interval(float(value))

    def of_log(self, value: float) -> Interval:
        """Where this is the error of ln `value`."""
        return self.above_zero(value, value)

    def above_zero(self, value: float, scale: float = 1) -> Interval:
        se = self.se * scale
        return log_normal(value, se, self.freedom) if se > 0 else Interval(float(value))

    def of_share(self, share: float) -> Interval:
        return logit_normal(share, *self) if self.se > 0 else Interval(float(share))

    def chance_above(self, value: float) -> float:
        """The one-sided p-value of an estimate, against 0."""
        return float(special.stdtr(self.freedom, -value / self.se)) if self.se > 0 else math.nan


def _summing(unit: Ints, weights: Floats, units: int) -> "sparse.csr_array[np.float64]":
    return sparse.csr_array((weights, (unit, np.arange(len(unit)))), shape=(units, len(unit)))


class Sandwich:
    """`scores` has a row for each row of fish and a column a parameter, and is for one fish.

    That fish's information is Σ r rᵀ over its `roots`, which are one or more arrays of the same
    shape. `bread` is the inverse of all the information, if the roots only approximate that.
    `jackknife` corrects twice over, for a fit whose rows of most leverage also vary most.
    """

    def __init__(
        self,
        units: Units,
        scores: Floats,
        roots: Floats,
        bread: Floats | None = None,
        *,
        jackknife: bool = False,
    ) -> None:
        roots = roots.reshape(-1, *scores.shape)
        white = _whitening(roots, units.count)
        roots, is_alone = roots @ white, units.trip == ALONE
        names, trip = np.unique(units.trip[~is_alone], return_inverse=True)
        unit = np.zeros(len(scores), int)
        unit[~is_alone], unit[is_alone] = trip, len(names) + np.arange(is_alone.sum())
        self._repeats = np.append(np.ones(len(names)), units.count[is_alone])
        totals = _summing(unit, np.where(is_alone, 1, units.count), len(self._repeats))

        # Each unit's information is split along its own axes, each of which has a leverage.
        axes = [_axes(totals, roots, len(names)), roots[:, is_alone].transpose(1, 0, 2)]
        self._axes = np.concatenate([some.reshape(-1, white.shape[1]) for some in axes])
        owner = np.repeat(
            np.arange(len(self._repeats)),
            np.repeat([some.shape[1] for some in axes], [len(some) for some in axes]),
        )
        leverage = (self._axes**2).sum(axis=1)
        self._axes, owner, leverage = (x[leverage > 1e-15] for x in (self._axes, owner, leverage))
        self._by_unit = _summing(owner, np.ones(len(owner)), len(self._repeats))
        self._is_sole, power = leverage > 1 - 1e-6, -1 if jackknife else -0.5
        self._stretch = np.where(self._is_sole, 0, np.maximum(1 - leverage, _ROUNDING) ** power)

        summed = np.asarray(totals @ scores) @ white
        along = (self._axes * summed[owner]).sum(axis=1) / np.maximum(leverage, _ROUNDING)
        self._scores = summed + self._by_unit @ (
            self._axes * (along * (self._stretch - 1))[:, None]
        )
        self._to_parameters = white if bread is None else bread @ np.linalg.pinv(white.T)

    @property
    def covariance(self) -> Floats:
        pulls = self._scores @ self._to_parameters.T
        return np.asarray((pulls.T * self._repeats) @ pulls)

    def error(self, gradient: Floats) -> Error:
        """Of a function of the parameters."""
        contrast, repeats = gradient @ self._to_parameters, self._repeats
        along = self._axes @ contrast
        if not contrast.any() or (along[self._is_sole] ** 2).sum() > 1e-4 * contrast @ contrast:
            return Error(math.nan, math.nan)
        along *= self._stretch
        own, shared = self._by_unit @ along**2, self._by_unit @ (self._axes * along[:, None])
        lost = (shared**2).sum(axis=1)
        spread = repeats @ (own**2 - 2 * own * lost) + (((shared.T * repeats) @ shared) ** 2).sum()
        variance = float(repeats @ (self._scores @ contrast) ** 2)
        return Error(math.sqrt(variance), float((repeats @ (own - lost)) ** 2 / spread))

    def of(self, place: int) -> Error:
        return self.error(np.eye(len(self._to_parameters))[place])


def _whitening(roots: Floats, count: Floats) -> Floats:
    """W, for which the information of roots @ W is the identity."""
    information = sum((one.T * count) @ one for one in roots)
    scale = np.sqrt(np.where((diagonal := np.diag(information)) > 0, diagonal, 1))
    sizes, directions = np.linalg.eigh(information / np.outer(scale, scale))
    kept = sizes > 1e-13
    return np.asarray(directions[:, kept] / np.sqrt(sizes[kept]) / scale[:, None])


def _axes(totals: "sparse.csr_array[np.float64]", roots: Floats, trips: int) -> Floats:
    """For each trip, rows at right angles whose outer products add up to its information."""
    columns = (np.einsum("kni,kn->ni", roots, roots[..., n]) for n in range(roots.shape[2]))
    sizes, directions = np.linalg.eigh(
        np.stack([np.asarray(totals @ one)[:trips] for one in columns], axis=1)
    )
    return np.asarray((directions * np.sqrt(sizes.clip(0))[:, None, :]).transpose(0, 2, 1))


def of_means(units: Units, y: Floats, group: Ints) -> Sandwich:
    """The parameters are the mean of `y` in each group. Groups are numbered from 0."""
    member = np.eye(group.max() + 1)[group]
    means = (units.count * y) @ member / np.maximum(units.count @ member, _ROUNDING)
    off = y - means[group]
    return Sandwich(units, member * np.where(abs(off) > 1e-12 * abs(y), off, 0)[:, None], member)


def of_a_sum(units: Units, pulls: Floats) -> Error:
    """Of an estimate whose error is the sum of `pulls` over the fish."""
    return of_means(units, pulls * units.count.sum(), np.zeros(len(pulls), int)).of(0)


def of_a_share(units: Units, chosen: Flags, exact: Interval) -> Interval:
    """A share of 0 or 1 shows no spread, so each unit is then taken as a single trial."""
    if 0 < exact.value < 1:
        return of_a_sum(units, chosen / units.count.sum()).of_share(exact.value)
    return proportion(round(exact.value) * units.number, units.number)


def of_a_ratio(units: Units, chosen: Flags, is_first: Flags) -> Interval:
    """The share chosen among the first fish, over that among the others. Neither may be 0."""
    shares = np.array([np.average(chosen, weights=units.count * x) for x in (is_first, ~is_first)])
    error = of_means(units, chosen.astype(float), ~is_first * 1).error(np.array([1, -1]) / shares)
    return error.of_log(shares[0] / shares[1])
