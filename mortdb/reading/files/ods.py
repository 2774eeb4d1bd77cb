"""Reads OpenDocument spreadsheets.

The libraries that do so lose a padded tag's zeros and read an error as blank. The file itself keeps
what each cell showed beside its value.
"""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import IO
from xml.etree.ElementTree import Element, ParseError, iterparse

from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.page import EPOCHS, NOT_CALCULATED, Page, Span
from mortdb.reading.files.sources import Source

ERRORS = (ParseError, LookupError, ValueError, OverflowError, RecursionError)

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def read(source: Source, wanted: Callable[[str], bool]) -> Iterator[Page]:
    with zipfile.ZipFile(io.BytesIO(source.content)).open("content.xml") as content:
        yield from _pages(source, content, wanted)


def _pages(source: Source, content: IO[bytes], wanted: Callable[[str], bool]) -> Iterator[Page]:
    epoch, hidden_styles = EPOCHS[1900], set()
    page, row_no = Page(source.name), 0
    for event, element in iterparse(content, events=("start", "end")):
        if event == "start":
            if element.tag == f"{_TABLE}table":
                page, row_no = Page(source.name, element.get(f"{_TABLE}name"), epoch=epoch), 0
                page.hidden = element.get(f"{_TABLE}style-name") in hidden_styles
        elif element.tag == f"{_TABLE}table-row":
            repeats = _repeats(element, "rows")
            if wanted(page.sheet or ""):
                _add_row(page, element, range(row_no, row_no + repeats))
            row_no += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            yield page
        elif element.tag == f"{_TABLE}null-date":
            epoch = dt.date.fromisoformat(element.get(f"{_TABLE}date-value", str(epoch))[:10])
        elif element.tag == f"{_STYLE}style" and _is_hidden(element):
            hidden_styles.add(element.get(f"{_STYLE}name"))


def _repeats(element: Element, what: str) -> int:
    if (count := int(element.get(f"{_TABLE}number-{what}-repeated", 1))) < 1:
        raise ValueError(f"{what} are repeated {count} times")
    return count


def _is_hidden(style: Element) -> bool:
    return any(part.get(f"{_TABLE}display") == "false" for part in style)


def _add_row(page: Page, row: Element, places: range) -> None:
    """Blank cells and rows are stored as one with a count, often up to the sheet's very edge."""
    cells: list[str] = []
    column = 0
    for cell in row:
        repeats = _repeats(cell, "columns")
        shown = _shown(cell) if len(cell) else ""
        if text := page.text(_value(cell, shown)):
            maximum_sizes.require_extent(page.file, page.sheet, places.stop, column + repeats)
            cells += [""] * (column - len(cells)) + [text] * repeats
            if shown != text and _reads_otherwise(text, shown):
                columns = range(column, column + repeats)
                page.shown.update({(r, c): shown for r in places for c in columns})
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                page.merged.append(Span(column, places.start, places.start + height - 1))
        column += repeats
    if cells:
        page.rows += [[] for _ in range(places.start - len(page.rows))]
        page.rows += [list(cells) for _ in places]


def _reads_otherwise(text: str, shown: str) -> bool:
    if shown.endswith("%"):
        return True
    is_a_code = re.fullmatch(r"0\d+|[^.,]*[-A-Za-z][^.,]*", shown)
    return bool(is_a_code) and text.isdecimal() and re.sub(r"\D", "", shown).endswith(text)


def _value(cell: Element, shown: str) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return dt.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time" and (found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        hours, minutes, seconds = map(float, found.groups())
        return dt.timedelta(seconds=round(hours * 3600 + minutes * 60 + seconds))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind is None and len(cell) == 0 and f"{_TABLE}formula" in cell.attrib:
        return NOT_CALCULATED
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _shown(cell: Element) -> str:
    """No more of it than shows that it is too long, since a few bytes can stand for many spaces."""
    lines, room = [], maximum_sizes.CELL_CHARACTERS
    for paragraph in cell.iterfind(f"{_TEXT}p"):
        lines.append("")
        for piece in _pieces(paragraph):
            lines[-1] += piece
            if (room := room - len(piece)) < 0:
                return "\n".join(lines)
    return "\n".join(lines)


def _pieces(element: Element) -> Iterator[str]:
    spaces = min(int(element.get(f"{_TEXT}c", 1)), maximum_sizes.CELL_CHARACTERS + 1)
    yield _SPACES.get(element.tag, "") * spaces + (element.text or "")
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
