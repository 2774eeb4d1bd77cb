"""What a condition means in one database: its column, and its values as they are stored."""

import calendar
import datetime as dt
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import sqlalchemy as sa

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.catch_columns import CHOICES, NUMERIC, catch_columns, find_column
from mortdb.estimation.conditions import Condition
from mortdb.reading.cells import CellError
from mortdb.reading.cells.dates import parse_time
from mortdb.reading.cells.words import parse_truth
from mortdb.reading.vocabulary import SPECIES, Vocabulary
from mortdb.schema import units
from mortdb.schema.codes import CODE_TABLES
from mortdb.schema.fields import Field, Kind
from mortdb.wording import listed, quoted, squash, suggestion

Value = str | float | bool
# Gives the distinct values that a column holds.
Held = Callable[[str], Collection[str]]

_ORDERED = (*NUMERIC, Kind.DATE, Kind.TIME)
_MONTHS = {
    name.casefold(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
}


@dataclass(frozen=True)
class Criterion:
    """`condition` is the same however it was spelled. `stored` are the values to compare with,
    which for a code include those that count as it, and for a time are seconds since midnight."""

    condition: Condition
    field: Field
    stored: tuple[Value, ...]
    warnings: tuple[str, ...] = ()

    @property
    def column(self) -> str:
        return self.field.name

    @property
    def names_blanks(self) -> bool:
        return None in self.condition.values

    def admits(self, value: str) -> bool:
        return (value in self.stored) == (self.condition.operator == "=")


class _BadValueError(Exception):
    """Its text says what is wrong, in full sentences."""


def criteria_of(connection: sa.Connection, texts: Sequence[str], held: Held) -> list[Criterion]:
    """In an order of their own, with all the != of a column as one."""
    if not texts:
        return []
    columns, reader = catch_columns(connection), _Reader(connection, held)
    found: dict[object, Condition] = {}
    for text in texts:
        given = Condition.read(text)
        column, factor = find_column(columns, given.column, "--where")
        if given.is_a_bound and column.kind not in _ORDERED:
            raise UsageError(
                f"--where {quoted(text)}: {column.name} is not a number, date or time, so it has "
                "no order. Use = or !=, with a list of values."
            )
        try:
            values = reader.spelled(column, factor, given)
        except _BadValueError as error:
            raise EstimateError(f"--where {quoted(text)}: {error}") from None
        key = column.name, given.operator, None if given.operator == "!=" else frozenset(values)
        values |= set(found[key].values if key in found else ())
        in_order = sorted(values, key=lambda one: (one is None, len(one or ""), one))
        found[key] = Condition(column.name, given.operator, tuple(in_order))
    conditions = sorted(set(map(_affirmed(columns), found.values())), key=str)
    criteria = [reader.criterion(columns[one.column], one) for one in conditions]
    _require_overlap(criteria)
    return criteria


def _affirmed(columns: dict[str, Field]) -> Callable[[Condition], Condition]:
    def affirmed(one: Condition) -> Condition:
        is_a_truth = columns[one.column].kind is Kind.BOOLEAN and one.operator == "!="
        if not (is_a_truth and one.values in (("yes",), ("no",))):
            return one
        return replace(one, operator="=", values=("no" if "yes" in one.values else "yes",))

    return affirmed


def _require_overlap(criteria: Iterable[Criterion]) -> None:
    """Someone who repeats a column with = most likely wants either value."""
    seen: dict[str, set[Value | None]] = {}
    for one in criteria:
        if one.condition.operator == "=" and one.field.kind is not Kind.CODES:
            own = {*one.stored, *[None] * one.names_blanks}
            seen[one.column] = seen.get(one.column, own) & own
            if not seen[one.column]:
                raise UsageError(
                    f"No row can meet every --where on {one.column}. For any of several values, "
                    f"list them in one condition, as in {one.column}=A,B."
                )


class _Reader:
    def __init__(self, connection: sa.Connection, held: Held) -> None:
        self._connection, self._held, self._vocabulary = connection, held, Vocabulary(connection)

    def spelled(self, column: Field, factor: float, given: Condition) -> set[str | None]:
        def spelled(text: str | None) -> str | None:
            if text is None or column.kind not in (*_ORDERED, Kind.BOOLEAN):
                return text and self._word(column, text)
            if column.kind in NUMERIC:
                return _number(column, factor, text, is_a_bound=given.is_a_bound)
            return _other(column.kind, text)

        try:
            return set(map(spelled, given.values))
        except _BadValueError as error:
            # A shell takes the quotes off site="Reef, North".
            if len(given.values) > 1 and None not in given.values and column.kind not in _ORDERED:
                for comma in (", ", ","):
                    try:
                        return {spelled(comma.join(map(str, given.values)))}
                    except _BadValueError:
                        continue
            raise error from None

    def _word(self, column: Field, text: str) -> str:
        if list_name := _list_of(column):
            if word := self._vocabulary.find(list_name, text):
                return word
            words = self._vocabulary.words(list_name)
        else:
            words = sorted(CHOICES.get(column.name) or self._held(column.name))
            alike = [text] if text in words else list(_alike(text, words))
            if len(alike) == 1:
                return alike[0]
            if alike:
                raise _BadValueError(f"it could be {listed(map(quoted, alike))}. Write it exactly.")
        raise _BadValueError(
            f"{column.name} is never {quoted(text)} in this database.{suggestion(text, words)} "
            f"It has: {listed(words, 30) or 'no values'}."
        )

    def criterion(self, column: Field, condition: Condition) -> Criterion:
        words = [one for one in condition.values if one is not None]
        stored: Sequence[Value] = words
        warnings = []
        if column.kind in NUMERIC:
            stored = list(map(float, words))
        elif column.kind is Kind.BOOLEAN:
            stored = list(map(parse_truth, words))
        elif column.kind is Kind.TIME:
            stored = [t.hour * 3600 + t.minute * 60 + t.second for t in map(parse_time, words)]
        elif (list_name := _list_of(column)) in CODE_TABLES:
            codes = CODE_TABLES[str(list_name)].c
            narrower = sa.select(codes.code).where(codes.counts_as.in_(words))
            stored = sorted({*words, *self._connection.scalars(narrower)})
            if column.kind is Kind.CODES:
                lists = sorted(self._held(column.name))
                stored = [one for one in lists if not set(stored).isdisjoint(one.split("; "))]
        elif column.kind in (Kind.TEXT, Kind.ID) and column.name not in CHOICES:
            folded, others = set(map(_folded, words)), set(self._held(column.name)) - set(words)
            if any(_folded(one) in folded for one in others):
                warnings.append(
                    f"a {column.name} that --where names is also written with other capitals or "
                    "spacing, and that spelling counts as another value. List both, or correct it."
                )
        return Criterion(condition, column, tuple(stored), tuple(warnings))


def _list_of(column: Field) -> str | None:
    if column.kind is Kind.SPECIES:
        return SPECIES
    return column.codes


def _folded(text: str) -> str:
    return "".join(text.casefold().split())


def _alike(text: str, words: Iterable[str]) -> Iterator[str]:
    """Punctuation counts, since hook size 10 is not 1/0."""
    wanted = _folded(text)
    return (word for word in words if _folded(word) == wanted)


def _number(column: Field, factor: float, text: str, *, is_a_bound: bool) -> str:
    if column.name == "month" and squash(text) in _MONTHS:
        return str(_MONTHS[squash(text)])
    is_plain = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) and text != "000"
    if not is_plain or not math.isfinite(float(text) * factor):
        unit = f" It is in {column.unit}." * (bool(column.unit) and factor == 1)
        raise _BadValueError(f"{quoted(text)} is not a plain number, such as 1250.5.{unit}")
    value = float(text) if factor == 1 else units.as_stored(float(text), column.unit, factor)
    low, high = column.limits or (-math.inf, math.inf)
    is_possible = low <= value <= high and (column.kind is Kind.NUMBER or value.is_integer())
    if not (is_a_bound or is_possible):
        raise _BadValueError(f"{column.name} can never be {text}.")
    return repr(value + 0.0).removesuffix(".0")


def _other(kind: Kind, text: str) -> str:
    try:
        if kind is Kind.BOOLEAN:
            return "yes" if parse_truth(text) else "no"
        if kind is Kind.TIME:
            return f"{parse_time(text):%H:%M:%S}".removesuffix(":00")
        return dt.date.fromisoformat(text).isoformat()
    except (CellError, ValueError):
        form = {Kind.BOOLEAN: "yes or no", Kind.TIME: "a time, such as 14:30"}.get(
            kind, "a date written as YYYY-MM-DD. There are also the columns year and month"
        )
        raise _BadValueError(f"{quoted(text)} is not {form}.") from None
