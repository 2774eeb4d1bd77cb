"""Runs a user's query so that the database itself refuses any change."""

import datetime as dt
import json
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store import troubles
from mortdb.store.session import Store

Cell = str | int | float | None

_READ_ONLY = "sql is read-only, and runs one SELECT at a time. To add data, use: mortdb load"
_SQLITE_READS = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_SQLITE_SCHEMA_PRAGMAS = {"table_info", "table_list", "index_list", "foreign_key_list"}
_COMMENTS = re.compile(r"--[^\n]*|/\*.*?\*/", re.DOTALL)
# Only chooses the wording of a refusal that the database has already made.
_CHANGING = re.compile(
    r"(^|[;()])\s*(insert|update|delete|replace|merge|create|drop|alter|truncate|copy|grant|revoke"
    r"|vacuum|attach|set|do|call|begin|commit)\b(?!\s*\()|;\s*\S|\binto\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Rows:
    """Dates are ISO text and truth values 1 or 0, whichever database gave them."""

    columns: Sequence[str]
    rows: Iterator[Sequence[Cell]]


@contextmanager
def query(store: Store, text: str) -> Iterator[Rows]:
    with store.reading() as connection, query_within(connection, text) as found:
        yield found


@contextmanager
def query_within(connection: sa.Connection, text: str) -> Iterator[Rows]:
    bare = _COMMENTS.sub(" ", text).strip()
    if not bare.strip(";"):
        raise MortdbError('The query is empty. Try: mortdb sql "select * from fish"')
    driver_error = connection.dialect.loaded_dbapi.Error
    try:
        with _cursor(connection, text, bare) as cursor:
            columns = [column[0] for column in cursor.description or ()]
            yield Rows(columns, ([plain(cell) for cell in row] for row in cursor))
    except driver_error as error:
        if troubles.is_trouble(error):
            raise sa.exc.DBAPIError.instance(text, None, error, driver_error) from error
        raise MortdbError(_explain(error, bare)) from error


@contextmanager
def _cursor(connection: sa.Connection, text: str, bare: str) -> Iterator[Any]:
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        driver.set_authorizer(authorize)
        try:
            with closing(driver.execute(text)) as cursor:
                yield cursor
        finally:
            driver.set_authorizer(None)
    elif bare.lower().startswith("explain"):
        # A prepared statement cannot hold a second command that would end the transaction.
        yield driver.execute(text, prepare=True)
    else:
        # A server-side cursor streams its rows, and can be declared only for a single query.
        with driver.cursor("user_query") as cursor:
            cursor.itersize = 5000
            yield cursor.execute(text)


def authorize(action: int, first: str | None, *_: str | None) -> int:
    """query_only stops writes to this file; this also stops ATTACH, VACUUM INTO and pragmas."""
    allowed = (
        action in _SQLITE_READS
        or (action == sqlite3.SQLITE_PRAGMA and first in _SQLITE_SCHEMA_PRAGMAS)
        # Opening a table-valued function such as json_each asks for this, and writes nothing.
        or (action == sqlite3.SQLITE_UPDATE and first == "sqlite_master")
    )
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


def _explain(error: Exception, bare: str) -> str:
    said = str(error).splitlines()[0]
    if _CHANGING.search(bare) or re.search("authoriz|read-?only", said):
        return f"{_READ_ONLY}\nThe database said: {said}"
    return (
        f"The query failed: {said}\n"
        "The views and their columns are in docs/reference/dictionary.md."
    )


def plain(cell: object) -> Cell:
    match cell:
        case bool():
            return int(cell)
        case None | str() | int() | float():
            return cell
        case Decimal():
            return int(cell) if cell.as_tuple().exponent == 0 else float(cell)
        case dt.datetime():
            return cell.isoformat(sep=" ")
        case bytes():
            return cell.hex()
        case dict() | list():
            return json.dumps(cell, default=str, ensure_ascii=False)
    return str(cell)
