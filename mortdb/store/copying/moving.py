"""Moves every table's rows by the quickest way that suits it, and then reads them all back."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.progress import Reached
from mortdb.schema import metadata
from mortdb.store.copying import attached, catalog, numeric, pages, rows
from mortdb.store.copying.catalog import Table
from mortdb.store.copying.rows import Sum, Unsummed


class _Way(Protocol):
    """Each gives what it found at its own end, and the two must be the same."""

    def move(self, name: str, table: Table, count: int, reached: Reached) -> Sum: ...

    def read_back(self, name: str, table: Table, count: int, reached: Reached) -> Sum: ...


class _ByRows:
    def __init__(self, source: sa.Connection, target: sa.Connection) -> None:
        self._source, self._target = source, target

    def move(self, name: str, table: Table, count: int, reached: Reached) -> Sum:
        batches = rows.reporting(rows.read(self._source, name, table), count, reached)
        return rows.write(self._target, name, table, batches)

    def read_back(self, name: str, table: Table, count: int, reached: Reached) -> Sum:
        return rows.sum_of(self._target, name, table, count, reached)


class _ByColumns:
    def __init__(self, source: sa.Connection, target: sa.Connection) -> None:
        self._source, self._target = source, target

    def move(self, name: str, table: Table, count: int, reached: Reached) -> Sum:
        given = numeric.move(self._source, self._target, name, table, lambda n: reached(n / count))
        return Unsummed(count, columns=given.columns)

    def read_back(self, name: str, table: Table, count: int, reached: Reached) -> Sum:
        return numeric.digest(self._target, name, table, lambda n: reached(n / count))


class _WithinSqlite:
    def __init__(self, source: sa.Connection, target: sa.Connection) -> None:
        self._target = target
        attached.attach(source, target)

    def move(self, name: str, table: Table, count: int, reached: Reached) -> Sum:
        attached.move(self._target, name, table, count, reached)
        return Unsummed(count)

    def read_back(self, name: str, table: Table, count: int, reached: Reached) -> Sum:
        is_unlike = attached.lacks_a_row(self._target, name, table, count, reached)
        return Sum(rows.count(self._target, name), "other" if is_unlike else "")


def move(
    source: sa.Connection, target: sa.Connection, tables: dict[str, Table], reached: Reached
) -> dict[str, Sum]:
    """The target has the tables, empty."""
    counts = {name: rows.count(source, name) for name in tables}
    large = [name for name in tables if name in metadata.tables and counts[name] > rows.LARGE]
    ways: dict[str, _Way] = dict.fromkeys(tables, _ByRows(source, target))
    if large and target.dialect.name == "sqlite" and pages.digest(source):
        ways |= dict.fromkeys(large, _WithinSqlite(source, target))
    else:
        of_numbers = (name for name in large if numeric.can_move(name, tables[name]))
        ways |= dict.fromkeys(of_numbers, _ByColumns(source, target))
    cells = [counts[name] * len(table) for name, table in tables.items()]
    parts, given, found = iter(progress.parts(reached, *cells, *cells)), {}, {}
    for name, table in tables.items():
        with _refusing_bad_rows(name):
            given[name] = ways[name].move(name, table, counts[name], next(parts))
    held = catalog.tables(target)
    for name, table in tables.items():
        same = {own: held[name][own] for own in table}
        found[name] = ways[name].read_back(name, same, counts[name], next(parts))
    rows.require_same(given, found, rows.UNLIKE)
    return given


@contextmanager
def _refusing_bad_rows(name: str) -> Iterator[None]:
    try:
        yield
    except (sa.exc.DataError, sa.exc.IntegrityError, numeric.NotANumberError) as error:
        said = str(getattr(error, "orig", error)).splitlines()[0]
        raise MortdbError(
            f"A row of {name} cannot be copied: {said}. Nothing was changed. Put it right in the "
            "source, and try again."
        ) from error
