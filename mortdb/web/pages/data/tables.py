"""The tables that can be browsed, and the columns of each that the user may see."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import sqlalchemy as sa

from mortdb.estimation.catch_columns import BUILT_IN
from mortdb.export.columns import types_of
from mortdb.schema import metadata, own_columns
from mortdb.schema.fields import Field, Kind
from mortdb.schema.views.own import shown_in
from mortdb.store import confined
from mortdb.web import words
from mortdb.web.pages.common import sees_everything

# Boats and files are often named for people.
_PEOPLE = {"sampler", "angler", "vessel", "source_file", "source_sheet"}
_KEYS = {"catch_key", "fish_key", "report_key", "source_id"}
_KINDS = {
    "bool": Kind.BOOLEAN,
    "int64": Kind.INTEGER,
    "double": Kind.NUMBER,
    "date32[day]": Kind.DATE,
}
_LABELS = {"fish_id": "Fish", "trip_id": "Trip", "has_error": "Open error", "link": "Match"}
_SIZES = "sl_mm fl_mm tl_mm max_tl_mm weight_g sex"
_PLACE = "site latitude longitude depth_m"
_TRIP_KEY = "(SELECT id FROM trip WHERE trip_id = v.trip_id AND study = v.study)"
_FISH_CAUGHT = f"""(SELECT coalesce(sum(count), 0) FROM encounter
    WHERE trip_ref = {_TRIP_KEY} AND merged_into_ref IS NULL)"""


@dataclass(frozen=True)
class Table:
    """The first of the `usual` columns is always shown. `order` leaves no ties. `links` has the
    SQL for the keys of a row's records, and `counts` that of columns that the view lacks."""

    name: str
    view: str
    noun: str
    usual: str
    order: str
    links: Mapping[str, str]
    counts: Mapping[str, str] = field(default_factory=dict)
    holds_fish: bool = True


TABLES = {
    table.name: table
    for table in (
        Table(
            "fish",
            "catch",
            "row",
            f"fish_id species date year count tag transmitter {_SIZES} disposition "
            f"trip_id {_PLACE}",
            "catch_key DESC",
            {"fish": "fish_key", "trip": _TRIP_KEY},
        ),
        Table(
            "recaptures",
            "recaptures",
            "recapture",
            f"tag fish_id species date release_date days_at_large {_SIZES} outcome {_PLACE} link",
            "date DESC NULLS LAST, report_key DESC NULLS LAST, catch_key DESC",
            {"fish": "fish_key", "report": "report_key"},
        ),
        Table(
            "ages",
            "otolith_ages",
            "row",
            f"fish_id species date year count age fractional_age reads status {_SIZES} trip_id",
            "fish_key DESC, catch_key NULLS LAST, report_key",
            {"fish": "fish_key", "trip": _TRIP_KEY},
        ),
        Table(
            "trips",
            "trips",
            "trip",
            "trip_id date region sector fleet gear vessel sampler duration_h anglers fish_caught "
            "status",
            "date DESC NULLS LAST, trip_id, study",
            {"trip": _TRIP_KEY},
            {"fish_caught": _FISH_CAUGHT},
            holds_fish=False,
        ),
    )
}


@dataclass(frozen=True)
class Column:
    """`sql` gives its value as this user may see it. Filters and sorting use nothing else, so
    they cannot tell more than the page does."""

    field: Field
    sql: str
    arrow_type: Any

    @property
    def name(self) -> str:
        return self.field.name

    @property
    def label(self) -> str:
        return _LABELS.get(self.name) or words.label(self.field)

    @property
    def is_numeric(self) -> bool:
        return self.field.kind in (Kind.NUMBER, Kind.INTEGER)


@cache
def _declared() -> dict[str, Field]:
    stored = (column.info.get("field") for table in metadata.tables.values() for column in table.c)
    return {one.name: one for one in stored if one} | BUILT_IN


def _field(name: str, arrow_type: Any) -> Field:
    known = _declared().get(name) or Field(name, Kind.TEXT, "")
    return replace(known, kind=_KINDS.get(str(arrow_type), known.kind))


def columns_of(connection: sa.Connection, table: Table) -> dict[str, Column]:
    """The usual ones come first."""
    own = {one.name: one for one in shown_in(table.view, own_columns.declared(connection))}
    hidden = _KEYS | (
        set() if sees_everything() else _PEOPLE | confined.hidden_columns([*own.values()])
    )
    seen = str if sees_everything() else confined.blurring(connection)
    columns = {
        name: Column(Field(name, Kind.INTEGER, ""), sql, "int64")
        for name, sql in table.counts.items()
    }
    for name, arrow_type in types_of(connection, table.view, is_ours=True).items():
        if name not in hidden:
            declared = own.get(name) or _field(name, arrow_type)
            is_a_time = declared.kind is Kind.TIME
            sql = f"substr(CAST({name} AS text), 1, 8)" if is_a_time else seen(name)
            columns[name] = Column(declared, sql, arrow_type)
    return {name: columns[name] for name in (*table.usual.split(), *columns) if name in columns}
