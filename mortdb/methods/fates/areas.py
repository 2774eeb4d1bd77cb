"""Tells moving from lying still where several receivers may hear one spot."""

from collections.abc import Callable
from functools import cache

import numpy as np

from mortdb.methods.fates import Heard, Numbers
from mortdb.methods.fates.coverage import Network

TOGETHER_DAYS = 5

_LAST_DAYS = 28


def _heard_together(heard: Heard, one: int, other: int) -> bool:
    """Whether their detections overlapped in time on most days, at the end of the rarer one's."""
    pair = sorted((heard[heard.station == n] for n in (one, other)), key=len)
    rare, common = pair[0][-_LAST_DAYS:], pair[1]
    at = np.minimum(np.searchsorted(common.last_s, rare.first_s), len(common) - 1)
    overlap = (common.last_s[at] >= rare.first_s) & (common.first_s[at] <= rare.last_s)
    return bool(overlap.sum() >= max(TOGETHER_DAYS, len(rare) / 2))


def _nearness(heard: Heard, network: Network) -> Callable[[int, int], bool]:
    @cache
    def is_near(one: int, other: int) -> bool:
        by_position = network.share_a_range(one, other)
        return _heard_together(heard, one, other) if by_position is None else by_position

    return is_near


def areas(heard: Heard, network: Network) -> Numbers:
    """Numbers the rows by stays, back from 0 for the last. Within one, every station could have
    heard the same spot: their positions say so, or else they heard this tag at the same times."""
    is_near, numbers, number = _nearness(heard, network), [], 0
    here: set[int] = set()
    for station in reversed(heard.station.tolist()):
        if station not in here:
            if not all(is_near(*sorted((station, other))) for other in here):
                number, here = number + 1, set()
            here.add(station)
        numbers.append(number)
    return np.array(numbers[::-1], int)


def at_rest(stay: Heard) -> Heard:
    """The end of a stay in one area, from when only the stations that hear it last heard much."""
    lately = stay[stay.day >= np.unique(stay.day)[-_LAST_DAYS:][0]]
    a_day = lately.pings.sum() / len(np.unique(lately.day))
    is_visit = ~np.isin(stay.station, lately.station) & (stay.pings >= a_day / 4)
    return stay[int(np.flatnonzero(is_visit).max(initial=-1)) + 1 :]


def is_steady(stay: Heard) -> bool:
    """Whether one station heard it on nearly every day that any did, as for a tag on the bottom."""
    main = stay.day[stay.station == np.bincount(stay.station, stay.pings).argmax()]
    return len(np.unique(main)) >= 0.8 * len(np.unique(stay.day))
