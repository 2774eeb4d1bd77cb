"""A logistic curve of the share of fish that are mature, or male, against length or age."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from mortdb.errors import EstimateError
from mortdb.methods import Flags, Floats
from mortdb.methods.likelihood import minimise
from mortdb.methods.sandwich import Sandwich, Units

LOGIT_95 = math.log(19)


@dataclass(frozen=True)
class Ogive:
    """logit P(chosen) = slope (x - midpoint). Covariances are of those two, the midpoint first.
    Each row stands for `count` fish, each of which has the `weight`."""

    x: Floats
    is_chosen: Flags
    count: Floats
    weight: Floats
    midpoint: float
    slope: float

    def at(self, x: Floats) -> Floats:
        return np.asarray(special.expit(self.slope * (x - self.midpoint)))

    def logit_gradient(self, x: Floats) -> Floats:
        """A row for each x."""
        return np.column_stack([np.full(len(x), -self.slope), x - self.midpoint])

    def reaching(self, logit: float) -> tuple[float, Floats]:
        """The x at which the share has that logit, and its gradient."""
        return self.midpoint + logit / self.slope, np.array([1, -logit / self.slope**2])

    @property
    def residuals(self) -> Floats:
        return np.asarray(self.is_chosen - self.at(self.x))

    @property
    def _roots(self) -> Floats:
        share = self.at(self.x)
        return self.logit_gradient(self.x) * np.sqrt(self.weight * share * (1 - share))[:, None]

    @property
    def covariance(self) -> Floats:
        """Of independent fish. Under weights it is a sandwich."""
        bread = np.linalg.inv((self._roots.T * self.count) @ self._roots)
        return np.asarray(bread @ (self._roots.T * self.count * self.weight) @ self._roots @ bread)

    def sandwich(self, units: Units) -> Sandwich:
        scores = self.logit_gradient(self.x) * (self.weight * self.residuals)[:, None]
        return Sandwich(units, scores, self._roots)


def overlap(x: Floats, is_chosen: Flags) -> bool:
    """Unless the two classes overlap, the likelihood rises for ever as the curve steepens."""
    chosen, others = x[is_chosen], x[~is_chosen]
    return bool(
        len(chosen) and len(others) and chosen.min() < others.max() and others.min() < chosen.max()
    )


def fit_ogive(x: Floats, is_chosen: Flags, count: Floats, weight: Floats | None = None) -> Ogive:
    """By binomial likelihood."""
    if not overlap(x, is_chosen):
        raise EstimateError("the two classes of fish do not overlap")
    weight = np.ones(len(x)) if weight is None else weight
    mass, centre, spread = count * weight, x.mean(), x.std()
    design = np.array([np.ones(len(x)), (x - centre) / spread])

    def objective(terms: Floats) -> tuple[float, Floats]:
        logit = terms @ design
        nll = mass @ (np.logaddexp(0, logit) - is_chosen * logit)
        return float(nll), design @ (mass * (special.expit(logit) - is_chosen))

    intercept, rise = minimise(objective, np.zeros(2)).tolist()
    if abs(rise) < 1e-4:
        raise EstimateError("the share is the same throughout")
    slope = float(rise / spread)
    return Ogive(x, is_chosen, count, weight, float(centre - intercept / slope), slope)
