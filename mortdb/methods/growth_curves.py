"""Curves of mean length at age, and forms for the spread about them, each with its derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from mortdb.methods import Floats

CurveName = Literal["von-bertalanffy", "gompertz", "logistic"]
Variance = Literal["constant-sd", "constant-cv", "cv-age", "cv-length"]
# Mean length at each age for a vector of parameters, and its derivatives, one row a parameter.
Mean = Callable[[Floats, Floats], tuple[Floats, Floats]]

SPREADS: dict[Variance, tuple[str, ...]] = {
    "constant-sd": ("sd",),
    "constant-cv": ("cv",),
    "cv-age": ("cv_young", "cv_old"),
    "cv-length": ("cv_young", "cv_old"),
}


def _approaching(shape: Callable[[Floats], tuple[Floats, Floats]]) -> Mean:
    """Linf x shape(rate x (t - origin)), with the parameters ln Linf, ln rate and the origin."""

    def mean(parameters: Floats, age: Floats) -> tuple[Floats, Floats]:
        linf, rate = np.exp(parameters[:2])
        share, slope = shape(x := rate * (age - parameters[2]))
        return linf * share, linf * np.array([share, slope * x, -slope * rate])

    return mean


def _von_bertalanffy(x: Floats) -> tuple[Floats, Floats]:
    return 1 - (left := np.exp(-x)), left


def _gompertz(x: Floats) -> tuple[Floats, Floats]:
    return (share := np.exp(-(left := np.exp(-x)))), share * left


def _logistic(x: Floats) -> tuple[Floats, Floats]:
    return (share := special.expit(x)), share * (1 - share)


def _straight(parameters: Floats, age: Floats) -> tuple[Floats, Floats]:
    return parameters[0] + parameters[1] * age, np.array([np.ones_like(age), age])


def _exponential(parameters: Floats, age: Floats) -> tuple[Floats, Floats]:
    return (mean := np.exp(parameters[0] + parameters[1] * age)), np.array([mean, mean * age])


@dataclass(frozen=True)
class Curve:
    """Length to the `power` (0 for its logarithm) is a straight line in exp(-rate x age).
    `unbounded` is what the curve tends to as Linf grows."""

    names: tuple[str, str, str]
    mean: Mean
    power: int
    unbounded: Mean


CURVES: dict[CurveName, Curve] = {
    "von-bertalanffy": Curve(("Linf", "K", "t0"), _approaching(_von_bertalanffy), 1, _straight),
    "gompertz": Curve(("Linf", "g", "ti"), _approaching(_gompertz), 0, _exponential),
    "logistic": Curve(("Linf", "g", "ti"), _approaching(_logistic), -1, _exponential),
}


def spread(
    variance: Variance, logs: Floats, age: Floats, mean: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    """The SD, and the derivatives of its logarithm in the curve's parameters and then in `logs`.

    A CV that varies runs in a line from its value at the youngest age to that at the oldest.
    """
    sizes, ones = np.exp(logs), np.ones((1, len(age)))
    if variance == "constant-sd":
        return sizes[0] * ones[0], np.vstack([np.zeros_like(slopes), ones])
    if variance == "constant-cv":
        return sizes[0] * mean, np.vstack([slopes / mean, ones])
    young, old = age.argmin(), age.argmax()
    along = age if variance == "cv-age" else mean
    x = (along - along[young]) / (span := along[old] - along[young])
    parts = sizes[:, None] * np.array([1 - x, x])
    cv, by_curve = parts.sum(axis=0), slopes / mean
    if variance == "cv-length":
        by_x = (slopes - np.outer(slopes[:, young], 1 - x) - np.outer(slopes[:, old], x)) / span
        by_curve += by_x * (sizes[1] - sizes[0]) / cv
    return cv * mean, np.vstack([by_curve, parts / cv])
