"""Fates at a site with a centre receiver and outer ones, after Topping and Szedlmayer (2012)."""

from dataclasses import replace

import numpy as np

from mortdb.methods.fates import Call, Heard, Track, stillness
from mortdb.methods.fates.loss import Loss, Pings
from mortdb.methods.fates.site import Site
from mortdb.wording import day_named

LONGEST_ABSENCE_DAYS = 30


def judge(
    track: Track, site: Site, pings: Pings, silent_days: int, others_pause: int | None
) -> Call:
    """`site` is the last at which the fish was heard."""
    here = track.heard[np.isin(track.heard.station, site.all)]
    if track.heard.last_s[-1] > here.last_s[-1]:
        there = site.network.stations[track.heard.station[-1]]
        evidence = (
            f"Last heard at {site.name} on {day_named(here.last_day)}, and afterwards at "
            f"{there.site or there.name}, until {day_named(track.heard.last_day)}."
        )
        return Call("emigrated", here.last_day, 0.98, evidence)
    moves = site.movement(track)
    if death := _death(track, site, moves, others_pause):
        return death
    grace = max(silent_days, min(_longest_absence(here, site) + 1, LONGEST_ABSENCE_DAYS))
    return _still_there(track, site, moves, grace) or Loss(track, site, pings, grace).explain()


def _death(
    track: Track, site: Site, moves: stillness.Movement, others_pause: int | None
) -> Call | None:
    dives = stillness.dives(track.heard)
    if flat := stillness.gone_flat(dives):
        return flat
    still = stillness.gone_still(moves, site.named(moves.rest), others_pause)
    tried = (site.movement(track, allowed) for allowed in stillness.WIDER)
    if clear := [one for one in tried if stillness.is_clearly_still(one, moves)]:
        wider = min(clear, key=lambda one: one.chance)
        still = stillness.gone_still(wider, site.named(wider.rest), others_pause)
        doubt = " Other receivers still caught a few pings."
        still = still and replace(still, confidence=0.75, evidence=still.evidence + doubt)
    if not still or stillness.is_diving_after(dives, still.day):
        return None
    if site.known_until(site.outers) < still.day + stillness.FEWEST_STILL_DAYS:
        doubt = " Nothing shows that the outer receivers were still working."
        return replace(
            still, confidence=min(still.confidence, 0.7), evidence=still.evidence + doubt
        )
    return still


def _longest_absence(here: Heard, site: Site) -> int:
    listened = np.cumsum(site.centre_hears)[np.unique(here.day) - site.network.first_day]
    return int(np.diff(listened).max(initial=1)) - 1


def _still_there(track: Track, site: Site, moves: stillness.Movement, grace: int) -> Call | None:
    last, gap = track.heard.last_day, site.last_day - track.heard.last_day
    if gap >= grace and not track.has_run_down:
        return None
    evidence, confidence = f"Heard until {day_named(last)}, when monitoring ends.", 0.99
    if gap >= grace:
        assert track.battery_ends_on is not None
        due = day_named(track.battery_ends_on)
        evidence = f"Heard until {day_named(last)}. Its battery was due to run out on {due}."
        confidence = 0.9
    elif gap > 1:
        evidence = (
            f"Last heard on {day_named(last)}, only {gap} days before monitoring ends, so it may "
            "yet come back."
        )
        confidence = 0.5
    unmoved = last - moves.last_move
    if unmoved > max(stillness.FEWEST_STILL_DAYS, moves.longest_pause or 0):
        evidence += f" It was not seen to move in its last {unmoved} days, so it may be dead."
        confidence = min(confidence, 0.6)
    elif stillness.may_lie_in_range(track.heard, site.movement(track, stillness.EVEN)):
        evidence += " A second receiver hears it evenly, so it may lie dead within range of both."
        confidence = min(confidence, 0.7)
    return Call("present", last, confidence, evidence)
