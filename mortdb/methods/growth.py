"""Growth curves, fitted by maximum likelihood to lengths at age."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from mortdb.errors import EstimateError
from mortdb.methods import Z_95, Flags, Floats, Interval, wald
from mortdb.methods.growth_curves import CURVES, SPREADS, Curve, CurveName, Mean, Variance, spread
from mortdb.methods.growth_increments import TaggedFish
from mortdb.methods.intervals import from_log
from mortdb.methods.likelihood import CONVERGED_GAIN, hessian_of, is_positive_definite, minimise
from mortdb.methods.sandwich import ALONE, Error, Sandwich, Units

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_SIGNIFICANT_GAIN = Z_95**2 / 2
_PLAINLY_FIXED = 0.03
_LARGEST_LOG_SE = 2
_AGES_FOR_A_START = 100
_AT_THE_LIMIT = -2.5


@dataclass(frozen=True)
class Sample:
    """`limit` is the minimum size under which each fish was taken, or -inf if there was none.
    Each row stands for `count` fish, each of which has the `weight`, if there is one."""

    age: Floats
    length: Floats
    count: Floats
    limit: Floats
    weight: Floats | None = None

    @property
    def mass(self) -> Floats:
        return self.count if self.weight is None else self.count * self.weight

    @property
    def centre(self) -> tuple[float, float]:
        """The mean age and length."""
        age, length = np.average([self.age, self.length], axis=1, weights=self.mass).tolist()
        return age, length

    def only(self, rows: Flags) -> Self:
        """Unweighted."""
        return type(self)(self.age[rows], self.length[rows], self.count[rows], self.limit[rows])


@dataclass(frozen=True)
class Likelihood:
    """Normal, divided by P(length > limit) (Diaz et al. 2004). The spread's parameters are last.
    Any `tags` are added to it, and need the von Bertalanffy curve."""

    mean: Mean
    variance: Variance
    sample: Sample
    tags: TaggedFish | None = None

    @property
    def estimated(self) -> int:
        """The number of parameters, for a curve that has an asymptote."""
        return 3 + len(SPREADS[self.variance]) + bool(self.tags and not self.tags.share_sd)

    def moments(self, parameters: Floats, age: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean and SD, and the derivatives of the mean and of ln SD."""
        own = len(SPREADS[self.variance])
        mean, slopes = self.mean(parameters[:-own], age)
        sd, by_log_sd = spread(self.variance, parameters[-own:], age, mean, slopes)
        return mean, sd, slopes, by_log_sd

    def each(self, parameters: Floats) -> tuple[Floats, Floats]:
        """One fish's negative log-likelihood, and its gradient, for each row."""
        sample = self.sample
        mean, sd, slopes, scores = self.moments(parameters, sample.age)
        z = (sample.length - mean) / sd
        nll, by_mean, by_log_sd = np.log(sd) + _LOG_ROOT_2PI + z**2 / 2, -z / sd, 1 - z**2

        # Further above its limit than this, a fish's chance of being legal rounds to 1.
        limited = np.flatnonzero(mean - sample.limit < 9 * sd)
        margin = (mean[limited] - sample.limit[limited]) / sd[limited]
        log_legal = special.log_ndtr(margin)
        mills = np.exp(-(margin**2) / 2 - _LOG_ROOT_2PI - log_legal)
        nll[limited] += log_legal
        by_mean[limited] += mills / sd[limited]
        by_log_sd[limited] -= mills * margin

        scores *= by_log_sd
        scores[: len(slopes)] += slopes * by_mean
        return nll, scores

    def each_tag(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The same for the tagged fish, with the roots of their information."""
        if self.tags is None:
            return np.zeros(0), np.zeros((len(parameters), 0)), np.zeros((2, len(parameters), 0))
        own = len(SPREADS[self.variance])
        return self.tags.each(parameters[:-own], parameters[-own:])

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        (nll, scores), mass = self.each(parameters), self.sample.mass
        # Not by BLAS, whose threads cost more to wake than these sums take.
        total, gradient = float((nll * mass).sum()), np.einsum("ij,j", scores, mass)
        if self.tags:
            nll, scores, _ = self.each_tag(parameters)
            total, gradient = total + float(nll.sum()), gradient + scores.sum(axis=1)
        if not (math.isfinite(total) and np.isfinite(gradient).all()):
            return math.inf, np.zeros_like(parameters)
        return total, gradient

    def best(self, curve: Floats) -> Floats:
        """From these starting values for the curve."""
        sample, own = self.sample, len(SPREADS[self.variance])
        mean, _ = self.mean(curve, sample.age)
        scale = 1 if self.variance == "constant-sd" else np.average(mean, weights=sample.mass)
        size = math.sqrt(np.average((sample.length - mean) ** 2, weights=sample.mass)) / abs(scale)
        return minimise(self, np.append(curve, [math.log(max(size, 1e-9))] * own))


class NoAsymptoteError(EstimateError):
    def __init__(self, aic: float) -> None:
        super().__init__(
            "growth with no limit fits these lengths as well as any curve, so nothing fixes Linf. "
            "The sample needs older fish, in which growth has slowed"
        )
        self.aic = aic


@dataclass(frozen=True)
class GrowthFit:
    """`raw` and `covariance` are of ln Linf, ln rate, the origin, and the logs of the spread."""

    curve: CurveName
    likelihood: Likelihood
    raw: Floats
    covariance: Floats
    nll: float
    largest_gradient: float

    @property
    def aic(self) -> float:
        return 2 * self.nll + 2 * self.likelihood.estimated

    @property
    def parameters(self) -> dict[str, Interval]:
        names = (*CURVES[self.curve].names, *SPREADS[self.likelihood.variance])
        pairs = zip(
            names, self.raw.tolist(), np.sqrt(np.diag(self.covariance)).tolist(), strict=True
        )
        return {
            name: (wald if n == 2 else from_log)(*both) for n, (name, *both) in enumerate(pairs)
        }

    def _influence(self, units: Units) -> tuple[Units, Floats, Floats]:
        """The units, scores and roots of information of the aged fish, and then of the tagged.
        Each tagged fish is a unit of its own."""
        likelihood, sample = self.likelihood, self.likelihood.sample
        _, sd, slopes, by_log_sd = likelihood.moments(self.raw, sample.age)
        by_mean, weight = np.zeros_like(by_log_sd), sample.mass / sample.count
        by_mean[: len(slopes)] = slopes / sd
        roots = np.array([by_mean, 2**0.5 * by_log_sd]) * np.sqrt(weight)
        scores = likelihood.each(self.raw)[1] * weight
        tagged, their_scores, their_roots = likelihood.each_tag(self.raw)
        ones = np.ones(len(tagged), int)
        return (
            Units(np.append(units.trip, ALONE * ones), np.append(units.count, ones)),
            np.append(scores, their_scores, axis=1).T,
            np.append(roots, their_roots, axis=2).transpose(0, 2, 1),
        )

    def sandwich(self, units: Units) -> Sandwich:
        """Leverage is judged as if there were no size limit. Weights give a rare age's fish both
        the most leverage and the widest scores, which calls for the jackknife."""
        weight = self.likelihood.sample.mass / self.likelihood.sample.count
        bread = np.asarray(np.linalg.inv(hessian_of(self.likelihood, self.raw)), float)
        is_weighted = bool(np.ptp(weight) > 1e-9 * weight.max())
        return Sandwich(*self._influence(units), bread, jackknife=is_weighted)

    def pace_of_tags(self, units: Units) -> tuple[float, Error]:
        """The log of the tagged fish's own K over the aged fish's, by one step of scoring."""
        every, *both = self._influence(units)
        is_tagged = (np.arange(len(every.count)) >= len(units.count))[:, None]
        scores, roots = (np.append(x, x[..., 1:2] * is_tagged, axis=-1) for x in both)
        information = sum((one.T * every.count) @ one for one in roots)
        step = np.linalg.lstsq(information, every.count @ scores, rcond=None)[0]
        return -float(step[-1]), Sandwich(every, scores, roots).of(-1)

    def line(self, points: int) -> tuple[Floats, Floats, Floats]:
        """Ages from the youngest to the oldest, with the mean and SD at each."""
        ages = np.linspace(
            self.likelihood.sample.age.min(), self.likelihood.sample.age.max(), points
        )
        return ages, *self.likelihood.moments(self.raw, ages)[:2]

    def residuals(self) -> Floats:
        """Quantile residuals, which are standard normal under a size limit too."""
        sample = self.likelihood.sample
        mean, sd, *_ = self.likelihood.moments(self.raw, sample.age)
        longer, legal = (special.log_ndtr((mean - x) / sd) for x in (sample.length, sample.limit))
        found = -special.ndtri_exp(np.minimum(longer - legal, -1e-5))
        # Lengths are rounded, so many fish lie exactly on a limit. That alone makes no outlier.
        floor = np.minimum((sample.length - mean) / sd, _AT_THE_LIMIT)
        return np.asarray(np.clip(np.maximum(found, floor), -9, 9))


def _means_at_age(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Of narrow classes: the ages, the lengths and the weights."""
    _, classes = np.unique(
        np.round(sample.age / np.ptp(sample.age) * _AGES_FOR_A_START), return_inverse=True
    )
    mass = np.asarray(np.bincount(classes, sample.mass), float)
    age, length = (
        np.bincount(classes, sample.mass * x) / mass for x in (sample.age, sample.length)
    )
    return age, length, mass


def _line(x: Floats, y: Floats, weights: Floats) -> Floats:
    """The intercept and the slope, for each row of x if it has several."""
    x_mean, y_mean = (v @ weights / weights.sum() for v in (x, y))
    off = x - np.expand_dims(x_mean, -1)
    slope = off @ (weights * y) / (off**2 @ weights)
    return np.array([y_mean - slope * x_mean, slope])


def _starting_values(curve: Curve, sample: Sample, *, positive: bool) -> Floats:
    """For a given rate the other two come from a straight line, so only the rate is searched."""
    age, length, mass = _means_at_age(sample)
    if not _line(age, length, mass)[1] > 0:
        raise EstimateError(
            f"length does not rise with age in these fish, so {', '.join(curve.names)} cannot be "
            "estimated. Check the ages and the units of length"
        )
    y, youngest = length**curve.power if curve.power else np.log(length), sample.age.min()
    rate = np.geomspace(0.02, 100, 120) / np.ptp(age)
    left = np.exp(-np.outer(rate, age - youngest))
    top, gap = _line(left, y, mass * length ** (2 - 2 * curve.power))
    log_linf = np.log(top) / curve.power if curve.power else top
    origin = youngest + np.log(-curve.power * gap / top if curve.power else -gap) / rate
    if positive and curve.power == 1:
        origin = np.minimum(origin, youngest - 0.02 / rate)
    starts = [np.array([math.log(1.5 * length.max()), -math.log(np.ptp(age)), youngest - 0.5])]
    starts += list(np.column_stack([log_linf, np.log(rate), origin]))
    misfits = [mass @ (length - curve.mean(start, age)[0]) ** 2 for start in starts]
    return starts[int(np.nanargmin(misfits))]


def _optimum(likelihood: Likelihood, shape: Curve) -> Floats:
    """With tags, either kind of fish may be the better guide to a start, so both are tried."""
    sample, positive = likelihood.sample, likelihood.variance != "constant-sd"
    if likelihood.tags is None:
        return likelihood.best(_starting_values(shape, sample, positive=positive))
    starts = [likelihood.tags.start(*sample.centre)]
    starts[0][2] = min(starts[0][2], sample.age.min() - 0.1)
    if len(np.unique(sample.age)) >= 3:
        with suppress(EstimateError):
            starts.append(_starting_values(shape, sample, positive=positive))
    return min(map(likelihood.best, starts), key=lambda found: likelihood(found)[0])


def fit_growth(
    sample: Sample,
    curve: CurveName = "von-bertalanffy",
    variance: Variance = "constant-sd",
    tags: TaggedFish | None = None,
) -> GrowthFit:
    """Errors are from the Hessian, or a sandwich under weights. What is not fixed is refused."""
    shape, least = CURVES[curve], 5 * len(SPREADS[variance])
    # Tags fix Linf and K, which leaves only t0 and the spread to the aged fish.
    ages = len(SPREADS[variance]) if tags else 3
    if sample.count.sum() < least or len(np.unique(sample.age)) < ages:
        which = f"fish of at least {ages} different ages" if ages > 1 else "aged fish"
        raise EstimateError(f"{', '.join(shape.names)} need at least {least} {which}")
    likelihood = Likelihood(shape.mean, variance, sample, tags)
    # Trial steps may overflow; the likelihood then reports infinity and the step is rejected.
    with np.errstate(all="ignore"):
        best = _optimum(likelihood, shape)
        nll, gradient = likelihood(best)
        covariance = _covariance(likelihood, best, gradient)
        if covariance is None or covariance[0, 0] > _PLAINLY_FIXED**2:
            _require_an_asymptote(likelihood, shape, nll)
    if covariance is not None and covariance[1, 1] > _LARGEST_LOG_SE**2:
        raise EstimateError(
            "these fish had all but stopped growing by the second age sampled, so nothing fixes "
            f"{shape.names[1]} and {shape.names[2]}. The sample needs more young ages"
        )
    if covariance is None or not (np.diag(covariance)[3:] < _LARGEST_LOG_SE**2).all():
        raise EstimateError(
            f"the fit of Linf, {shape.names[1]} and {shape.names[2]} did not converge. The sample "
            "may need a wider range of ages"
        )
    return GrowthFit(curve, likelihood, best, covariance, nll, float(np.abs(gradient).max()))


def _require_an_asymptote(likelihood: Likelihood, shape: Curve, nll: float) -> None:
    """If growth with no limit fits as well, the 95% profile interval of Linf has no end."""
    sample, unbounded = likelihood.sample, replace(likelihood, mean=shape.unbounded)
    if tags := likelihood.tags:
        slope = max((tags.last - tags.first).sum() / tags.years.sum(), 0)
        start, length = (
            np.array([sample.centre[1] - slope * sample.centre[0], slope]),
            sample.length,
        )
    else:
        age, length, mass = _means_at_age(sample)
        start = _line(age, length if shape.power == 1 else np.log(length), mass)
    if shape.power == 1 and likelihood.variance != "constant-sd":
        start[0] = max(start[0], length.min() / 2 - start[1] * sample.age.min())
    unbounded_nll, _ = unbounded(unbounded.best(start))
    # Weights shrink the likelihood. This restores it to the scale of the effective sample.
    scale = 1 if sample.weight is None else sample.mass.sum() / (sample.mass @ sample.weight)
    if math.isfinite(unbounded_nll) and not scale * (unbounded_nll - nll) > _SIGNIFICANT_GAIN:
        raise NoAsymptoteError(2 * min(nll, unbounded_nll) + 2 * likelihood.estimated)


def _covariance(likelihood: Likelihood, best: Floats, gradient: Floats) -> Floats | None:
    hessian, sample = hessian_of(likelihood, best), likelihood.sample
    if not is_positive_definite(hessian):
        return None
    inverse = np.linalg.inv(hessian)
    if not gradient @ inverse @ gradient / 2 < CONVERGED_GAIN:
        return None
    if sample.weight is None:
        return np.asarray(inverse, float)
    scores, of_tags = likelihood.each(best)[1], likelihood.each_tag(best)[1]
    filling = (scores * sample.mass * sample.weight) @ scores.T + of_tags @ of_tags.T
    return np.asarray(inverse @ filling @ inverse)


def outliers(length: Floats, count: Floats, classes: Floats, limit: float) -> Flags:
    """The fish over `limit` standard deviations from the mean of their class."""
    _, of = np.unique(classes, return_inverse=True)
    n = np.bincount(of, count)
    off = length - (np.bincount(of, count * length) / n)[of]
    variance = np.bincount(of, count * off**2) / np.maximum(n - 1, 1)
    return np.asarray(off**2 > limit**2 * variance[of] + 1e-9)
