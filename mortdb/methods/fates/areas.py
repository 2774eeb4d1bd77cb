"""Tells moving from lying still where several receivers may hear one spot."""

from functools import cache

import numpy as np

from mortdb.methods.fates import Heard, Numbers
from mortdb.methods.fates.coverage import Network

TOGETHER_DAYS = 5

_LAST_DAYS, _STRAY_PINGS, _FEW_STATIONS = 28, 3, 3


def _heard_together(heard: Heard, one: int, other: int, within_s: int) -> bool:
    """Whether the other heard it too, on most of the last days that the rarer one did."""
    pair = sorted((heard[heard.station == n] for n in (one, other)), key=len)
    rare, common = pair[0][-_LAST_DAYS:], pair[1]
    starts, ends = rare.first_s - within_s, rare.last_s + within_s
    at = np.minimum(np.searchsorted(common.last_s, starts), len(common) - 1)
    overlap = (common.last_s[at] >= starts) & (common.first_s[at] <= ends)
    return bool(overlap.sum() >= max(TOGETHER_DAYS, len(rare) / 2))


def areas(heard: Heard, network: Network, within_s: int = 0) -> Numbers:
    """Numbers the rows by stays, back from 0 for the last. Within one, every station could have
    heard the same spot. With no positions, that means hearing this tag `within_s` of each other."""

    @cache
    def is_near(one: int, other: int) -> bool:
        by_position = network.share_a_range(one, other)
        return _heard_together(heard, one, other, within_s) if by_position is None else by_position

    numbers, number = [], 0
    here: set[int] = set()
    for station in reversed(heard.station.tolist()):
        if station not in here:
            if not all(is_near(*sorted((station, other))) for other in here):
                number, here = number + 1, set()
            here.add(station)
        numbers.append(number)
    return np.array(numbers[::-1], int)


def without_strays(heard: Heard) -> Heard:
    """Drops a few pings, amid a stay, at a station that hears it on no other day for weeks.

    A tag that lies for years is bound to be misheard somewhere, and that is no move.
    """
    stations, is_kept = heard.station.tolist(), np.ones(len(heard), bool)
    is_brief = (heard.pings[1:-1] <= _STRAY_PINGS) & (heard.day[2:] - heard.day[:-2] <= 2)
    for row in (np.flatnonzero(is_brief) + 1).tolist():
        before, after = (
            stations[max(row - _LAST_DAYS, 0) : row],
            stations[row + 1 : row + 1 + _LAST_DAYS],
        )
        is_amid = (
            len(before) == len(after) == _LAST_DAYS and len({*before, *after}) <= _FEW_STATIONS
        )
        is_kept[row] = not (is_amid and before[-1] in after) or stations[row] in (*before, *after)
    return heard[is_kept]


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
