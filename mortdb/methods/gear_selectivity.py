"""The selectivity of meshes or hooks that were fished together (Millar and Holst 1997).

In each curve, ln r is linear in two coefficients, apart from terms in length alone. Those cancel
in the split of a length's catch among the sizes of gear.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from mortdb.errors import EstimateError
from mortdb.methods import Z_95, Floats, Interval, Ints
from mortdb.methods.intervals import log_normal
from mortdb.methods.likelihood import CONVERGED_GAIN, hessian_of, is_positive_definite, minimise
from mortdb.methods.sandwich import Sandwich, Units

CurveName = Literal["normal-location", "normal-scale", "gamma", "lognormal"]


@dataclass(frozen=True)
class Curve:
    """`terms` takes lengths, sizes and the smallest size. `parameters` takes the coefficients and
    the smallest size, and gives first the modal length for a size of 1."""

    terms: Callable[[Floats, Floats, float], tuple[Floats, Floats]]
    parameters: Callable[[float, float, float], dict[str, float]]
    signs: tuple[int, int]


CURVES: dict[CurveName, Curve] = {
    "normal-location": Curve(
        lambda length, m, _: (length * m, m**2 + 0 * length),
        lambda a, b, _: {"mode": -2 * b / a, "k": -2 * b / a, "sigma": (-2 * b) ** 0.5 / a},
        (1, -1),
    ),
    "normal-scale": Curve(
        lambda length, m, _: (length / m, (length / m) ** 2),
        lambda a, b, _: {"mode": -a / (2 * b), "k1": -a / (2 * b), "k2": -1 / (2 * b)},
        (1, -1),
    ),
    "gamma": Curve(
        lambda length, m, _: (np.log(length / m), length / m),
        lambda a, b, _: {"mode": -a / b, "alpha": a + 1, "k": -1 / b},
        (1, -1),
    ),
    "lognormal": Curve(
        lambda length, m, least: (
            -(np.log(length * least / m) ** 2) / 2,
            np.log(length * least / m),
        ),
        lambda a, b, least: {"mode": np.exp(b / a) / least, "mu": (b + 1) / a, "sigma": a**-0.5},
        (1, 1),
    ),
}


@dataclass(frozen=True)
class GearFit:
    """`parameters` has `mode`, for a size of 1. Errors are widened by any `dispersion` over 1.

    `pulls` has the score of one fish of each length and size, and `shares` its chance of that size.
    `bread` and `gradients`, which are those of the parameters, are in the same terms.
    """

    curve: CurveName
    coefficients: Floats
    parameters: dict[str, Interval]
    deviance: float
    degrees_of_freedom: int
    dispersion: float
    residuals: Floats
    pulls: Floats
    shares: Floats
    bread: Floats
    gradients: dict[str, Floats]

    def robust(self, units: Units, length: Ints, size: Ints) -> dict[str, Interval]:
        """`length` and `size` place each row of fish in the table of counts."""
        roots = (self.pulls * np.sqrt(self.shares))[:, length].T
        errors = Sandwich(units, self.pulls[:, length, size].T, roots, self.bread)
        return {
            name: errors.error(self.gradients[name]).above_zero(found.value)
            for name, found in self.parameters.items()
        }

    def selectivity(self, lengths: Floats, size: float, smallest: float) -> Floats:
        mode = self.parameters["mode"].value * size
        if self.curve == "normal-location":
            return np.exp(-(((lengths - mode) / self.parameters["sigma"].value) ** 2) / 2)
        terms = CURVES[self.curve].terms(np.append(lengths, mode), np.array(size), smallest)
        logs = self.coefficients @ np.array(terms)
        return np.asarray(np.exp(logs[:-1] - logs[-1]))


def fit_gear(
    name: CurveName, lengths: Floats, sizes: Floats, counts: Floats, effort: Floats
) -> GearFit:
    """`counts` has a row a length and a column a size."""
    curve, totals, least = CURVES[name], counts.sum(axis=1, keepdims=True), float(sizes.min())
    terms = np.array(curve.terms(lengths[:, None], sizes, least))
    # The two terms are nearly alike, so the search is made in their principal axes.
    terms = terms - terms.mean(axis=2, keepdims=True)
    turn = np.linalg.inv(np.linalg.qr(terms.reshape(2, -1).T, mode="r")) * counts.size**0.5
    axes = np.einsum("ilm,ij->jlm", terms, turn)

    def expected(values: Floats) -> Floats:
        return np.asarray(
            totals * special.softmax(np.tensordot(values, axes, 1) + np.log(effort), axis=1)
        )

    def objective(values: Floats) -> tuple[float, Floats]:
        fitted = np.maximum(expected(values), 1e-300)
        return float(special.rel_entr(counts, fitted).sum()), np.tensordot(axes, fitted - counts, 2)

    best = minimise(objective, np.zeros(2))
    (half_deviance, gradient), hessian = objective(best), hessian_of(objective, best)
    is_fixed = is_positive_definite(hessian) and np.linalg.eigvalsh(hessian)[0] > 0.01
    if not is_fixed or gradient @ np.linalg.solve(hessian, gradient) > CONVERGED_GAIN:
        raise EstimateError("the sizes' catches overlap too little in length to fix a curve")
    if not (np.sign(coefficients := turn @ best) == curve.signs).all():
        raise EstimateError(
            "larger gear does not take longer fish in the way that this curve needs"
        )
    fitted, spare = np.maximum(expected(best), 1e-300), len(lengths) * (len(sizes) - 1) - 2
    # Cells that expect almost nothing would swamp Pearson's statistic.
    dispersion = min(float(np.sum((counts - fitted) ** 2 / fitted)), 2 * half_deviance) / max(
        spare, 1
    )
    covariance = turn @ np.linalg.inv(hessian) @ turn.T * max(dispersion, 1)
    residuals = np.sign(counts - fitted) * np.sqrt(
        2 * np.maximum(special.kl_div(counts, fitted), 0)
    )

    def parameters(a_and_b: Floats) -> dict[str, float]:
        return curve.parameters(a_and_b[0], a_and_b[1], least)

    found, gradients, steps = {}, {}, 1e-6 * coefficients
    for key, value in parameters(coefficients).items():
        slopes = (
            np.array([parameters(coefficients + h)[key] - value for h in np.diag(steps)]) / steps
        )
        found[key] = log_normal(value, float(np.sqrt(max(float(slopes @ covariance @ slopes), 0))))
        gradients[key] = slopes @ turn
    shares = fitted / fitted.sum(axis=1, keepdims=True)
    pulls = axes - (axes * shares).sum(axis=2, keepdims=True)
    fit = (name, coefficients, found, 2 * half_deviance, spare, dispersion, residuals)
    return GearFit(*fit, pulls, shares, np.linalg.inv(hessian).astype(float), gradients)


def mode_of_any_curve(fits: Sequence[GearFit], modes: Sequence[Interval]) -> Interval:
    """The best fit's mode, with limits that allow for its curve having been chosen.

    `modes` has each fit's own limits. Each is narrowed by as much as that curve's deviance exceeds
    the least, as a profile likelihood over all the curves would, and the widest ends are kept.
    """
    best, own = min(zip(fits, modes, strict=True), key=lambda pair: pair[0].deviance)
    if not (own.se and (standard := best.parameters["mode"].se)):
        return own
    allowed, ends = Z_95**2 * max(best.dispersion, 1) * (own.se / standard) ** 2, []
    for fit, mode in zip(fits, modes, strict=True):
        if (left := 1 - (fit.deviance - best.deviance) / allowed) > 0:
            limits = filter(None, (mode.lower, mode.upper))
            ends += [mode.value * (end / mode.value) ** left**0.5 for end in limits]
    return Interval(own.value, own.se, min(ends), max(ends))
