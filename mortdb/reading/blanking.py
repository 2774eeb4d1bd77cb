"""Cells that cannot be read, and are left blank so that the rest of their row can be stored."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from mortdb.errors import Fault
from mortdb.reading import extraction
from mortdb.reading.layout.columns import Layout, Row
from mortdb.reading.options import EVERY_COLUMN
from mortdb.schema import common, fish
from mortdb.schema.fields import Kind
from mortdb.schema.sheets import RECAPTURE_PREFIX, is_of_a_recapture
from mortdb.wording import as_typed_in_a_shell, counted, listed, quoted

_RECAPTURE_DATE = RECAPTURE_PREFIX + common.DATE.name


def is_optional(layout: Layout, key: str) -> bool:
    """Whether the row is still the same fish, and as many of them, without this cell."""
    field = layout.columns[key].match.field
    is_needed = any((field.name,) == group for group in layout.kind.needs)
    names_it = field.kind is Kind.TAG or field in (fish.FISH_ID, common.STUDY)
    return not (is_needed or names_it or field is common.COUNT or field.personal)


def is_allowed(layout: Layout, key: str) -> bool:
    column = layout.columns[key]
    return is_optional(layout, key) and any(
        name == EVERY_COLUMN or extraction.recodes(name, column.label, column)
        for name in layout.options.blank_unreadable
    )


def with_option(layout: Layout, key: str, fault: Fault) -> Fault:
    """Adds the option that would get such a cell in."""
    column = layout.columns[key]
    if fault.kind != "invalid":
        return fault
    if column.match.field.codes and fault.value and column.positions:
        recode = as_typed_in_a_shell(f"{column.label}:{fault.value}=CODE")
        return replace(fault, option=f"--recode {recode}")
    return replace(fault, option="--blank-unreadable") if is_optional(layout, key) else fault


def undated_recaptures(layout: Layout, rows: list[Row]) -> Iterator[Fault]:
    """A recapture with no date cannot be stored, but its release can."""
    for date_key, date in layout.columns.items():
        if date.match.field.name != _RECAPTURE_DATE or not is_allowed(layout, date_key):
            continue
        keys = [
            key
            for key, column in layout.columns.items()
            if is_of_a_recapture(column.match.field.name)
            and column.match.block == date.match.block
            and column.sources
        ]
        for row in (row for row in rows if date_key not in row.values):
            for key in keys:
                value = row.values.pop(key, False)
                if value is not False and not layout.columns[key].match.field.personal:
                    yield layout.fault(row.number, key, "is of a recapture that has no date", "")


def tell(layout: Layout, blanked: list[Fault]) -> None:
    by_column = defaultdict(list)
    for fault in blanked:
        by_column[fault.column].append(fault)
    for label, faults in by_column.items():
        first = faults[0]
        layout.grid.notices.append(
            f"column {quoted(label)} has {counted(len(faults), 'cell')} left blank, in rows "
            f"{listed((fault.row for fault in faults), 5)}: {quoted(first.value)} {first.problem}. "
            "The view blanked_cells keeps what was typed."
        )
