"""Natural mortality from life history. Each formula's arguments name the inputs that it needs.

Lengths are in mm and weights in g.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortdb.methods import Floats

LONGEVITY_LOG_SD, EMPIRICAL_K_LOG_SD = 0.31, 0.85


@dataclass(frozen=True)
class Formula:
    """`log_sd` is the error of prediction, where its authors give one."""

    rate: Callable[..., Any]
    log_sd: float | None = None

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.rate).parameters)

    def of(self, inputs: Mapping[str, Any]) -> Any:
        return self.rate(*(inputs[name] for name in self.needs))


def _longevity(tmax: float) -> float:
    return 5.4 / tmax


def _empirical_k(k: float) -> float:
    return 1.55 * k


def _pauly_nls_t(linf_mm: float, k: float) -> float:
    return float(4.118 * k**0.73 * (linf_mm / 10) ** -0.33)


def _pauly(linf_mm: float, k: float, temperature_c: float) -> float:
    return float(10**-0.0066 * (linf_mm / 10) ** -0.279 * k**0.6543 * temperature_c**0.4634)


def _chen_watanabe(k: float, t0: float, tmax: float) -> float:
    if t0 >= 1 or tmax <= 1:
        return math.nan
    return k + math.log(math.expm1(-k * (tmax - t0)) / math.expm1(-k * (1 - t0))) / (tmax - 1)


CONSTANT = {
    "longevity": Formula(_longevity, LONGEVITY_LOG_SD),
    "empirical-k": Formula(_empirical_k, EMPIRICAL_K_LOG_SD),
    "pauly-nls-t": Formula(_pauly_nls_t),
    "hoenig-nls": Formula(lambda tmax: 4.899 * tmax**-0.916),
    "hoenig": Formula(lambda tmax: math.exp(1.46 - 1.01 * math.log(tmax))),
    "hewitt-hoenig": Formula(lambda tmax: 4.22 / tmax),
    "jensen": Formula(lambda k: 1.5 * k),
    "quinn-deriso": Formula(lambda tmax: -math.log(0.01) / tmax),
    "peterson-wroblewski": Formula(lambda wmax_g: 1.92 * wmax_g**-0.25),
    "pauly": Formula(_pauly),
    "chen-watanabe": Formula(_chen_watanabe),
}


def relative_lengths(k: float, t0: float, tmax: float) -> Floats:
    """Length over Linf at each whole age from 0. NaN where the curve is not above zero."""
    grown = -np.expm1(-k * (np.arange(int(tmax) + 1) - t0))
    return np.where(grown > 0, grown, np.nan)


def _lorenzen(grown: Floats, k: float) -> Floats:
    return np.log1p(math.expm1(k) / grown)


def _through(shape: Floats, m: float, reference_age: int) -> Floats:
    return np.asarray(m * shape / shape[reference_age])


def _averaging(shape: Floats, m: float, reference_age: int) -> Floats:
    return np.asarray(m * shape / shape[reference_age:].mean())


# `grown` is from `relative_lengths`.
AT_AGE = {
    "longevity": Formula(
        lambda grown, k, tmax, reference_age: _through(
            _lorenzen(grown, k), _longevity(tmax), reference_age
        ),
        LONGEVITY_LOG_SD,
    ),
    "longevity-scaled": Formula(
        lambda grown, k, tmax, reference_age: _averaging(
            _lorenzen(grown, k), _longevity(tmax), reference_age
        ),
        LONGEVITY_LOG_SD,
    ),
    "empirical-k": Formula(
        lambda grown, k, reference_age: _through(
            _lorenzen(grown, k), _empirical_k(k), reference_age
        ),
        EMPIRICAL_K_LOG_SD,
    ),
    "pauly-nls-t": Formula(
        lambda grown, k, linf_mm, reference_age: _through(
            _lorenzen(grown, k), _pauly_nls_t(linf_mm, k), reference_age
        )
    ),
    "length-inverse": Formula(
        lambda grown, tmax, reference_age: _through(1 / grown, _longevity(tmax), reference_age),
        LONGEVITY_LOG_SD,
    ),
    "length-inverse-scaled": Formula(
        lambda grown, tmax, reference_age: _averaging(1 / grown, _longevity(tmax), reference_age),
        LONGEVITY_LOG_SD,
    ),
    "length-inverse-empirical": Formula(lambda grown, k: math.exp(0.42) * k**0.93 / grown),
    "mortality-weight": Formula(
        lambda grown, linf_mm, lw_a, lw_b: 3 * (lw_a * (linf_mm * grown) ** lw_b) ** -0.288
    ),
    "charnov": Formula(lambda grown, k: k * grown**-1.5),
}
