"""The von Bertalanffy curve, fitted by maximum likelihood to lengths at age."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from mortdb.errors import EstimateError
from mortdb.methods import Z_95, Floats, Interval, wald
from mortdb.methods.intervals import from_log
from mortdb.methods.likelihood import CONVERGED_GAIN, hessian_of, is_positive_definite

# Mean length at each age for a vector of parameters, and its derivatives, one row a parameter.
MeanCurve = Callable[[Floats, Floats], tuple[Floats, Floats]]

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_SIGNIFICANT_GAIN = Z_95**2 / 2
_NEWTON_STEPS = 10


@dataclass(frozen=True)
class Sample:
    """`limit` is the minimum size under which each fish was taken, or -inf if there was none."""

    age: Floats
    length: Floats
    count: Floats
    limit: Floats


@dataclass(frozen=True)
class GrowthFit:
    linf: Interval
    k: Interval
    t0: Interval
    sd: Interval
    nll: float
    aic: float
    largest_gradient: float


def _von_bertalanffy(parameters: Floats, age: Floats) -> tuple[Floats, Floats]:
    """L = Linf (1 - exp(-K (t - t0))), with parameters ln Linf, ln K and t0."""
    linf, k, t0 = np.exp(parameters[0]), np.exp(parameters[1]), parameters[2]
    to_grow = linf * np.exp(-k * (age - t0))
    mean = linf - to_grow
    return mean, np.array([mean, to_grow * k * (age - t0), -to_grow * k])


def _straight_line(parameters: Floats, age: Floats) -> tuple[Floats, Floats]:
    return parameters[0] + parameters[1] * age, np.array([np.ones_like(age), age])


@dataclass(frozen=True)
class Likelihood:
    """Normal, divided by P(length > limit) (Diaz et al. 2004). The last parameter is ln SD."""

    curve: MeanCurve
    sample: Sample

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        """The negative log-likelihood and its gradient."""
        sample, sd = self.sample, np.exp(parameters[-1])
        mean, slopes = self.curve(parameters[:-1], sample.age)
        z = (sample.length - mean) / sd
        nll, by_mean, by_log_sd = parameters[-1] + _LOG_ROOT_2PI + z**2 / 2, -z / sd, 1 - z**2

        limited = np.isfinite(sample.limit)
        margin = (mean[limited] - sample.limit[limited]) / sd
        log_legal = special.log_ndtr(margin)
        mills = np.exp(-(margin**2) / 2 - _LOG_ROOT_2PI - log_legal)
        nll[limited] += log_legal
        by_mean[limited] += mills / sd
        by_log_sd[limited] -= mills * margin

        gradient = np.append(slopes @ (sample.count * by_mean), sample.count @ by_log_sd)
        total = float(sample.count @ nll)
        if not (math.isfinite(total) and np.isfinite(gradient).all()):
            return math.inf, np.zeros_like(parameters)
        return total, gradient

    def minimise(self, start: Floats) -> Floats:
        """BFGS, finished by Newton steps. SciPy's trust-exact can loop for ever on a flat ridge."""
        best = np.asarray(optimize.minimize(self, start, jac=True, method="BFGS").x)
        for _ in range(_NEWTON_STEPS):
            (nll, gradient), hessian = self(best), hessian_of(self, best)
            if not is_positive_definite(hessian):
                break
            trial = best - np.linalg.solve(hessian, gradient)
            if not self(trial)[0] < nll:
                break
            best = trial
        return best


def _least_squares(sample: Sample, x: Floats) -> tuple[float, float, float]:
    """Intercept, slope and residual SD of length on x."""
    x_mean, y_mean = (np.average(v, weights=sample.count) for v in (x, sample.length))
    weighted = sample.count * (x - x_mean)
    slope = weighted @ sample.length / (weighted @ (x - x_mean))
    residuals = sample.length - y_mean - slope * (x - x_mean)
    sd = math.sqrt(np.average(residuals**2, weights=sample.count))
    return float(y_mean - slope * x_mean), float(slope), max(sd, 1e-9)


def _starting_values(sample: Sample) -> Floats:
    """For a given K the curve is a straight line in exp(-K t), so only K needs searching."""
    youngest = sample.age.min()

    def given(log_k: float) -> tuple[float, float, float]:
        return _least_squares(sample, np.exp(-math.exp(log_k) * (sample.age - youngest)))

    grid = np.log(np.geomspace(0.02, 100, 40) / np.ptp(sample.age))
    best = int(np.argmin([given(log_k)[2] for log_k in grid]))
    around = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    log_k = optimize.minimize_scalar(lambda x: given(x)[2], bounds=around, method="bounded").x
    linf, slope, sd = given(log_k)
    if slope >= 0 or linf <= 0:
        raise EstimateError(
            "length does not rise with age in these fish, so Linf, K and t0 cannot be estimated. "
            "Check the ages and the units of length"
        )
    t0 = youngest + math.log(-slope / linf) / math.exp(log_k)
    return np.array([math.log(linf), log_k, t0, math.log(sd)])


def fit_von_bertalanffy(sample: Sample) -> GrowthFit:
    """Constant SD, with errors from the Hessian. A curve that the data cannot fix is refused."""
    if sample.count.sum() < 5 or len(np.unique(sample.age)) < 3:
        raise EstimateError("Linf, K and t0 need at least 5 fish of at least 3 different ages")
    likelihood, line = Likelihood(_von_bertalanffy, sample), Likelihood(_straight_line, sample)
    # Trial steps may overflow; the likelihood then reports infinity and the step is rejected.
    with np.errstate(all="ignore"):
        best = likelihood.minimise(_starting_values(sample))
        nll, gradient = likelihood(best)
        intercept, slope, sd = _least_squares(sample, sample.age)
        line_nll, _ = line(line.minimise(np.array([intercept, slope, math.log(sd)])))
        hessian = hessian_of(likelihood, best)
    # A straight line is the limit as Linf grows, so here its 95% profile interval has no end.
    if not line_nll - nll > _SIGNIFICANT_GAIN:
        raise EstimateError(
            "a straight line fits these lengths as well as any curve, so nothing fixes Linf. "
            "The sample needs older fish, in which growth has slowed"
        )
    se = _standard_errors(hessian, gradient)
    if se[1] > 2:
        raise EstimateError(
            "these fish had all but stopped growing by the second age sampled, so nothing fixes K "
            "and t0. The sample needs more young ages"
        )
    return GrowthFit(
        linf=from_log(best[0], se[0]),
        k=from_log(best[1], se[1]),
        t0=wald(float(best[2]), float(se[2])),
        sd=from_log(best[3], se[3]),
        nll=nll,
        aic=2 * nll + 2 * len(best),
        largest_gradient=float(np.abs(gradient).max()),
    )


def _standard_errors(hessian: Floats, gradient: Floats) -> Floats:
    if is_positive_definite(hessian):
        covariance = np.linalg.inv(hessian)
        if gradient @ covariance @ gradient / 2 < CONVERGED_GAIN:
            return np.asarray(np.sqrt(np.diag(covariance)))
    raise EstimateError(
        "the fit of Linf, K and t0 did not converge. The sample may need a wider range of ages"
    )
