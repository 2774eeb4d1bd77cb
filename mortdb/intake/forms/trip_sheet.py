"""A whole trip as it stands on paper, to be read back."""

import hashlib
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.intake import proofing
from mortdb.intake.forms.declarations import PARTS_OF_A_TRIP, TRIP, Form
from mortdb.intake.forms.showing import Letters, Shown, keys_on_trip, show
from mortdb.schema.fields import Field


@dataclass(frozen=True)
class Part:
    """The trip's own row, or its stations, rigs or catch, in the order of entry."""

    form: Form
    rows: list[Shown]

    @property
    def columns(self) -> list[Field]:
        """Those that any row fills."""
        filled = {name for row in self.rows for name in row.cells}
        return [one for one in self.form.fields if one.name in filled]


@dataclass(frozen=True)
class TripSheet:
    standing: proofing.Standing
    parts: list[Part]

    @property
    def edition(self) -> str:
        """Changes with any cell, so that a sign-off can be tied to what was read."""
        rows = [(row.key, row.cells, row.others) for part in self.parts for row in part.rows]
        return hashlib.sha256(repr(rows).encode()).hexdigest()[:8]


def trip_sheet(connection: sa.Connection, key: int, letters: Letters) -> TripSheet:
    keys = {TRIP: [key]} | {form: keys_on_trip(connection, form, key) for form in PARTS_OF_A_TRIP}
    parts = [Part(form, show(connection, form, some, letters)) for form, some in keys.items()]
    return TripSheet(proofing.standing(connection, key), parts)
