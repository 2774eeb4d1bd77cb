"""Finds a dead tag that several of a site's receivers hear, by its fixed share at each."""

import numpy as np

from mortdb.methods import Flags
from mortdb.methods.fates import Call, Heard
from mortdb.wording import day_named

FEWEST_FIXED_DAYS, FEWEST_DAYS_BEFORE = 28, 7

# Well above chi-square, since leaving out isolated detections makes small counts vary more.
_BEYOND_CHANCE, _FEW_PINGS = 32, 2
_SELDOM, _OFTEN, _COST_OF_A_CHANGE = 0.05, 0.5, 3


def gone_fixed(heard: Heard, first_day: int, is_whole: Flags) -> Call | None:
    """A live fish's shares change daily. A still tag's differ only by chance, or in bad weather.

    Only the days on which every receiver could hear, `is_whole`, are compared.
    """
    heard = heard[is_whole[heard.day - first_day]]
    days, row = np.unique(heard.day, return_inverse=True)
    if len(days) < FEWEST_FIXED_DAYS + FEWEST_DAYS_BEFORE:
        return None
    stations, column = np.unique(heard.station, return_inverse=True)
    pings = np.zeros((len(days), len(stations)))
    np.add.at(pings, (row, column), heard.pings)
    totals = pings.sum(axis=1, keepdims=True)
    shares = np.median((pings / totals)[-FEWEST_FIXED_DAYS:], axis=0)
    if np.count_nonzero(shares) < 2:
        return None
    expected = totals * shares
    differs = ((pings - expected) ** 2 / (expected + _FEW_PINGS)).sum(axis=1) > _BEYOND_CHANCE
    fixed = int(np.cumsum(np.where(differs, -_COST_OF_A_CHANGE, 1)[::-1]).argmax()) + 1
    before, after = differs[:-fixed], differs[-fixed:]
    if len(before) < FEWEST_DAYS_BEFORE or fixed < FEWEST_FIXED_DAYS:
        return None
    if before.mean() < _OFTEN or after.mean() > _SELDOM:
        return None
    last = int(days[-fixed - 1])
    evidence = (
        f"On {np.count_nonzero(~after):,} of the {fixed:,} days after {day_named(last)}, "
        f"{np.count_nonzero(shares)} receivers heard it in the same proportions, as they would a "
        f"still tag. Before then, the proportions differed on {before.mean():.0%} of days."
    )
    return Call("died", last, 0.75, evidence)
