"""Turns a laid-out sheet into typed rows, gathering every fault on the way."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mortdb.errors import Fault, InputError
from mortdb.intake import headers, kinds
from mortdb.intake.cells import CellError, numbers
from mortdb.intake.columns import ColumnReader
from mortdb.intake.delimited import read_grid
from mortdb.intake.layout import Layout, lay_out
from mortdb.intake.options import LoadOptions
from mortdb.intake.vocabulary import Vocabulary
from mortdb.schema import ageing
from mortdb.schema.sheets import SheetKind
from mortdb.wording import quoted

_TOTALS = frozenset(["total", "totals", "grand total", "subtotal", "sum"])


@dataclass(slots=True, eq=False)
class Row:
    """`values` holds the filled cells, by column name and in stored units."""

    number: int
    values: dict[str, Any]


@dataclass(frozen=True)
class TypedSheet:
    layout: Layout
    rows: list[Row]
    faulty_rows: list[Row]
    faults: list[Fault]


def open_sheet(path: Path, options: LoadOptions, kind: SheetKind | None = None) -> Layout:
    only = [kind] if kind else None
    grid = read_grid(
        path, options.encoding, lambda cells: headers.count_known(cells, options, only)
    )
    return _with_fractional_ages(lay_out(grid, kind or kinds.choose_kind(grid, options), options))


def read_table(path: Path, kind: SheetKind) -> TypedSheet:
    """Read a file that an analysis takes as an option, by the same rules as a load."""
    options = LoadOptions()
    sheet = type_rows(open_sheet(path, options, kind), options, None)
    if sheet.faults:
        raise InputError(sheet.faults)
    return sheet


def _with_fractional_ages(layout: Layout) -> Layout:
    """Labs head a column "age" whether it holds 3 or 3.42."""
    column, fractional = layout.columns.get(ageing.AGE.name), ageing.FRACTIONAL_AGE
    if (
        column is None
        or fractional not in layout.kind.fields
        or fractional.name in layout.columns
        or not numbers.has_fractions(set(_cells(layout, ageing.AGE.name)))
    ):
        return layout
    layout.grid.notices.append(
        f"column {quoted(column.label)} has fractions, so it was read as {fractional.name}."
    )
    columns = {key: other for key, other in layout.columns.items() if other is not column}
    columns[fractional.name] = replace(column, match=headers.Match(fractional))
    return replace(layout, columns=columns)


def _cells(layout: Layout, key: str) -> list[str]:
    column = layout.columns[key]
    constant = (column.constant or "").strip()
    if column.position is None:
        return [constant] * len(layout.grid.rows)
    return [cells[column.position] or constant for cells in layout.grid.rows.values()]


def type_rows(layout: Layout, options: LoadOptions, vocabulary: Vocabulary | None) -> TypedSheet:
    rows = [Row(number, {}) for number in layout.grid.rows]
    cells = {key: _cells(layout, key) for key in layout.columns}
    reader = ColumnReader(layout, cells, options, vocabulary)
    faults: dict[int, list[Fault]] = defaultdict(list)
    unreadable: dict[int, list[str]] = defaultdict(list)
    for key in layout.columns:
        values, errors = _parse_distinct(reader, key, cells[key])
        for row, cell in zip(rows, cells[key], strict=True):
            if cell in values:
                row.values[key] = values[cell]
            elif error := errors.get(cell):
                unreadable[row.number].append(key)
                faults[row.number].append(layout.fault(row.number, key, *error))
    for row in rows:
        if fault := _incomplete(layout, row, unreadable.get(row.number, [])):
            faults[row.number].append(fault)
    return TypedSheet(
        layout,
        [row for row in rows if row.number not in faults],
        [row for row in rows if row.number in faults],
        [*layout.grid.faults, *(fault for found in faults.values() for fault in found)],
    )


def _parse_distinct(
    reader: ColumnReader, key: str, cells: list[str]
) -> tuple[dict[str, object], dict[str, tuple[str, str]]]:
    missing = reader.missing(key)
    filled = [cell for cell in dict.fromkeys(cells) if cell not in missing]
    parse = reader.parser(key, filled)
    values, errors = {}, {}
    for cell in filled:
        try:
            values[cell] = parse(cell)
        except CellError as error:
            errors[cell] = (error.problem, error.remedy)
    return values, errors


def _incomplete(layout: Layout, row: Row, unreadable: list[str]) -> Fault | None:
    first = next(filter(None, layout.grid.rows[row.number]))
    if first.lower().removesuffix(":") in _TOTALS:
        problem = "starts what looks like a row of totals, which would count twice"
        return Fault(layout.grid.name, problem, "Delete the row.", row.number, value=first)
    for group in kinds.lacking(layout.kind, [*row.values, *unreadable]):
        key = next((key for key in layout.columns if key.partition(":")[0] in group), None)
        fault = layout.fault(row.number, key, f"the row has no {' or '.join(group)}", "Fill it in.")
        if fault.value:
            return replace(fault, problem=f"counts as blank, so {fault.problem}")
        return fault
    return None
