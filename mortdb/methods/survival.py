"""Survival and mortality rates of fish whose fates are known."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortdb.errors import EstimateError
from mortdb.methods import Z_95, Flags, Floats, Interval

IntervalForm = Literal["log-log", "greenwood", "cox-oakes"]

# Topping and Szedlmayer (2012) read their yearly rates off the curve at this day.
DAYS_A_YEAR = 365


@dataclass(frozen=True)
class Curve:
    """The state after each day on which a fish left the risk set, starting from day 0."""

    days: Floats
    at_risk: Floats
    events: Floats
    survival: Floats

    def index(self, day: float) -> int:
        return int(np.searchsorted(self.days, day, side="right")) - 1

    def at_risk_on(self, day: float) -> int:
        later = self.at_risk[self.days >= day]
        return int(later[0]) if len(later) else 0


def kaplan_meier(days: Floats, event: Flags) -> Curve:
    """Kaplan and Meier (1958). A fish censored on the day of a death is at risk for it."""
    from lifelines import KaplanMeierFitter

    fitted = KaplanMeierFitter().fit(days, event)
    table = fitted.event_table
    return Curve(
        table.index.to_numpy(float),
        table["at_risk"].to_numpy(float),
        table["observed"].to_numpy(float),
        fitted.survival_function_.to_numpy(float)[:, 0],
    )


def survival_at(curve: Curve, day: int, form: IntervalForm) -> Interval:
    """S(day) with 95% limits. With no event so far there is no variance, and so no limits."""
    last = curve.index(day)
    if curve.at_risk_on(day) == 0 or curve.survival[last] == 0:
        raise EstimateError(
            f"no fish is known to have lived to day {day} (the last was followed for "
            f"{curve.days[-1]:.0f} days), so survival to then cannot give a rate. "
            "Choose a shorter --horizon-days"
        )
    return with_limits(curve, last, form, curve.at_risk_on(day))


def from_counts(days: Floats, at_risk: Floats, events: Floats) -> Curve:
    """A time with no fish at risk leaves the curve as it is."""
    return Curve(
        days, at_risk, events, np.cumprod(1 - events / np.maximum(at_risk, 1), dtype=float)
    )


def with_limits(curve: Curve, last: int, form: IntervalForm, last_at_risk: float) -> Interval:
    """The curve at one of its steps. `last_at_risk` is the r of Cox and Oakes."""
    survival = float(curve.survival[last])
    if survival in (0, 1):
        return Interval(survival)
    has_event = curve.events[: last + 1] > 0
    at_risk, events = curve.at_risk[: last + 1][has_event], curve.events[: last + 1][has_event]
    se = survival * math.sqrt(np.sum(events / (at_risk * (at_risk - events))))
    if form == "log-log":
        return _log_log(survival, se)
    if form == "cox-oakes":
        se = survival * math.sqrt((1 - survival) / last_at_risk)
    return Interval(survival, se, max(survival - Z_95 * se, 0), min(survival + Z_95 * se, 1))


def _log_log(share: float, se: float) -> Interval:
    spread = math.exp(Z_95 * se / (share * -math.log(share)))
    return Interval(share, se, share**spread, share ** (1 / spread))


def yearly_rate(survival: Interval, day: float) -> Interval:
    """-ln S, scaled from `day` days to a year."""
    scale = DAYS_A_YEAR / day

    def rate(proportion: float | None) -> float | None:
        return scale * math.log(1 / proportion) if proportion else None

    se = None if survival.se is None else scale * survival.se / survival.value
    return Interval(rate(survival.value) or 0.0, se, rate(survival.upper), rate(survival.lower))


def cumulative_incidence(any_cause: Curve, one_cause: Curve) -> Floats:
    """Aalen and Johansen (1978), computed directly because lifelines jitters tied days."""
    alive_before = np.concatenate([[1.0], any_cause.survival[:-1]])
    return np.cumsum(alive_before * one_cause.events / one_cause.at_risk)


def incidence_at(any_cause: Curve, one_cause: Curve, last: int) -> Interval:
    """With the delta method's variance (Marubini and Valsecchi 1995), and log-log limits."""
    steps = slice(last + 1)
    shares = cumulative_incidence(any_cause, one_cause)[steps]
    if not 0 < (share := float(shares[-1])) < 1:
        return Interval(share)
    n, deaths, own = any_cause.at_risk[steps], any_cause.events[steps], one_cause.events[steps]
    before, later = np.concatenate([[1.0], any_cause.survival[:last]]), share - shares
    variance = np.sum(
        later**2 * deaths / (n * np.maximum(n - deaths, 1))
        + before**2 * own * (n - own) / n**3
        - 2 * later * before * own / n**2
    )
    return _log_log(share, math.sqrt(variance))
