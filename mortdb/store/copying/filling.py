"""Gives one database the rows of another, inside the caller's transactions, and verifies them."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.progress import Reached
from mortdb.schema import own_columns
from mortdb.store import troubles, views
from mortdb.store.copying import catalog, manifest, moving
from mortdb.store.copying.catalog import Table, quote
from mortdb.store.copying.rows import Sum
from mortdb.store.engine import execute
from mortdb.store.marks import triggers
from mortdb.store.revisions import VERSION_TABLE
from mortdb.wording import listed

_TRIGGERS = {
    "sqlite": """SELECT printf('DROP TRIGGER "%w"', name), sql FROM sqlite_master
        WHERE type = 'trigger' ORDER BY rowid""",
    "postgresql": """SELECT format('ALTER TABLE %I DISABLE TRIGGER %I', relname, tgname),
            format('ALTER TABLE %I ENABLE TRIGGER %I', relname, tgname)
        FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
        WHERE NOT tgisinternal AND tgenabled = 'O'
            AND relnamespace = current_schema()::regnamespace""",
}


def fill(
    source: sa.Connection, target: sa.Connection, reached: Reached
) -> tuple[dict[str, Sum], list[str]]:
    """Both are in one format. The target keeps its rights, and whatever the source lacks."""
    is_postgresql = target.dialect.name == "postgresql"
    tables = catalog.tables(source, for_postgresql=is_postgresql)
    recorded = manifest.read(source) if is_postgresql else None
    is_newest = own_columns.own_column.name in tables and sa.inspect(target).has_table("catch")
    own = own_columns.declared(target) if is_newest else ()
    with _without_triggers(target):
        notices = _make_room(tables, target, recorded.tables if recorded else {})
        given = moving.move(source, target, tables, reached)
    if is_newest:
        views.show_own_columns(target, own)
    if "change_mark" in tables and triggers.unwatched(source):
        # The source has not seen all its changes, and the target's triggers would vouch for it.
        execute(target, "DELETE FROM checkpoint")
    if is_postgresql:
        execute(target, f"ANALYZE {', '.join(map(quote, tables))}")
    notices += _carry_views(
        catalog.own_views(source) | (recorded.views if recorded else {}), target
    )
    if missing := sorted(catalog.others(source) - catalog.others(target)):
        notices.append(f"Not copied, so make them again if you need them: {listed(missing, 999)}.")
    return given, notices


@contextmanager
def _without_triggers(target: sa.Connection) -> Iterator[None]:
    """A lab's trigger would take the copied rows for new ones. A failure rolls this back too."""
    triggers = execute(target, _TRIGGERS[target.dialect.name]).all()
    for stopping, _ in triggers:
        execute(target, stopping)
    yield
    for _, starting in triggers:
        execute(target, starting)


def _make_room(tables: dict[str, Table], target: sa.Connection, made: dict[str, str]) -> list[str]:
    dialect, held, notices = target.dialect.name, catalog.tables(target), []
    for name, table in tables.items():
        if name not in held:
            execute(target, made.get(name) or catalog.creating(name, table, dialect))
            notices.append(f"Your table {name} was copied with no constraint but its primary key.")
        for own in (own for own in table if own not in held.get(name, table)):
            kind = table[own].types[dialect]
            execute(target, f"ALTER TABLE {quote(name)} ADD COLUMN {quote(own)} {kind}")
    if kept := sorted(held.keys() - tables.keys()):
        notices.append(
            f"Not in the source, and left as they were: your tables {listed(kept, 999)}."
        )
    for name, table in tables.items():
        if blank := sorted(held.get(name, {}).keys() - table.keys()):
            notices.append(f"Not in the source, and now blank: {listed(blank)} of {name}.")
    # Every reader starts at the version. Emptying it first makes one that is under way finish,
    # and one that has only just begun fail, where it would otherwise see empty tables.
    names = [quote(name) for name in dict.fromkeys((VERSION_TABLE, *tables))]
    _empty(target, names)
    return notices


def _empty(target: sa.Connection, names: list[str]) -> None:
    if target.dialect.name == "sqlite":
        for name in names:
            execute(target, f"DELETE FROM {name}")
        return
    try:
        execute(target, f"TRUNCATE {', '.join(names)}")
    except sa.exc.NotSupportedError as error:
        raise MortdbError(
            f"A table of yours refers to one that would be replaced "
            f"({' '.join(str(error.orig).splitlines()[:2])}). Nothing was changed. Drop that "
            "foreign key, or use a new database."
        ) from error


def _carry_views(views: dict[str, str], target: sa.Connection) -> list[str]:
    held = catalog.own_views(target)
    waiting = {name: statement for name, statement in views.items() if name not in held}
    # One may use another that was made after it.
    while made := [name for name, statement in waiting.items() if _works(target, name, statement)]:
        waiting = {name: statement for name, statement in waiting.items() if name not in made}
    notices = [
        f"Your view {name} is not in this database's SQL. Rewrite it from: {' '.join(sql.split())}"
        for name, sql in waiting.items()
    ]
    if differing := [name for name in views if held.get(name, views[name]) != views[name]]:
        notices.append(f"Left as they were, though the source's differ: {listed(differing, 999)}.")
    return notices


def _works(target: sa.Connection, name: str, statement: str) -> bool:
    # By hand, since after a full disk SQLite may have no savepoint left to go back to.
    execute(target, "SAVEPOINT trying")
    try:
        execute(target, statement)
        # SQLite accepts a view without looking at what it uses.
        execute(target, f"SELECT * FROM {quote(name)} LIMIT 0").close()
    except sa.exc.DBAPIError as error:
        if troubles.is_trouble(error):
            raise
        execute(target, "ROLLBACK TO trying")
        return False
    return True
