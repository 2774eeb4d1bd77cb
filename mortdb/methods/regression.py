"""Least squares for a line, a power curve or any other, where a row may stand for several fish."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from mortdb.errors import EstimateError
from mortdb.methods import Flags, Floats, Interval
from mortdb.methods.intervals import student
from mortdb.methods.sandwich import Sandwich, Units

# The fitted values for a vector of parameters, and their derivatives, one row a parameter.
Model = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class LeastSquares:
    """`spare` is the residual degrees of freedom. `errors` are each row's error of prediction,
    and `slopes` the derivatives of its fitted value, one row a parameter."""

    values: Floats
    covariance: Floats
    spare: float
    sum_of_squares: float
    r_squared: float
    residuals: Floats
    errors: Floats
    slopes: Floats

    @property
    def sd(self) -> float:
        return math.sqrt(self.sum_of_squares / self.spare)

    def parameter(self, place: int) -> Interval:
        return student(self.values[place], math.sqrt(self.covariance[place, place]), self.spare)

    def sandwich(self, units: Units, *, jackknife: bool = False) -> Sandwich:
        """For a fit whose weights were the units' counts."""
        return Sandwich(units, (self.slopes * self.residuals).T, self.slopes.T, jackknife=jackknife)

    def outside(self, coverage: float) -> Flags:
        """The rows beyond their prediction interval."""
        reach = special.stdtrit(self.spare, (1 + coverage) / 2) * self.errors
        return np.asarray(np.abs(self.residuals) > reach + 1e-9)


def _at(values: Floats, model: Model, y: Floats, weights: Floats, n: float) -> LeastSquares:
    fitted, slopes = model(values)
    information = (slopes * weights) @ slopes.T
    scale = np.sqrt(np.diag(information))
    if n <= len(values):
        raise EstimateError(f"the fit needs at least {len(values) + 1} points")
    if not (scale > 0).all() or np.linalg.cond(information / np.outer(scale, scale)) > 1e13:
        raise EstimateError("the points are too much alike to fix the fit")
    squares, spare = float(weights @ (y - fitted) ** 2), n - len(values)
    covariance = np.linalg.inv(information / np.outer(scale, scale)) / np.outer(scale, scale)
    covariance *= squares / spare
    total = float(weights @ (y - np.average(y, weights=weights)) ** 2)
    errors = np.sqrt(squares / spare + np.einsum("ik,ij,jk->k", slopes, covariance, slopes).clip(0))
    r_squared = 1 - squares / total if total else 0
    return LeastSquares(values, covariance, spare, squares, r_squared, y - fitted, errors, slopes)


def linear(design: Floats, y: Floats, weights: Floats, n: float | None = None) -> LeastSquares:
    """`design` has a row a parameter. The weights are counts, unless `n` says how many points."""
    root = np.sqrt(weights)
    values = np.linalg.lstsq((design * root).T, y * root, rcond=None)[0].astype(float)
    return _at(
        values, lambda b: (b @ design, design), y, weights, weights.sum() if n is None else n
    )


def line(x: Floats, y: Floats, weights: Floats, n: float | None = None) -> LeastSquares:
    """The intercept, then the slope."""
    return linear(np.array([np.ones(len(x)), x]), y, weights, n)


def curved(model: Model, start: Floats, y: Floats, count: Floats) -> LeastSquares:
    def residuals(values: Floats) -> Floats:
        return np.sqrt(count) * (model(values)[0] - y)

    def slopes(values: Floats) -> Floats:
        return (np.sqrt(count) * model(values)[1]).T

    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            residuals, start, slopes, x_scale="jac", ftol=1e-14, xtol=1e-12, gtol=None
        )
    if not found.success:
        raise EstimateError("the least-squares fit did not converge")
    return _at(found.x, model, y, count, count.sum())


def power(x: Floats, y: Floats, count: Floats) -> LeastSquares:
    """y = a x^b on the natural scale. The parameters are ln a and b."""
    logs = np.log(x)

    def model(values: Floats) -> tuple[Floats, Floats]:
        return (fitted := np.exp(values[0] + values[1] * logs)), np.array([fitted, fitted * logs])

    return curved(model, line(logs, np.log(y), count).values, y, count)
