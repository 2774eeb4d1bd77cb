"""Draws the text of one of our columns out of a sheet's cells, as its layout and profile say."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from operator import itemgetter

from mortdb.reading.cells import CellError, words
from mortdb.reading.layout import split_columns
from mortdb.reading.layout.columns import Column, Layout
from mortdb.schema.fields import Kind
from mortdb.wording import counted, listed, quoted, same_name

_AS_SHOWN = (Kind.ID, Kind.TAG, Kind.TEXT)


@dataclass
class Cells:
    """One text a row. A row whose cells could not be put together is blank, and in `errors`."""

    texts: list[str]
    errors: dict[int, CellError] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def show_formats(layout: Layout) -> None:
    """A tag is what its cell shows, as 00123, whereas a length is the number behind the format."""
    as_shown = {
        position
        for column in layout.columns.values()
        if column.match.field.kind in _AS_SHOWN or column.match.field.unit == "%"
        for position in column.positions
    }
    for (row, position), text in layout.grid.page.shown.items():
        if position in as_shown and row + 1 in layout.grid.rows:
            layout.grid.rows[row + 1][position] = text


def extract(layout: Layout, column: Column, rows: dict[int, list[str]]) -> Cells:
    notices: list[str] = []
    first, *others = [_recoded(layout, column, n, rows, notices) for n in column.positions] or [
        [""] * len(rows)
    ]
    cells = Cells(first, notices=notices)
    for texts in others:
        cells.texts = [text or other for text, other in zip(cells.texts, texts, strict=True)]
    if column.pattern:
        _cut_out(cells, re.compile(column.pattern), list(rows))
    if column.parts:
        _put_together(cells, layout, column, rows)
    if (own := column.own_rows) is not None:
        cells.texts = [text if n in own else "" for n, text in zip(rows, cells.texts, strict=True)]
    if column.only_rows is not None:
        _keep_only(cells, column.only_rows, list(rows))
    if constant := (column.constant or "").strip():
        cells.texts = [text or constant for text in cells.texts]
    return cells


def _keep_only(cells: Cells, chosen: Collection[int], numbers: list[int]) -> None:
    by_row = list(zip(numbers, cells.texts, strict=True))
    if left_out := [
        n for n, text in by_row if n not in chosen and text.lower() not in words.MISSING
    ]:
        cells.notices.append(f"is left out by the profile in rows {listed(left_out)}")
    cells.texts = [text if number in chosen else "" for number, text in by_row]
    cells.errors = {number: error for number, error in cells.errors.items() if number in chosen}


def recodes(name: str, label: str, column: Column) -> bool:
    """A profile's table of new values is named for their header, or for our column."""
    return same_name(name, label) or name == column.match.field.name


def missing_marks(layout: Layout, column: Column, label: str) -> Iterator[str]:
    """A mark such as `Weight=0` holds in that column alone."""
    for mark in layout.options.missing:
        name, is_named, text = mark.rpartition("=")
        yield text.strip() if is_named and recodes(name.strip(), label, column) else mark


def _recoded(
    layout: Layout, column: Column, position: int, rows: dict[int, list[str]], notices: list[str]
) -> list[str]:
    texts, label = list(map(itemgetter(position), rows.values())), layout.grid.labels[position]
    marks = {mark.casefold() for mark in missing_marks(layout, column, label)}
    recoded = {
        theirs.strip().casefold(): ours
        for name, values in layout.options.recode.items()
        if recodes(name, label, column)
        for theirs, ours in values.items()
    }
    if not (table := dict.fromkeys(marks, "") | recoded):
        return texts
    counts = Counter(texts)
    if blanked := sorted(t for t in counts if t and t.casefold() in marks - recoded.keys()):
        rows_blanked = counted(sum(counts[text] for text in blanked), "row")
        notices.append(f"has {listed(map(quoted, blanked))} in {rows_blanked}, read as missing")
    new = {text: table.get(text.casefold(), text) for text in counts}
    return [new[text] for text in texts]


def _cut_out(cells: Cells, pattern: re.Pattern[str], numbers: list[int]) -> None:
    for index, text in enumerate(cells.texts):
        if found := pattern.search(text):
            cells.texts[index] = (found[1] or "").strip()
        elif text.lower() not in words.MISSING:
            cells.texts[index] = ""
            problem = f"does not fit the profile's pattern {pattern.pattern}"
            cells.errors[numbers[index]] = CellError(problem, "Fix the cell, or the pattern.")


def _put_together(cells: Cells, layout: Layout, column: Column, rows: dict[int, list[str]]) -> None:
    pieces = {
        part: _recoded(layout, column, n, rows, cells.notices) for part, n in column.parts.items()
    }
    year = split_columns.constant_year(layout.options) if pieces.keys() & {"day", "weekday"} else ""
    no_day = []
    for index, number in enumerate(rows):
        if cells.texts[index].lower() not in words.MISSING:
            continue
        parts = {"year": year} if year else {}
        parts |= {p: t[index] for p, t in pieces.items() if t[index].lower() not in words.MISSING}
        try:
            cells.texts[index] = split_columns.join(column.match.field, parts)
        except CellError as error:
            cells.errors[number] = error
        if "month" in parts and "day" not in parts:
            no_day.append(number)
    if no_day:
        cells.notices.append(f"has a month but no day, and so no date, in rows {listed(no_day)}")
