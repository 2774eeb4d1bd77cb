"""Writes many rows at once, and gives out their ids."""

import functools
import itertools
import math
import operator
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any

import sqlalchemy as sa

from mortdb.schema.own_columns import VALUES, packed, unpacked
from mortdb.store.marks import triggers

Values = Mapping[str, Any]

_ROWS_THAT_CHANGE_A_PLAN = 1_000
_VALUES_A_STATEMENT = 900
_ROWS_AT_A_TIME = 5_000
_KEYS_A_QUERY = 5_000
_STREAMS = itertools.count()


def next_id(connection: sa.Connection, table: sa.Table) -> int:
    """The first free id. It stays free until this transaction ends, because writers take turns."""
    # As plain text, since a small load asks so often that compiling it took a sixth of its time.
    given = f"SELECT last_id FROM id_counter WHERE table_name = '{table.name}'"
    found = connection.exec_driver_sql(f"SELECT ({given}), max(id) FROM {table.name}").one()
    return max(int(last or 0) for last in found) + 1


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
    if own := _own_among(table, names := set[str]().union(*rows)):
        rows, names = [packed(row, own) for row in rows], (names - own) | {VALUES}
    columns = [table.c[name] for name in sorted(names)]
    with triggers.inserting(connection, table.name, len(rows)):
        send(connection, table.name, columns, rows)
    connection.exec_driver_sql(
        "INSERT INTO id_counter (table_name, last_id) "
        f"VALUES ('{table.name}', {next_id(connection, table) - 1}) "
        "ON CONFLICT (table_name) DO UPDATE SET last_id = excluded.last_id"
    )


def _own_among(table: sa.Table, names: set[str]) -> set[str]:
    return names - set(table.c.keys()) if VALUES in table.c else set()


def _with_own_packed(
    connection: sa.Connection, table: sa.Table, changes: Mapping[int, Values]
) -> Mapping[int, Values]:
    """A record keeps those of the lab's own values that a change does not name."""
    if not (own := _own_among(table, set[str]().union(*changes.values()))):
        return changes
    found = select_in(connection, sa.select(table.c.id, table.c[VALUES]), table.c.id, changes)
    held = {key: unpacked({VALUES: text}) for key, text in found}
    return {key: packed(some | dict(changes[key]), {*own, *some}) for key, some in held.items()}


def update(connection: sa.Connection, table: sa.Table, changes: Mapping[int, Values]) -> None:
    """Set the given columns of each record, by id."""
    by_columns: dict[frozenset[str], list[Values]] = defaultdict(list)
    for record, values in _with_own_packed(connection, table, changes).items():
        by_columns[frozenset(values)].append({**values, "id": record})
    for names, rows in by_columns.items():
        quoted = [connection.dialect.identifier_preparer.quote(name) for name in sorted(names)]
        connection.exec_driver_sql(
            f"CREATE TEMP TABLE changed AS SELECT id, {', '.join(quoted)} FROM {table.name} LIMIT 0"
        )
        send(connection, "changed", [table.c[name] for name in ("id", *sorted(names))], rows)
        settings = ", ".join(f"{name} = changed.{name}" for name in quoted)
        connection.exec_driver_sql(
            f"UPDATE {table.name} SET {settings} FROM changed WHERE changed.id = {table.name}.id"
        )
        connection.exec_driver_sql("DROP TABLE changed")


def send(
    connection: sa.Connection, target: str, columns: list[sa.Column[Any]], rows: Sequence[Values]
) -> None:
    """Hand rows straight to the driver, which is several times faster than going by SQLAlchemy."""
    dialect = connection.dialect
    names = ", ".join(dialect.identifier_preparer.quote(column.name) for column in columns)
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        values = _for_driver(columns, dialect, rows[start : start + _ROWS_AT_A_TIME])
        if dialect.name == "sqlite":
            _send_to_sqlite(
                connection, f"INSERT INTO {target} ({names}) VALUES ", values, len(columns)
            )
        else:
            _send_to_postgresql(
                connection, f"COPY {target} ({names}) FROM STDIN", values, len(columns)
            )
    if dialect.name == "postgresql" and len(rows) >= _ROWS_THAT_CHANGE_A_PLAN:
        # Later queries in this transaction would otherwise be planned as for an empty table.
        connection.exec_driver_sql(f"ANALYZE {target}")


@contextmanager
def driver_errors(connection: sa.Connection, statement: str) -> Iterator[None]:
    """The driver's errors are raised as SQLAlchemy would raise them."""
    failure = connection.dialect.loaded_dbapi.Error
    try:
        yield
    except failure as error:
        raise sa.exc.DBAPIError.instance(statement, None, error, failure) from error


@contextmanager
def driver_cursor(connection: sa.Connection, statement: str) -> Iterator[Any]:
    with driver_errors(connection, statement), closing(connection.connection.cursor()) as cursor:
        yield cursor


def stream(connection: sa.Connection, query: str, size: int) -> Iterator[list[Any]]:
    """A query's rows as the driver gives them, `size` at a time, however many there are."""
    driver: Any = connection.connection.driver_connection
    failure = connection.dialect.loaded_dbapi.Error
    is_sqlite = connection.dialect.name == "sqlite"
    cursor = driver.cursor() if is_sqlite else driver.cursor(f"stream_{next(_STREAMS)}")

    def close(*_: object) -> None:
        with suppress(failure):
            cursor.close()

    # If the reader fails, an open cursor would hold SQLite's lock as long as the traceback lives.
    sa.event.listen(connection, "rollback", close)
    try:
        if not is_sqlite:
            # A cursor is otherwise planned to give its first tenth quickly.
            driver.execute("SET LOCAL cursor_tuple_fraction = 1")
        cursor.execute(query)
        while rows := cursor.fetchmany(size):
            yield rows
    except failure as error:
        raise sa.exc.DBAPIError.instance(query, None, error, failure) from error
    finally:
        close()


def _send_to_postgresql(
    connection: sa.Connection, statement: str, values: list[Any], width: int
) -> None:
    with driver_cursor(connection, statement) as cursor, cursor.copy(statement) as copy:
        for start in range(0, len(values), width):
            copy.write_row(values[start : start + width])


def _send_to_sqlite(connection: sa.Connection, start: str, values: list[Any], width: int) -> None:
    """Many rows a statement, since SQLite opens every index and parent table anew for each."""
    step = max(1, _VALUES_A_STATEMENT // width) * width
    whole = len(values) - len(values) % step
    for size, places in ((step, range(0, whole, step)), (len(values) - whole, [whole])):
        if size and places:
            marks = ", ".join([f"({', '.join('?' * width)})"] * (size // width))
            connection.exec_driver_sql(start + marks, [tuple(values[n : n + size]) for n in places])


def _for_driver(
    columns: list[sa.Column[Any]], dialect: sa.Dialect, rows: Sequence[Values]
) -> list[Any]:
    """Every row's values in turn."""
    names, values = [column.name for column in columns], list[Any]()
    for row in rows:
        values += map(row.get, names)
    for place, column in enumerate(columns):
        cells = slice(place, None, len(columns))
        if convert := _converter(column, dialect, values[cells]):
            values[cells] = [None if value is None else convert(value) for value in values[cells]]
    return values


def _converter(
    column: sa.Column[Any], dialect: sa.Dialect, values: list[Any]
) -> Callable[[Any], Any] | None:
    """SQLite would store a NumPy integer as a BLOB, and PostgreSQL would keep NaN as NaN."""
    if isinstance(column.type, sa.Integer):
        return None if set(map(type, values)) <= {int, type(None)} else operator.index
    if isinstance(column.type, sa.Double):
        return lambda value: None if math.isnan(value) else float(value)
    if isinstance(column.type, sa.LargeBinary):
        return None
    process = column.type.dialect_impl(dialect).bind_processor(dialect)
    return process and functools.cache(process)


def delete(connection: sa.Connection, table: sa.Table, ids: Collection[int]) -> None:
    """The highest ids go first, since a record may refer to an earlier one of its own table."""
    for some in _in_chunks(sorted(ids, reverse=True)):
        connection.execute(table.delete().where(table.c.id.in_(some)))


def select_in(
    connection: sa.Connection,
    query: sa.Select[*tuple[Any, ...]],
    column: sa.ColumnElement[Any],
    keys: Collection[Any],
) -> Iterator[sa.Row[*tuple[Any, ...]]]:
    """The query's rows whose column holds one of the keys, however many keys there are."""
    for some in _in_chunks(sorted(keys)):
        yield from connection.execute(query.where(column.in_(some))).all()


def _in_chunks(keys: list[Any]) -> Iterator[list[Any]]:
    return (keys[start : start + _KEYS_A_QUERY] for start in range(0, len(keys), _KEYS_A_QUERY))
