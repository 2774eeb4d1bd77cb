"""Reads a text file, under whichever separator shows the most known headers."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence

from mortdb.errors import Fault, InputError
from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.decoding import decode
from mortdb.reading.files.page import Page
from mortdb.reading.files.sources import Source

SEPARATORS = (",", ";", "\t", "|")
SPACE = " "
ROWS_SEARCHED_FOR_HEADER = 30

KnownHeaders = Callable[[Sequence[str]], int]

_DECLARED = re.compile(r'"?sep=([^\r\n"])"?(?=[\r\n])', re.IGNORECASE)
_CHARACTERS_SEARCHED = 100_000


def read(source: Source, encoding: str | None, known: KnownHeaders) -> Page:
    _require_lines_within_limits(source)
    text, notices = decode(source.name, source.content, encoding)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:_CHARACTERS_SEARCHED], known)
    if separator == SPACE:
        text = re.sub(r"(?m)(?<! ) +(?=\r?$)", "", text)
    maximum_sizes.require(source.name, text.count(separator), maximum_sizes.CELLS, "cells")
    page = Page(source.name, separator=separator, notices=notices)
    texts = _Texts()
    try:
        for cells in _records(text, separator, texts, strict=True):
            page.rows.append(cells)
    except csv.Error as error:
        if "field limit" in str(error):
            raise maximum_sizes.long_cell(source.name, None, len(page.rows) + 1) from error
        problem = f"the row cannot be split ({error})"
        remedy = "Look for a quotation mark that is not closed."
        raise InputError([Fault(source.name, problem, remedy, len(page.rows) + 1)]) from error
    longest = maximum_sizes.CELL_CHARACTERS
    if max(map(len, texts.values()), default=0) > longest:
        too_long = (
            n for n, cells in enumerate(page.rows, 1) if any(len(c) > longest for c in cells)
        )
        raise maximum_sizes.long_cell(source.name, None, next(too_long))
    return page


def _require_lines_within_limits(source: Source) -> None:
    """Before the text is decoded, which takes several times its size."""
    content, step = source.content, maximum_sizes.LINE_BYTES + 1
    ends = (b"\n", b"\r")
    for start in range(0, len(content) - step + 1, step):
        if all(content.find(end, start, start + step) < 0 for end in ends):
            maximum_sizes.require(source.name, step, maximum_sizes.LINE_BYTES, "bytes in a line")
    maximum_sizes.require(source.name, max(map(content.count, ends)), maximum_sizes.ROWS, "rows")


class _Texts(dict[str, str]):
    """Most cells repeat another, so each text is stripped and held once."""

    def __missing__(self, cell: str) -> str:
        text = self[cell] = cell.strip()
        return text


def _records(text: str, separator: str, texts: _Texts, *, strict: bool) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        # A copy has no spare room at its end.
        yield list(map(texts.__getitem__, cells)).copy()


def _separator(top: str, known: KnownHeaders) -> str:
    def merit(separator: str) -> tuple[int, int]:
        rows = itertools.islice(
            _records(top, separator, _Texts(), strict=False), ROWS_SEARCHED_FOR_HEADER
        )
        cut = [cells[: maximum_sizes.COLUMNS + 1] for cells in rows]
        # With no header known, the separator that splits every row alike is the likeliest.
        widths = sorted(len(cells) for cells in cut if any(cells)) or [0]
        return max(map(known, cut), default=0), widths[len(widths) // 3]

    merits = {separator: merit(separator) for separator in SEPARATORS}
    best = max(merits, key=lambda separator: merits[separator])
    one_column = merits[best][0] < 2 and merits[best][1] < 2
    return SPACE if one_column and merit(SPACE)[0] >= 2 else best
