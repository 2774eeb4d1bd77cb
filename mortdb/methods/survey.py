"""Ratios and means from a weighted sample of trips, in which the trip is the unit."""

from dataclasses import dataclass

import numpy as np

from mortdb.methods import Z_95, Flags, Floats, Interval, Ints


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

    def share(self, chosen: Flags) -> Interval:
        """Of the trips, with Wilson's limits at an effective number of them.

        Near 0 or 1 the error rests on a few trips, so the weights also cap that number.
        """
        value, se = self.ratio(chosen.astype(float))
        value = 1.0 if chosen.all() else value
        size = float(self.weights.sum() ** 2 / (self.weights @ self.weights))
        size = min(size, value * (1 - value) / se**2) if se else size
        pad = Z_95**2 / size
        middle, reach = value + pad / 2, (pad * value * (1 - value) + pad**2 / 4) ** 0.5
        lower, upper = ((middle + side * reach) / (1 + pad) for side in (-1, 1))
        return Interval(value, se, min(max(lower, 0), value), max(min(upper, 1), value))
