"""Differences between groups: a linear model with Tukey-Kramer limits, or a logistic one.

Each factor is coded from 0, and each row stands for `count` fish. `products` are the
interactions, each of which comes after all of its parts.
"""

import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import optimize, special

from mortdb.errors import EstimateError
from mortdb.methods import Flags, Floats, Interval, joint_tests
from mortdb.methods.design import Design, Term, Variables, are_estimable
from mortdb.methods.intervals import from_log, student
from mortdb.methods.sandwich import Error, Sandwich, Units

_LARGEST_SE = 10
_UNTESTED = joint_tests.Test(math.nan, 0, math.nan)


@dataclass(frozen=True)
class Difference:
    level: int
    against: int
    size: Interval
    p_value: float
    robust: Interval
    robust_p_value: float


@dataclass(frozen=True)
class Effect:
    """Of a factor or a product. `means` are least-squares means by its levels, in which the other
    factors' levels count equally. Any that would need a cell with no fish is lacking."""

    test: joint_tests.Test
    robust_test: joint_tests.Test
    means: dict[tuple[int, ...], tuple[Interval, Interval]]
    differences: list[Difference]


class _Model:
    """Its contrasts have a column for the intercept, and one for each column that was fitted."""

    def __init__(
        self, y: Floats, factors: Variables, products: Sequence[Term], units: Units, family: str
    ) -> None:
        self.terms = [*((name,) for name in factors), *products]
        self.levels = {name: int(codes.max()) + 1 for name, codes in factors.items()}
        self._design = design = Design.of(factors, self.terms, len(y))
        self._kept, self._blind_spots = design.independent(), design.blind_spots()
        if lost := [term[0] for term in design.only(~self._kept).terms if len(term) == 1]:
            raise EstimateError(
                f"{lost[0]} goes with the other factors in these fish, "
                "so their effects cannot be told apart. Use fewer --factors"
            )
        x = np.column_stack([np.ones(len(y)), design.matrix[:, self._kept]])
        self.fitted = fitted = _glm(y, x, units.count, family)
        spread = np.sqrt(fitted.family.variance(fitted.mu))
        self.robust = Sandwich(units, x * fitted.resid_response[:, None], x * spread[:, None])

    def cells(self, term: Term) -> list[tuple[int, ...]]:
        return list(itertools.product(*(range(self.levels[name]) for name in term)))

    def contrasts(self, term: Term, weights: Floats) -> tuple[Floats, Flags]:
        """For each row of weights of the term's cells' means; and whether it can be estimated."""
        rows = weights @ [self._mean(dict(zip(term, c, strict=True))) for c in self.cells(term)]
        centred = rows[:, 1:] - rows[:, :1] * self._design.matrix.mean(axis=0)
        return rows[:, np.append(True, self._kept)], are_estimable(centred, self._blind_spots)

    def _mean(self, cell: dict[str, int]) -> list[float]:
        def share(name: str, level: int) -> float:
            return cell[name] == level if name in cell else 1 / self.levels[name]

        columns = zip(self._design.terms, self._design.levels, strict=True)
        return [1, *(math.prod(map(share, term, levels)) for term, levels in columns)]

    def against_first(self, term: Term) -> tuple[Floats, Flags]:
        each = (np.eye(n)[1:] - np.eye(n)[0] for n in map(self.levels.__getitem__, term))
        return self.contrasts(term, reduce(lambda a, b: np.asarray(np.kron(a, b), float), each))

    def hypothesis(self, term: Term) -> Floats | None:
        """Type III. With empty cells, only a term that is part of no other can be tested."""
        contrasts, known = self.against_first(term)
        if known.all():
            return contrasts
        own = np.append(False, self._design.of_term(term)[self._kept])
        is_a_part = any(set(term) < set(other) for other in self.terms)
        return np.eye(len(own))[own] if own.any() and not is_a_part else None


def _glm(y: Floats, x: Floats, count: Floats, family: str) -> Any:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    if count.sum() <= x.shape[1]:
        raise EstimateError("there are no more fish than groups")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # It warns of a perfect fit, which is checked for here.
        warnings.simplefilter("ignore")
        model = GLM(y, x, getattr(families, family)(), freq_weights=count)
        return model.fit(**({"scale": 1.0} if family == "Gaussian" else {}))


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


def compare_means(
    y: Floats, factors: Variables, units: Units, products: Sequence[Term] = ()
) -> dict[Term, Effect]:
    model = _Model(y, factors, products, units, "Gaussian")
    fitted, robust = model.fitted, model.robust
    spare, coefficients = units.count.sum() - len(fitted.params), fitted.params
    if not fitted.deviance > 1e-12 * (units.count @ y**2):
        raise EstimateError("the fish within each group are all alike, so there is no error to use")
    covariance = fitted.cov_params() * fitted.deviance / spare

    def estimate(contrast: Floats) -> tuple[float, float]:
        return float(contrast @ coefficients), float(np.sqrt(contrast @ covariance @ contrast))

    def differences(term: Term) -> tuple[list[Difference], Floats]:
        each, found = np.eye(levels := model.levels[term[0]]), []
        tukey, pairs = _Tukey(levels, spare), list(itertools.combinations(range(levels), 2))
        rows, known = model.contrasts(term, np.array([each[b] - each[a] for a, b in pairs]))
        for (against, level), row in itertools.compress(zip(pairs, rows, strict=True), known):
            size, se = estimate(row)
            limits = Interval(size, se, size - tukey.reach * se, size + tukey.reach * se)
            wider = _for_all_pairs(size, robust.error(row), len(pairs))
            found.append(Difference(level, against, limits, tukey.p_value(abs(size) / se), *wider))
        return found, rows

    def effect(term: Term) -> Effect:
        rows, known = model.contrasts(term, np.eye(len(cells := model.cells(term))))
        means = {
            cell: (student(*estimate(row), spare), robust.error(row).around(row @ coefficients))
            for cell, row in itertools.compress(zip(cells, rows, strict=True), known)
        }
        pairs, of_pairs = differences(term) if len(term) == 1 else ([], None)
        if (tested := model.hypothesis(term)) is None:
            return Effect(_UNTESTED, _UNTESTED, means, pairs)
        chi_square, df, _ = joint_tests.chi_square(tested, coefficients, covariance)
        test = joint_tests.Test(
            chi_square / df, df, float(special.fdtrc(df, spare, chi_square / df))
        )
        return Effect(
            test, joint_tests.robust_f(tested, coefficients, robust, of_pairs), means, pairs
        )

    return {term: effect(term) for term in model.terms}


@dataclass(frozen=True)
class Odds:
    """Each pair is the standard result, then the robust. `ratios` are of each level against its
    factor's lowest, averaged over any factor with which it interacts. `tests` are of products."""

    ratios: dict[tuple[str, int], tuple[Interval, Interval]]
    tests: dict[Term, tuple[joint_tests.Test, joint_tests.Test]]


def compare_odds(
    y: Floats, factors: Variables, units: Units, products: Sequence[Term] = ()
) -> Odds:
    model, found = _Model(y, factors, products, units, "Binomial"), Odds({}, {})
    if not (model.fitted.bse < _LARGEST_SE).all():
        raise EstimateError("the factors together tell its fish apart without fail")
    coefficients, covariance = model.fitted.params, model.fitted.cov_params()
    for name in factors:
        rows, known = model.against_first((name,))
        for level, row in itertools.compress(enumerate(rows, 1), known):
            ratio = from_log(row @ coefficients, np.sqrt(row @ covariance @ row))
            found.ratios[name, level] = ratio, model.robust.error(row).of_log(ratio.value)
    for term in products:
        if (tested := model.hypothesis(term)) is not None:
            found.tests[term] = (
                joint_tests.chi_square(tested, coefficients, covariance),
                joint_tests.robust_chi_square(tested, coefficients, model.robust),
            )
    return found
