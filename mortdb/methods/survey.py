"""Ratios and means from a weighted sample of trips, in which the trip is the unit."""

from dataclasses import dataclass

import numpy as np

from mortdb.methods import Flags, Floats, Ints


@dataclass(frozen=True)
class Trips:
    weights: Floats
    strata: Ints

    def only(self, kept: Flags) -> "Trips":
        """Each stratum keeps its whole weight, shared among the trips that are left in it."""
        whole = np.bincount(self.strata, self.weights)
        strata = self.strata[kept]
        return Trips(whole[strata] / np.bincount(strata)[strata], strata)

    @property
    def freedom(self) -> float:
        """Satterthwaite's, as if the trips of every stratum varied alike."""
        size = np.bincount(self.strata)
        parts = np.bincount(self.strata, self.weights**2)
        return float(parts.sum() ** 2 / (parts**2 @ (1 / np.maximum(size - 1, 1))))

    def ratio(self, y: Floats, x: Floats | None = None) -> tuple[float, float]:
        """Σwy / Σwx and its standard error, by linearising within strata; the mean, with no x.

        A stratum of one trip is measured from the overall ratio, which errs on the wide side.
        """
        x = np.ones(len(y)) if x is None else x
        value = float(self.weights @ y / (self.weights @ x))
        residuals = self.weights * (y - value * x) / (self.weights @ x)
        size = np.bincount(self.strata)[self.strata]
        centre = np.bincount(self.strata, residuals)[self.strata] / size * (size > 1)
        variance = float((size / np.maximum(size - 1, 1)) @ (residuals - centre) ** 2)
        return value, variance**0.5 if variance > 1e-20 * value**2 else 0.0
