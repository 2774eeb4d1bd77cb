"""Tells whether a tag that goes on being heard at a site has stopped moving."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdb.methods import Flags
from mortdb.methods.fates import Call, Heard, Numbers, daily
from mortdb.wording import counted, day_named

FEWEST_STILL_DAYS, TIMES_ITS_LONGEST, BY_CHANCE = 5, 2, 1e-3
FLAT_DAYS, FLAT_M, TIDE_M = 3, 0.7, 3.0

_HABIT_DAYS = 14
_FEWEST_READINGS = 5
_FEWEST_OUTINGS = 3


@dataclass(frozen=True)
class Movement:
    """`days` are those on which the tag was heard and a move would have been noticed, and `moved`
    says on which of them it was. `rest` has the stations at which it may lie still."""

    days: Numbers
    moved: Flags
    rest: tuple[int, ...]
    last_move: int
    last_heard: int

    @property
    def still_days(self) -> int:
        outings = np.flatnonzero(self.moved)
        return len(self.days) - 1 - int(outings[-1]) if len(outings) else len(self.days)

    @property
    def longest_pause(self) -> int | None:
        """None for a fish that has moved too seldom to have a habit."""
        outings = np.flatnonzero(self.moved)
        if len(outings) < _FEWEST_OUTINGS:
            return None
        return int(np.diff(outings, prepend=-1).max()) - 1

    @property
    def chance(self) -> float:
        """That of so many still days running, if it went on as before."""
        share = self.moved.sum() / (len(self.days) - self.still_days + 2)
        return float((1 - share) ** self.still_days)


class Allowance(NamedTuple):
    """What a still tag may give: any pings at so many stations, and at the others a day's pings up
    to this share of what its early outings gave. With `even`, also whatever chance could add to the
    rate at which each of them hears it at the end."""

    stations: int
    share: float
    even: bool = False


USUAL = Allowance(1, 0.25)
EVEN = Allowance(1, 0.25, even=True)
WIDER = (Allowance(1, 0.5), Allowance(2, 0.25), Allowance(2, 0.5), EVEN)


def movement(heard: Heard, allowed: Allowance, first_day: int, is_watched: Flags) -> Movement:
    lately = heard[heard.day >= np.unique(heard.day)[-7:][0]]
    main = int(np.bincount(lately.station, lately.pings).argmax())
    others = heard[heard.station != main][-_HABIT_DAYS:]
    second = [int(np.bincount(others.station, others.pings).argmax())] if len(others) else []
    rest = (main, *second)[: allowed.stations]
    away = heard[~np.isin(heard.station, rest)]
    early = away.pings[away.day <= away.day[:1] + _HABIT_DAYS] if len(away) else [0]
    outings = away[away.pings >= allowed.share * np.quantile(early, 0.75)]
    if allowed.even:
        final = np.unique(heard.day)[-2 * _HABIT_DAYS :]
        late = away[away.day >= final[0]]
        rate = np.bincount(late.station, late.pings, heard.station.max() + 1) / len(final)
        outings = outings[outings.pings > (1.2 * rate + 4 * np.sqrt(rate) + 2)[outings.station]]
    moved = daily(outings, outings.pings, first_day, len(is_watched)) > 0
    is_heard = daily(heard, heard.pings, first_day, len(is_watched)) > 0
    places = np.flatnonzero(moved | (is_heard & is_watched))
    last_move = outings.last_day if len(outings) else int(heard.day[0])
    return Movement(places + first_day, moved[places], rest, last_move, heard.last_day)


def may_lie_in_range(heard: Heard, even: Movement) -> bool:
    """Whether a second station hears it most days, with no outing standing out above that."""
    final = np.unique(heard.day)[-2 * _HABIT_DAYS :]
    late = heard[(heard.day >= final[0]) & (heard.station != even.rest[0])]
    days = np.bincount(np.unique(np.column_stack([late.station, late.day]), axis=0)[:, 0])
    return bool(even.still_days >= 2 * _HABIT_DAYS and days.max(initial=0) >= 0.8 * len(final))


def is_clearly_still(wider: Movement, moves: Movement) -> bool:
    """Whether a wider allowance shows a stillness that stray pings had hidden.

    A live fish may come to favour one side or stay closer, so this takes a habit of the fish's own,
    and twice the usual evidence.
    """
    if (pause := wider.longest_pause) is None or wider.chance > BY_CHANCE**2:
        return False
    return wider.still_days - moves.still_days > max(_HABIT_DAYS, 2 * TIMES_ITS_LONGEST * pause)


@dataclass(frozen=True)
class Dives:
    """The range of depth on each day with enough readings. `usual` is that of the first weeks,
    and `last_m` the greatest depth on the last day."""

    days: Numbers
    ranges: Numbers
    usual: float
    last_m: float

    def last_over(self, metres: float) -> int:
        return int(self.days[self.ranges > metres][-1])


def dives(heard: Heard) -> Dives | None:
    """None without a sensor, or for a fish that hardly changes depth even when alive."""
    sounded = heard[~np.isnan(heard.deepest_m)]
    days, which = np.unique(sounded.day, return_inverse=True)
    top, bottom = np.full(len(days), np.inf), np.full(len(days), -np.inf)
    np.minimum.at(top, which, sounded.shallowest_m)
    np.maximum.at(bottom, which, sounded.deepest_m)
    is_read = np.bincount(which, sounded.pings, len(days)) >= _FEWEST_READINGS
    ranges = (bottom - top)[is_read]
    usual = float(np.quantile(ranges[:_HABIT_DAYS], 0.75)) if len(ranges) else 0
    return Dives(days[is_read], ranges, usual, bottom[-1]) if usual > 2 * FLAT_M else None


def gone_flat(found: Dives | None, arrived: int) -> Call | None:
    """A tag on the bottom still sees the tide. The fish was alive, however steady its depth, until
    it `arrived` in the area where it was last heard."""
    if found is None:
        return None
    flat = min(TIDE_M, max(FLAT_M, found.usual / 3))
    last_dive = found.last_over(flat)
    last = max(last_dive, arrived)
    after = found.ranges[found.days > last]
    ends = np.append(np.flatnonzero(found.ranges > flat), len(found.days) - len(after))
    earlier = np.diff(ends, prepend=-1).max() - 1
    if len(after) < max(FLAT_DAYS, TIMES_ITS_LONGEST * earlier + 1):
        return None
    evidence = (
        f"Its depth varied by {found.usual:.1f} m a day at first, but by {after.max():.1f} m at "
        f"most on the {len(after):,} days heard after {day_named(last)}."
    )
    call = Call("died", last, 0.98 if len(after) >= _HABIT_DAYS else 0.85, evidence)
    if last_dive > arrived or arrived <= found.days[0]:
        return call
    is_too_shallow_to_dive = found.last_m < 2 * flat
    return None if is_too_shallow_to_dive else call.doubted(0.7, " It never dived at that place.")


def is_diving_after(found: Dives | None, day: int) -> bool:
    """Whether the depth still changes much as it did, on the last days that it was read."""
    lately = found.ranges[found.days > day][-FLAT_DAYS:] if found else np.empty(0)
    return bool(found and len(lately) and np.median(lately) > 0.6 * found.usual)


def gone_still(moves: Movement, where: str, others_pause: int | None) -> Call | None:
    """`others_pause` stands for the habit of a fish that has none of its own."""
    still, own = moves.still_days, moves.longest_pause
    pause = others_pause if own is None else own
    if pause is None or still < max(FEWEST_STILL_DAYS, TIMES_ITS_LONGEST * pause + 1):
        return None
    if own is not None and moves.chance > BY_CHANCE:
        return None
    last = moves.last_move
    habit = (
        "Its longest pause before" if own is not None else "The longest pause of most other fish"
    )
    evidence = (
        f"Heard at {where}, with no outing, on {counted(still, 'day')} after {day_named(last)}, "
        f"until {day_named(moves.last_heard)}. {habit} was {counted(pause, 'day')}."
    )
    is_clear = still >= max(_HABIT_DAYS, 2 * TIMES_ITS_LONGEST * pause)
    return Call(
        "died",
        last,
        (0.98 if is_clear else 0.8) - 0.15 * (own is None),
        evidence,
    )
