"""A whole trip as it stands on paper, to be read back."""

import functools
import hashlib
import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.reading.layout.headers import Match, knowing, recognise
from mortdb.records.forms.declarations import PARTS_OF_A_TRIP, TRIP, Form
from mortdb.records.forms.showing import Letters, Shown, keys_on_trip, show
from mortdb.records.proofing import signing
from mortdb.schema import units
from mortdb.schema.fields import Field
from mortdb.schema.provenance import audit, source_row
from mortdb.store import bulk


@dataclass(frozen=True)
class Part:
    """The trip's own row, or its stations, rigs or catch, in the order of the paper.

    `on_paper` has, by record and column, the values that came in another unit, in that unit.
    """

    form: Form
    rows: list[Shown]
    on_paper: dict[tuple[int, str], str]

    @property
    def columns(self) -> list[Field]:
        """Those that any row fills."""
        filled = {name for row in self.rows for name in row.cells}
        return [one for one in self.form.fields if one.name in filled]


@dataclass(frozen=True)
class TripSheet:
    standing: signing.Standing
    parts: list[Part]

    @property
    def edition(self) -> str:
        """Changes with any cell, so that a sign-off can be tied to what was read."""
        rows = [(row.key, row.cells, row.others) for part in self.parts for row in part.rows]
        return hashlib.sha256(repr(rows).encode()).hexdigest()[:8]


def trip_sheet(connection: sa.Connection, key: int, letters: Letters) -> TripSheet:
    keys = {TRIP: [key]} | {form: keys_on_trip(connection, form, key) for form in PARTS_OF_A_TRIP}
    parts = [
        _part(connection, form.with_own(letters.own), some, letters) for form, some in keys.items()
    ]
    return TripSheet(signing.standing(connection, key), parts)


def _part(connection: sa.Connection, form: Form, keys: list[int], letters: Letters) -> Part:
    rows = {row.key: row for row in show(connection, form, keys, letters)}
    other_unit = functools.cache(functools.partial(_other_unit, form))
    on_paper: dict[tuple[int, str], str] = {}
    with knowing(letters.own):
        for key, headers, given in _typings(connection, form, keys):
            for name in given:
                on_paper.pop((key, name), None)
            for own, unit, factor in filter(None, map(other_unit, headers)):
                if own.name in given and (stored := rows[key].cells.get(own.name)):
                    value = units.as_typed(float(stored), own.unit, factor)
                    on_paper[key, own.name] = f"{value:.6g} {unit}"
    return Part(form, list(rows.values()), on_paper)


def _typings(
    connection: sa.Connection, form: Form, keys: list[int]
) -> Iterator[tuple[int, Collection[str], Collection[str]]]:
    """The row that gave each record, then each that changed it: its headers, and the columns that
    it gave. A value is in the unit of the last row to give it."""
    typed = sa.select(form.table.c.id, source_row.c.cells).join(source_row)
    for key, cells in bulk.select_in(connection, typed, form.table.c.id, keys):
        yield key, json.loads(cells), form.names
    changes = (
        sa.select(audit.c.record_id, source_row.c.cells, audit.c.new_values)
        .join(source_row, source_row.c.id == audit.c.source_id)
        .where(audit.c.table_name == form.table.name, audit.c.action == "update")
        .where(source_row.c.undone_at.is_(None))
        .order_by(audit.c.id)
    )
    for key, cells, new in bulk.select_in(connection, changes, audit.c.record_id, keys):
        yield key, json.loads(cells), json.loads(new)


def _other_unit(form: Form, header: str) -> tuple[Field, str, float] | None:
    match = recognise(header, form.kind)
    if not isinstance(match, Match) or match.block or match.factor == 1:
        return None
    factors = units.FACTORS.get(match.field.unit or "", {})
    unit = next((unit for unit, factor in factors.items() if factor == match.factor), None)
    return (match.field, unit, match.factor) if unit else None
