"""Streams a view's rows, screened."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.export import columns, detections
from mortdb.export.requests import TABLES, shared_names
from mortdb.export.screening import Screen
from mortdb.export.sheets import Sheet
from mortdb.progress import Reached
from mortdb.schema import metadata, own_columns
from mortdb.store import bulk
from mortdb.store.garbage import collection_paused
from mortdb.store.pings import scanning

_CELLS_A_BATCH = 400_000
_UNSCREENED = re.compile(
    r"\b(reporter|angler_report|reward|account|web_session|audit\b|source_row\b|rejected_row|blanked_cell|run_input\b|checkpoint\b)\w*",
    re.I,
)
_RENAMEABLE = re.compile(r"itude\b|\b(message|facts|stratum|result)\b", re.I)


def of_the_lab(connection: sa.Connection) -> list[str]:
    """The views that a lab has made for itself."""
    return sorted(set(sa.inspect(connection).get_view_names()) - set(shared_names()))


def require_screenable(connection: sa.Connection, name: str, *, exact: bool) -> None:
    """Screening goes by columns' names, which a lab's view can change."""
    inspector, waiting, others = sa.inspect(connection), [name], set(of_the_lab(connection))
    hidden = (one.name for one in own_columns.declared(connection) if one.is_private)
    of_its_own = re.compile(rf"\b({'|'.join([own_columns.VALUES, *hidden])})\b", re.I)
    while waiting:
        others.discard(view := waiting.pop())
        definition = inspector.get_view_definition(view)
        if private := _UNSCREENED.search(definition) or of_its_own.search(definition):
            raise MortdbError(
                f"Your view {name} uses {private[0]}, which can hold reporters' details, so it is "
                "not exported. For your own use: mortdb sql --format csv"
            )
        if not exact and _RENAMEABLE.search(definition):
            raise MortdbError(
                f"Your view {name} uses positions, and mortdb cannot tell which of its columns "
                "they are in. To export it as it is, add --exact-positions."
            )
        waiting += [other for other in others if other.casefold() in definition.casefold()]


def count_up_to(connection: sa.Connection, name: str, most: int | None) -> int:
    some = sa.select(sa.literal_column("1")).select_from(sa.table(name)).limit(most).subquery()
    return int(connection.scalar(sa.select(sa.func.count()).select_from(some)) or 0)


def sheet(
    connection: sa.Connection, name: str, screen: Screen, reached: Reached | None = None
) -> Sheet:
    """Telling `reached` how much has been read costs a count of the view, if that is long."""
    types = columns.types_of(connection, name, is_ours=name in shared_names())
    schema = pa.schema((column, types[column]) for column in screen.columns(name, list(types)))
    if name == "detections" and scanning.is_faithful(connection):
        batches = detections.batches(connection, schema, screen)
    else:
        batches = (screen.batch(name, batch) for batch in _queried(connection, name, schema))
    counted = "detection" if name == "detections" else name
    total = functools.cache(lambda: count_up_to(connection, counted, None))
    return Sheet(name, schema, _reporting(batches, total, reached) if reached else batches)


def _reporting(batches: Iterable[Any], total: Callable[[], int], reached: Reached) -> Iterator[Any]:
    done = 0
    for batch in batches:
        if done:
            reached(done / max(total(), done))
        yield batch
        done += len(batch)


def _queried(connection: sa.Connection, name: str, schema: Any) -> Iterator[Any]:
    quote = connection.dialect.identifier_preparer.quote_identifier
    query = f"SELECT {', '.join(map(quote, schema.names))} FROM {quote(name)}"
    if name in TABLES and "id" in metadata.tables[name].c:
        query += " ORDER BY id"
    elif name in shared_names() and "source_id" in schema.names:
        query += " ORDER BY source_id NULLS FIRST"
    found = bulk.stream(connection, query, _CELLS_A_BATCH // len(schema))
    while True:
        with collection_paused():
            if (rows := next(found, None)) is None:
                return
            batch = _batch(name, rows, schema)
            del rows
        yield batch


def _batch(name: str, rows: list[Any], schema: Any) -> Any:
    arrays = []
    for column, values in zip(schema, zip(*rows, strict=True), strict=True):
        try:
            arrays.append(columns.as_array(values, column.type))
        except pa.ArrowException as error:
            raise MortdbError(
                f"{name}.{column.name} holds a value that is not of its type ({error}). "
                "Nothing was written. Another program may have changed the database."
            ) from error
    return pa.RecordBatch.from_arrays(arrays, schema=schema)
