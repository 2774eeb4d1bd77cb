"""Fish at risk and their fates in calendar time, where they enter as they are released."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from mortdb.methods import Z_95, Flags, Floats, Interval


class Followed(NamedTuple):
    """Days on any one scale. A fish is counted from `first` to `last`, inclusive."""

    first: Floats
    last: Floats

    def at_risk(self, days: Floats) -> Floats:
        entered = np.searchsorted(np.sort(self.first), days, side="right")
        return np.asarray(entered - np.searchsorted(np.sort(self.last), days), float)

    def events(self, is_event: Flags, edges: Floats) -> Floats:
        """In each span from one edge up to, but not including, the next."""
        return np.diff(np.searchsorted(np.sort(self.last[is_event]), edges)).astype(float)


def poisson_rate(events: int, exposure: float) -> Interval:
    """With Garwood's exact limits."""
    lower = stats.gamma.ppf(0.025, events) if events else 0.0
    upper = stats.gamma.ppf(0.975, events + 1)
    se = math.sqrt(events) / exposure if events else None
    return Interval(events / exposure, se, float(lower) / exposure, float(upper) / exposure)


def proportion(successes: int, trials: int) -> Interval:
    """With Clopper and Pearson's exact limits."""
    share, limits = successes / trials, stats.binomtest(successes, trials).proportion_ci()
    se = math.sqrt(share * (1 - share) / trials)
    return Interval(share, se, float(limits.low), float(limits.high))


def log_normal(value: float, se: float) -> Interval:
    if value <= 0 or se == 0:
        return Interval(value)
    spread = math.exp(Z_95 * se / value)
    return Interval(value, se, value / spread, value * spread)
