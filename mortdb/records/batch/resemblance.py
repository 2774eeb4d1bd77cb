"""Pairs new records with the stored ones that they are an edited form of."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from mortdb.qa.near_codes import is_near
from mortdb.records.batch.ledger import Record
from mortdb.schema import common, tagging

OUTING = "outing"

_NAMES = ("fish_id", *(slot.name for slot in tagging.TAG_TYPES), "fish_ref", "receiver_ref")
_IN_EVERY_ROW = {"study", "species", "count"}
_TIMES = {"date", "year", OUTING}
_ABOUT_DATES = {"future-date", "date-outside-trip", "fate-before-release", "fate-after-death"}
_ABOUT_DATES |= {"recapture-before-release", "recapture-after-death", "recapture-after-removal"}
_CANDIDATES_TRIED = 50


@dataclass(eq=False, slots=True)
class Seen:
    """A record, the values by which it is compared, and the sheet row that gave it."""

    record: Record
    values: Record
    row: int
    sheet: int | None


Pair = tuple[Seen, Seen]
_Index = dict[tuple[Any, ...], deque[Seen]]


def left_over(new: list[Seen], old: list[Seen], pairs: list[Pair]) -> tuple[list[Seen], list[Seen]]:
    used_new, used_old = ({pair[side].record["id"] for pair in pairs} for side in (0, 1))
    return (
        [one for one in new if one.record["id"] not in used_new],
        [one for one in old if one.record["id"] not in used_old],
    )


def pair_filled_in(new: list[Seen], old: list[Seen]) -> list[Pair]:
    """Records that differ only where the old one is blank."""
    pairs: dict[Seen, Seen] = {}
    for names, members in _by_filled_columns(new, old).items():
        index = _index(members, names)
        for one in new:
            if one not in pairs and (same := index.get(tuple(map(one.values.get, names)))):
                pairs[one] = same.popleft()
    return list(pairs.items())


class Places:
    """Where a sheet's rows stood in its earlier version, going by those that are in both."""

    def __init__(self, earlier_rows: Mapping[int, int]) -> None:
        self._rows = sorted(earlier_rows)
        self._earlier = [0, *(earlier_rows[row] for row in self._rows), math.inf]

    def stands_for(self, one: Seen, earlier: Seen) -> bool:
        """Whether the two lie between the same neighbours."""
        if not self._rows:
            return one.row == earlier.row
        after = bisect_left(self._rows, one.row)
        before = bisect_right(self._rows, one.row) + 1
        return self._earlier[after] <= earlier.row <= self._earlier[before]


def pair_alike(new: list[Seen], old: list[Seen], places: Places) -> list[Pair]:
    """For two versions of one sheet: also records of one fish or tag, or with one value changed.

    One row deleted and another added can be just as alike, so an edit must be in the same place.
    """
    pairs = pair_filled_in(new, old)
    pairs += _nearest_first(
        pair
        for pair in _of_one_name(*left_over(new, old, pairs))
        if places.stands_for(*pair) or (_differing(*pair) <= _TIMES and _share_a_length(*pair))
    )
    candidates = _one_value_apart(*left_over(new, old, pairs))
    return pairs + _nearest_first(pair for pair in candidates if places.stands_for(*pair))


def pair_corrected(new: list[Seen], old: list[Seen], doubted: Mapping[int, set[str]]) -> list[Pair]:
    """For a sheet of corrections, in which a row could as well be the same fish caught again.
    `doubted` has the rules that each stored record is breaking."""

    def is_a_correction(one: Seen, earlier: Seen) -> bool:
        differing = _differing(one, earlier)
        if differing.isdisjoint(_TIMES):
            return "date" in one.values and "fish_ref" not in one.values
        is_vouched_for = "fish_id" in one.values or _share_a_length(one, earlier)
        is_misdated = not _ABOUT_DATES.isdisjoint(doubted.get(earlier.record["id"], ()))
        return differing <= _TIMES and (is_vouched_for or is_misdated)

    pairs = _nearest_first(pair for pair in _of_one_name(new, old) if is_a_correction(*pair))
    orphans = [one for one in old if "orphan-recapture" in doubted.get(one.record["id"], ())]
    new, old = left_over(new, orphans, pairs)
    return pairs + _nearest_first(
        (one, earlier)
        for one, earlier in _one_value_apart(new, old)
        if _differing(one, earlier) == {"tag"} and is_near(one.values["tag"], earlier.values["tag"])
    )


def _differing(one: Seen, other: Seen) -> set[str]:
    return {name for name, value in one.values.items() if other.values.get(name, value) != value}


def _share_a_length(one: Seen, other: Seen) -> bool:
    lengths = (name for name in common.LENGTH_NAMES if name in one.values)
    return any(one.values[name] == other.values.get(name) for name in lengths)


def _by_filled_columns(new: list[Seen], old: list[Seen]) -> dict[tuple[str, ...], list[Seen]]:
    given = set[str]().union(*(one.values for one in new)) if old else set()
    groups = defaultdict(list)
    for one in old if new else ():
        groups[tuple(sorted(given.intersection(one.values)))].append(one)
    return groups


def _index(members: list[Seen], names: tuple[str, ...]) -> _Index:
    index: _Index = defaultdict(deque)
    for one in members:
        index[tuple(map(one.values.get, names))].append(one)
    return index


def _of_one_name(new: list[Seen], old: list[Seen]) -> Iterator[Pair]:
    by_name = defaultdict(list)
    for earlier in old:
        for name in earlier.values.keys() & _NAMES:
            by_name[earlier.values.get("study"), name, earlier.values[name]].append(earlier)
    for one in new:
        if known_by := next((name for name in _NAMES if name in one.values), None):
            same = by_name.get((one.values.get("study"), known_by, one.values[known_by]), ())
            yield from ((one, earlier) for earlier in islice(same, _CANDIDATES_TRIED))


def _one_value_apart(new: list[Seen], old: list[Seen]) -> Iterator[Pair]:
    for names, members in _by_filled_columns(new, old).items():
        for free in names:
            kept = tuple(name for name in names if name != free)
            if free in _NAMES and _IN_EVERY_ROW.issuperset(kept):
                continue
            index = _index(members, kept)
            for one in new:
                same = index.get(tuple(map(one.values.get, kept)), ())
                yield from ((one, earlier) for earlier in islice(same, _CANDIDATES_TRIED))


def _nearest_first(candidates: Iterator[Pair]) -> list[Pair]:
    pairs: dict[Seen, Seen] = {}
    taken = set()
    for one, earlier in sorted(
        candidates, key=lambda p: (len(_differing(*p)), abs(p[0].row - p[1].row))
    ):
        if one not in pairs and earlier not in taken:
            pairs[one] = earlier
            taken.add(earlier)
    return list(pairs.items())
