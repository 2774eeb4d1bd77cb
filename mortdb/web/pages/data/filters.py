"""A condition on one column, as the form gives it and as SQL."""

import datetime as dt
import math
from typing import NamedTuple

from mortdb.errors import MortdbError
from mortdb.reading.cells import CellError
from mortdb.reading.cells.dates import parse_time
from mortdb.reading.cells.words import parse_truth
from mortdb.reading.vocabulary import SPECIES, Vocabulary
from mortdb.schema.fields import Kind
from mortdb.web.pages.common import containing
from mortdb.web.pages.data.tables import Column
from mortdb.wording import listed, quoted, suggestion

TESTS = {
    "is": "is",
    "not": "is not",
    "any": "is one of",
    "contains": "contains",
    "min": "is at least",
    "max": "is at most",
    "over": "is more than",
    "under": "is less than",
    "blank": "is blank",
    "filled": "is not blank",
}
MOST_VALUES = 500

_BOUNDS = {"min": ">=", "max": "<=", "over": ">", "under": "<"}
_BLANKS = {"blank": "IS NULL", "filled": "IS NOT NULL"}
_FORMS = {
    Kind.NUMBER: "a number, such as 450.5",
    Kind.INTEGER: "a number, such as 12",
    Kind.DATE: "a date, such as 2024-06-14",
    Kind.TIME: "a time, such as 14:30",
    Kind.BOOLEAN: "yes or no",
}


class Filter(NamedTuple):
    column: str
    test: str
    value: str

    @property
    def is_filled_in(self) -> bool:
        return bool(self.column and (self.value or self.test in _BLANKS))


class Conditions:
    """`values` are the parameters of the SQL in `clauses`."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.clauses: list[str] = []
        self.values: dict[str, object] = {}

    def add(self, column: Column, test: str, text: str) -> None:
        kind = column.field.kind
        if test in _BLANKS:
            clause = f"({column.sql}) {_BLANKS[test]}"
        elif test in _BOUNDS and kind in _FORMS and kind is not Kind.BOOLEAN:
            clause = f"({column.sql}) {_BOUNDS[test]} {self._bound(self._read(column, text))}"
        elif test == "contains" and kind not in _FORMS:
            clause = self._containing(column.sql, text)
        elif test in ("is", "any"):
            clause = self._among(column, text.split(",") if test == "any" else [text])
        elif test == "not":
            clause = f"NOT coalesce({self._among(column, [text])}, false)"
        else:
            raise MortdbError(
                f"{quoted(TESTS.get(test, test))} cannot be used with {column.label}. "
                "Choose another comparison."
            )
        self.clauses.append(clause)

    def _bound(self, value: object) -> str:
        self.values[name := f"value{len(self.values)}"] = value
        return f":{name}"

    def _containing(self, sql: str, text: str) -> str:
        # SQLite lowers only ASCII letters, so the text is tried as it was typed too.
        as_typed = "%" + "".join(f"!{c}" if c in "!%_" else c for c in text) + "%"
        patterns = dict.fromkeys((containing(text), as_typed))
        tests = (f"lower({sql}) LIKE {self._bound(one)} ESCAPE '!'" for one in patterns)
        return f"({' OR '.join(tests)})"

    def _among(self, column: Column, texts: list[str]) -> str:
        values = [self._read(column, text.strip()) for text in texts if text.strip()]
        if not 0 < len(values) <= MOST_VALUES:
            raise MortdbError(f"Give from 1 to {MOST_VALUES} values for {column.label}.")
        if column.field.kind is Kind.CODES:
            signs = f"'; ' || {column.sql} || ';'"
            return f"({' OR '.join(self._containing(signs, f'; {one};') for one in values)})"
        if column.field.kind in _FORMS or _list_of(column):
            return f"({column.sql}) IN ({', '.join(map(self._bound, values))})"
        lowered = ", ".join(f"lower({self._bound(one)})" for one in values)
        return f"lower({column.sql}) IN ({lowered})"

    def _read(self, column: Column, text: str) -> object:
        if list_name := _list_of(column):
            if word := self._vocabulary.find(list_name, text):
                return word
            words = self._vocabulary.words(list_name)
            raise MortdbError(
                f"{column.label} is never {quoted(text)}.{suggestion(text, words)} "
                f"It can be: {listed(words, 30) or 'only blank, so far'}."
            )
        try:
            return _typed(column.field.kind, text)
        except (CellError, ValueError):
            form = _FORMS[column.field.kind]
            raise MortdbError(f"{column.label} needs {form}, not {quoted(text)}.") from None


def _list_of(column: Column) -> str | None:
    is_a_species = column.field.kind is Kind.SPECIES or column.name == "reported_species"
    return SPECIES if is_a_species else column.field.codes


def _typed(kind: Kind, text: str) -> object:
    if kind in (Kind.NUMBER, Kind.INTEGER):
        if not math.isfinite(number := float(text)):
            raise ValueError(text)
        return number
    if kind is Kind.DATE:
        return dt.date.fromisoformat(text).isoformat()
    if kind is Kind.TIME:
        return f"{parse_time(text):%H:%M:%S}"
    return parse_truth(text) if kind is Kind.BOOLEAN else text
