"""Adds, withdraws and reinterprets detections.

Each derives a stretch of time as it was and as it is to be, and writes the difference. The stretch
is wider than the change, so whatever is wrong at its cut edges is wrong alike on both sides.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import sqlalchemy as sa

from mortdb.schema import detections as tables
from mortdb.schema.views.spells import DAY_S
from mortdb.store.columnar import Step
from mortdb.store.pings import blocks, deriving
from mortdb.store.pings.arrays import (
    LARGEST_DRIFT_S,
    Ints,
    Keyed,
    keys_of,
    run_starts,
)
from mortdb.store.pings.blocks import Block, Window
from mortdb.store.pings.conventions import Conventions
from mortdb.store.pings.writing import writing

_STORED_PINGS_AT_A_TIME = 1_000_000
_WINDOWS_AT_A_TIME = 5_000
_COMPARED = ("drift_s", "sensor_raw", "sensor_value")
_BLOCK = tables.detection_block.c


@dataclass
class Tally:
    """`interleaved` counts the new detections that fall close by another load's. `disagreeing`
    counts the repeated ones whose correction or sensor value is not the stored one."""

    distinct: int = 0
    new: int = 0
    interleaved: int = 0
    disagreeing: int = 0


@dataclass(frozen=True)
class _Stretch:
    """Windows, numbered from `start` in a longer list, with what the loads supplied in them."""

    start: int
    series: Ints
    supplies: list[tuple[Block, Keyed]]

    def derive(self, conventions: Conventions, supplies: deriving.Supplies | None = None) -> Keyed:
        chosen = self.supplies if supplies is None else supplies
        return deriving.detections(chosen, self.series[:, 1], conventions)


def _stretches(
    connection: sa.Connection, windows: Sequence[Window], isolation_s: int
) -> Iterator[_Stretch]:
    margin = 2 * isolation_s + 2 * LARGEST_DRIFT_S + DAY_S
    for offset in range(0, len(windows), _WINDOWS_AT_A_TIME):
        wide = [
            window._replace(first_s=window.first_s - margin, last_s=window.last_s + margin)
            for window in windows[offset : offset + _WINDOWS_AT_A_TIME]
        ]
        held = blocks.overlapping(connection, wide)
        sizes = np.cumsum([sum(block.detections for block in some) for some in held])
        starts = run_starts(sizes // _STORED_PINGS_AT_A_TIME).tolist()
        for some in map(slice, starts, [*starts[1:], len(wide)]):
            series = np.array([window[:2] for window in wide[some]])
            supplies = list(blocks.read(connection, wide[some], held[some]))
            yield _Stretch(offset + some.start, series, supplies)


def add(
    connection: sa.Connection,
    conventions: Conventions,
    batches: Iterable[tuple[Ints, Keyed]],
    load: Block,
) -> Tally:
    """Each batch has the tag and receiver of each series' number, and pings in order with no
    repeats. Only a series that ends one batch may be in the next."""
    tally, last_series = Tally(), None

    def steps(stretch: _Stretch, pings: Keyed) -> Iterator[Step]:
        numbers = np.cumsum(np.diff(pings.series, prepend=pings.series[0]) > 0, dtype=np.int64)
        given = Keyed(keys_of(numbers, pings.time), pings.columns)
        before = stretch.derive(conventions)
        after = stretch.derive(conventions, [*stretch.supplies, (load, given)])
        tally.distinct += len(given)
        tally.new += len(after) - len(before)
        if others := [one for one in stretch.supplies if one[0].load_id != load.load_id]:
            _compare(given, stretch.derive(conventions, others), tally)
        yield from writer.difference(stretch.series, before, after)
        yield blocks.packing(stretch.series, given, load)

    with writing(connection) as writer:
        for series, pings in batches:
            starts = run_starts(pings.series)
            ends = np.append(starts[1:], len(pings))
            firsts, lasts = Keyed(pings.key[starts]), Keyed(pings.key[ends - 1])
            bounds = np.column_stack([series[firsts.series], firsts.time, lasts.time])
            windows = [Window(*row) for row in bounds.tolist()]
            if windows[0][:2] == last_series:
                writer.flush()
            last_series = windows[-1][:2]
            for stretch in _stretches(connection, windows, conventions.isolation_s):
                rows = slice(starts[stretch.start], ends[stretch.start + len(stretch.series) - 1])
                writer.submit(partial(steps, stretch, pings[rows]))
    return tally


def _compare(given: Keyed, held: Keyed, tally: Tally) -> None:
    if not len(held):
        return
    places, is_held = held.find(given.key)
    below = held.key[np.maximum(places - 1, 0)]
    is_among = (below < given.key) & (given.key < held.key[places])
    tally.interleaved += int((is_among & (held.key[places] - below < DAY_S)).sum())
    disagrees = np.zeros(len(given), bool)
    for name in given.columns.keys() & set(_COMPARED):
        ours, theirs = given.columns[name], held.column(name)[places]
        # No correction at all is stored as a correction of 0.
        is_given = theirs != 0 if name == "drift_s" else True
        disagrees |= is_held & is_given & (np.abs(ours - theirs) > (name == "drift_s"))
    tally.disagreeing += int(disagrees.sum())


def _windows(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Window]:
    series = (_BLOCK.tag_ref, _BLOCK.receiver_ref)
    query = sa.select(*series, sa.func.min(_BLOCK.first_s), sa.func.max(_BLOCK.last_s))
    found = connection.execute(query.where(*conditions).group_by(*series).order_by(*series))
    return [Window(*row) for row in found]


def withdraw(connection: sa.Connection, conventions: Conventions, load_ids: Collection[int]) -> int:
    """Take back what these loads supplied. Returns how many detections no other load supplied."""
    windows, removed = _windows(connection, _BLOCK.load_id.in_(load_ids)), 0
    with writing(connection) as writer:
        for stretch in _stretches(connection, windows, conventions.isolation_s):
            standing = [one for one in stretch.supplies if one[0].load_id not in load_ids]
            before, after = stretch.derive(conventions), stretch.derive(conventions, standing)
            writer.submit(partial(writer.difference, stretch.series, before, after))
            removed += len(before) - len(after)
    for table in (tables.detection_block, tables.detection_place, tables.sensor_reading):
        connection.execute(table.delete().where(table.c.load_id.in_(load_ids)))
    return removed


def reinterpret(connection: sa.Connection, old: Conventions, new: Conventions) -> list[Window]:
    """Bring the derived rows from one set of conventions to another. Returns what was gone over."""
    windows = []
    if old.isolation_s != new.isolation_s:
        windows = _windows(connection)
    else:
        for receiver in sorted({*old.clocks, *new.clocks}):
            if spans := {*old.clocks.get(receiver, ())} ^ {*new.clocks.get(receiver, ())}:
                first, last = min(s.first_s for s in spans), max(s.last_s for s in spans)
                reaching = (_BLOCK.last_s >= first, _BLOCK.first_s <= last)
                windows += _windows(connection, _BLOCK.receiver_ref == receiver, *reaching)
    with writing(connection) as writer:
        for stretch in _stretches(connection, windows, max(old.isolation_s, new.isolation_s)):
            before, after = stretch.derive(old), stretch.derive(new)
            writer.submit(partial(writer.difference, stretch.series, before, after))
    return windows
