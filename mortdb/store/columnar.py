"""Moves whole columns between NumPy and the database, for tables of millions of rows."""

import io
import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from mortdb.store import bulk

# NaN stands for NULL, as does a column that is left out.
Columns = Mapping[str, NDArray[Any]]
# A write whose values are ready, so that they can be prepared on another thread.
Step = Callable[[sa.Connection], object]

_BLANK, _SHARED, _VARYING = range(3)
_ROWS_A_STATEMENT = 1024
_ROWS_A_SHORT_STATEMENT = 32
_ROWS_AT_A_TIME = 1 << 16


def inserting(dialect: str, table: sa.Table, columns: Columns) -> Iterator[Step]:
    prepare = _for_sqlite if dialect == "sqlite" else _for_postgresql
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_A_TIME):
        some = {name: values[start : start + _ROWS_AT_A_TIME] for name, values in columns.items()}
        yield from prepare(table, some)


def execute_many(statement: str, values: list[Any], connection: sa.Connection) -> None:
    with bulk.driver_cursor(connection, statement[:100]) as cursor:
        cursor.executemany(statement, values)


def _copy(statement: str, text: bytes, connection: sa.Connection) -> None:
    with bulk.driver_cursor(connection, statement) as cursor, cursor.copy(statement) as copy:
        copy.write(text)


def _for_postgresql(table: sa.Table, columns: Columns) -> Iterator[Step]:
    import pyarrow as pa
    from pyarrow import csv

    from mortdb.store.arrow import as_arrow

    def typed(name: str) -> Any:
        values = columns[name]
        blank = np.isnan(values)
        if not isinstance(table.c[name].type, sa.Double):
            values = np.where(blank, 0, values).astype(np.int64)
        return as_arrow(values, blank)

    text, rows = io.BytesIO(), pa.Table.from_arrays(list(map(typed, columns)), list(columns))
    csv.write_csv(rows, text, csv.WriteOptions(include_header=False))
    statement = f"COPY {table.name} ({', '.join(columns)}) FROM STDIN (FORMAT csv)"
    yield partial(_copy, statement, text.getvalue())


def _for_sqlite(table: sa.Table, columns: Columns) -> Iterator[Step]:
    """Binding a value costs a third as much as storing a row, so a value that all the rows of a
    statement share is bound once. SQLite takes NaN as NULL, and 5.0 as 5 in an integer column."""
    count, end = len(next(iter(columns.values()))), 0
    for size in (_ROWS_A_STATEMENT, _ROWS_A_SHORT_STATEMENT, 1):
        start, end = end, count - count % size
        grids = {name: values[start:end].reshape(-1, size) for name, values in columns.items()}
        for shared, varying, values in _statements(grids):
            chosen = ["?"] * len(shared) + [f"column{n + 1}" for n in range(len(varying))]
            rows = ", ".join([f"({', '.join('?' * len(varying)) or 'NULL'})"] * size)
            # OR FAIL spares SQLite a journal for each statement; a failure rolls back everything.
            statement = (
                f"INSERT OR FAIL INTO {table.name} ({', '.join(shared + varying)}) "
                f"SELECT {', '.join(chosen)} FROM (VALUES {rows})"
            )
            yield partial(execute_many, statement, values)


def _statements(grids: dict[str, NDArray[Any]]) -> Iterator[tuple[list[str], list[str], list[Any]]]:
    """For each run of statements of one form: the shared and varying columns, and their values."""
    forms = [
        np.where(np.isnan(grid).all(axis=1), _BLANK, np.where(_is_even(grid), _SHARED, _VARYING))
        for grid in grids.values()
    ]
    end = 0
    for form, run in itertools.groupby(np.column_stack(forms).tolist()):
        rows = slice(end, end := end + len(list(run)))
        shared = [name for name, one in zip(grids, form, strict=True) if one == _SHARED]
        varying = [name for name, one in zip(grids, form, strict=True) if one == _VARYING]
        parts = [grids[name][rows, :1] for name in shared]
        if varying:
            parts.append(np.dstack([grids[n][rows] for n in varying]).reshape(end - rows.start, -1))
        values = np.hstack(parts)
        if values.dtype.kind == "f" and (values == np.rint(values)).all():
            values = values.astype(np.int64)
        yield shared, varying, values.tolist()


def _is_even(grid: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray((grid == grid[:, :1]).all(axis=1))


def fetch(connection: sa.Connection, query: str) -> dict[str, NDArray[np.float64]]:
    """A query's columns, all of which must be numbers."""
    with connection.execute(sa.text(query)) as found:
        names, cursor = list(found.keys()), found.cursor
        parts = [np.empty((0, len(names)))]
        while rows := cursor.fetchmany(_ROWS_AT_A_TIME):
            values = itertools.chain.from_iterable(rows)
            parts.append(np.fromiter(values, float, len(rows) * len(names)).reshape(len(rows), -1))
    return dict(zip(names, np.concatenate(parts).T, strict=True))
