"""The records that linking and the rules are to go over: those a load touched, or all."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import sqlalchemy as sa

from mortdb.schema.views.declaration import Spelling
from mortdb.store import bulk

_T = TypeVar("_T")
Found = sa.Row[*tuple[Any, ...]]

LATEST_COMPARED = 500
_MOST_SPELLED_OUT = 2_000

_TOUCHED = sa.Table(
    "touched",
    sa.MetaData(),
    sa.Column("table_name", sa.Text, primary_key=True),
    sa.Column("record_id", sa.Integer, primary_key=True),
    prefixes=["TEMPORARY"],
)


@dataclass
class Scope:
    """`ids` has the records by table and `columns` the sheet columns that were loaded. `filled`
    has the columns in which those records have or had a value. For everything, all are None. In a
    brief one, rules that compare records do not go over them all, but judge those in scope by the
    latest others."""

    connection: sa.Connection
    ids: Mapping[str, Collection[int]] | None = None
    columns: Collection[str] | None = None
    filled: Collection[str] | None = None
    is_brief: bool = False
    _worked_out: dict[object, Any] = field(default_factory=dict)

    @property
    def spelling(self) -> Spelling:
        return Spelling(self.connection.dialect.name)

    def has_any(self, table: str) -> bool:
        """Asking takes far less time than planning a rule's query."""
        if self.ids is not None:
            return bool(self.ids.get(table))
        return bool(self.connection.exec_driver_sql(f"SELECT 1 FROM {table} LIMIT 1").first())

    def has(self, table: str, record_id: int) -> bool:
        return self.ids is None or record_id in self.ids.get(table, ())

    def holds(self, table: str, record_id: str) -> str:
        """The same, as SQL."""
        if self.ids is None:
            return "true"
        if _are_few(self.ids):
            return f"{record_id} IN ({', '.join(map(str, sorted(self.ids.get(table) or [0])))})"
        return f"{record_id} IN (SELECT record_id FROM touched WHERE table_name = '{table}')"

    def compared(self, table: str, record_id: str) -> str:
        """SQL for the records that serve as a yardstick."""
        if not self.is_brief:
            return "true"
        last = self.connection.exec_driver_sql(f"SELECT max(id) FROM {table}").scalar() or 0
        latest = f"{record_id} BETWEEN {last - LATEST_COMPARED + 1} AND {last}"
        return f"({latest} OR {self.holds(table, record_id)})"

    def rows(self, table: str, query: str, order: str | None = None) -> list[Found]:
        """The query's rows whose `id` is in scope. A column named `date` comes as a date."""
        return list(self.each_row(table, query, order))

    def each_row(self, table: str, query: str, order: str | None = None) -> Iterator[Found]:
        """The same, without holding them all."""
        if self.has_any(table):
            ordered = f" ORDER BY {order}" if order else ""
            query = f"SELECT * FROM ({query}) q WHERE {self.holds(table, 'q.id')}{ordered}"
            with self.connection.execute(sa.text(query).columns(date=sa.Date)) as found:
                for some in found.partitions(5_000):
                    yield from some

    def all_rows(self, query: str, **values: object) -> list[Found]:
        return list(self.connection.execute(sa.text(query).columns(date=sa.Date), values).all())

    def once(self, work: Callable[["Scope"], _T]) -> _T:
        """For what several rules need."""
        if work not in self._worked_out:
            self._worked_out[work] = work(self)
        found: _T = self._worked_out[work]
        return found


def of_everything(connection: sa.Connection) -> Scope:
    return Scope(connection)


def _are_few(ids: Mapping[str, Collection[int]]) -> bool:
    return sum(map(len, ids.values())) <= _MOST_SPELLED_OUT


@contextmanager
def of_records(
    connection: sa.Connection,
    ids: Mapping[str, Collection[int]],
    columns: Collection[str],
    filled: Collection[str] | None,
    *,
    is_brief: bool = False,
) -> Iterator[Scope]:
    scope = Scope(connection, ids, columns, filled, is_brief)
    if _are_few(ids):
        yield scope
        return
    _TOUCHED.create(connection)
    rows = [{"table_name": table, "record_id": one} for table, some in ids.items() for one in some]
    if rows:
        bulk.send(connection, _TOUCHED.name, list(_TOUCHED.c), rows)
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("ANALYZE touched")
    yield scope
    _TOUCHED.drop(connection)
