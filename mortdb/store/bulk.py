"""Writes many rows at once, and gives out their ids."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from mortdb.schema.provenance import id_counter

Values = Mapping[str, Any]

_ROWS_A_BATCH = 10_000
_ROWS_THAT_CHANGE_A_PLAN = 1_000


def next_id(connection: sa.Connection, table: sa.Table) -> int:
    """The first free id. It stays free until this transaction ends, because writers take turns."""
    given = sa.select(id_counter.c.last_id).where(id_counter.c.table_name == table.name)
    held = sa.select(sa.func.max(table.c.id))
    return max(connection.scalar(given) or 0, connection.scalar(held) or 0) + 1


def insert_numbered(connection: sa.Connection, table: sa.Table, rows: Sequence[Values]) -> range:
    """Insert rows that have no ids yet, and return the ids that they got."""
    if not rows:
        return range(0)
    first = next_id(connection, table)
    insert(connection, table, [{**row, "id": first + n} for n, row in enumerate(rows)])
    return range(first, first + len(rows))


def insert(connection: sa.Connection, table: sa.Table, rows: Sequence[Values]) -> None:
    """Insert rows that carry their ids. A column that a row leaves out is NULL."""
    if not rows:
        return
    names = set[str]().union(*rows)
    if unknown := names.difference(table.c.keys()):
        raise ValueError(f"{table.name} has no column {sorted(unknown)}")
    blank = dict.fromkeys(names)
    for start in range(0, len(rows), _ROWS_A_BATCH):
        batch = [{**blank, **row} for row in rows[start : start + _ROWS_A_BATCH]]
        connection.execute(table.insert(), batch)
    last_id = next_id(connection, table) - 1
    connection.execute(id_counter.delete().where(id_counter.c.table_name == table.name))
    connection.execute(id_counter.insert().values(table_name=table.name, last_id=last_id))
    if connection.dialect.name == "postgresql" and len(rows) >= _ROWS_THAT_CHANGE_A_PLAN:
        # Later queries in this transaction would otherwise be planned as for an empty table.
        connection.exec_driver_sql(f"ANALYZE {table.name}")


def update(connection: sa.Connection, table: sa.Table, changes: Mapping[int, Values]) -> None:
    """Set the given columns of each record, by id."""
    by_columns: dict[frozenset[str], list[Values]] = defaultdict(list)
    for record, values in changes.items():
        by_columns[frozenset(values)].append({**values, "updated_id": record})
    for rows in by_columns.values():
        connection.execute(table.update().where(table.c.id == sa.bindparam("updated_id")), rows)


def delete(connection: sa.Connection, table: sa.Table, ids: Sequence[int]) -> None:
    if ids:
        statement = table.delete().where(table.c.id == sa.bindparam("deleted_id"))
        connection.execute(statement, [{"deleted_id": record} for record in ids])
