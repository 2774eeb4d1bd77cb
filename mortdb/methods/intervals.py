"""95% limits for rates, shares and ratios."""

import math

from scipy import special

from mortdb.methods import Z_95, Interval


def poisson_rate(events: int, exposure: float) -> Interval:
    """With Garwood's exact limits."""
    lower = special.gammaincinv(events, 0.025) if events else 0.0
    upper = special.gammaincinv(events + 1, 0.975)
    se = math.sqrt(events) / exposure if events else None
    return Interval(events / exposure, se, float(lower) / exposure, float(upper) / exposure)


def proportion(successes: int, trials: int) -> Interval:
    """With Clopper and Pearson's exact limits."""
    share, failures = successes / trials, trials - successes
    lower = special.betaincinv(successes, failures + 1, 0.025) if successes else 0
    upper = special.betaincinv(successes + 1, failures, 0.975) if failures else 1
    return Interval(share, math.sqrt(share * (1 - share) / trials), float(lower), float(upper))


def _reach(freedom: float) -> float:
    return Z_95 if freedom == math.inf else float(special.stdtrit(freedom, 0.975))


def log_normal(value: float, se: float, freedom: float = math.inf) -> Interval:
    """Limits from the log scale, which keeps them above zero."""
    if value <= 0 or se == 0:
        return Interval(float(value))
    # A rate that is all but unknown would overflow.
    spread = math.exp(min(_reach(freedom) * se / value, 50))
    return Interval(float(value), float(se), float(value / spread), float(value * spread))


def from_log(log_value: float, log_se: float) -> Interval:
    return log_normal(value := math.exp(log_value), value * log_se)


def logit_normal(share: float, se: float, freedom: float = math.inf) -> Interval:
    """Limits that stay between 0 and 1."""
    if not 0 < share < 1 or se == 0:
        return Interval(float(share))
    middle, spread = special.logit(share), _reach(freedom) * se / (share * (1 - share))
    lower, upper = (float(special.expit(end)) for end in (middle - spread, middle + spread))
    return Interval(float(share), float(se), lower, upper)


def student(value: float, se: float, degrees_of_freedom: float) -> Interval:
    spread = se * _reach(degrees_of_freedom)
    return Interval(float(value), float(se), float(value - spread), float(value + spread))


def not_below_zero(value: float, se: float) -> Interval:
    """For a rate that is got by difference, whose error does not shrink as it nears 0."""
    if se == 0:
        return Interval(float(value))
    return Interval(float(value), se, max(float(value) - Z_95 * se, 0), float(value) + Z_95 * se)


def ratio_of_shares(a: int, of_a: int, b: int, of_b: int) -> Interval:
    """(a / of_a) / (b / of_b), with Katz's limits. Neither count may be 0."""
    log_se = math.sqrt(1 / a - 1 / of_a + 1 / b - 1 / of_b)
    return from_log(math.log(a * of_b / (b * of_a)), log_se)
