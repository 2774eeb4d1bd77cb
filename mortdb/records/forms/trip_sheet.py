"""A whole trip as it stands on paper, to be read back."""

import functools
import hashlib
import json
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.reading.layout.headers import Match, recognise
from mortdb.records.forms.declarations import PARTS_OF_A_TRIP, TRIP, Form
from mortdb.records.forms.showing import Letters, Shown, keys_on_trip, show
from mortdb.records.proofing import signing
from mortdb.schema import units
from mortdb.schema.fields import Field
from mortdb.schema.provenance import source_row
from mortdb.store import bulk


@dataclass(frozen=True)
class Part:
    """The trip's own row, or its stations, rigs or catch, in the order of entry.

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
    typed = sa.select(form.table.c.id, source_row.c.cells).join(source_row)
    on_paper = {}
    for key, cells in bulk.select_in(connection, typed, form.table.c.id, keys):
        for own, unit, factor in filter(None, (_other_unit(form, h) for h in json.loads(cells))):
            if stored := rows[key].cells.get(own.name):
                value = units.as_typed(float(stored), own.unit, factor)
                on_paper[key, own.name] = f"{value:.6g} {unit}"
    return Part(form, list(rows.values()), on_paper)


@functools.lru_cache(maxsize=4096)
def _other_unit(form: Form, header: str) -> tuple[Field, str, float] | None:
    match = recognise(header, form.kind)
    if not isinstance(match, Match) or match.block or match.factor == 1:
        return None
    factors = units.FACTORS.get(match.field.unit or "", {})
    unit = next((unit for unit, factor in factors.items() if factor == match.factor), None)
    return (match.field, unit, match.factor) if unit else None
