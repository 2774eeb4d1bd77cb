"""Z from the numbers at successive ages, which start at the first age used."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from mortdb.methods import Floats, Interval, regression
from mortdb.methods.intervals import log_normal, student
from mortdb.methods.regression import LeastSquares


def log_line(counts: Floats) -> LeastSquares:
    """ln count on years past the first age, without the zeros."""
    seen = np.flatnonzero(counts)
    return regression.line(seen.astype(float), np.log(counts[seen]), np.ones(len(seen)))


def weighted_log_line(counts: Floats) -> LeastSquares:
    """Maceina and Bettoli (1998): the weights are the first fit's predictions, if above 0."""
    seen = np.flatnonzero(counts).astype(float)
    weights = np.maximum(np.polyval(log_line(counts).values[::-1], seen), 0)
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


def compare_slopes(groups: Sequence[Floats]) -> tuple[float, float]:
    """The F statistic and p-value for one slope, against one for each group."""
    apart = [log_line(counts) for counts in groups]
    group, years = np.nonzero(groups)
    design = np.vstack([np.eye(len(groups))[:, group], years])
    common = regression.linear(design, np.log(np.array(groups)[group, years]), np.ones(len(years)))
    squares, spare = sum(fit.sum_of_squares for fit in apart), sum(fit.spare for fit in apart)
    f = max(common.sum_of_squares - squares, 0) / (len(groups) - 1) / max(squares / spare, 1e-20)
    return f, float(special.fdtrc(len(groups) - 1, spare, f))
