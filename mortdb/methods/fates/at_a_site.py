"""Fates at a site with a centre receiver and outer ones, after Topping and Szedlmayer (2012)."""

from itertools import product

import numpy as np

from mortdb.methods.fates import Call, Heard, Track, shares, stillness
from mortdb.methods.fates.loss import Loss, Pings
from mortdb.methods.fates.site import Site
from mortdb.wording import day_named

LONGEST_ABSENCE_DAYS = 30


def judge(
    track: Track, site: Site, pings: Pings, silent_days: int, others_pause: int | None
) -> Call:
    """`site` is the last at which the fish was heard."""
    here = track.heard[np.isin(track.heard.station, site.all)]
    if (afterwards := _heard_afterwards(track.heard, here, site)) is not None:
        return afterwards
    moves = site.movement(track)
    if death := _death(track, site, moves, others_pause):
        return death
    grace = max(silent_days, min(_longest_absence(here, site) + 1, LONGEST_ABSENCE_DAYS))
    return (
        _still_there(track, site, moves, grace, others_pause)
        or Loss(track, site, pings, grace).explain()
    )


def _heard_afterwards(heard: Heard, here: Heard, site: Site) -> Call | None:
    """A receiver of another site may be close enough to hear a tag that never left."""
    later = heard[heard.last_s > here.last_s[-1]]
    if not len(later):
        return None
    there = site.network.stations[later.station[-1]]
    evidence = (
        f"Last heard at {site.name} on {day_named(here.last_day)}, and afterwards at "
        f"{there.site or there.name}, until {day_named(heard.last_day)}."
    )
    call = Call("emigrated", here.last_day, 0.98, evidence)
    pairs = product(np.unique(later.station).tolist(), site.centres)
    if all(site.network.share_a_range(*pair) for pair in pairs):
        return call.doubted(0.6, " That is close by, so it may not have left.")
    return call


def _death(
    track: Track, site: Site, moves: stillness.Movement, others_pause: int | None
) -> Call | None:
    dives = stillness.dives(track.heard)
    # A site's receivers are within a fish's home range, so only its coming there is a move.
    elsewhere = track.heard.day[~np.isin(track.heard.station, site.all)]
    if flat := stillness.gone_flat(dives, int(elsewhere.max(initial=track.heard.day[0]))):
        return flat
    still = stillness.gone_still(moves, site.named(moves.rest), others_pause)
    tried = (site.movement(track, allowed) for allowed in stillness.WIDER)
    if clear := [one for one in tried if stillness.is_clearly_still(one, moves)]:
        wider = min(clear, key=lambda one: one.chance)
        still = stillness.gone_still(wider, site.named(wider.rest), others_pause)
        doubt = " Other receivers still caught a few pings."
        still = still and still.doubted(0.75, doubt)
    is_whole = site.ring_is_whole & site.centre_hears
    still = still or shares.gone_fixed(track.heard, site.network.first_day, is_whole)
    if not still or stillness.is_diving_after(dives, still.day):
        return None
    if site.known_until(site.outers) < still.day + stillness.FEWEST_STILL_DAYS:
        doubt = " Nothing shows that the outer receivers were still working."
        return still.doubted(0.7, doubt)
    return still


def _longest_absence(here: Heard, site: Site) -> int:
    listened = np.cumsum(site.centre_hears)[np.unique(here.day) - site.network.first_day]
    return int(np.diff(listened).max(initial=1)) - 1


def _still_there(
    track: Track, site: Site, moves: stillness.Movement, grace: int, others_pause: int | None
) -> Call | None:
    last, gap = track.heard.last_day, site.last_day - track.heard.last_day
    battery = track.battery_ends_on
    is_cut_short = battery is not None and battery - last < grace
    if gap >= grace and not (track.has_run_down or is_cut_short):
        return None
    evidence = f"Heard until {day_named(last)}, when monitoring ends."
    call = Call("present", last, 0.8 if gap > 0 else 0.99, evidence)
    if gap >= grace:
        assert battery is not None
        due = f"Its battery was due to run out on {day_named(battery)}."
        confidence = 0.9 if track.has_run_down else 0.5
        call = Call("present", last, confidence, f"Heard until {day_named(last)}. {due}")
    elif gap > 1:
        evidence = (
            f"Last heard on {day_named(last)}, only {gap} days before monitoring ends, so it may "
            "yet come back."
        )
        call = Call("present", last, 0.5, evidence)
    unmoved = last - moves.last_move
    if unmoved > max(stillness.FEWEST_STILL_DAYS, moves.longest_pause or 0):
        doubt = f" It was not seen to move in its last {unmoved} days, so it may be dead."
        return call.doubted(0.6, doubt)
    if others_pause and (pause := moves.longest_pause or 0) > max(
        LONGEST_ABSENCE_DAYS, 4 * others_pause
    ):
        doubt = (
            f" It once made no outing for {pause:,} days, far longer than other fish, so it may be "
            "dead and its later outings stray pings."
        )
        return call.doubted(0.6, doubt)
    if stillness.may_lie_in_range(track.heard, site.movement(track, stillness.EVEN)):
        doubt = " A second receiver hears it evenly, so it may lie dead within range of both."
        return call.doubted(0.7, doubt)
    return call
