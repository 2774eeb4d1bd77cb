"""Which stations could hear on which days."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mortdb.methods import Flags, hearing
from mortdb.methods.fates import Numbers

CENTER, OUTER = "center", "outer"

LAST_DAYS = 3
SHARED_RANGE_KM = 2.0

_KM_A_DEGREE = 111.195
_HABIT_DAYS = 14
_BY_CHANCE = 1e-3


class State(IntEnum):
    WORKING = 0
    ABSENT = 1
    NO_DATA = 2
    FAINT = 3


@dataclass(frozen=True)
class Station:
    """Each array has a value a day. `pings` are of everything that it heard.

    `known_until` is the place of the last day that something shows it to have been listening.
    """

    site: str
    name: str
    role: str | None
    state: Numbers
    pings: Numbers
    known_until: int
    is_deployed: bool
    position: tuple[float, float] | None = None

    @property
    def last_working(self) -> int:
        return int(np.flatnonzero(self.state == State.WORKING).max(initial=0))


@dataclass(frozen=True)
class Network:
    """Every station, by its number in `Heard`. Their arrays start at `first_day`."""

    first_day: int
    stations: list[Station]

    def numbers(self, site: str, role: str | None = None) -> list[int]:
        return [n for n, s in enumerate(self.stations) if s.site == site and role in (None, s.role)]

    def share_a_range(self, one: int, other: int) -> bool | None:
        """Whether both could hear a tag that lay between them. None if a position is missing."""
        here, there = self.stations[one].position, self.stations[other].position
        if here is None or there is None:
            return None
        east = ((there[1] - here[1] + 180) % 360 - 180) * math.cos(math.radians(here[0]))
        return math.hypot(there[0] - here[0], east) * _KM_A_DEGREE <= SHARED_RANGE_KM


def recent_median(values: Numbers) -> Numbers:
    """For each day, that of the two weeks before it."""
    padded = np.concatenate([np.repeat(values[:1], _HABIT_DAYS), values[:-1]])
    return np.asarray(np.median(sliding_window_view(padded, _HABIT_DAYS), axis=1))


def _usual(values: Numbers) -> Numbers:
    """What is usual both before and after each day, so that a lasting drop is no dip."""
    return np.asarray(np.minimum(recent_median(values), recent_median(values[::-1])[::-1]))


def sudden_silences(pings: Numbers, tags: Numbers, site_pings: Numbers) -> Flags:
    """Days on which a station heard nothing, after several tags stopped there together.

    Fish are not caught all at once, so this is a failed receiver or a download that is missing.
    Days on which the whole site dips do not count towards it. `tags` are those heard in the
    LAST_DAYS up to each day.
    """
    silent = np.zeros(len(tags), bool)
    is_calm = site_pings >= hearing.NORMAL_SHARE * _usual(site_pings)
    for run in hearing.runs(pings == 0):
        before = pings[max(run.start - _HABIT_DAYS, 0) : run.start]
        if len(before) and tags[run.start - 1] > 1:
            missed = 1 - np.count_nonzero(before) / (len(before) + 1)
            silent[run] = missed ** is_calm[run].sum() < _BY_CHANCE
    return silent


def faint_days(pings: Numbers, tags: Numbers, reference: Numbers, is_faint: Flags | None) -> Flags:
    """`is_faint` is the reference tag's verdict, and `reference` its share of `pings`.

    A reference tag that fades while the fish are heard as usual has itself run down. With no
    reference tag, a storm shows as a dip in all the tags together.
    """
    fish = pings - reference
    if is_faint is None:
        return hearing.faint(fish, np.where(recent_median(tags) > 1, _usual(fish), 0))
    faint = is_faint.copy()
    for run in hearing.runs(is_faint):
        usual = np.median(fish[max(run.start - _HABIT_DAYS, 0) : run.start + 1])
        faint[run] = fish[run] <= hearing.NORMAL_SHARE * usual
    return faint
