"""Sheet rows that hold several tallies, and fish that take up several rows."""

from collections import defaultdict
from collections.abc import Iterator

from mortdb.errors import Fault
from mortdb.reading.layout.columns import Column, Layout, Row
from mortdb.reading.layout.headers import Match
from mortdb.schema import common, fish, tagging
from mortdb.schema.sheets import CATCH
from mortdb.wording import counted, listed

_COUNT, _CODE = common.COUNT.name, tagging.TRANSMITTER.name


def as_records(layout: Layout, rows: list[Row], faults: dict[int, list[Fault]]) -> list[Row]:
    """Rows that each give one catch. Those drawn from one row of the sheet share its number."""
    if layout.kind is not CATCH:
        return rows
    if layout.classes:
        return [tally for row in rows for tally in _tallies(layout, row, faults)]
    _notice_blank_counts(layout, rows)
    if {fish.FISH_ID.name, _CODE} <= layout.columns.keys():
        _gather_codes(layout, rows)
    return rows


def _tallies(layout: Layout, row: Row, faults: dict[int, list[Fault]]) -> Iterator[Row]:
    """Fish that the row's total has over its classes were not measured."""
    counts = {key: count for key in layout.classes if (count := row.values.pop(key, 0))}
    rest = row.values.get(_COUNT, sum(counts.values())) - sum(counts.values())
    if rest < 0 and row.number not in faults:
        problem = f"is less than the {sum(counts.values()):,} fish in the row's classes"
        faults[row.number] = [layout.fault(row.number, _COUNT, problem, "Fix one of them.")]
    for key, count in counts.items():
        name, value = layout.classes[key]
        yield Row(row.number, row.values | {_COUNT: count, name: value})
    if rest > 0 or not counts:
        yield Row(row.number, row.values | {_COUNT: max(rest, 0)})


def _notice_blank_counts(layout: Layout, rows: list[Row]) -> None:
    if (column := layout.columns.get(_COUNT)) is None:
        return
    blank = [row.number for row in rows if _COUNT not in row.values]
    if blank and 2 * len(blank) <= len(rows):
        said = f"{counted(len(blank), 'row')} ({listed(blank, 5)})"
        layout.notice(column, f"is blank in {said}, each read as one fish")


def _gather_codes(layout: Layout, rows: list[Row]) -> None:
    """A sensor tag sends several codes, and tag lists repeat its row for each of them."""
    slots = tagging.TRANSMITTER_SLOTS
    if any(slot.name in layout.columns for slot in slots[1:]):
        return
    alike = defaultdict(list)
    for row in rows:
        if fish.FISH_ID.name in row.values and _CODE in row.values:
            others = (one for one in row.values.items() if one[0] not in (_CODE, common.NOTES.name))
            alike[tuple(others)].append(row)
    gathered = []
    for same in alike.values():
        codes = sorted({row.values[_CODE] for row in same})
        if 1 < len(codes) <= len(slots):
            gathered += [row.number for row in same]
            for row in same:
                row.values.update(zip((slot.name for slot in slots), codes, strict=False))
    if gathered:
        column = layout.columns[_CODE]
        for slot in slots[1:]:
            layout.columns[slot.name] = Column(column.label, Match(slot))
        layout.notice(column, f"has a row for each of a fish's codes: {listed(gathered, 6)}")
