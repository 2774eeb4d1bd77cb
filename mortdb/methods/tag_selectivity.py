"""Selectivity at length from the shares of tagged fish recaptured (Myers and Hoenig 1997)."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from mortdb.errors import EstimateError
from mortdb.methods import Flags, Floats, Interval, Ints
from mortdb.methods.intervals import log_normal
from mortdb.methods.likelihood import minimise_within
from mortdb.methods.sandwich import Sandwich, Units

_NEARLY_ALL = 1 - 1e-9
_PEAKS_TRIED = 17


@dataclass(frozen=True)
class Cells:
    """Fish of one experiment and one length or bin. Both are numbered from 0."""

    experiment: Ints
    size: Ints
    tagged: Floats
    recaptured: Floats

    def nll(self, chance: Floats) -> tuple[float, Floats]:
        """With its derivative in the logarithm of each chance."""
        chance, missed = np.minimum(chance, _NEARLY_ALL), self.tagged - self.recaptured
        nll = -special.xlogy(self.recaptured, chance).sum() - missed @ np.log1p(-chance)
        return float(nll), missed * chance / (1 - chance) - self.recaptured

    def rates(self) -> Floats:
        """Each experiment's share recaptured."""
        back, out = (np.bincount(self.experiment, x) for x in (self.recaptured, self.tagged))
        return np.asarray(np.clip(back / out, 1e-6, 0.9), float)


@dataclass(frozen=True)
class BinFit:
    """Selectivity is `values` over its peak. `expected` is each bin's recaptures at that peak,
    and `rates` each experiment's chance of recapture where `values` is 1."""

    values: Floats
    log_covariance: Floats
    expected: Floats
    rates: Floats

    def sandwich(self, units: Units, experiment: Ints, size: Ints, back: Flags) -> Sandwich:
        """From each fish. The parameters are the logarithms of `values`, then of `rates`."""
        chance = np.minimum(self.rates[experiment] * self.values[size], _NEARLY_ALL)[:, None]
        x = np.hstack([np.eye(len(self.values))[size], np.eye(len(self.rates))[experiment]])
        x[:, self.values.argmax()] = 0
        scores = x * (back[:, None] - chance) / (1 - chance)
        return Sandwich(units, scores, x * np.sqrt(chance / (1 - chance)))

    def ratio(self, size: int, against: int) -> Interval:
        if not self.values[size]:
            # Three is the 95% limit of a Poisson mean when none is seen.
            peak = self.values.max() / self.values[against]
            return Interval(0.0, None, 0.0, float(peak * 3 / self.expected[size]))
        value, both = self.values[size] / self.values[against], [size, against]
        variance = float(np.sum(self.log_covariance[np.ix_(both, both)] * [[1, -1], [-1, 1]]))
        return log_normal(value, value * max(variance, 0) ** 0.5)


def fit_bins(cells: Cells) -> BinFit:
    """Chance = q of the experiment x s of the bin: a binomial model with a log link."""
    q, back = cells.rates(), np.bincount(cells.size, cells.recaptured)
    held = np.where(back == 0, 0, np.where(np.arange(len(back)) == back.argmax(), 1, np.nan))

    def objective(values: Floats) -> tuple[float, Floats]:
        nll, slopes = cells.nll(values[cells.experiment] * values[len(q) + cells.size])
        by_log = np.append(np.bincount(cells.experiment, slopes), np.bincount(cells.size, slopes))
        return nll, by_log / np.where(values > 0, values, 1)

    start, lower, upper = (
        np.append(np.broadcast_to(of_q, len(q)), np.where(np.isnan(held), of_s, held))
        for of_q, of_s in ((q, 1), (1e-9, 1e-9), (1e3, 1e3))
    )
    best = minimise_within(objective, start, lower, upper)
    if best.unfixed.any():
        raise EstimateError(
            "the lengths cannot be told from the experiments, or every fish of one came back. Use "
            "a wider --bin-mm, or --experiment none"
        )
    s = best.values[len(q) :]
    scale = np.where(s > 0, s, 1)
    expected = s.max() * np.bincount(cells.size, cells.tagged * best.values[cells.experiment])
    log_covariance = best.covariance[len(q) :, len(q) :] / np.outer(scale, scale)
    return BinFit(s, log_covariance, np.asarray(expected, float), best.values[: len(q)])


@dataclass(frozen=True)
class FormFit:
    """`selectivity` is at each length."""

    aic: float
    selectivity: Floats


def fit_form(cells: Cells, lengths: Floats, *, domed: bool) -> FormFit:
    """Half a normal curve up to a peak; then level, or if `domed`, half of another.

    For a given peak the likelihood is convex, so the peak is found by trying a grid.
    """
    q, fits = np.log(cells.rates()), []
    for peak in np.linspace(lengths.min(), lengths.max(), _PEAKS_TRIED):
        off = (lengths - peak) / np.ptp(lengths)
        limbs = np.array([np.minimum(off, 0) ** 2, np.maximum(off, 0) ** 2][: 1 + domed])

        def objective(values: Floats, limbs: Floats = limbs) -> tuple[float, Floats]:
            falls = limbs[:, cells.size]
            nll, slopes = cells.nll(np.exp(values[cells.experiment] - values[len(q) :] @ falls))
            return nll, np.append(np.bincount(cells.experiment, slopes), -falls @ slopes)

        bounds = [(-30, -1e-6)] * len(q) + [(0, 300)] * len(limbs)
        best = optimize.minimize(
            objective, np.append(q, np.ones(len(limbs))), jac=True, method="L-BFGS-B", bounds=bounds
        )
        size = len(best.x) + 1
        fits.append(FormFit(2 * (float(best.fun) + size), np.exp(-best.x[len(q) :] @ limbs)))
    return min(fits, key=lambda fit: fit.aic)
