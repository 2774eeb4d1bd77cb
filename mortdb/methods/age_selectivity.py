"""Logistic selectivity and F from one age composition, with M known and recruitment steady."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, special

from mortdb.errors import EstimateError
from mortdb.methods import Floats, Ints
from mortdb.methods.likelihood import Optimum, minimise_within
from mortdb.methods.ogive import LOGIT_95
from mortdb.methods.sandwich import Sandwich, Units

FEWEST_AGES = 4
# Years from A50 to A95. Whole ages cannot tell a steeper curve from this one.
KNIFE_EDGE = 0.2

# The optimiser takes parameters above zero, so A50 is counted from this long before the first age.
_LEAD = 10
_LEAST_F, _MOST_F = 1e-4, 10
_NO_GAIN = 0.01


def logistic(ages: Floats, a50: Any, width: Any) -> Floats:
    """`width` is A95 - A50."""
    return np.asarray(special.expit(LOGIT_95 * (ages - a50) / width))


@dataclass(frozen=True)
class Composition:
    """The `counts` at consecutive `ages`. The parameters are A50, A95 - A50 and F."""

    ages: Floats
    counts: Floats
    has_plus: bool
    m: float

    def log_shares(self, a50: Any, width: Any, f: Any) -> Floats:
        """Baranov's catch, with age along the last axis."""
        log_selected = special.log_expit(LOGIT_95 * (self.ages - a50) / width)
        z = self.m + f * np.exp(log_selected)
        dying = np.log(-np.expm1(-z)) * self._is_exact
        log_catch = z - z.cumsum(axis=-1) + log_selected - np.log(z) + dying
        return np.asarray(special.log_softmax(log_catch, axis=-1))

    @cached_property
    def _is_exact(self) -> Floats:
        return np.append(np.ones(len(self.ages) - 1), not self.has_plus)

    def scores(self, values: Floats) -> tuple[Floats, Floats]:
        """The log of each age's share, and its derivatives, one row a parameter."""
        (a50, width, f), log_shares = values, self.log_shares(*values)
        selected = logistic(self.ages, a50, width)
        by_a50 = (selected - 1) * LOGIT_95 / width
        of_log_f = np.array([by_a50, by_a50 * (self.ages - a50) / width, 0 * selected + 1 / f])
        of_z, z = of_log_f * f * selected, self.m + f * selected
        own = 1 - 1 / z + self._is_exact / np.expm1(z)
        slopes = of_log_f + of_z * own - of_z.cumsum(axis=1)
        return log_shares, slopes - (slopes @ np.exp(log_shares))[:, None]

    def half_deviance(self, values: Floats) -> tuple[float, Floats]:
        log_shares, scores = self.scores(values)
        saturated = special.xlogy(self.counts, self.counts / self.counts.sum())
        return float((saturated - self.counts * log_shares).sum()), -scores @ self.counts


@dataclass(frozen=True)
class SelectivityFit:
    """A curve that `is_knife_edged` has its width held, and so with no variance."""

    catch: Composition
    values: Floats
    covariance: Floats
    is_knife_edged: bool

    @property
    def expected(self) -> Floats:
        return np.asarray(self.catch.counts.sum() * np.exp(self.catch.log_shares(*self.values)))

    @cached_property
    def _scores(self) -> Floats:
        return self.catch.scores(self.values)[1]

    @property
    def pulls(self) -> Floats:
        """How one more fish of each age would move each parameter."""
        return self.covariance @ self._scores

    @cached_property
    def by_m(self) -> Floats:
        """The derivatives of the estimates in M."""
        step = 1e-5 * self.catch.m
        above, below = (
            replace(self.catch, m=self.catch.m + h).half_deviance(self.values)[1]
            for h in (step, -step)
        )
        return np.asarray(-self.covariance @ (above - below) / (2 * step))

    def sandwich(self, units: Units, places: Ints) -> Sandwich:
        """`places` has the place of each row's age."""
        sizes, directions = np.linalg.eigh(self.covariance)
        # A width that is held has the least variance, and no information.
        free = slice(int(self.is_knife_edged), None)
        root = directions[:, free] / np.sqrt(sizes[free] * self.catch.counts.sum())
        roots = np.repeat(root.T[:, None], len(places), axis=1)
        return Sandwich(units, self._scores.T[places], roots)

    def year_classes(self) -> tuple[Floats, int]:
        """The covariance that uneven year classes add, and its degrees of freedom. Their CV is the
        one that brings Pearson's statistic down to its mean (Paule and Mandel 1982)."""
        used = self.expected >= 1
        expected, off = self.expected[used], self.catch.counts[used] / self.expected[used] - 1
        design = np.column_stack([np.ones(used.sum()), self._scores.T[used]])
        if (spare := len(off) - design.shape[1]) < 1:
            return np.zeros_like(self.covariance), 1

        def excess(cv2: float) -> float:
            root = np.sqrt(expected / (1 + cv2 * expected))
            terms = np.linalg.lstsq(design * root[:, None], off * root, rcond=None)[0]
            return float((((off - design @ terms) * root) ** 2).sum() - spare)

        # At this CV² the statistic is below its mean even with no fit.
        most = float(off @ off) / spare
        cv2 = optimize.brentq(excess, 0, most, rtol=1e-8) if excess(0) > 0 else 0
        return cv2 * (self.pulls * self.expected**2) @ self.pulls.T, spare


def _optimum(catch: Composition, widths: tuple[float, float]) -> Optimum:
    """From the best of a grid, since late selection with a high F can give a second optimum."""
    shift, span = np.array([catch.ages[0] - _LEAD, 0, 0]), np.ptp(catch.ages)
    axes = (
        np.linspace(catch.ages[0] - 0.5, catch.ages[catch.counts.argmax()] + 3, 24),
        np.unique(np.clip(np.array([0.5, 1, 2, 4, 8]), *widths)),
        np.geomspace(0.02, 3, 10),
    )
    grid = np.stack(np.meshgrid(*axes)).reshape(3, -1, 1)
    start = grid[:, (catch.log_shares(*grid) @ catch.counts).argmax(), 0]
    lower, upper = np.array([(1, span + 2 * _LEAD), widths, (_LEAST_F, _MOST_F)], float).T
    best = minimise_within(lambda x: catch.half_deviance(x + shift), start - shift, lower, upper)
    return replace(best, values=best.values + shift)


def fit_selectivity(catch: Composition) -> SelectivityFit:
    """By multinomial likelihood, with errors from the Hessian. What is not fixed is refused."""
    if np.count_nonzero(catch.counts) < FEWEST_AGES:
        raise EstimateError(f"A50, A95 and F need fish of at least {FEWEST_AGES} ages")
    with np.errstate(all="ignore"):
        best = _optimum(catch, (KNIFE_EDGE, 100))
        # With a width of a year or more, and a finite error, the fit is plainly not knife-edged.
        is_knife_edged = bool(best.values[1] < 1 or best.unfixed.any())
        if is_knife_edged:
            steepest = _optimum(catch, (KNIFE_EDGE, KNIFE_EDGE))
            is_knife_edged = steepest.nll < best.nll + _NO_GAIN
            best = steepest if is_knife_edged else best
    selected = logistic(catch.ages, *best.values[:2])
    if best.values[2] < 10 * _LEAST_F:
        raise EstimateError(
            f"the catch does not fall with age any faster than an M of {catch.m:.3g} alone would "
            "make it, so there is no F. Either M is too high, or the sample lacks the older ages"
        )
    if selected[0] > 0.99 or best.at_lower[0]:
        raise EstimateError(
            f"the youngest age, {catch.ages[0]:g}, is already fully selected, so nothing fixes "
            "A50 and A95. The sample needs younger fish. For Z alone, use catch-curve"
        )
    if best.unfixed.any() or best.at_upper.any() or selected[-1] < 0.5:
        raise EstimateError(
            "the ages do not show where selectivity levels off, so A50, A95 and F cannot be told "
            "apart. The catch must rise to a peak and then fall steadily over several ages"
        )
    return SelectivityFit(catch, best.values, best.covariance, is_knife_edged)
