"""The order in which a trip's rows stand on its paper.

A row's place is its id, unless it was saved after a row that was typed below it, as when it was
refused at first. It then has a fraction between its neighbours' places, kept in its load's options.
"""

import json
from fractions import Fraction

import sqlalchemy as sa

Place = int | Fraction

LOAD_OF = """JOIN source_row s ON s.id = {}.source_id JOIN load_sheet h ON h.id = s.sheet_id
    JOIN load l ON l.id = h.load_id"""
IS_TYPED = "l.file_name LIKE 'form: %'"
PLACING = f"""CASE WHEN {IS_TYPED} AND l.options LIKE '%"place"%' THEN l.options END"""
_ON_THE_TRIP = {
    "station": "x.trip_ref = :trip",
    "rig": "x.station_ref IN (SELECT id FROM station WHERE trip_ref = :trip)",
    "encounter": "x.trip_ref = :trip AND x.merged_into_ref IS NULL",
}


def place_of(key: int, placing: str | None) -> Place:
    return Fraction(json.loads(placing)["place"]) if placing else key


def places(connection: sa.Connection, table: str, trip: int) -> dict[int, Place]:
    """By id, from the top of the paper down."""
    query = f"SELECT x.id, {PLACING} FROM {table} x {LOAD_OF.format('x')}"
    found = connection.execute(sa.text(f"{query} WHERE {_ON_THE_TRIP[table]}"), {"trip": trip})
    return {key: place for place, key in sorted((place_of(*row), row.id) for row in found)}


def row_numbers(connection: sa.Connection, trip: int) -> dict[int, int]:
    """Those of the catch, as the grid and the proof show them."""
    return {key: n for n, key in enumerate(places(connection, "encounter", trip), start=1)}


def placed_above(held: dict[int, Place], key: int, options: str) -> str:
    """The options of the load of a new row that belongs just above this one."""
    if (below := held.get(key)) is None:
        return options
    above = max((place for place in held.values() if place < below), default=below - 1)
    return json.dumps(json.loads(options) | {"place": str(Fraction(above + below, 2))})
