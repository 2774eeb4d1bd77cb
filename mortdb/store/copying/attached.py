"""Moves a large table from one SQLite file to another, without its rows passing through Python."""

from pathlib import Path
from typing import Any

import sqlalchemy as sa

from mortdb import progress
from mortdb.store import bulk
from mortdb.store.copying.catalog import Table, quote
from mortdb.store.engine import execute, sqlite_uri
from mortdb.store.stepping import stepping

_STEPS_A_CELL = 3


def attach(source: sa.Connection, target: sa.Connection) -> None:
    """The source's own transaction must keep writers out, so that both see the same rows."""
    path = execute(source, "SELECT file FROM pragma_database_list WHERE name = 'main'").scalar_one()
    target.exec_driver_sql("ATTACH ? AS origin", (sqlite_uri(Path(path), "ro"),))


def move(
    target: sa.Connection, name: str, table: Table, rows: int, reached: progress.Reached
) -> None:
    # With the columns named, SQLite checks each row and builds the indexes afresh.
    columns = ", ".join(map(quote, table))
    statement = f"""INSERT OR FAIL INTO main.{quote(name)} ({columns})
        SELECT {columns} FROM origin.{quote(name)}"""
    _run(target, statement, rows * len(table), reached)


def lacks_a_row(
    target: sa.Connection, name: str, table: Table, rows: int, reached: progress.Reached
) -> bool:
    """Compares every value. In order of the key, SQLite merges the two and need sort neither."""
    columns = ", ".join(map(quote, table))
    key = execute(target, f"SELECT name FROM pragma_table_info('{name}') WHERE pk ORDER BY pk")
    statement = f"""SELECT {columns} FROM origin.{quote(name)}
        EXCEPT SELECT {columns} FROM main.{quote(name)}
        ORDER BY {", ".join(map(quote, key.scalars()))} LIMIT 1"""
    return bool(_run(target, statement, 2 * rows * len(table), reached))


def _run(target: sa.Connection, statement: str, cells: int, reached: progress.Reached) -> Any:
    driver: Any = target.connection.driver_connection
    with (
        bulk.driver_cursor(target, statement) as cursor,
        stepping(driver, lambda steps: reached(steps / _STEPS_A_CELL / cells)),
    ):
        return cursor.execute(statement).fetchall()
