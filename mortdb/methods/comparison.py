"""Differences between groups: an additive linear model with Tukey-Kramer limits, or a logistic one.

Each factor is coded from 0, and each row stands for `count` fish.
"""

import itertools
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from mortdb.errors import EstimateError
from mortdb.methods import Floats, Interval
from mortdb.methods.design import Design, Variables
from mortdb.methods.intervals import from_log, student
from mortdb.methods.sandwich import Error, Sandwich, Units

_LARGEST_SE = 10


@dataclass(frozen=True)
class Difference:
    level: int
    against: int
    size: Interval
    p_value: float
    robust: Interval
    robust_p_value: float


@dataclass(frozen=True)
class Factor:
    """`means` are least-squares means: the other factors' levels count equally."""

    f: float
    p_value: float
    means: list[Interval]
    differences: list[Difference]
    robust_f: float
    robust_p_value: float
    robust_means: list[Interval]


def _glm(y: Floats, factors: Variables, count: Floats, family: str) -> tuple[Design, Any]:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    design = Design.of(factors, [(name,) for name in factors], len(y))
    if not (independent := design.independent()).all():
        raise EstimateError(
            f"{design.only(~independent).terms[0][0]} goes with the other factors in these fish, "
            "so their effects cannot be told apart. Use fewer --factors"
        )
    x = np.column_stack([np.ones(len(y)), design.matrix])
    if count.sum() <= x.shape[1]:
        raise EstimateError("there are no more fish than groups")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # It warns of a perfect fit, which is checked for here.
        warnings.simplefilter("ignore")
        model = GLM(y, x, getattr(families, family)(), freq_weights=count)
        return design, model.fit(**({"scale": 1.0} if family == "Gaussian" else {}))


def _sandwich(fitted: Any, units: Units) -> Sandwich:
    x, variance = fitted.model.exog, fitted.family.variance(fitted.mu)
    return Sandwich(units, x * fitted.resid_response[:, None], x * np.sqrt(variance)[:, None])


class _Tukey:
    """SciPy integrates the studentized range slowly, so it is asked as little as can be. One pair
    alone and Bonferroni bound it, and with two levels those meet."""

    def __init__(self, levels: int, spare: float) -> None:
        from scipy import stats

        self._pairs, self._spare = levels * (levels - 1) / 2, spare
        # Beyond this the limits do not move in the fourth place.
        self._range = stats.studentized_range(levels, spare if spare < 20_000 else np.inf)
        low, high = (float(special.stdtrit(spare, 1 - 0.025 / n)) for n in (1, self._pairs))
        self.reach = (
            optimize.brentq(lambda t: self.p_value(t) - 0.05, low, high * 1.001, xtol=1e-7)
            if levels > 2
            else low
        )

    def p_value(self, t: float) -> float:
        alone = float(2 * special.stdtr(self._spare, -t))
        if self._pairs == 1:
            return alone
        # The integral is lost in rounding far out, where the bounds are not.
        return float(np.clip(self._range.sf(t * 2**0.5), alone, self._pairs * alone))


def _for_all_pairs(size: float, error: Error, pairs: float) -> tuple[Interval, float]:
    """Bonferroni's limits and p-value, since each pair has degrees of freedom of its own."""
    if not error.se > 0:
        return Interval(size), math.nan
    reach = error.se * float(special.stdtrit(error.freedom, 1 - 0.025 / pairs))
    p_value = min(2 * pairs * error.chance_above(abs(size)), 1)
    return Interval(size, error.se, size - reach, size + reach), p_value


def _hotelling(effects: Floats, covariance: Floats, freedom: float) -> tuple[float, float]:
    """F and its p-value, for a covariance with that many degrees of freedom. NaN if too few."""
    if not (spare := freedom - len(effects) + 1) > 0:
        return math.nan, math.nan
    f = float(effects @ np.linalg.pinv(covariance) @ effects * spare / (freedom * len(effects)))
    return f, float(special.fdtrc(len(effects), spare, f))


def compare_means(y: Floats, factors: Variables, units: Units) -> dict[str, Factor]:
    design, fitted = _glm(y, factors, count := units.count, "Gaussian")
    spare, coefficients = count.sum() - len(fitted.params), fitted.params
    if not fitted.deviance > 1e-12 * (count @ y**2):
        raise EstimateError("the fish within each group are all alike, so there is no error to use")
    covariance = fitted.cov_params() * fitted.deviance / spare
    average = np.array([1, *(1 / (design.of_term(term).sum() + 1) for term in design.terms)])

    def estimate(contrast: Floats) -> tuple[float, float]:
        return float(contrast @ coefficients), float(np.sqrt(contrast @ covariance @ contrast))

    found, robust = {}, _sandwich(fitted, units)
    for name in factors:
        own = np.append(False, design.of_term((name,)))
        levels = int(own.sum()) + 1
        rows = np.tile(average, (levels, 1))
        rows[:, own] = np.eye(levels)[:, 1:]
        wald = coefficients[own] @ np.linalg.solve(covariance[np.ix_(own, own)], coefficients[own])
        tukey, differences, freedom = _Tukey(levels, spare), [], []
        for against, level in itertools.combinations(range(levels), 2):
            size, se = estimate(contrast := rows[level] - rows[against])
            limits = Interval(size, se, size - tukey.reach * se, size + tukey.reach * se)
            wider = _for_all_pairs(size, error := robust.error(contrast), math.comb(levels, 2))
            freedom.append(error.freedom if error.se > 0 else math.nan)
            differences.append(
                Difference(level, against, limits, tukey.p_value(abs(size) / se), *wider)
            )
        f = float(wald / (levels - 1))
        means = [student(*estimate(row), spare) for row in rows]
        robust_means = [robust.error(row).around(row @ coefficients) for row in rows]
        p_value = float(special.fdtrc(levels - 1, spare, f))
        test = _hotelling(coefficients[own], robust.covariance[np.ix_(own, own)], np.min(freedom))
        found[name] = Factor(f, p_value, means, differences, *test, robust_means)
    return found


def odds_ratios(
    y: Floats, factors: Variables, units: Units
) -> dict[tuple[str, int], tuple[Interval, Interval]]:
    """Of each level against its factor's lowest, with standard and with robust limits."""
    design, fitted = _glm(y, factors, units.count, "Binomial")
    if not (fitted.bse < _LARGEST_SE).all():
        raise EstimateError("the factors together tell its fish apart without fail")
    found, robust = {}, _sandwich(fitted, units)
    for n, ((name,), (level,)) in enumerate(zip(design.terms, design.levels, strict=True), 1):
        ratio = from_log(fitted.params[n], fitted.bse[n])
        found[name, level] = ratio, robust.of(n).of_log(ratio.value)
    return found
