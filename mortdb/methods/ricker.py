"""Ricker's (1975) relations between exploitation, natural death and instantaneous rates."""

import math

import numpy as np

from mortdb.methods import Floats, Interval
from mortdb.methods.intervals import log_normal

MONTHS_A_YEAR = 12

_STEP = 1e-6


def yearly(events: Floats, at_risk: Floats) -> Interval:
    """Twelve times the mean monthly share, each month being binomial."""
    shares = events / at_risk
    variance = np.sum(shares * np.maximum(1 - shares, 0) / at_risk)
    scale = MONTHS_A_YEAR / len(shares)
    return log_normal(float(scale * shares.sum()), scale * math.sqrt(variance))


def still_at_large(months_away: Floats, u: float, v: float, reporting_rate: float) -> Floats:
    """What an emigrant that nobody has reported counts for. `u` and `v` are monthly."""
    return np.asarray(max(1 - v - u * (1 - reporting_rate), 0) ** months_away, float)


def with_known_z(share: Interval, z: float) -> tuple[Interval, Interval]:
    """The rate that a yearly share of deaths stands for, and the rest of Z. Z is taken as exact."""
    scale = z / -math.expm1(-z)
    if share.se is None or share.lower is None or share.upper is None:
        return Interval(scale * share.value), Interval(z - scale * share.value)
    value, se, lower, upper = (scale * x for x in (share.value, share.se, share.lower, share.upper))
    return Interval(value, se, lower, upper), Interval(z - value, se, z - upper, z - lower)


def from_both(u: Interval, v: Interval) -> dict[str, Interval]:
    """Z = -ln(1 - u - v), split as u to v. Limits are by the delta method."""

    def rates(caught: float, died: float) -> Floats:
        total = caught + died
        scale = -math.log1p(-total) / total if total else 1
        return np.array([scale * caught, scale * died, scale * total])

    found = rates(u.value, v.value)
    slopes = (found - rates(u.value - _STEP, v.value), found - rates(u.value, v.value - _STEP))
    errors = np.hypot(slopes[0] * (u.se or 0), slopes[1] * (v.se or 0)) / _STEP
    has_limits = all(share.se or not share.value for share in (u, v))
    return {
        name: log_normal(float(value), float(se) * has_limits)
        for name, value, se in zip(("F", "M", "Z"), found, errors, strict=True)
    }
