"""Adds the lab's own columns to the ends of the views."""

from collections.abc import Iterable
from dataclasses import replace

from mortdb.schema.fields import Kind
from mortdb.schema.own_columns import VALUES, OwnField
from mortdb.schema.views.declaration import Spelling, View, computed


def _of(*aliases: str) -> tuple[str, ...]:
    return tuple(f"{alias}.{VALUES}" for alias in aliases)


_OF_THE_CATCH = {"catch": _of("e"), "station": _of("e", "s"), "trip": _of("e", "t")}
# For each view and kind of record, where to look for a value, in turn.
HOLDERS: dict[str, dict[str, tuple[str, ...]]] = {
    "trips": {"trip": _of("t")},
    "stations": {"station": _of("s")},
    "rigs": {"rig": _of("g")},
    "catch": _OF_THE_CATCH | {"rig": _of("e", "g")},
    "recaptures": {"recapture": (f"(SELECT {VALUES} FROM recapture WHERE id = r.report_key)",)},
    "otolith_ages": _OF_THE_CATCH,
}
_TYPES = {
    Kind.NUMBER: ("real", "double precision"),
    Kind.INTEGER: ("integer", "integer"),
    Kind.BOOLEAN: ("integer", "boolean"),
    Kind.DATE: ("text", "date"),
    Kind.TIME: ("text", "time"),
}


def _value(field: OwnField, holders: Iterable[str], spelling: Spelling) -> str:
    is_sqlite = spelling.dialect == "sqlite"
    reading = "json_extract({}, '$.{}')" if is_sqlite else "(CAST({} AS json) ->> '{}')"
    places = ", ".join(reading.format(holder, field.name) for holder in holders)
    kind = _TYPES.get(field.kind, ("text", "text"))[not is_sqlite]
    return f"CAST(coalesce({places}, NULL) AS {kind})"


def shown_in(view: str, own: Iterable[OwnField]) -> list[OwnField]:
    return [field for field in own if field.record in HOLDERS.get(view, ())]


def extended(view: View, own: Iterable[OwnField], spelling: Spelling) -> View:
    columns = (
        computed(field, _value(field, HOLDERS[view.name][field.record or ""], spelling))
        for field in shown_in(view.name, own)
    )
    return replace(view, columns=(*view.columns, *columns))
