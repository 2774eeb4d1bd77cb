"""Tells, from daily counts, when a receiver could not hear."""

from collections.abc import Iterator

import numpy as np

from mortdb.methods import Flags, Floats

FAINT_SHARE, NORMAL_SHARE = 0.2, 0.5

_FEWEST_DAYS = 5
# With this many expected, under a fifth of them is not chance, even if they come in bursts.
_FEWEST_EXPECTED = 16


def runs(flags: Flags) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return map(slice, edges[::2], edges[1::2])


def expected_daily(heard: Floats, listening: Floats) -> Floats | None:
    """What a moored tag should give each day, where `listening` is the share of the day that the
    receiver was there. None if it is too far off to be heard reliably."""
    whole = listening > 0.9
    days = np.flatnonzero(whole & (heard > 0))
    if len(days) < _FEWEST_DAYS or 2 * len(days) < whole[days[0] : days[-1]].sum():
        return None
    return np.asarray(np.median(heard[days]) * listening)


def beyond_chance(flags: Flags, expected: Floats) -> Flags:
    """Those runs of flagged days in which enough was expected for its absence to mean something."""
    kept = np.zeros(len(flags), bool)
    for run in runs(flags & (expected > 0)):
        kept[run] = expected[run].sum() >= _FEWEST_EXPECTED
    return kept


def faint(heard: Floats, expected: Floats) -> Flags:
    return beyond_chance(heard < FAINT_SHARE * expected, expected)
