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
    survival = float(curve.survival[last])
    if curve.at_risk_on(day) == 0 or survival == 0:
        raise EstimateError(
            f"no fish is known to have lived to day {day} (the last was followed for "
            f"{curve.days[-1]:.0f} days), so survival to then cannot give a rate. "
            "Choose a shorter --horizon-days"
        )
    if survival == 1:
        return Interval(1.0)
    at_risk, events = curve.at_risk[: last + 1], curve.events[: last + 1]
    se = survival * math.sqrt(np.sum(events / (at_risk * (at_risk - events))))
    if form == "log-log":
        spread = math.exp(Z_95 * se / (survival * -math.log(survival)))
        return Interval(survival, se, survival**spread, survival ** (1 / spread))
    if form == "cox-oakes":
        se = survival * math.sqrt((1 - survival) / curve.at_risk_on(day))
    return Interval(survival, se, max(survival - Z_95 * se, 0), min(survival + Z_95 * se, 1))


def yearly_rate(survival: Interval, day: int) -> Interval:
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
