"""Turns a laid-out sheet into typed rows, gathering every fault on the way."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from mortdb.errors import Fault
from mortdb.reading import blanking, extraction, row_shapes
from mortdb.reading.cells import CellError, numbers, words
from mortdb.reading.layout import headers, kinds
from mortdb.reading.layout.columns import Column, Layout, Row
from mortdb.reading.parsers import ColumnReader
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema import ageing
from mortdb.schema.sheets import can_be_cleared

_TOTALS = frozenset(["total", "totals", "grand total", "subtotal", "sum"])
_LONGEST_TOTAL = max(map(len, _TOTALS)) + len(":")


@dataclass(frozen=True)
class ColumnReport:
    """How a header was read, with its first value. `column` is None if it was not read."""

    header: str
    column: str | None
    method: str = ""
    typed: str | None = None
    stored: str | None = None


@dataclass
class TypedSheet:
    """`faults` are by row number. `blanked` has those whose cells were left blank instead."""

    layout: Layout
    rows: list[Row] = field(default_factory=list)
    faulty_rows: list[Row] = field(default_factory=list)
    faults: dict[int, list[Fault]] = field(default_factory=lambda: defaultdict(list))
    columns: list[ColumnReport] = field(default_factory=list)
    blanked: list[Fault] = field(default_factory=list)

    def all_faults(self) -> list[Fault]:
        return [fault for found in self.faults.values() for fault in found]

    @property
    def has_questions(self) -> bool:
        return any(fault.kind == "question" for fault in self.all_faults())


def with_fractional_ages(layout: Layout) -> Layout:
    """Labs head a column "age" whether it holds 3 or 3.42."""
    column, fractional = layout.columns.get(ageing.AGE.name), ageing.FRACTIONAL_AGE
    if (
        column is None
        or fractional not in layout.kind.fields
        or fractional.name in layout.columns
        or not numbers.has_fractions(
            set(extraction.extract(layout, column, layout.grid.rows).texts)
        )
    ):
        return layout
    layout.notice(column, f"has fractions, so it was read as {fractional.name}")
    columns = {key: other for key, other in layout.columns.items() if other is not column}
    columns[fractional.name] = replace(column, match=headers.Match(fractional))
    return replace(layout, columns=columns)


def type_rows(layout: Layout, vocabulary: Vocabulary | None) -> TypedSheet:
    extraction.show_formats(layout)
    sheet, grid = TypedSheet(layout), layout.grid
    for fault in grid.faults:
        sheet.faults[fault.row or 0].append(fault)
    whole = (
        {n: cells for n, cells in grid.rows.items() if n not in sheet.faults}
        if grid.faults
        else grid.rows
    )
    rows = _empty_rows(whole, layout.columns)
    cells = {
        key: extraction.extract(layout, column, whole) for key, column in layout.columns.items()
    }
    reader = ColumnReader(layout, {key: found.texts for key, found in cells.items()}, vocabulary)
    unreadable: dict[int, list[str]] = defaultdict(list)
    for key, found in cells.items():
        for number, error in _type_column(sheet, reader, key, found, rows).items():
            fault = layout.fault(number, key, error.problem, error.remedy, error.kind)
            if error.kind == "invalid" and blanking.is_allowed(layout, key):
                sheet.blanked.append(fault)
            else:
                unreadable[number].append(key)
                sheet.faults[number].append(blanking.with_option(layout, key, fault))
    sheet.blanked += blanking.undated_recaptures(layout, rows)
    blanking.tell(layout, sheet.blanked)
    _refuse_incomplete(sheet, rows, unreadable)
    rows = row_shapes.as_records(layout, rows, sheet.faults)
    for row in rows:
        (sheet.faulty_rows if row.number in sheet.faults else sheet.rows).append(row)
    return sheet


def _empty_rows(numbers: Iterable[int], keys: Iterable[str]) -> list[Row]:
    """The dicts of one class's instances share their keys, and so take under half the memory."""
    holder = type("Values", (), {})
    first = holder()
    for key in keys:
        setattr(first, key, None)
    return [Row(number, vars(holder())) for number in numbers]


def _type_column(
    sheet: TypedSheet, reader: ColumnReader, key: str, cells: extraction.Cells, rows: list[Row]
) -> dict[int, CellError]:
    """Returns what was wrong, by row number."""
    column = sheet.layout.columns[key]
    for notice in cells.notices:
        sheet.layout.notice(column, notice)
    by_unit: dict[float | None, tuple[list[Row], list[str]]] = {None: (rows, cells.texts)}
    if column.factors:
        by_unit = defaultdict(lambda: ([], []))
        for row, text in zip(rows, cells.texts, strict=True):
            some, texts = by_unit[column.factors.get(row.number)]
            some.append(row)
            texts.append(text)
    wrong: dict[int, CellError] = {}
    for factor, (some, texts) in by_unit.items():
        values, errors = parse_distinct(sheet.layout, reader, key, dict.fromkeys(texts), factor)
        for row, value in zip(some, map(values.get, texts), strict=True):
            if value is not None:
                row.values[key] = value
        if errors:
            found = zip(some, texts, strict=True)
            wrong |= {row.number: errors[text] for row, text in found if text in errors}
    sheet.columns.append(_report(sheet.layout, column, reader.methods.get(key, ""), rows))
    return wrong | cells.errors


def parse_distinct(
    layout: Layout,
    reader: ColumnReader,
    key: str,
    distinct: Collection[str],
    factor: float | None = None,
) -> tuple[dict[str, object], dict[str, CellError]]:
    """The value of each text that has one, and what is wrong with each that cannot be read."""
    values: dict[str, object] = {}
    errors: dict[str, CellError] = {}
    skipped = reader.missing(key, distinct)
    if words.CLEAR_MARK in distinct:
        skipped.add(words.CLEAR_MARK)
        if can_be_cleared(layout.columns[key].match.field, layout.kind):
            values[words.CLEAR_MARK] = words.CLEARED
        else:
            errors[words.CLEAR_MARK] = CellError(
                "cannot erase this column", "Undo the row instead."
            )
    filled = [text for text in distinct if text not in skipped]
    parse = reader.parser(key, filled, factor)
    for text in filled:
        try:
            values[text] = parse(text)
        except CellError as error:
            errors[text] = error
    return values, errors


def _report(layout: Layout, column: Column, method: str, rows: list[Row]) -> ColumnReport:
    key, field = column.match.key, column.match.field
    first = None if field.personal else next((row for row in rows if key in row.values), None)
    if first is None:
        return ColumnReport(column.label, field.name, method)
    value = first.values[key]
    stored = "; ".join(value) if isinstance(value, tuple) else str(value)
    return ColumnReport(
        column.label, field.name, method, layout.typed(first.number, column), stored
    )


def _refuse_incomplete(
    sheet: TypedSheet, rows: list[Row], unreadable: dict[int, list[str]]
) -> None:
    layout, grid = sheet.layout, sheet.layout.grid
    needs = [
        (group, [key for key in layout.columns if not kinds.lacks(group, [key])])
        for group in layout.kind.needs
        if not _is_of_unread_fish(layout, group)
    ]
    for row in rows:
        first = next(filter(None, grid.rows[row.number]))
        if len(first) <= _LONGEST_TOTAL and first.lower().removesuffix(":") in _TOTALS:
            problem = "starts what looks like a row of totals, which would count twice"
            fault = grid.fault(problem, "Delete the row.", row.number, value=first)
            sheet.faults[row.number].append(fault)
            continue
        for group, keys in needs:
            if row.values.keys().isdisjoint(keys) and set(keys).isdisjoint(
                unreadable.get(row.number, ())
            ):
                sheet.faults[row.number].append(_blank(layout, row, group, keys[0]))
                break


def _is_of_unread_fish(layout: Layout, group: tuple[str, ...]) -> bool:
    """Under a column for each reader, a row of blanks is a fish that nobody could read."""
    return ageing.ANNULI.name in group and any(one.match.block for one in layout.columns.values())


def _blank(layout: Layout, row: Row, group: tuple[str, ...], key: str) -> Fault:
    fault = layout.fault(row.number, key, f"the row has no {' or '.join(group)}", "Fill it in.")
    return replace(fault, problem=f"counts as blank, so {fault.problem}") if fault.value else fault
