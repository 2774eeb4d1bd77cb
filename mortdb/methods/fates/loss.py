"""Tells why a tag fell silent at a site: capture, emigration, or a deaf receiver."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mortdb.methods import hearing
from mortdb.methods.fates import DAY_S, UNKNOWN, Call, Numbers, Track, daily
from mortdb.methods.fates.coverage import CENTER, State
from mortdb.methods.fates.site import Site
from mortdb.wording import counted, day_named

OUTWARD_PINGS, FEW_OUTWARD_PINGS, RARELY = 5, 2, 0.04

_HABIT_DAYS, _HABIT_PINGS = 14, 1500
_TIME_TO_LEAVE_S = 7200
_PARTING_S, _MISSED_ONE, _SELDOM, _FEWEST_FOR_A_HABIT = 3600, 1.5, 0.01, 100
_MANY = 0.1
_STATES = {
    State.ABSENT: "was not deployed",
    State.NO_DATA: "has no data",
    State.FAINT: "could barely hear the reference tag or the other tags",
}


@dataclass(frozen=True)
class Pings:
    """Reads a few days of raw detections. `own` gives the fish's times and stations from a time on,
    in order, and which were isolated. `of_others` counts what some stations heard of other tags
    between two times."""

    own: Callable[[int], tuple[Numbers, Numbers, Numbers]]
    of_others: Callable[[list[int], int, int], int]


class Loss:
    """A tag that fell silent well before monitoring ended."""

    def __init__(self, track: Track, site: Site, pings: Pings, grace: int) -> None:
        self._track, self._site, self._pings, self._grace = track, site, pings, grace
        heard = track.heard
        self._day, self._last_s = heard.last_day, int(heard.last_s[-1])
        self._place = self._day - site.network.first_day
        enough = np.flatnonzero(np.cumsum(heard.pings[::-1]) >= _HABIT_PINGS)
        since = max(heard.day[-1 - enough[0]] if len(enough) else heard.day[0], self._day - 60)
        times, stations, is_isolated = pings.own(int(since) * DAY_S)
        is_kept = (times <= self._last_s) & np.isin(stations, site.centres + site.outers)
        is_kept &= ~is_isolated
        self._lone_s = times[is_isolated & np.isin(stations, site.outers)]
        self._times, self._is_outer = times[is_kept], np.isin(stations[is_kept], site.outers)

    def explain(self) -> Call:
        if not self._site.centre_hears[self._place] and not self._centre_heard_others():
            return self._unknown(self._fault(self._site.centres, self._place))
        outward, rarity = self._outward_track()
        if outward >= OUTWARD_PINGS or (outward >= FEW_OUTWARD_PINGS and rarity < RARELY):
            habit = "It had not lately been out for so long."
            if rarity:
                habit = f"It was out for about as long at {rarity:.1%} of its recent detections."
            evidence = (
                f"The centre faded and outer receivers took over for about {outward} pings; then "
                f"silence from {day_named(self._day)}. {habit}"
            )
            confidence = max(0.5, (0.98 if outward >= OUTWARD_PINGS else 0.8) - 2 * rarity)
            return Call("emigrated", self._day, confidence, evidence, outward)
        if parting := self._parting_ping():
            return parting
        if doubt := self._blindness() or self._other_causes():
            return self._unknown(doubt)
        return self._caught(outward)

    def _unknown(self, why: str) -> Call:
        return Call(
            "unknown", self._day, UNKNOWN, f"Last heard on {day_named(self._day)}, but {why}."
        )

    def _outward_track(self) -> tuple[int, float]:
        """How far outer pings outrun the centre's at the end, and how often they did so before.

        Each ping at the centre cancels two, so that one heard there by chance changes little.
        """
        total = np.cumsum(np.concatenate([[0], np.where(self._is_outer, 1, -2)]))
        lead = total - np.minimum.accumulate(total)
        earlier = lead[: np.flatnonzero(lead == 0)[-1] + 1]
        is_alike = earlier >= max(lead[-1], 1)
        if lead[-1] < OUTWARD_PINGS:
            is_alike &= earlier < OUTWARD_PINGS
        return int(lead[-1]), float(np.mean(is_alike))

    def _parting_ping(self) -> Call | None:
        """A fish that leaves between two outer receivers may give one of them a single ping.

        That is no false detection if the centre has only just lost the fish. It counts if the
        centre had missed a ping by then, and if the fish seldom gives outer receivers just one.
        """
        waits = self._lone_s[self._lone_s > self._last_s] - self._last_s
        if not len(waits) or len(self._times) < _FEWEST_FOR_A_HABIT:
            return None
        gaps = np.diff(self._times[~self._is_outer])
        if not len(gaps) or not _MISSED_ONE * np.quantile(gaps, 0.25) < waits[0] < _PARTING_S:
            return None
        if np.count_nonzero(self._lone_s < self._last_s) > _SELDOM * len(self._times):
            return None
        evidence = (
            f"The centre lost it on {day_named(self._day)}. An outer receiver heard one ping "
            f"{counted(round(waits[0] / 60), 'minute')} later, which is rare for this fish; then "
            "silence."
        )
        return Call("emigrated", self._day, 0.75, evidence, outward_pings=1)

    def _fault(self, stations: list[int], place: int) -> str:
        """A place whose receiver was replaced by one under another name is not at fault."""
        found = (self._site.network.stations[n] for n in stations)
        faulty = [one for one in found if one.state[place] != State.WORKING]
        one = max(faulty, key=lambda s: (s.state[place] != State.ABSENT, _last_use(s.state, place)))
        role = "centre" if one.role == CENTER else "outer"
        when = day_named(self._site.network.first_day + place)
        return f"the {role} receiver at {one.name} {_STATES[State(one.state[place])]} on {when}"

    def _centre_heard_others(self) -> bool:
        """Whether it went on hearing as usual for longer than this fish is ever silent."""
        site, start = self._site, max(self._place - _HABIT_DAYS, 0)
        gaps = np.diff(self._times)
        wait = int(
            np.clip(np.quantile(gaps, 0.99) if len(gaps) else DAY_S, _TIME_TO_LEAVE_S, DAY_S)
        )
        heard = self._track.heard[np.isin(self._track.heard.station, site.centres)]
        own = daily(heard, heard.pings, site.network.first_day, len(site.centre_hears))
        others = sum(site.network.stations[n].pings for n in site.centres) - own
        usual = np.median(others[start : self._place + 1]) * wait / DAY_S
        count = self._pings.of_others(site.centres, self._last_s, self._last_s + wait)
        return bool(count >= max(OUTWARD_PINGS, hearing.NORMAL_SHARE * usual))

    def _blindness(self) -> str | None:
        site, tomorrow = self._site, self._place + 1
        if not site.centre_hears[tomorrow] and not self._centre_heard_others():
            return self._fault(site.centres, tomorrow)
        for place in (
            self._place,
            (self._last_s + _TIME_TO_LEAVE_S) // DAY_S - site.network.first_day,
        ):
            if not site.ring_is_whole[place]:
                return self._fault(site.outers, place) + ", so it may have left unheard"
        if (days := int(site.centre_hears[tomorrow:].sum())) < self._grace:
            return f"the centre listened for only {counted(days, 'day')} after that"
        return None

    def _other_causes(self) -> str | None:
        track, site = self._track, self._site
        if track.may_pause:
            return "its transmitter is programmed to switch off for a time"
        if track.stray_on is not None and track.stray_on > self._day + 1:
            return f"a receiver outside its deployments heard it on {day_named(track.stray_on)}"
        start = max(self._day - _HABIT_DAYS, int(track.heard.day[0]))
        listened = site.centre_hears[start - site.network.first_day : self._place + 1].sum()
        at_centre = track.heard[
            np.isin(track.heard.station, site.centres) & (track.heard.day >= start)
        ]
        if (
            2 * len(np.unique(at_centre.day)) < listened
            or at_centre.pings.sum() < 2 * OUTWARD_PINGS
        ):
            return "the centre had not been hearing it steadily"
        return None

    def _caught(self, outward: int) -> Call:
        site = self._site
        silent = int(site.centre_hears[self._place + 1 :].sum())
        evidence = (
            f"Heard steadily at the centre until {day_named(self._day)}, with no outward track; "
            f"then not at all in {silent:,} days of listening."
        )
        call = Call("caught", self._day, 0.95 if silent >= 2 * self._grace else 0.8, evidence)
        if outward >= FEW_OUTWARD_PINGS:
            call = call.doubted(0.6, " Its last few pings were on an outer receiver.")
        if site.known_until(site.centres) <= self._day + 1:
            call = call.doubted(0.7, " Nothing shows that the centre was still working.")
        return call


def _last_use(state: Numbers, place: int) -> int:
    return int(np.flatnonzero(state[:place] != State.ABSENT).max(initial=-1))


def allowing_for_gaps(calls: list[Call]) -> list[Call]:
    """Where many fish were barely heard leaving, others will have left unheard and look caught."""
    tracks = [call.outward_pings for call in calls if call.outward_pings]
    thin = sum(pings < 2 * OUTWARD_PINGS for pings in tracks)
    if not thin or thin < _MANY * len(tracks):
        return calls
    doubt = (
        f" But {thin} of the {len(tracks)} fish that left {'was' if thin == 1 else 'were'} barely "
        "heard leaving, so this one may have left unheard."
    )
    return [
        replace(call, confidence=min(call.confidence, 0.85), evidence=call.evidence + doubt)
        if call.fate == "caught"
        else call
        for call in calls
    ]
