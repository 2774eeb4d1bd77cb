"""Runs a query for someone who may see only the views, within limits of time and size.

The query's text is never searched. The database compiles it without running it, and says what it
would read; it then runs against temporary views, of the same names, that leave out what is private.
"""

import functools
import re
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.schema import own_columns, privacy
from mortdb.schema.views import views
from mortdb.schema.views.own import shown_in
from mortdb.store import readonly
from mortdb.store.readonly import Cell
from mortdb.store.session import Store

MOST_CHARACTERS = 5_000_000

# A row that was set aside is kept as typed, whatever its columns held.
OPEN_VIEWS = {
    view.name: [column.name for column in view.columns]
    for view in views()
    if view.name not in ("rejected_rows", "blanked_cells")
}
_FREE_TEXT = {*privacy.NOTE_COLUMNS, "message", "event_value"}
_MAY_TELL = {*privacy.PLACE_COLUMNS, "stratum"}
_ROWS_KEPT = {"estimates": "WHERE run_id IN (SELECT id FROM run WHERE options NOT LIKE '%itude%')"}
_HIDDEN = "[withheld]"
_ONLY_VIEWS = "Only the views listed on this page can be read here"

# An immutable function cannot read a table. These others read only the clock or the locale.
_HARMLESS = """now age date_part date_trunc extract to_char to_date to_number to_timestamp concat
    concat_ws format anytextcat textanycat array_to_string random timezone date timestamp
    timestamptz generate_series json_agg json_build_object""".split()  # noqa: SIM905
_FORBIDDEN_FUNCTIONS = """SELECT proname FROM pg_proc WHERE oid = ANY(%s::oid[])
    AND NOT (pronamespace = 'pg_catalog'::regnamespace
        AND (provolatile = 'i' OR proname = ANY(%s)))"""
_RELATIONS = """SELECT relname, relkind = 'v', relnamespace = pg_my_temp_schema() FROM pg_class
    WHERE oid = ANY(%s::oid[]) AND oid <> 'pg_temp.asked'::regclass"""


@dataclass(frozen=True)
class Answer:
    columns: Sequence[str]
    rows: list[list[Cell]]
    is_cut_short: bool


Own = Sequence[own_columns.OwnField]


def columns_of(view: str, own: Own) -> list[str]:
    return [*OPEN_VIEWS[view], *(field.name for field in shown_in(view, own))]


@functools.lru_cache(maxsize=4096)
def unless_telling(text: str | None) -> str | None:
    """A site may be named by its position, or by someone's telephone."""
    is_telling = text and any(pattern.search(text) for pattern in privacy.TELLING_PATTERNS)
    return _HIDDEN if is_telling else text


def ask(
    store: Store,
    text: str,
    *,
    exact_positions: bool,
    most_rows: int,
    seconds: float,
    most_characters: int = MOST_CHARACTERS,
    sort: int = 0,
) -> Answer:
    """`sort` is the number of a column, from 1, and is negative for the largest first. All the
    rows are sorted before any are cut."""
    if not (text := text.strip().rstrip("; \t\r\n")):
        raise MortdbError("The query is empty. Try: select * from trips")
    if sort:
        order = f"{abs(sort):d} {'DESC' if sort < 0 else 'ASC'} NULLS LAST"
        text = f"SELECT * FROM (\n{text}\n) AS unsorted ORDER BY {order}"
    is_sqlite = store.location.path is not None
    with store.reading() as connection:
        driver, deadline = connection.connection.driver_connection, time.monotonic() + seconds
        run = _on_sqlite if is_sqlite else _on_postgresql
        own = own_columns.declared(connection)
        try:
            with run(driver, text, own, exact_positions, deadline) as cursor:
                return _gather(cursor, most_rows, most_characters, deadline)
        except (connection.dialect.loaded_dbapi.Error, TimeoutError) as error:
            if time.monotonic() >= deadline:
                problem = f"The query was stopped after {seconds:g} seconds. Narrow it with WHERE."
            else:
                problem = (
                    f"The query failed: {str(error).splitlines()[0]}. {_ONLY_VIEWS}, by SELECT."
                )
            raise MortdbError(problem) from error


def _gather(cursor: Any, most_rows: int, most_characters: int, deadline: float) -> Answer:
    rows: list[list[Cell]] = []
    columns, size = [column[0] for column in cursor.description or ()], 0
    for row in cursor:
        cells = [readonly.plain(cell) for cell in row]
        size += sum(len(cell) for cell in cells if isinstance(cell, str))
        if len(rows) == most_rows or size > most_characters:
            return Answer(columns, rows, is_cut_short=True)
        if time.monotonic() >= deadline:
            raise TimeoutError
        rows.append(cells)
    return Answer(columns, rows, is_cut_short=False)


def hidden_columns(own: Own) -> set[str]:
    return {*_FREE_TEXT, *(one.name for one in own if one.is_hidden)}


def blurring(connection: sa.Connection) -> Callable[[str], str]:
    """Gives the SQL, for `sa.text`, of a column as a viewer may see it. The caller must leave out
    the `hidden_columns`."""
    if is_sqlite := connection.dialect.name == "sqlite":
        _add_functions(connection.connection.driver_connection)
    return lambda name: _blurred(name, is_sqlite=is_sqlite).replace(":", r"\:")


def _blurred(name: str, *, is_sqlite: bool) -> str:
    if name in privacy.POSITION_COLUMNS:
        return f"coarse({name})" if is_sqlite else _coarse_in_postgresql(name)
    if name in _MAY_TELL:
        return f"unless_telling({name})" if is_sqlite else _hidden_in_postgresql(name)
    return name


@functools.lru_cache(maxsize=65_536)
def _coarse(degrees: float | None) -> float | None:
    return None if degrees is None else privacy.coarse(degrees)


def _add_functions(driver: Any) -> None:
    driver.create_function("coarse", 1, _coarse, deterministic=True)
    driver.create_function("unless_telling", 1, unless_telling, deterministic=True)


def _masked(schema: str, view: str, own: Own, *, is_sqlite: bool) -> str:
    hidden = hidden_columns(own)

    def shown(name: str) -> str:
        if name in hidden:
            return "CAST(NULL AS text)"
        if name == "options":
            # A condition of --where may name a position, or quote free text.
            return f"""CASE WHEN options LIKE '%"where"%' THEN '{_HIDDEN}' ELSE options END"""
        return _blurred(name, is_sqlite=is_sqlite)

    columns = ", ".join(f"{shown(name)} AS {name}" for name in columns_of(view, own))
    return f"SELECT {columns} FROM {schema}.{view} {_ROWS_KEPT.get(view, '')}"


@contextmanager
def _on_sqlite(driver: Any, text: str, own: Own, exact: bool, deadline: float) -> Iterator[Any]:
    """The query is compiled in an empty database that has nothing but the views' names."""
    with closing(sqlite3.connect(":memory:")) as decoy:
        for name in OPEN_VIEWS:
            decoy.execute(f"CREATE TEMP TABLE {name} ({', '.join(columns_of(name, own))})")
        decoy.set_authorizer(_only_open_views)
        decoy.execute(f"EXPLAIN {text}")
    _add_functions(driver)
    driver.execute("PRAGMA query_only = OFF")
    for name in () if exact else OPEN_VIEWS:
        shown = _masked("main", name, own, is_sqlite=True)
        driver.execute(f"CREATE TEMP VIEW {name} AS {shown}")
    driver.execute("PRAGMA query_only = ON")
    driver.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MOST_CHARACTERS)
    driver.set_progress_handler(lambda: time.monotonic() >= deadline, 10_000)
    driver.set_authorizer(readonly.authorize)
    try:
        with closing(driver.execute(text)) as cursor:
            yield cursor
    finally:
        driver.set_authorizer(None)
        driver.set_progress_handler(None, 0)


def _only_open_views(action: int, name: str | None, column: str | None, *_: str | None) -> int:
    if action == sqlite3.SQLITE_READ:
        # For count(*), no column is named, and the table may be one of the query's own.
        is_own = not column and not (name or "").lower().startswith(
            ("sqlite_", "pragma_", "dbstat")
        )
        allowed = name in OPEN_VIEWS or is_own
    else:
        allowed = action in (
            sqlite3.SQLITE_SELECT,
            sqlite3.SQLITE_FUNCTION,
            sqlite3.SQLITE_RECURSIVE,
        )
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


@contextmanager
def _on_postgresql(driver: Any, text: str, own: Own, exact: bool, deadline: float) -> Iterator[Any]:
    """Roles would not do: the lab's user may be unable to make one, and a query can leave one."""
    driver.rollback()
    for setting in ("TIME ZONE 'UTC'", "DateStyle = ISO", "jit = off"):
        driver.execute(f"SET LOCAL {setting}")
    source = f"FROM (\n{text}\n) AS query"
    (schema,) = driver.execute("SELECT quote_ident(current_schema())").fetchone()
    _allow_time(driver, deadline)
    for name in _views_read(driver, source, must_be_temporary=False):
        masked = _masked(schema, name, own, is_sqlite=False)
        shown = f"SELECT * FROM {schema}.{name}" if exact else masked
        driver.execute(f"CREATE TEMP VIEW {name} AS {shown}")
    _views_read(driver, source, must_be_temporary=True)
    driver.execute("SET TRANSACTION READ ONLY")
    with driver.cursor("user_query") as cursor:
        cursor.execute(f"SELECT * {source}")
        yield _Fetching(cursor, lambda: _allow_time(driver, deadline))


@dataclass(frozen=True)
class _Fetching:
    """Each fetch is a statement of its own, so each is given only the time that is left."""

    cursor: Any
    before_each: Callable[[], None]

    @property
    def description(self) -> Any:
        return self.cursor.description

    def __iter__(self) -> Iterator[Any]:
        while True:
            self.before_each()
            if not (rows := self.cursor.fetchmany(100)):
                return
            yield from rows


def _allow_time(driver: Any, deadline: float) -> None:
    milliseconds = max(1, int(1000 * (deadline - time.monotonic())) + 1)
    driver.execute(f"SET LOCAL statement_timeout = {milliseconds}")


def _views_read(driver: Any, source: str, *, must_be_temporary: bool) -> list[str]:
    """A view's stored parse tree has the number of every relation and function that it uses."""
    # With binary results the statement goes by the protocol that allows only one command.
    driver.execute(f"CREATE TEMP VIEW asked AS SELECT 1 AS one {source}", binary=True)
    (tree,) = driver.execute(
        "SELECT ev_action::text FROM pg_rewrite WHERE ev_class = 'pg_temp.asked'::regclass"
    ).fetchone()
    functions = re.findall(r":(?:\w*funcid|\w+fnoid|tsmhandler) (\d+)", tree)
    if found := driver.execute(_FORBIDDEN_FUNCTIONS, [functions, _HARMLESS]).fetchone():
        raise MortdbError(f"The function {found[0]} cannot be used here.")
    relations = driver.execute(_RELATIONS, [re.findall(r":relid (\d+)", tree)]).fetchall()
    for name, is_a_view, is_temporary in relations:
        if name not in OPEN_VIEWS or not is_a_view or is_temporary != must_be_temporary:
            raise MortdbError(f"{_ONLY_VIEWS}, each by its name alone; not {name}.")
    driver.execute("DROP VIEW pg_temp.asked")
    return [name for name, *_ in relations]


def _coarse_in_postgresql(name: str) -> str:
    square = f"floor(round(CAST({name} / {privacy.GRID_DEGREES} AS numeric), 9))"
    middle = f"CAST(({square} + 0.5) * {privacy.GRID_DEGREES} AS double precision)"
    return f"CASE WHEN {name} IN (90, 180) THEN {name} ELSE {middle} END"


def _hidden_in_postgresql(name: str) -> str:
    tests = (f"{name} ~ $pattern${_as_posix(one)}$pattern$" for one in privacy.TELLING_PATTERNS)
    return f"CASE WHEN {' OR '.join(tests)} THEN '{_HIDDEN}' ELSE {name} END"


def _as_posix(pattern: re.Pattern[str]) -> str:
    """PostgreSQL spells a word's edge differently, and cannot ignore case in part of a pattern."""

    def in_any_case(group: re.Match[str]) -> str:
        return "(?:" + re.sub("[a-z]", lambda c: f"[{c[0]}{c[0].upper()}]", group[1]) + ")"

    text = re.sub(r"\(\?i:([a-z|]+)\)", in_any_case, pattern.pattern).replace(r"\b", r"\y")
    return "(?x)" * bool(pattern.flags & re.VERBOSE) + text
