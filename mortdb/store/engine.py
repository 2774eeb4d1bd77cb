"""Engines whose transactions behave the same on SQLite and PostgreSQL."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store import troubles
from mortdb.store.location import Location

Purpose = Literal["read", "write", "jot", "migrate"]

WAIT_FOR_WRITER_S = 60
_WAIT_TO_JOT_MS = 200
_WRITER_LOCK = 0x6D6F7274
# By default a line that goes dead is noticed after two hours, and until then the client would wait
# and the server would keep every other writer out.
_KEEPALIVES = {"keepalives_idle": 60, "keepalives_interval": 10}
WATCHING_THE_LINE = "SELECT " + ", ".join(
    f"set_config('tcp_{name}', '{seconds}', false)" for name, seconds in _KEEPALIVES.items()
)
# By default PostgreSQL joins more than 8 tables in the order written, and so would read the whole
# catch to check one row.
_JOINING_FREELY = """SELECT set_config('join_collapse_limit', '30', true),
    set_config('from_collapse_limit', '30', true)"""


def create_engine(location: Location, kept: int = 0) -> sa.Engine:
    """No connection to a file outlives its transaction, so nothing holds it open in between.
    Up to `kept` connections to a server do, since a new one must read the catalogue again."""
    if (path := location.path) is not None:
        return sa.create_engine(
            "sqlite://", creator=lambda: open_sqlite(path), poolclass=sa.NullPool
        )
    pool = {"pool_size": kept, "max_overflow": -1, "pool_pre_ping": True, "pool_use_lifo": True}
    try:
        return sa.create_engine(
            location.url,
            **(pool if kept else {"poolclass": sa.NullPool}),
            connect_args={"connect_timeout": 10, "client_encoding": "utf8", **_KEEPALIVES},
        )
    except ImportError:
        raise MortdbError(
            'PostgreSQL needs its driver. Install it with: pip install "psycopg[binary]"'
        ) from None


def sqlite_uri(path: Path, mode: Literal["ro", "rw"]) -> str:
    # Neither mode creates a file. The empty authority keeps a Windows share's name in the path.
    posix = path.as_posix()
    return f"file://{quote(posix if posix.startswith('/') else '/' + posix, safe='/:')}?mode={mode}"


def open_sqlite(path: Path) -> sqlite3.Connection:
    uri = sqlite_uri(path, "rw")
    # The rollback journal stays: WAL fails on network shares, where labs keep their files.
    # With isolation_level=None the driver leaves BEGIN to us, so DDL rolls back too.
    return sqlite3.connect(uri, uri=True, isolation_level=None, timeout=WAIT_FOR_WRITER_S)


def _opening_statements(dialect: str, purpose: Purpose) -> list[str]:
    if dialect == "sqlite":
        # The foreign_keys pragma is ignored inside a transaction. It is off for a migration,
        # where rebuilding a table would otherwise trip over the table's children. The page size
        # holds only for a new file; a large one makes storing detections quicker.
        return {
            "read": ["PRAGMA query_only = ON", "BEGIN"],
            "write": ["PRAGMA foreign_keys = ON", "PRAGMA cache_size = -256000", "BEGIN IMMEDIATE"],
            "jot": [f"PRAGMA busy_timeout = {_WAIT_TO_JOT_MS}", "BEGIN IMMEDIATE"],
            "migrate": ["PRAGMA page_size = 16384", "PRAGMA foreign_keys = OFF", "BEGIN IMMEDIATE"],
        }[purpose]
    # Where this is off, a backslash in a literal is an escape, and packed bytes are corrupted.
    strings = "SET LOCAL standard_conforming_strings = on"
    settings = ["SET LOCAL TIME ZONE 'UTC'", "SET LOCAL DateStyle = ISO", "SET LOCAL jit = off"]
    settings.append(strings)
    if purpose == "read":
        return ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY", *settings]
    if purpose == "jot":
        return [f"SET LOCAL lock_timeout = {_WAIT_TO_JOT_MS}", strings]
    return [
        "SET TRANSACTION ISOLATION LEVEL READ COMMITTED",
        *settings,
        WATCHING_THE_LINE,
        _JOINING_FREELY,
        f"SET LOCAL lock_timeout = '{WAIT_FOR_WRITER_S}s'",
        f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})",
    ]


@contextmanager
def transaction(engine: sa.Engine, location: Location, purpose: Purpose) -> Iterator[sa.Connection]:
    """Writers take turns; a reader sees one consistent state. An exception rolls back."""
    stage: troubles.Stage = "connecting"
    try:
        with engine.connect() as connection, connection.begin() as begun:
            stage = "reading" if purpose == "read" else "writing"
            for statement in _opening_statements(engine.dialect.name, purpose):
                connection.exec_driver_sql(statement)
            yield connection
            if purpose == "read":
                # All has been read, and what was done with it may already stand elsewhere.
                with suppress(sa.exc.DBAPIError):
                    begun.rollback()
            else:
                stage = "committing"
    except sa.exc.DBAPIError as error:
        if (explained := troubles.explain(error, location, stage)) is None:
            raise
        raise MortdbError(explained) from error
    except UnicodeDecodeError as error:
        # SQLite's complaint quotes the damage, which the driver then cannot put into words.
        if not error.object.startswith(b"malformed database schema"):
            raise
        raise MortdbError(troubles.damaged(location, "malformed database schema")) from error


def execute(connection: sa.Connection, statement: str) -> sa.CursorResult[*tuple[Any, ...]]:
    """As it stands, whatever colons and percent signs it holds."""
    return connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
