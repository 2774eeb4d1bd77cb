"""The Arrow type of each column of a view, the same from either database and with no rows."""

import functools
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from mortdb.schema import metadata, own_columns, tables
from mortdb.schema.tables import UtcInstant
from mortdb.schema.views.own import shown_in
from mortdb.store.readonly import plain

INSTANT = pa.timestamp("ms", "UTC")

# Spark reads no times of day from Parquet, so those are text.
_TYPES = (
    (sa.Boolean, pa.bool_()),
    (sa.Integer, pa.int64()),
    ((sa.Float, sa.Numeric), pa.float64()),
    (sa.Date, pa.date32()),
    ((sa.DateTime, UtcInstant), INSTANT),
)
# SQLite records no type for a view's computed column. Most have a namesake in a table.
_COMPUTED = {
    pa.bool_(): "has_error is_recapture",
    pa.int64(): "catch_key fish_key report_key days_at_large calendar_age reads days days_heard "
    "days_heard_anywhere days_followed kept released dead eaten",
    pa.float64(): "residence_index fished_h release_sl_mm release_fl_mm release_tl_mm "
    "release_max_tl_mm release_weight_g",
    pa.date32(): "first_date release_date fate_date replaced_on",
    INSTANT: "detected_at receiver_time first_at last_at started_at ended_at",
}


def _arrow_type(kind: object) -> Any:
    return next((arrow for types, arrow in _TYPES if isinstance(kind, types)), pa.string())


@functools.cache
def _by_name() -> dict[str, Any]:
    declared = {c.name: _arrow_type(c.type) for t in metadata.tables.values() for c in t.c}
    return declared | {name: kind for kind, names in _COMPUTED.items() for name in names.split()}


def types_of(connection: sa.Connection, name: str, *, is_ours: bool) -> dict[str, Any]:
    types, own = {}, {one.name: one for one in shown_in(name, own_columns.declared(connection))}
    for column in sa.inspect(connection).get_columns(name):
        if column["name"] in own:
            kind = _arrow_type(tables.type_of(own[column["name"]]))
        elif connection.dialect.name == "sqlite" and not is_ours:
            kind = _of_the_values(connection, name, column["name"], _arrow_type(column["type"]))
        elif isinstance(column["type"], sa.types.NullType):
            kind = _by_name().get(column["name"], pa.string())
        else:
            kind = _arrow_type(column["type"])
        types[column["name"]] = kind
    return types


def _of_the_values(connection: sa.Connection, view: str, column: str, declared: Any) -> Any:
    """SQLite lets a column of a lab's own view hold anything, whatever type it shows."""
    held = set(
        connection.scalars(
            sa.select(sa.func.typeof(sa.column(column))).select_from(sa.table(view)).distinct()
        )
    ) - {"null"}
    if not held:
        return declared
    if held == {"integer"}:
        return pa.int64()
    return pa.float64() if held <= {"integer", "real"} else pa.string()


def as_array(values: Sequence[Any], kind: Any) -> Any:
    """SQLite gives dates as text and truth values as numbers."""
    if kind == pa.string():
        try:
            return pa.array(values, kind)
        except pa.ArrowException:
            return _as_text(values)
    array = pa.array(values)
    if pa.types.is_decimal(array.type):
        return pa.array([None if one is None else float(one) for one in values], kind)
    if kind == INSTANT and pa.types.is_string(array.type):
        array = array.cast(pa.timestamp("us"))
    return array.cast(kind, safe=kind != INSTANT)


def _as_text(values: Sequence[Any]) -> Any:
    return pa.array([None if one is None else str(plain(one)) for one in values], pa.string())
