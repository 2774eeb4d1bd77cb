"""Numbers, with either decimal mark and any usual thousands mark."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from mortdb.reading.cells import FULL_WIDTH, CellError, QuestionError
from mortdb.schema import units
from mortdb.schema.fields import MONEY, Field, Kind


def _written_with(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
        r"(?:[eE][+-]?[0-9]{1,3})?"
    )


_PATTERNS = {"point": _written_with(".", ","), "comma": _written_with(",", ".")}
_TO_PYTHON = {
    "point": str.maketrans("", "", ", '"),
    "comma": str.maketrans(",", ".", ". '"),
}
# Inches are read off a ruler, as 21 1/2.
_FRACTION = re.compile(r"([0-9]{1,4})[ -]+([0-9]{1,2})[/\u2044](2|4|8|16)")
_GLUED = re.compile(r"(?=[\u00bc-\u00be\u215b-\u215e])")
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '") | FULL_WIDTH


def _readings(text: str) -> dict[str, float]:
    plain = text.translate(_TYPOGRAPHY)
    if found := _FRACTION.fullmatch(unicodedata.normalize("NFKC", _GLUED.sub(" ", plain))):
        whole, above, below = map(int, found.groups())
        return dict.fromkeys(_PATTERNS, whole + above / below) if above < below else {}
    return {
        mark: float(plain.translate(_TO_PYTHON[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(plain)
    }


def likeliest(text: str, separator: str | None) -> float | None:
    """Enough to tell what a column holds, without settling its decimal mark."""
    readings = _readings(text)
    return readings.get(
        "comma" if separator == ";" else "point", next(iter(readings.values()), None)
    )


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read only one way."""
    readings = (_readings(cell) for cell in cells if "," in cell or "." in cell)
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def thousands_mark(cells: Collection[str], *, is_likely: bool) -> str | None:
    """The mark in a column of 1,700 and 950, which fractions written to three places never mix.
    Where a comma is likely to be that mark anyway, no such neighbour is needed."""
    marks = {mark for cell in cells for mark in ",." if mark in cell}
    bare = {len(cell) for cell in cells if cell.isdecimal()}
    is_shown = max(bare, default=0) == 3 or (is_likely and marks == {","} and not bare - {1, 2})
    return marks.pop() if is_shown and len(marks) == 1 else None


def has_fractions(cells: Iterable[str]) -> bool:
    return any(value % 1 for cell in cells for value in _readings(cell).values())


def parse_number(
    text: str, field: Field, factor: float, mark: str | None, separator: str | None
) -> float:
    """`mark` is the decimal mark that the column, the sheet or the user has settled, if any."""
    bare = text.strip("$\u00a3\u20ac\u00a5 ") if field.unit == MONEY else text
    value = _value(text.rstrip("% ") if field.unit == "%" else bare, field, mark, separator)
    if factor != 1:
        value = units.as_stored(value, field.unit, factor)
    low, high = field.limits or (value, value)
    if not low <= value <= high:
        unit = f" {field.unit}" if field.unit not in (None, MONEY) else ""
        raise CellError(
            f"is outside what {field.name} can be ({low:,} to {high:,}{unit})",
            "Check the value and its unit; leave the cell blank if it was not recorded.",
        )
    if field.kind is Kind.INTEGER:
        if value % 1:
            raise CellError("is not a whole number")
        return int(value)
    return value + 0.0


def _value(text: str, field: Field, mark: str | None, separator: str | None) -> float:
    readings = _readings(text)
    if not readings:
        raise CellError(
            "is not a number", "Fix the cell, or leave it blank if it was not recorded."
        )
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark is not None:
        return readings[mark]
    if "." in text and separator != ";":
        return readings["point"]
    if field.kind is Kind.INTEGER and min(readings.values(), key=abs) % 1:
        return max(readings.values(), key=abs)
    raise QuestionError(
        f"could be {readings['point']:g} or {readings['comma']:g}",
        "Name the decimal mark with --decimal point or --decimal comma.",
    )
