"""Z from the numbers at successive ages, which start at the first age used."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from mortdb.errors import EstimateError
from mortdb.methods import Floats, Interval, Ints, regression, sandwich
from mortdb.methods.intervals import log_normal, student
from mortdb.methods.regression import LeastSquares
from mortdb.methods.sandwich import Error, Units


def log_line(counts: Floats) -> LeastSquares:
    """ln count on years past the first age, without the zeros."""
    seen = np.flatnonzero(counts)
    return regression.line(seen.astype(float), np.log(counts[seen]), np.ones(len(seen)))


def _weights(counts: Floats) -> Floats:
    intercept, slope = log_line(counts).values
    return np.asarray(np.maximum(intercept + slope * np.flatnonzero(counts), 0))


def weighted_log_line(counts: Floats) -> LeastSquares:
    """Maceina and Bettoli (1998): the weights are the first fit's predictions, if above 0."""
    seen, weights = np.flatnonzero(counts).astype(float), _weights(counts)
    return regression.line(seen, np.log(counts[counts > 0]), weights, int((weights > 0).sum()))


def z_of(fit: LeastSquares) -> Interval:
    return student(-fit.values[1], math.sqrt(fit.covariance[1, 1]), fit.spare)


def chapman_robson(counts: Floats) -> Interval:
    """With the corrections for bias and overdispersion of Smith et al. (2012)."""
    years = np.arange(len(counts))
    n, total = counts.sum(), years @ counts
    survival = total / (n + total - 1)
    z = -math.log(survival) - (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
    expected = np.maximum(n * (1 - survival) * survival**years, 1e-300)
    dispersion = np.sum((counts - expected) ** 2 / expected) / (len(counts) - 1)
    return log_normal(z, (1 - survival) * math.sqrt(dispersion / (n * survival)))


def poisson(counts: Floats, last_age: int) -> Interval:
    """Millar (2015): a log-linear fit, with zeros added up to three times the last age."""
    counts = np.append(counts, np.zeros(2 * last_age))
    years = np.arange(len(counts))
    mean = years @ counts / counts.sum()
    z = optimize.brentq(lambda z: special.softmax(-z * years) @ years - mean, -50, 50, xtol=1e-14)
    fitted = counts.sum() * special.softmax(-z * years)
    used = fitted >= 1
    pearson = np.sum((counts - fitted)[used] ** 2 / fitted[used])
    dispersion = max(1, pearson / (used.sum() - 2)) if used.sum() > 2 else 1
    return log_normal(z, math.sqrt(dispersion / (fitted @ (years - mean) ** 2)))


def _trips_add(pulls: Floats, units: Units, years: Ints) -> Error:
    """The error that trips add to that of independent fish, each of whose ages has that pull."""
    own = pulls[years] - np.average(pulls[years], weights=units.count)
    whole = sandwich.of_a_sum(units, own)
    return Error(math.sqrt(max(whole.se**2 - float(units.count @ own**2), 0)), whole.freedom)


def _joined(among_ages: Error, among_trips: Error) -> Error:
    """With Satterthwaite's degrees of freedom."""
    variance = among_ages.se**2 + among_trips.se**2
    unsure = sum(one.se**4 / one.freedom for one in (among_ages, among_trips))
    return Error(math.sqrt(variance), variance**2 / unsure if unsure else math.nan)


def robust_line(counts: Floats, units: Units, years: Ints, *, weighted: bool = False) -> Interval:
    """`years` has each row's years past the first age. The residuals already hold recruitment."""
    fit, seen = (weighted_log_line if weighted else log_line)(counts), np.flatnonzero(counts)
    weights = _weights(counts) if weighted else np.ones(len(seen))
    off, pulls = seen - np.average(seen, weights=weights), np.zeros(len(counts))
    pulls[seen] = weights * off / (weights @ off**2) / counts[seen]
    own = Error(math.sqrt(fit.covariance[1, 1]), fit.spare)
    return _joined(own, _trips_add(pulls, units, years)).around(-fit.values[1])


def robust_rate(z: float, counts: Floats, units: Units, years: Ints) -> Interval:
    """For the two count methods, when a year class's count has the variance μ + (CV μ)².

    Their own dispersion is one factor for all ages, which is too small for the commonest.
    """
    ages = np.arange(len(counts))
    fitted = counts.sum() * special.softmax(-z * ages)
    off = ages - fitted @ ages / counts.sum()
    pulls, used = off / (fitted @ off**2), ages[: max(int((fitted >= 1).sum()), 3)]
    if (spare := len(used) - 2) < 1:
        return Interval(z)

    def excess(cv2: float) -> float:
        """Pearson's statistic about the line that these variances would give, less its mean."""
        weights = fitted[used] / (1 + cv2 * fitted[used])
        line = regression.line(used.astype(float), counts[used] / fitted[used], weights, len(used))
        return line.sum_of_squares - spare

    try:
        cv2 = 0.0 if excess(0) <= 0 else optimize.brentq(excess, 0, 1e6, rtol=1e-6)
    except (EstimateError, ValueError):
        return Interval(z)
    own = Error(math.sqrt(pulls**2 @ (fitted + cv2 * fitted**2)), spare)
    return _joined(own, _trips_add(pulls, units, years)).above_zero(z)


def compare_slopes(groups: Sequence[Floats]) -> tuple[float, float]:
    """The F statistic and p-value for one slope, against one for each group."""
    apart = [log_line(counts) for counts in groups]
    group, years = np.nonzero(groups)
    design = np.vstack([np.eye(len(groups))[:, group], years])
    common = regression.linear(design, np.log(np.array(groups)[group, years]), np.ones(len(years)))
    squares, spare = sum(fit.sum_of_squares for fit in apart), sum(fit.spare for fit in apart)
    f = max(common.sum_of_squares - squares, 0) / (len(groups) - 1) / max(squares / spare, 1e-20)
    return f, float(special.fdtrc(len(groups) - 1, spare, f))
