"""Moves a large table of numbers a column at a time, between any two databases."""

import hashlib
import io
import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import sqlalchemy as sa
from numpy.typing import NDArray
from pyarrow import csv

from mortdb import progress
from mortdb.schema import metadata
from mortdb.store import bulk, columnar
from mortdb.store.arrow import as_numpy
from mortdb.store.copying.catalog import Table, quote
from mortdb.store.copying.rows import Unsummed
from mortdb.store.engine import execute

_ROWS_AT_A_TIME = 1 << 17
_JOINED = {"sqlite": "group_concat({}, char(10))", "postgresql": "string_agg({}::text, chr(10))"}


class NotANumberError(ValueError):
    """SQLite lets another program put anything in a column."""


def can_move(name: str, table: Table) -> bool:
    declared = metadata.tables[name].c
    return table.keys() == set(declared.keys()) and all(
        isinstance(column.type, sa.Integer | sa.Boolean | sa.Double) for column in declared
    )


def move(
    source: sa.Connection, target: sa.Connection, name: str, table: Table, reached: progress.Reached
) -> Unsummed:
    """Returns the digest of what it was given. `reached` is told how many rows that is so far."""

    def write(columns: columnar.Columns) -> None:
        for step in columnar.inserting(target.dialect.name, metadata.tables[name], columns):
            step(target)

    reading = _Reading(source, name, table)
    # A server stores one batch while the next is read. SQLite must stay on its own thread.
    with ThreadPoolExecutor(1) as pool:
        storing = pool.submit(lambda: None)
        for columns in reading:
            storing.result()
            if target.dialect.name == "sqlite":
                write(columns)
            else:
                storing = pool.submit(write, columns)
            reached(reading.rows)
        storing.result()
    return reading.found()


def digest(
    connection: sa.Connection, name: str, table: Table, reached: progress.Reached
) -> Unsummed:
    reading = _Reading(connection, name, table)
    for _ in reading:
        reached(reading.rows)
    return reading.found()


class _Reading:
    """In order of the key, so that equal tables give equal batches. Blanks are NaN."""

    def __init__(self, connection: sa.Connection, name: str, table: Table) -> None:
        self._connection, self._name, self._table = connection, name, table
        self._declared = metadata.tables[name]
        self.rows, self._digest = 0, hashlib.sha256()

    def found(self) -> Unsummed:
        return Unsummed(self.rows, columns=self._digest.hexdigest())

    def __iter__(self) -> Iterator[columnar.Columns]:
        if self._connection.dialect.name == "postgresql":
            execute(self._connection, "SET LOCAL extra_float_digits = 3")
        key, where = [column.name for column in self._declared.primary_key], ""
        order = ", ".join(map(quote, key))
        while columns := self._batch(
            f"FROM {quote(self._name)} {where} ORDER BY {order} LIMIT {_ROWS_AT_A_TIME}"
        ):
            yield columns
            where = f"WHERE ({order}) > ({', '.join(str(columns[own][-1]) for own in key)})"

    def _batch(self, rest: str) -> columnar.Columns:
        """Whole numbers come as one text a column. SQLite would round others in writing them."""
        whole, others = list[str](), list[str]()
        for column in self._declared.c:
            is_whole = not column.nullable and not isinstance(column.type, sa.Double)
            (whole if is_whole else others).append(column.name)
        joined = _JOINED[self._connection.dialect.name]
        asked = [joined.format(self._table[own].reading) for own in whole]
        asked += [f"count({quote(own)})" for own in others]
        query = f"SELECT count(*), {', '.join(asked)} FROM (SELECT * {rest}) batch"
        count, *found = execute(self._connection, query).one()
        if not count:
            return {}
        texts, filled = found[: len(whole)], found[len(whole) :]
        try:
            columns = {own: _parsed(text, count) for own, text in zip(whole, texts, strict=True)}
            for own in itertools.compress(others, filled):
                columns[own] = self._fetched(f"SELECT {self._table[own].reading} {rest}")
        except ValueError as error:
            raise NotANumberError(f"a value is not of its column's type ({error})") from error
        self.rows += count
        self._digest.update(repr((count, filled)).encode())
        for values in columns.values():
            self._digest.update(values.data)
        return columns

    def _fetched(self, query: str) -> NDArray[np.float64]:
        with bulk.driver_cursor(self._connection, query) as cursor:
            cursor.execute(query)
            return np.array([value for (value,) in cursor.fetchall()], np.float64)


def _parsed(text: str | None, count: int) -> NDArray[Any]:
    found = csv.read_csv(
        io.BytesIO((text or "").encode()),
        csv.ReadOptions(column_names=["n"], use_threads=False, block_size=1 << 24),
        convert_options=csv.ConvertOptions(column_types={"n": pa.int64()}, null_values=[]),
    )
    if len(found) != count:
        raise ValueError("blank text, or several lines")
    return as_numpy(found.column(0).combine_chunks(), np.int64)
