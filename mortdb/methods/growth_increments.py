"""The part that tagged fish add to the likelihood of a von Bertalanffy curve."""

import math
from dataclasses import dataclass

import numpy as np

from mortdb.methods import Floats

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_LEAST_SD = 1e-6


@dataclass(frozen=True)
class TaggedFish:
    """Lengths at release and at recapture, and the years between. Unless they `share_sd` with the
    aged fish, their own SD is profiled out, so that they add no parameter to the aged fish's."""

    first: Floats
    last: Floats
    years: Floats
    share_sd: bool = False

    def residuals(self, curve: Floats) -> tuple[Floats, Floats]:
        """With their derivatives. The curve is ln Linf, ln K and t0, or else the intercept and
        slope of growth with no limit. The divisor allows for error in both lengths."""
        grown, zeros = self.last - self.first, np.zeros(len(self.years))
        if len(curve) == 2:
            return (grown - curve[1] * self.years) / 2**0.5, np.array([zeros, -self.years / 2**0.5])
        linf, k = np.exp(curve[:2])
        left = np.exp(-k * self.years)
        divisor = np.sqrt(1 + left**2)
        off = (grown - (linf - self.first) * (1 - left)) / divisor
        by_left = (linf - self.first - off * left / divisor) / divisor
        return off, np.array(
            [-linf * (1 - left) / divisor, -by_left * k * self.years * left, zeros]
        )

    def sd(self, curve: Floats, spread: Floats) -> float:
        """`spread` has the logs of the aged fish's."""
        if self.share_sd:
            return float(np.exp(spread[0]))
        return max(float(np.sqrt(np.mean(self.residuals(curve)[0] ** 2))), _LEAST_SD)

    def each(self, curve: Floats, spread: Floats) -> tuple[Floats, Floats, Floats]:
        """Each fish's negative log-likelihood, its gradient, and the roots of its information."""
        (off, slopes), sd = self.residuals(curve), np.float64(self.sd(curve, spread))
        z, roots = off / sd, np.zeros((2, len(curve) + len(spread), len(off)))
        roots[0, : len(curve)], roots[1, -1] = slopes / sd, self.share_sd * 2**0.5
        scores = roots[0] * z + roots[1] * (1 - z**2) / 2**0.5
        return np.log(sd) + _LOG_ROOT_2PI + z**2 / 2, scores, roots

    def start(self, age: float, length: float) -> Floats:
        """A rough curve, through that age and length. Given K, Linf follows by least squares."""
        rates = np.geomspace(0.01, 5, 40)
        share = -np.expm1(-np.outer(rates, self.years))
        reached = self.last - self.first * (1 - share)
        linf = np.maximum((share * reached).sum(axis=1) / (share**2).sum(axis=1), 1.05 * length)
        misfit = ((reached - linf[:, None] * share) ** 2 / (1 + (1 - share) ** 2)).sum(axis=1)
        top, k = linf[misfit.argmin()], rates[misfit.argmin()]
        return np.array([math.log(top), math.log(k), age + math.log(1 - length / top) / k])
