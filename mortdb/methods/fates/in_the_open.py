"""Fates where receivers have no centre and outer roles, so that a capture cannot be told."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mortdb.methods.fates import DAY_S, UNKNOWN, Call, Heard, Numbers, Track, areas, stillness
from mortdb.methods.fates.coverage import Network
from mortdb.wording import day_named, listed

FEWEST_DAYS, SUSPECT_DAYS = 7, 30

# Wide enough for a file that keeps only one station a day.
_SAME_DAY_S = 3 * DAY_S // 2


class Stays(NamedTuple):
    """Days at one place. A stay runs until the fish is heard at another; an `unbroken` one ends
    too at any gap of over a day."""

    whole: float
    unbroken: float


class Habits(NamedTuple):
    """The longest stays of fish known to be alive, at one station and in one area."""

    at_a_station: Stays | None
    in_an_area: Stays | None


def _starts(heard: Heard) -> Numbers:
    """A row that overlaps the one before, at another station, starts where that one ends."""
    return np.asarray(np.maximum(heard.first_s, np.concatenate([[0], heard.last_s[:-1]])))


def _longest(heard: Heard, places: Numbers) -> Stays:
    moves = np.diff(places, prepend=-1) != 0
    gaps = heard.first_s - np.concatenate([[0], heard.last_s[:-1]]) > DAY_S
    lengths = []
    for is_start in (moves, moves | gaps):
        firsts = np.flatnonzero(is_start)
        lasts = np.append(firsts[1:], len(heard)) - 1
        lengths.append(float((heard.last_s[lasts] - _starts(heard)[firsts]).max()) / DAY_S)
    return Stays(*lengths)


def _last_stay(places: Numbers) -> int:
    """The place of its first row."""
    return int(np.flatnonzero(places != places[-1]).max(initial=-1)) + 1


def longest_alive(tracks: Iterable[Track], network: Network) -> Habits:
    """The longest stays that were followed by a move, or by a live recapture.

    A still tag that a second receiver hears now and then has not moved, so a stay at one station
    counts only if the fish then left the area or was not being heard steadily by several.
    """
    found: tuple[list[Stays], list[Stays]] = [], []
    for track in tracks:
        heard = areas.without_strays(track.heard)
        area = areas.areas(heard, network, _SAME_DAY_S)
        rest = areas.at_rest(heard[area == 0])
        until = _last_stay(heard.station)
        if len(np.unique(rest.day)) >= SUSPECT_DAYS and areas.is_steady(rest):
            until = min(until, len(heard) - len(rest))
        ends = (until, _last_stay(area))
        for stays, places, end in zip(found, (heard.station, area), ends, strict=True):
            is_alive = (np.arange(len(heard)) < end) | (heard.day <= (track.alive_on or 0))
            if is_alive.any():
                stays.append(_longest(heard[is_alive], places[is_alive]))
    return Habits(*(Stays(*np.max(some, axis=0).tolist()) if some else None for some in found))


def judge(track: Track, network: Network, habits: Habits, silent_days: int) -> Call:
    heard, dives = track.heard, stillness.dives(track.heard)
    if dives:
        arrived = int(heard.day[_last_stay(areas.areas(heard, network))])
        if flat := stillness.gone_flat(dives, arrived):
            return flat
    heard = areas.without_strays(heard)
    in_the_area = heard[areas.areas(heard, network, _SAME_DAY_S) == 0]
    call = _as_if_alive(track, network, silent_days, in_the_area)
    alone, rest = heard[_last_stay(heard.station) :], areas.at_rest(in_the_area)
    stays = [(alone, habits.at_a_station), *[(rest, habits.in_an_area)] * (len(rest) > len(alone))]
    verdicts = [
        _by_its_stay(stay, network, alive, call)
        for stay, alive in stays
        if len(np.unique(stay.day)) >= FEWEST_DAYS
        and not stillness.is_diving_after(dives, int(stay.day[0]))
    ]
    if not (deaths := [one for one in verdicts if one.fate == "died"]):
        return min([*verdicts, call], key=lambda one: (not one.is_suspect, one.confidence))
    death = min(deaths, key=lambda one: one.day)
    if np.count_nonzero(track.heard.day > death.day) > np.count_nonzero(heard.day > death.day):
        return death.doubted(0.6, " A few pings elsewhere in that time were taken for strays.")
    return death


def _by_its_stay(stay: Heard, network: Network, alive: Stays | None, otherwise: Call) -> Call:
    arrived, own = int(stay.day[0]), _longest(stay, np.zeros(len(stay)))
    names = [network.stations[n].name for n in np.unique(stay.station).tolist()]
    where = f"station {names[0]}"
    if len(names) > 1:
        where = f"stations {listed(names, 4)}, which could all hear one spot,"
    heard = f"Heard only at {where} from {day_named(arrived)}"
    is_steady, days_heard = areas.is_steady(stay), len(np.unique(stay.day))
    if alive is None:
        if not (is_steady and days_heard >= SUSPECT_DAYS):
            return otherwise
        return otherwise.doubted(0.5, f" {heard}, for {own.whole:,.0f} days: it may be dead.")
    ratios = [mine / max(theirs, FEWEST_DAYS) for mine, theirs in zip(own, alive, strict=True)]
    kind = int(np.argmax(ratios))
    how = " without a break" if kind else f", on {days_heard:,} of them"
    evidence = (
        f"{heard}, for {own[kind]:,.0f} days{how}. The longest such stay by "
        f"a fish known to be alive was {alive[kind]:,.0f} days"
    )
    # A live fish may pass one gate each season, or go to and fro between neighbouring receivers.
    is_clear = ratios[kind] > 2 and 2 * days_heard >= own[kind]
    if ratios[kind] > 1 and (len(names) == 1 or (is_steady and is_clear)):
        confidence = 0.6 if not is_clear else 0.85 if len(names) == 1 else 0.75
        return Call("died", arrived, confidence, f"{evidence}.")
    if ratios[kind] > 0.5:
        return otherwise.doubted(0.5, f" {evidence}: it may be dead.")
    return otherwise


def _as_if_alive(track: Track, network: Network, silent_days: int, last_stay: Heard) -> Call:
    heard = track.heard
    visited = [network.stations[n] for n in np.unique(heard.station).tolist()]
    # Without deployments, a station's own last detection says nothing of when it stopped.
    watching = visited if all(one.is_deployed for one in visited) else network.stations
    ends = network.first_day + max(one.last_working for one in watching)
    name = network.stations[heard.station[-1]].name
    last = f"Last heard on {day_named(heard.last_day)}, at station {name}"
    if track.has_run_down:
        assert track.battery_ends_on is not None
        due = f"Its battery was due to run out on {day_named(track.battery_ends_on)}."
        return Call("present", heard.last_day, 0.8, f"{last}. {due}")
    if (gap := ends - heard.last_day) >= silent_days:
        why = (
            "With no centre and outer receivers, a capture or a death cannot be told from leaving."
        )
        return Call("unknown", heard.last_day, UNKNOWN, f"{last}. {why}")
    evidence = f"{last}, about when monitoring ends."
    if not _last_stay(heard.station):
        return Call("present", heard.last_day, 0.5, f"{evidence} No other station ever heard it.")
    # Two stations that have no positions may be closer than they seem.
    is_placed = all(one.position for one in visited) and len(last_stay) < len(heard)
    if is_placed and gap <= 1 and heard.last_day - last_stay.day[0] < FEWEST_DAYS:
        came = f" It came there from another area on {day_named(last_stay.day[0])}."
        return Call("present", heard.last_day, 0.95, evidence + came)
    return Call("present", heard.last_day, 0.8, evidence)
