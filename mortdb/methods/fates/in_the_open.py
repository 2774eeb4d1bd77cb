"""Fates where receivers have no centre and outer roles, so that a capture cannot be told."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdb.methods.fates import DAY_S, Call, Heard, Numbers, Track, stillness
from mortdb.methods.fates.coverage import Network
from mortdb.wording import day_named

FEWEST_DAYS = 7


class Stays(NamedTuple):
    """Days at one station. A stay runs until the fish is heard at another; an `unbroken` one ends
    too at any gap of over a day."""

    whole: float
    unbroken: float


def _starts(heard: Heard) -> Numbers:
    """A row that overlaps the one before, at another station, starts where that one ends."""
    return np.asarray(np.maximum(heard.first_s, np.concatenate([[0], heard.last_s[:-1]])))


def _longest(heard: Heard) -> Stays:
    if not len(heard):
        return Stays(0, 0)
    moves = np.diff(heard.station, prepend=-1) != 0
    gaps = heard.first_s - np.concatenate([[0], heard.last_s[:-1]]) > DAY_S
    lengths = []
    for is_start in (moves, moves | gaps):
        firsts = np.flatnonzero(is_start)
        lasts = np.append(firsts[1:], len(heard)) - 1
        lengths.append(float((heard.last_s[lasts] - _starts(heard)[firsts]).max()) / DAY_S)
    return Stays(*lengths)


def _last_stay(heard: Heard) -> int:
    """The place of its first row."""
    return int(np.flatnonzero(heard.station != heard.station[-1]).max(initial=-1)) + 1


def longest_alive(tracks: Iterable[Track]) -> Stays | None:
    """The longest stays that were followed by a move, or by a live recapture."""
    found = []
    for track in tracks:
        heard = track.heard
        is_alive = (np.arange(len(heard)) < _last_stay(heard)) | (
            heard.day <= (track.alive_on or 0)
        )
        if is_alive.any():
            found.append(_longest(heard[is_alive]))
    return Stays(*np.max(found, axis=0).tolist()) if found else None


def judge(track: Track, network: Network, alive: Stays | None, silent_days: int) -> Call:
    heard, dives = track.heard, stillness.dives(track.heard)
    if flat := stillness.gone_flat(dives):
        return flat
    stay, call = heard[_last_stay(heard) :], _as_if_alive(track, network, silent_days)
    arrived = int(stay.day[0])
    is_known = len(np.unique(stay.day)) >= FEWEST_DAYS
    if not (alive and is_known) or stillness.is_diving_after(dives, arrived):
        return call
    own = _longest(stay)
    ratios = [mine / max(theirs, FEWEST_DAYS) for mine, theirs in zip(own, alive, strict=True)]
    kind = int(np.argmax(ratios))
    evidence = (
        f"Heard only at station {network.stations[stay.station[0]].name} from "
        f"{day_named(arrived)}, for {own[kind]:,.0f} days{' without a break' * kind}. The longest "
        f"such stay by a fish known to be alive was {alive[kind]:,.0f} days"
    )
    if ratios[kind] > 1:
        return Call("died", arrived, 0.85 if ratios[kind] > 2 else 0.6, f"{evidence}.")
    if ratios[kind] > 0.5:
        return replace(
            call, confidence=0.5, evidence=f"{call.evidence} {evidence}: it may be dead."
        )
    return call


def _as_if_alive(track: Track, network: Network, silent_days: int) -> Call:
    heard = track.heard
    visited = [network.stations[n] for n in np.unique(heard.station).tolist()]
    # Without deployments, a station's own last detection says nothing of when it stopped.
    watching = visited if all(one.is_deployed for one in visited) else network.stations
    ends = network.first_day + max(one.last_working for one in watching)
    name = network.stations[heard.station[-1]].name
    last = f"Last heard on {day_named(heard.last_day)}, at station {name}"
    if track.has_run_down:
        return Call("present", heard.last_day, 0.8, f"{last}, about when its battery ran out.")
    if ends - heard.last_day < silent_days:
        has_moved = _last_stay(heard) > 0
        evidence = f"{last}, about when monitoring ends." + " It never moved." * (not has_moved)
        return Call("present", heard.last_day, 0.8 if has_moved else 0.5, evidence)
    evidence = f"{last}. With no centre and outer receivers, a capture cannot be told from leaving."
    return Call("unknown", heard.last_day, 0.9, evidence)
