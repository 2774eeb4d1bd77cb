"""Makes the triggers that keep the change marks, and reads the marks that they vouch for."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from mortdb.schema.runs import change_mark
from mortdb.schema.views import marks
from mortdb.schema.views.marks import PREFIX
from mortdb.store.engine import execute

_HELD = {
    "sqlite": f"""SELECT tbl_name, name FROM sqlite_master
        WHERE type = 'trigger' AND substr(name, 1, {len(PREFIX)}) = '{PREFIX}'""",
    "postgresql": f"""SELECT relname, tgname FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
        WHERE starts_with(tgname, '{PREFIX}') AND tgenabled IN ('O', 'A')
            AND relnamespace = current_schema()::regnamespace""",
}
_ROWS_WORTH_A_PAUSE = 2_000


def remove(connection: sa.Connection) -> None:
    if connection.dialect.name == "postgresql":
        execute(connection, f"DROP FUNCTION IF EXISTS {PREFIX} CASCADE")
        return
    for _, name in connection.exec_driver_sql(_HELD["sqlite"]).all():
        execute(connection, f"DROP TRIGGER {connection.dialect.identifier_preparer.quote(name)}")


def install(connection: sa.Connection) -> None:
    """Anything may have changed while there were no triggers, so every mark moves."""
    remove(connection)
    statements = [
        sql for own in marks.triggers(connection.dialect.name).values() for sql in own.values()
    ]
    if connection.dialect.name == "postgresql":
        schema = connection.scalar(sa.text("SELECT quote_ident(current_schema())"))
        statements = [";".join([marks.postgresql_function(schema), *statements])]
    for statement in statements:
        execute(connection, statement)
    names = (*marks.marked_tables(), marks.AGED_RECAPTURES)
    connection.execute(change_mark.delete())
    connection.execute(
        change_mark.insert(), [{"name": name, "mark": secrets.randbits(63)} for name in names]
    )


def unwatched(connection: sa.Connection) -> set[str]:
    """The tables that have lost a trigger, as they do when another program rebuilds them."""
    dialect = connection.dialect.name
    held = set(map(tuple, connection.exec_driver_sql(_HELD[dialect]).all()))
    return {
        table
        for table, own in marks.triggers(dialect).items()
        if any((table, name) not in held for name in own)
    }


def current(connection: sa.Connection) -> dict[str, int]:
    """A table's triggers can move other marks too, so none is trusted if any trigger is lost."""
    return {} if unwatched(connection) else dict(connection.execute(change_mark.select()).all())


@contextmanager
def inserting(connection: sa.Connection, table: str, rows: int) -> Iterator[None]:
    """SQLite's triggers fire for each row, so one is set aside for a large insert. If that fails,
    rolling back restores it."""
    name = f"{PREFIX}_{table}_insert"
    definition = (
        rows >= _ROWS_WORTH_A_PAUSE
        and connection.dialect.name == "sqlite"
        and table not in marks.ALSO_MOVED
        and connection.scalar(sa.text(f"SELECT sql FROM sqlite_master WHERE name = '{name}'"))
    )
    if definition:
        execute(connection, f"DROP TRIGGER {name}")
    yield
    if definition:
        execute(connection, definition)
        execute(connection, f"UPDATE change_mark SET mark = random() WHERE name = '{table}'")
