"""Reads rows into columns, and keeps them for other analyses until the data change."""

import re
import zlib
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
import sqlalchemy as sa

from mortdb.estimation.inputs import decode, digest, pack
from mortdb.estimation.tables import Column, Table, numbered
from mortdb.store import bulk
from mortdb.store.garbage import collection_paused
from mortdb.store.marks import checkpoints, reads

Parameters = Mapping[str, Any]

ROWS_WORTH_KEEPING = 1_000

_T = TypeVar("_T")
_ROWS_AT_A_TIME = 50_000
_PARAMETER = re.compile(r"(?<![:\w]):(\w+)")


@dataclass(frozen=True)
class Rows:
    """A view whose columns are read one by one, as analyses come to need them. `keys` is SQL for
    whole numbers that tell its rows apart. Working out the rows is slow, so where analyses may
    follow, or the view `is_slow`, the `usual` columns are read with the first."""

    view: str
    alias: str
    keys: tuple[str, ...]
    usual: tuple[str, ...]
    is_slow: bool = False


class Shared:
    """One that `is_kept` serves many analyses. It stores what it reads as checkpoints, so that a
    later process reads only the columns that have changed, unless that must read `afresh`."""

    def __init__(self, *, is_kept: bool = False, afresh: bool = False) -> None:
        self._is_kept, self._recalls = is_kept, is_kept and not afresh
        self._marks: Mapping[str, int] = {}
        self._held: dict[Hashable, tuple[Any, reads.Reads]] = {}

    def catch_up(self, connection: sa.Connection) -> None:
        """Forgets everything if the data may have changed since it was read."""
        marks = checkpoints.of(connection).marks
        if marks is not self._marks and not (marks and marks == self._marks):
            self._held.clear()
        self._marks = marks

    def once(self, connection: sa.Connection, key: Hashable, work: Callable[[], _T]) -> _T:
        if key not in self._held:
            with reads.recording(connection) as read:
                self._held[key] = work(), read
        return cast(_T, self._used(connection, key))

    def table(self, connection: sa.Connection, query: str, parameters: Parameters) -> Table:
        if not self._has(connection, asked := _Query.of(query, parameters)):
            self._hold(connection, asked, _read(connection, query, parameters))
        return cast(Table, self._used(connection, asked))

    def columns(
        self,
        connection: sa.Connection,
        rows: Rows,
        where: str,
        expressions: Sequence[str],
        joins: Mapping[str, str],
        parameters: Parameters,
    ) -> list[Column]:
        """In the order of the keys. `joins` are by alias, and must neither add nor drop a row."""

        def selecting(*some: str) -> str:
            text = ", ".join([*rows.keys, *some])
            joined = (sql for alias, sql in joins.items() if re.search(rf"\b{alias}\.", text))
            return f"SELECT {text} FROM {rows.view} {rows.alias} {' '.join(joined)} WHERE {where}"

        def query(expression: str) -> _Query:
            return _Query.of(selecting(expression), parameters)

        if not all(self._has(connection, query(one)) for one in expressions):
            usual = (f"{rows.alias}.{name}" for name in rows.usual if rows.is_slow or self._is_kept)
            wanted = dict.fromkeys([*expressions, *usual])
            missing = [one for one in wanted if not self._has(connection, query(one))]
            found = _read_by_keys(connection, selecting(*missing), parameters, len(rows.keys))
            for one, column in zip(missing, found, strict=True):
                self._hold(connection, query(one), Table.of([("", column)]))
        return [self._used(connection, query(one))[""] for one in expressions]

    def _used(self, connection: sa.Connection, key: Hashable) -> Any:
        found, read = self._held[key]
        reads.note(connection, read)
        return found

    def _has(self, connection: sa.Connection, query: "_Query") -> bool:
        if query not in self._held and self._recalls:
            point = checkpoints.of(connection).standing(query.subject, query)
            # Damage is no reason to fail, since the rows can be read again.
            with suppress(zlib.error):
                if point and point.content:
                    self._held[query] = decode(zlib.decompress(point.content))[""], query.marks
        return query in self._held

    def _hold(self, connection: sa.Connection, query: "_Query", table: Table) -> None:
        self._held[query] = table, query.marks
        if self._is_kept and len(table) >= ROWS_WORTH_KEEPING:
            points, content = checkpoints.of(connection), zlib.compress(pack({"": table}), 1)
            point = points.make(query.subject, query, query.marks)
            points.new.append(replace(point, content=content))


_SHARED: ContextVar[Shared | None] = ContextVar("shared", default=None)
_OF_A_TRANSACTION = WeakKeyDictionary[sa.Connection, dict[bool, Shared]]()


@contextmanager
def sharing(held: Shared) -> Iterator[None]:
    """Shares between transactions. Without this, each shares only within itself."""
    token = _SHARED.set(held)
    try:
        yield
    finally:
        _SHARED.reset(token)


def shared(connection: sa.Connection, *, is_kept: bool = False) -> Shared:
    own = _OF_A_TRANSACTION.setdefault(connection, {})
    found = _SHARED.get() or own.setdefault(is_kept, Shared(is_kept=is_kept))
    found.catch_up(connection)
    return found


class _Query(NamedTuple):
    sql: str
    values: tuple[Any, ...]

    @classmethod
    def of(cls, sql: str, parameters: Parameters) -> "_Query":
        return cls(sql, tuple(parameters.get(name) for name in _PARAMETER.findall(sql)))

    @property
    def subject(self) -> str:
        return f"rows {digest(repr(self).encode())}"

    @property
    def marks(self) -> reads.Reads:
        return dict.fromkeys(reads.marks_of(self.sql))


def _batches(
    connection: sa.Connection, query: str, parameters: Parameters
) -> tuple[list[str], Iterator[list[tuple[Any, ...]]]]:
    """The columns' names, and some rows at a time as columns. A tuple is bound as a list."""
    lists = (
        sa.bindparam(name, type_=sa.Text, expanding=True)
        for name in _PARAMETER.findall(query)
        if isinstance(parameters.get(name), tuple)
    )
    found = connection.execute(sa.text(query).bindparams(*lists), parameters)

    def batches() -> Iterator[list[tuple[Any, ...]]]:
        # The driver's rows, since SQLAlchemy's take as long again to make.
        with found, bulk.driver_errors(connection, query):
            while rows := found.cursor.fetchmany(_ROWS_AT_A_TIME):
                yield list(zip(*rows, strict=True))

    return list(found.keys()), batches()


@collection_paused()
def _read(connection: sa.Connection, query: str, parameters: Parameters) -> Table:
    names, batches = _batches(connection, query, parameters)
    parts = [list(map(numbered, batch)) for batch in batches]
    return Table.of((name, Column.joined(one[n] for one in parts)) for n, name in enumerate(names))


@collection_paused()
def _read_by_keys(
    connection: sa.Connection, query: str, parameters: Parameters, keys: int
) -> list[Column]:
    # What each column depends on is noted when it is used.
    with reads.recording(connection, is_apart=True):
        names, batches = _batches(connection, query, parameters)
    numbers, parts = [np.empty((keys, 0), np.int64)], []
    for batch in batches:
        numbers.append(np.array(batch[:keys], np.int64))
        parts.append(list(map(numbered, batch[keys:])))
    order = np.lexsort(np.hstack(numbers))
    return [Column.joined(one[n] for one in parts).take(order) for n in range(len(names) - keys)]
