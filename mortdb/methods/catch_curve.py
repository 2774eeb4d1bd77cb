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

_YEAR_CLASS_CV = 0.3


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


def from_mean_age(counts: Floats) -> float:
    """Z by maximum likelihood, with no correction. It is quick, and serves to compare samples."""
    years = np.arange(len(counts)) @ counts
    return math.log1p(counts.sum() / years) if years > 0 else math.nan


def with_plus_group(counts: Floats, units: Units, years: Ints) -> tuple[Interval, Interval]:
    """Z by maximum likelihood when the last count includes all older fish: its standard limits,
    and those that add the variance among trips."""
    ages, last = np.arange(len(counts)), len(counts) - 1
    lived, died = ages @ counts, counts[:-1].sum()
    survival = lived / (lived + died)
    expected = counts.sum() * survival**ages * np.where(ages < last, 1 - survival, 1)
    spare = max(last - 1, 1)
    dispersion = max(1, float(((counts - expected) ** 2 / expected).sum()) / spare)
    information = died * survival / (1 - survival) ** 2
    z, se = -math.log(survival), math.sqrt(dispersion / information)
    pulls = (ages - (ages < last) * survival / (1 - survival)) / information
    robust = _joined(Error(se, spare), _trips_add(pulls, units, years))
    return log_normal(z, se), robust.above_zero(z)


def _negative_binomial(counts: Floats, degree: int) -> tuple[Floats, Floats, float]:
    """A polynomial in age for ln count, with the fitted counts and the deviance."""
    design, fitted = np.vander(np.arange(len(counts)) / len(counts), degree + 1, True), counts + 0.5
    for _ in range(15):
        root = 1 / np.sqrt(1 / fitted + _YEAR_CLASS_CV**2)
        working = np.log(fitted) + np.minimum(counts / fitted - 1, 5)
        terms = np.linalg.lstsq(design * root[:, None], working * root, rcond=None)[0]
        fitted = np.exp(np.clip(design @ terms, -20, 30))
    size = _YEAR_CLASS_CV**-2
    each = special.xlogy(counts, counts / fitted)
    each -= (counts + size) * np.log((counts + size) / (fitted + size))
    return np.asarray(terms, float), fitted, 2 * float(each.sum())


def bend(counts: Floats, *, is_whole: bool) -> tuple[float, float, float] | None:
    """Z at the first age and at the last that has 3 fish, by a parabola; and the p-value against a
    line. Year classes are given a CV of 0.3, or whatever more their scatter shows. The counts are
    whole if they were not cut off at some age."""
    if (counts >= 3).sum() < 5:
        return None
    counts = np.trim_zeros(counts, "b")
    # Where the sample tails off, the ages that have no fish are evidence too.
    counts = np.append(counts, np.zeros(4 * (is_whole and counts[-1] < 3)))
    (*_, straight), (terms, fitted, curved) = (_negative_binomial(counts, n) for n in (1, 2))
    used = fitted >= 1
    pearson = ((counts - fitted) ** 2 / (fitted + (_YEAR_CLASS_CV * fitted) ** 2))[used].sum()
    spare = max(int(used.sum()) - 3, 1)
    # The assumed CV steadies the estimate of the scatter, and so adds degrees of freedom.
    f = max(straight - curved, 0) / max((pearson + 2) / (spare + 2), 0.5)
    last = np.flatnonzero(counts >= 3)[-1] / len(counts)
    young, old = (-(terms[1] + 2 * terms[2] * at) / len(counts) for at in (0, last))
    return float(young), float(old), float(special.fdtrc(1, spare + 10, f))


def heaped(counts: Floats) -> float | None:
    """The number expected at the last age, if far more were seen, as in a plus group."""
    before = counts[-4:-1]
    if len(before) < 3 or counts[-1] < 10 or not (before > 0).all():
        return None
    years = np.arange(len(before))
    line = np.polyfit(years, np.log(before), 1, w=np.sqrt(1 / (1 / before + _YEAR_CLASS_CV**2)))
    expected = min(math.exp(np.polyval(line, len(before))), before.max())
    # The margin allows for a strong year class, and for the error in the line.
    is_beyond_chance = special.pdtrc(math.ceil(counts[-1]) - 1, 1.5 * expected) < 0.001
    return expected if counts[-1] > 1.8 * expected and is_beyond_chance else None


def spread_of_rates(draws: Floats, *, has_plus: bool) -> list[float]:
    """The SD of each of the four methods' Z, over rows of counts. The two count methods differ by
    a correction that does not vary, so one formula serves for both."""
    years = np.arange(draws.shape[1])
    exact = draws[:, :-1] if has_plus else draws
    x, y = years[: exact.shape[1]], np.log(np.where(exact > 0, exact, 1))

    def lines(weights: Floats) -> tuple[Floats, Floats]:
        x_mean, y_mean = ((weights * v).sum(axis=1) / weights.sum(axis=1) for v in (x, y))
        off = x - x_mean[:, None]
        slope = (weights * off * y).sum(axis=1) / (weights * off**2).sum(axis=1)
        return slope, y_mean[:, None] + slope[:, None] * off

    with np.errstate(all="ignore"):
        slope, fitted = lines(seen := (exact > 0).astype(float))
        weighted, _ = lines(seen * np.maximum(fitted, 0))
        of_counts = np.log1p(exact.sum(axis=1) / (draws @ years))
    found = (z[np.isfinite(z)] for z in (slope, weighted, of_counts, of_counts))
    return [float(z.std(ddof=1)) if len(z) > 1 else math.nan for z in found]
