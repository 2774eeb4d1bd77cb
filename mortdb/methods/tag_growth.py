"""Growth from the increments of tagged fish: Fabens (1965) and Francis (1988)."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from mortdb.errors import EstimateError
from mortdb.methods import Z_95, Floats, Interval, regression
from mortdb.methods.intervals import log_normal, logit_normal, student
from mortdb.methods.likelihood import Optimum, minimise_within
from mortdb.methods.sandwich import ALONE, Units

OPTIONAL = ("nu", "s", "m", "p", "u", "w")

# The optimiser takes parameters above zero, so the two that have a sign are shifted.
_SHIFTS = np.array([0, 0, 0, 0, 1000, 0, 0, 2])
_ALL_BUT_ZERO = 1e-9
_MANY_ZEROS = 0.03


@dataclass(frozen=True)
class Increments:
    """`released` and `caught` are in years, with the time of year as the fraction."""

    length: Floats
    growth: Floats
    years: Floats
    released: Floats
    caught: Floats


@dataclass(frozen=True)
class IncrementFit:
    parameters: dict[str, Interval]
    expected: Floats
    nll: float
    estimated: int
    on_a_bound: tuple[str, ...] = ()
    robust: dict[str, Interval] = field(default_factory=dict)


def _no_asymptote() -> EstimateError:
    return EstimateError(
        "these fish do not grow clearly slower as they get longer, so nothing fixes Linf. The "
        "sample needs a wider range of lengths, or longer at large"
    )


def _rough_start(fish: Increments) -> tuple[float, float]:
    """Linf and K. For a given K the increment is linear in Linf, so only K is searched."""

    def given(k: float) -> tuple[float, float, float]:
        share = -np.expm1(-k * fish.years)
        linf = float(share @ (fish.growth + share * fish.length) / (share @ share))
        return float(np.sum((fish.growth - (linf - fish.length) * share) ** 2)), linf, k

    _, linf, k = min(map(given, np.geomspace(0.002, 10, 50)))
    if not linf > fish.length.min():
        raise EstimateError("these fish did not grow, so nothing fixes Linf and K")
    return linf, k


def fit_fabens(fish: Increments) -> IncrementFit:
    """Increment = (Linf - length) (1 - exp(-K years)), by least squares."""

    def model(values: Floats) -> tuple[Floats, Floats]:
        left, to_grow = np.exp(-values[1] * fish.years), values[0] - fish.length
        return to_grow * (1 - left), np.array([1 - left, to_grow * fish.years * left])

    start, n = np.array(_rough_start(fish)), len(fish.growth)
    try:
        fit = regression.curved(model, start, fish.growth, np.ones(n))
    except EstimateError as error:
        raise _no_asymptote() from error
    linf, k = fit.parameter(0), fit.parameter(1)
    if not (k.lower or 0) > 0:
        raise _no_asymptote()
    found = {
        name: log_normal(one.value, one.se or 0, fit.spare)
        for name, one in (("Linf", linf), ("K", k))
    }
    nll = n / 2 * (math.log(2 * math.pi * max(fit.sum_of_squares / n, 1e-300)) + 1)
    errors = fit.sandwich(Units(np.full(n, ALONE), np.ones(n)))
    robust = {name: errors.of(n).above_zero(fit.values[n]) for n, name in enumerate(found)}
    found["sd"] = Interval(fit.sd)
    return IncrementFit(found, fish.growth - fit.residuals, nll, 3, robust=robust)


class _Francis:
    """The parameters are K Linf, K, nu², s², m, p, u and w. Those of the paper follow from them,
    and these stay well behaved as K, nu or s nears 0."""

    def __init__(self, fish: Increments) -> None:
        self._fish, self._outlying = fish, 1 / np.ptp(fish.growth)
        self._turned = np.exp(2j * np.pi * fish.caught) - np.exp(2j * np.pi * fish.released)

    def expected(self, values: Floats) -> tuple[Floats, Floats]:
        """With its derivatives by K Linf, K, u and w."""
        fish, (speed, k, *_, u, w) = self._fish, values
        # Its imaginary part is sin 2π(T - w) at recapture, less that at release.
        turned = self._turned * np.exp(-2j * np.pi * w)
        season = turned.imag / (2 * np.pi)
        years, room = fish.years + u * season, speed / k - fish.length
        share = -np.expm1(-k * years)
        rising = room * (1 - share)
        by_k = rising * years - share * speed / k**2
        slopes = [share / k, by_k, rising * k * season, -rising * k * u * turned.real]
        return room * share, np.array(slopes)

    def __call__(self, shifted: Floats) -> tuple[float, Floats]:
        mean, slopes = self.expected(values := shifted - _SHIFTS)
        nu2, s2, m, p = values[2:6]
        off, variance = self._fish.growth - mean - m, nu2 * mean**2 + s2
        normal = np.exp(-(off**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        density = (1 - p) * normal + p * self._outlying + 1e-300
        by_m = (usual := (1 - p) * normal / density) * off / variance
        by_variance = (by_m * off - usual) / (2 * variance)
        of_curve = slopes @ (by_m + 2 * nu2 * mean * by_variance)
        by_p = ((self._outlying - normal) / density).sum()
        of_spread = by_variance @ mean**2, by_variance.sum(), by_m.sum(), by_p
        return -float(np.log(density).sum()), -np.array([*of_curve[:2], *of_spread, *of_curve[2:]])


def fit_francis(fish: Increments, alpha: float, beta: float, free: Collection[str]) -> IncrementFit:
    """`free` names which of `OPTIONAL` are fitted. The others are 0."""
    moved = fish.growth != 0
    try:
        return _fit_francis(fish, alpha, beta, free)
    except EstimateError:
        if (zeros := int((~moved).sum())) < _MANY_ZEROS * len(moved):
            raise
    # Zeros let the likelihood rise without end as growth and its spread go to nothing. They are
    # to blame only if the other fish can be fitted, and this raises if they cannot.
    if moved.sum() > len(free) + 2:
        _fit_francis(Increments(*(one[moved] for one in vars(fish).values())), alpha, beta, free)
    raise EstimateError(
        f"{zeros:,} of the {len(fish.growth):,} increments are exactly 0, which Francis's normal "
        "errors cannot fit. If those lengths were copied from the release, blank them. If they "
        "are rounded, raise --min-days or use --model fabens"
    )


def _fit_francis(
    fish: Increments, alpha: float, beta: float, free: Collection[str]
) -> IncrementFit:
    likelihood, (linf, k) = _Francis(fish), _rough_start(fish)
    rough = (linf - fish.length) * -np.expm1(-k * fish.years)
    s2 = max(float(np.mean((fish.growth - rough) ** 2)), 1e-3)
    ranges = {
        "nu": (s2 / 2 / np.mean(rough**2), _ALL_BUT_ZERO, 1e4),
        "s": (s2 / 2, _ALL_BUT_ZERO, 1e9),
        "m": (0, -999, 999),
        "p": (0.01, _ALL_BUT_ZERO, 0.99),
        "u": (0.3, _ALL_BUT_ZERO, 1),
        "w": (0, -1.5, 2.5),
    }
    rows = [(k * linf, _ALL_BUT_ZERO, 1e7), (k, 1e-4, 100)]
    rows += [ranges[name] if name in free else (0, 0, 0) for name in OPTIONAL]
    start, lower, upper = np.array(rows, float).T + _SHIFTS
    seasons = np.eye(len(start))[-1] * np.arange(3 if "w" in free else 1)[:, None] / 3
    with np.errstate(all="ignore"):
        fits = [minimise_within(likelihood, start + season, lower, upper) for season in seasons]
    best = min(fits, key=lambda fit: fit.nll)
    if best.unfixed[2:].any() and not best.unfixed[:2].any():
        names = ", ".join(np.array(OPTIONAL)[best.unfixed[2:]])
        raise EstimateError(f"these increments cannot fix {names}. Leave it out of --fit")
    if (
        best.unfixed.any()
        or best.at_lower[1]
        or best.values[0] / best.values[1] < fish.length.min()
        or best.values[1] < Z_95 * best.covariance[1, 1] ** 0.5
    ):
        raise _no_asymptote()
    bound = tuple(np.array(OPTIONAL)[(best.at_lower | best.at_upper)[2:]].tolist())
    expected, spare = (
        likelihood.expected(best.values - _SHIFTS)[0],
        len(fish.growth) - 2 - len(free),
    )
    return IncrementFit(
        _of_francis(best, alpha, beta, free, spare), expected, best.nll, 2 + len(free), bound
    )


def _of_francis(
    best: Optimum, alpha: float, beta: float, free: Collection[str], spare: int
) -> dict[str, Interval]:
    values, units = np.where(best.at_lower, 0, best.values) - _SHIFTS, np.eye(len(_SHIFTS))
    speed, k = values[:2].tolist()
    linf, by_linf, share = speed / k, units[0] / k - units[1] * speed / k**2, -math.expm1(-k)
    found = {
        "Linf": log_normal(linf, best.se(by_linf), spare),
        "K": log_normal(k, best.se(units[1]), spare),
    }
    for name, length in (("g_alpha", alpha), ("g_beta", beta)):
        slopes = by_linf * share + units[1] * (linf - length) * (1 - share)
        found[name] = student((linf - length) * share, best.se(slopes), spare)
    for place, name in enumerate(OPTIONAL, start=2):
        value, se = float(values[place]), best.se(units[place])
        if name in free and name in ("nu", "s"):
            found[name] = log_normal(value**0.5, se / (2 * value**0.5 or 1), spare)
        elif name in free:
            value = value % 1 if name == "w" else value
            found[name] = (student if name in ("m", "w") else logit_normal)(value, se, spare)
    return found
