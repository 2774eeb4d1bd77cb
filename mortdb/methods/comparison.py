"""Differences between groups: an additive linear model with Tukey-Kramer limits, or a logistic one.

Each factor is coded from 0, and each row stands for `count` fish.
"""

import itertools
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from mortdb.errors import EstimateError
from mortdb.methods import Floats, Interval
from mortdb.methods.design import Design, Variables
from mortdb.methods.intervals import from_log, student

_LARGEST_SE = 10


@dataclass(frozen=True)
class Difference:
    level: int
    against: int
    size: Interval
    p_value: float


@dataclass(frozen=True)
class Factor:
    """`means` are least-squares means: the other factors' levels count equally."""

    f: float
    p_value: float
    means: list[Interval]
    differences: list[Difference]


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


def compare_means(y: Floats, factors: Variables, count: Floats) -> dict[str, Factor]:
    design, fitted = _glm(y, factors, count, "Gaussian")
    spare, coefficients = count.sum() - len(fitted.params), fitted.params
    if not fitted.deviance > 1e-12 * (count @ y**2):
        raise EstimateError("the fish within each group are all alike, so there is no error to use")
    covariance = fitted.cov_params() * fitted.deviance / spare
    average = np.array([1, *(1 / (design.of_term(term).sum() + 1) for term in design.terms)])

    def estimate(contrast: Floats) -> tuple[float, float]:
        return float(contrast @ coefficients), float(np.sqrt(contrast @ covariance @ contrast))

    found = {}
    for name in factors:
        own = np.append(False, design.of_term((name,)))
        levels = int(own.sum()) + 1
        rows = np.tile(average, (levels, 1))
        rows[:, own] = np.eye(levels)[:, 1:]
        wald = coefficients[own] @ np.linalg.solve(covariance[np.ix_(own, own)], coefficients[own])
        # SciPy integrates slowly, and beyond this the limits do not move in the fourth place.
        spread = stats.studentized_range(levels, spare if spare < 20_000 else np.inf)
        reach, differences = float(spread.ppf(0.95)) / 2**0.5, []
        for against, level in itertools.combinations(range(levels), 2):
            size, se = estimate(rows[level] - rows[against])
            limits = Interval(size, se, size - reach * se, size + reach * se)
            # The integral is lost in rounding far out, where these two bounds are not.
            alone = 2 * special.stdtr(spare, -abs(size) / se)
            pairs = levels * (levels - 1) / 2
            p_value = float(np.clip(spread.sf(abs(size) / se * 2**0.5), alone, pairs * alone))
            differences.append(Difference(level, against, limits, p_value))
        f = float(wald / (levels - 1))
        means = [student(*estimate(row), spare) for row in rows]
        found[name] = Factor(f, float(special.fdtrc(levels - 1, spare, f)), means, differences)
    return found


def odds_ratios(y: Floats, factors: Variables, count: Floats) -> dict[tuple[str, int], Interval]:
    """Of each level against its factor's lowest."""
    design, fitted = _glm(y, factors, count, "Binomial")
    if not (fitted.bse < _LARGEST_SE).all():
        raise EstimateError("the factors together tell its fish apart without fail")
    columns = zip(design.terms, design.levels, fitted.params[1:], fitted.bse[1:], strict=True)
    return {(name, level): from_log(value, se) for (name,), (level,), value, se in columns}
