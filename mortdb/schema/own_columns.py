"""Columns that a lab declares for itself. Their values are held as JSON in `own_values`, so that
declaring one changes no table."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.schema.fields import Field, Kind, field, number
from mortdb.schema.tables import internal, required, sourced_table

VALUES = "own_values"
# Each kind of record, with the kinds of sheet that can give its columns.
RECORDS = {
    "trip": ("trips", "stations", "catch"),
    "station": ("stations", "catch"),
    "rig": ("rigs", "catch"),
    "catch": ("catch",),
    "recapture": ("recaptures",),
}
TYPES = {
    "number": Kind.NUMBER,
    "whole number": Kind.INTEGER,
    "code": Kind.CODE,
    "text": Kind.TEXT,
    "yes or no": Kind.BOOLEAN,
    "date": Kind.DATE,
    "time": Kind.TIME,
}
_LARGEST = {Kind.NUMBER: 10**15, Kind.INTEGER: 2**31 - 1}
_WRITTEN = {Kind.DATE: r"\d{4}-\d\d-\d\d", Kind.TIME: r"\d\d:\d\d:\d\d"}
_ANY_NUMBER = (-1e15, 1e15)

NAME = field(
    "name", Kind.ID, "The column's name, in lower case, such as `girth_mm`.", "column column_name"
)
DETAILS = (
    field("record", Kind.ID, f"What it describes: {', '.join(RECORDS)}."),
    field("type", Kind.ID, f"One of: {', '.join(TYPES)}."),
    field("unit", Kind.TEXT, "The unit of a number.", "units"),
    field("codes", Kind.NOTE, "The codes, between semicolons, as in `L=light; H=heavy`."),
    number("minimum", None, _ANY_NUMBER, "The least that a number can be.", "min"),
    number("maximum", None, _ANY_NUMBER, "The most that a number can be.", "max"),
    field("header", Kind.TEXT, "How the lab's sheets head it, if not by its name."),
    field("private", Kind.BOOLEAN, "It is kept from viewers, exports and estimates."),
    field("description", Kind.NOTE, "What it holds.", "meaning"),
)

own_column = sourced_table(
    "own_column",
    "A column that the lab has declared for itself.",
    required(NAME),
    *map(required, DETAILS[:2]),
    *DETAILS[2:],
    sa.UniqueConstraint("name"),
)


def holder() -> sa.Column[Any]:
    return internal(VALUES, sa.Text, "The values of the lab's own columns, by name, as JSON.")


@dataclass(frozen=True, kw_only=True)
class OwnField(Field):
    """`choices` has each code with its letter. With no `record` it is still being declared."""

    record: str | None
    choices: tuple[tuple[str, str | None], ...] = ()
    is_private: bool = False

    def is_on(self, sheet_kind: str) -> bool:
        records = [self.record] if self.record else RECORDS
        return any(sheet_kind in RECORDS[record] for record in records)

    def holds(self, value: object) -> bool:
        """Whether a stored value is of its type, and among its codes or in its range."""
        if isinstance(value, bool) or self.kind is Kind.BOOLEAN:
            return isinstance(value, bool) and self.kind is Kind.BOOLEAN
        if self.limits:
            kinds = (int,) if self.kind is Kind.INTEGER else (int, float)
            return isinstance(value, kinds) and self.limits[0] <= value <= self.limits[1]
        if self.codes:
            return value in dict(self.choices)
        return isinstance(value, str) and bool(re.fullmatch(_WRITTEN.get(self.kind, ".*"), value))

    @property
    def is_free_text(self) -> bool:
        return self.kind is Kind.TEXT

    @property
    def is_hidden(self) -> bool:
        """From a viewer of the web app."""
        return self.is_private or self.is_free_text


def codes_in(text: str) -> tuple[tuple[str, str | None], ...]:
    parts = (part.rpartition("=") for part in text.split(";" if ";" in text else ","))
    pairs = ((" ".join(code.split()), letter.strip() or None) for letter, _, code in parts)
    return tuple(pair for pair in pairs if pair[0])


def _plain(bound: float) -> float:
    return bound if bound % 1 else int(bound)


def as_field(stored: Mapping[str, Any]) -> OwnField:
    name, kind, limits = stored["name"], TYPES[stored["type"]], None
    if largest := _LARGEST.get(kind):
        low, high = stored.get("minimum"), stored.get("maximum")
        limits = (
            -largest if low is None else max(-largest, _plain(low)),
            largest if high is None else min(largest, _plain(high)),
        )
    return OwnField(
        name,
        kind,
        stored.get("description") or "The lab's own column.",
        stored.get("unit"),
        name if kind is Kind.CODE else None,
        limits,
        tuple(filter(None, [stored.get("header")])),
        is_late=True,
        record=stored.get("record"),
        choices=codes_in(stored.get("codes") or ""),
        is_private=bool(stored.get("private")),
    )


def declared(connection: sa.Connection) -> tuple[OwnField, ...]:
    found = connection.execute(own_column.select().order_by("id")).mappings()
    return tuple(as_field(dict(row)) for row in found)


def unpacked(record: dict[str, Any]) -> dict[str, Any]:
    """A stored record, with the lab's own values beside the others."""
    if VALUES in record:
        record.update(json.loads(record.pop(VALUES) or "{}"))
    return record


def packed(record: Mapping[str, Any], own: Iterable[str]) -> dict[str, Any]:
    rest = dict(record)
    values = {name: value for name in own if (value := rest.pop(name, None)) is not None}
    text = json.dumps(values, ensure_ascii=False, sort_keys=True, separators=(",", ":"))
    return rest | {VALUES: text if values else None}
