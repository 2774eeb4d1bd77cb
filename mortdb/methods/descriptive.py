"""Plain summaries of values that each stand for `count` fish."""

from collections.abc import Sequence

import numpy as np

from mortdb.methods import Floats


def quantiles(values: Floats, count: Floats, shares: Sequence[float]) -> Floats:
    """As if each value were written out `count` times, by the rule that R and Excel use by default
    (type 7 of Hyndman and Fan 1996)."""
    order = np.argsort(values, kind="stable")
    ranks = np.asarray(shares) * (count.sum() - 1)
    below, above = (
        values[order][np.searchsorted(np.cumsum(count[order]), rank, side="right")]
        for rank in (np.floor(ranks), np.ceil(ranks))
    )
    return np.asarray(below + (above - below) * (ranks % 1))


def summary(values: Floats, count: Floats) -> dict[str, float]:
    """One fish has no standard deviation."""
    n, mean = count.sum(), np.average(values, weights=count)
    spread = {"sd": np.sqrt(count @ (values - mean) ** 2 / (n - 1))} if n > 1 else {}
    ends = quantiles(values, count, (0, 0.25, 0.5, 0.75, 1))
    five = dict(zip(("min", "q1", "median", "q3", "max"), ends, strict=True))
    return {name: float(value) for name, value in {"mean": mean, **spread, **five}.items()}
