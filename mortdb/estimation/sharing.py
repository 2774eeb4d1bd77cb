"""Reads rows into columns, and keeps them for other analyses until the data change."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import sqlalchemy as sa

from mortdb.estimation.tables import Column, Table, numbered
from mortdb.store import bulk
from mortdb.store.garbage import collection_paused
from mortdb.store.marks import checkpoints, reads

Parameters = Mapping[str, Any]

_T = TypeVar("_T")
_ROWS_AT_A_TIME = 50_000
_PARAMETER = re.compile(r"(?<![:\w]):(\w+)")


@dataclass(frozen=True)
class Rows:
    """A view whose columns are read one by one, as analyses come to need them. `keys` is SQL for
    whole numbers that tell its rows apart. The `usual` columns are read with the first, where
    working out the rows costs far more than reading them."""

    view: str
    alias: str
    keys: tuple[str, ...]
    usual: tuple[str, ...] = ()


class Shared:
    def __init__(self) -> None:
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
        found, read = self._held[key]
        reads.note(connection, read)
        return found  # type: ignore[no-any-return]

    def table(self, connection: sa.Connection, query: str, parameters: Parameters) -> Table:
        key = _with_values(query, parameters)
        return self.once(connection, key, lambda: _read(connection, query, parameters))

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

        def source(some: Sequence[str]) -> str:
            text = " ".join(some)
            joined = (sql for alias, sql in joins.items() if re.search(rf"\b{alias}\.", text))
            return f"FROM {rows.view} {rows.alias} {' '.join(joined)} WHERE {where}"

        def key(expression: str) -> Hashable:
            return _with_values(f"{expression} {source([expression])}", parameters)

        if missing := [one for one in expressions if key(one) not in self._held]:
            usual = (f"{rows.alias}.{name}" for name in rows.usual)
            missing = list(
                dict.fromkeys([*missing, *(n for n in usual if key(n) not in self._held)])
            )
            query = f"SELECT {', '.join([*rows.keys, *missing])} {source(missing)}"
            found = _read_by_keys(connection, query, parameters, len(rows.keys))
            for one, column in zip(missing, found, strict=True):
                read = dict.fromkeys(reads.marks_of(f"{one} {source([one])}"))
                self._held[key(one)] = column, read
        for one in expressions:
            reads.note(connection, self._held[key(one)][1])
        return [self._held[key(one)][0] for one in expressions]


_SHARED: ContextVar[Shared | None] = ContextVar("shared", default=None)


_OF_A_TRANSACTION = WeakKeyDictionary[sa.Connection, Shared]()


@contextmanager
def sharing(held: Shared) -> Iterator[None]:
    """Shares between transactions. Without this, each shares only within itself."""
    token = _SHARED.set(held)
    try:
        yield
    finally:
        _SHARED.reset(token)


def shared(connection: sa.Connection) -> Shared:
    found = _SHARED.get() or _OF_A_TRANSACTION.setdefault(connection, Shared())
    found.catch_up(connection)
    return found


def _with_values(query: str, parameters: Parameters) -> Hashable:
    return query, *(parameters.get(name) for name in _PARAMETER.findall(query))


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
