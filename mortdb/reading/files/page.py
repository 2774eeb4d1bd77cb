"""One sheet of any kind of file, as rows of text in which the header is still to be found."""

import datetime as dt
import functools
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.decoding import ZERO_WIDTH

EPOCHS = {1900: dt.date(1899, 12, 30), 1904: dt.date(1904, 1, 1)}
NOT_CALCULATED = "#NOT-CALCULATED!"

_LONGEST_FORMAT = 2_000
_FORMAT_TOKEN = re.compile(r'"([^"]*)"|\\(.)|_.|(.)', re.DOTALL)


class Span(NamedTuple):
    """Cells merged down one column. Like all places on a page, they count from 0."""

    column: int
    first_row: int
    last_row: int


@dataclass
class Page:
    """A workbook knows what text cannot: which cells are `numbers` and `dates`, and how a format
    has `shown` a number, as 00123 or 50%. `separator` is None for any file but text."""

    file: str
    sheet: str | None = None
    rows: list[list[str]] = field(default_factory=list)
    separator: str | None = None
    hidden: bool = False
    epoch: dt.date | None = None
    numbers: set[str] = field(default_factory=set)
    dates: set[str] = field(default_factory=set)
    shown: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def add_rows(self, rows: Iterable[Iterable[Hashable]]) -> None:
        text = functools.lru_cache(maxsize=None, typed=True)(self.text)
        for row in rows:
            self.rows.append(list(map(text, row)))

    def text(self, value: object) -> str:
        if isinstance(value, str):
            if len(value) > maximum_sizes.CELL_CHARACTERS:
                raise maximum_sizes.long_cell(self.file, self.sheet, len(self.rows) + 1)
            return (value if value.isascii() else value.translate(ZERO_WIDTH)).strip()
        if isinstance(value, float):
            # A spreadsheet keeps 15 digits. A longer id shows here as having lost some.
            text = f"{value:.15g}"
            if "." in text:
                self.numbers.add(text)
            return "" if text == "nan" else text
        if isinstance(value, dt.date):
            text = str(_to_the_second(value)).removesuffix(" 00:00:00")
            self.dates.add(text)
            return text
        if isinstance(value, dt.time):
            return str(_to_the_second(dt.datetime.combine(dt.date.min, value)))[11:]
        if isinstance(value, bool):
            return str(value).upper()
        return "" if value is None else str(value)

    def put(self, row: int, column: int, text: str) -> None:
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = text

    def note_format(self, row: int, column: int, code: str) -> None:
        plain = self.rows[row][column]
        if "%" in _unquoted(code) and re.fullmatch(r"[\d.]+", plain):
            self.shown[row, column] = f"{float(plain) * 100:.12g}%"
        elif plain.isdecimal() and (shown := _as_a_code(plain, code)) != plain:
            self.shown[row, column] = shown


def _to_the_second(value: dt.date) -> dt.date:
    """Spreadsheets hold a time as a fraction of a day, so 08:05 may come back as 08:04:59.999."""
    if isinstance(value, dt.datetime) and value.year < dt.MAXYEAR:
        return (value + dt.timedelta(milliseconds=5)).replace(microsecond=0)
    return value


def _unquoted(code: str) -> str:
    return "".join(token[3] or "" for token in _FORMAT_TOKEN.finditer(code))


@functools.lru_cache(maxsize=256)
def changes_the_reading(code: str) -> bool:
    if len(code) > _LONGEST_FORMAT:
        raise ValueError("a cell's format is longer than any spreadsheet allows")
    return "%" in _unquoted(code) or _as_a_code("1", code) != "1"


def _as_a_code(digits: str, code: str) -> str:
    """A whole number under a format such as 00000 or "T-"0000. Under any other it is unchanged."""
    code = re.sub(r"\[[^\]]*\]", "", code).partition(";")[0]
    if not re.fullmatch(r"[-+()$ :]*[0#][-+()$ :0#]*", _unquoted(code)):
        return digits
    tokens = list(_FORMAT_TOKEN.finditer(code))
    places = [n for n, token in enumerate(tokens) if token[3] in ("0", "#")]
    pieces = [token[token.lastindex] if token.lastindex else "" for token in tokens]
    for n in reversed(places):
        cut = 0 if n == places[0] else -1
        digits, pieces[n] = digits[:cut], digits[cut:] or pieces[n].strip("#")
    return "".join(pieces).strip()
