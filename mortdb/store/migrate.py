"""Creates and upgrades databases. Nothing else changes their structure."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from mortdb.errors import MortdbError
from mortdb.schema.views import views
from mortdb.store import revisions, troubles
from mortdb.store.backup import back_up
from mortdb.store.location import Location
from mortdb.store.marks import triggers
from mortdb.store.session import Store

_SET_ASIDE = {
    "sqlite": """
        SELECT type, name, sql FROM sqlite_master WHERE type IN ('view', 'trigger')
        ORDER BY type DESC, rowid""",
    "postgresql": """
        SELECT 'view', relname, format('CREATE VIEW %I AS %s', relname, pg_get_viewdef(oid))
        FROM pg_class WHERE relkind = 'v' AND relnamespace = current_schema()::regnamespace
            AND oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e')
        ORDER BY oid""",
}
_VIEW_GRANTS = """
    SELECT relname, format('GRANT %s ON %I TO %s', privilege_type, relname,
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
    FROM pg_class, aclexplode(relacl)
    WHERE relkind = 'v' AND relnamespace = current_schema()::regnamespace"""


@dataclass(frozen=True)
class Upgrade:
    """Format numbers before and after, and the backup if one was made. `revised` has a line for
    each latest run whose analysis has been revised since it was made."""

    before: str
    after: str
    backup: Path | None = None
    revised: tuple[str, ...] = ()


def create(location: Location) -> None:
    made_file = location.path is not None and _make_file(location.path)
    try:
        with Store(location).in_any_format("migrate") as connection:
            if revisions.stored_revision(connection, location) is not None:
                revisions.require_current(connection, location)
                raise MortdbError(
                    f"{location} is already a mortdb database. It was not changed. "
                    "For a new one, give --db another name."
                )
            migrate(connection)
    except BaseException:
        if made_file and location.path is not None and location.path.stat().st_size == 0:
            location.path.unlink()
        raise


def _make_file(path: Path) -> bool:
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    except OSError as error:
        raise MortdbError(
            f"Cannot make {path}: {error.strerror}. Check that its folder exists and is writable."
        ) from error
    return True


def upgrade(location: Location, *, backup: bool = True) -> Upgrade:
    newest = revisions.known_revisions()[-1]
    with Store(location).in_any_format("migrate") as connection:
        before = revisions.stored_revision(connection, location)
        if before is None:
            raise revisions.missing(location)
        if before == newest:
            if triggers.unwatched(connection):
                triggers.install(connection)
            return Upgrade(before, newest)
        # The writers' lock is held, so the backup is exactly what is about to be migrated.
        copy = back_up(location, f"before-{newest}") if backup else None
        migrate(connection)
    return Upgrade(before, newest, copy)


def migrate(connection: sa.Connection, revision: str | None = None) -> None:
    """Run revisions inside the caller's "migrate" transaction, by default up to the newest.

    A view on a table stops it being rebuilt, and SQLite drops a rebuilt table's triggers, so both
    are set aside meanwhile.
    """
    dialect = connection.dialect.name
    triggers.remove(connection)
    held = connection.execute(sa.text(_SET_ASIDE[dialect])).all()
    grants = connection.execute(sa.text(_VIEW_GRANTS)).all() if dialect == "postgresql" else []
    quote = connection.dialect.identifier_preparer.quote
    for kind, name, _ in reversed(held):
        _execute(connection, f"DROP {kind} {quote(name)}")

    config = Config()
    config.set_main_option("script_location", str(revisions.migrations_folder()).replace("%", "%%"))
    config.attributes["connection"] = connection
    command.upgrade(config, revision or "head")

    ours = {view.name: view.select for view in views(dialect)} if revision is None else {}
    for name, select in ours.items():
        _execute(connection, f"CREATE VIEW {name} AS {select}")
    if revision is None:
        triggers.install(connection)
    for kind, name, definition in held:
        if name not in ours:
            _restore(connection, f"{kind} {name}", definition)
    for _, grant in grants:
        _execute(connection, grant)
    if dialect == "sqlite" and (broken := _execute(connection, "PRAGMA foreign_key_check").first()):
        raise MortdbError(
            f"The upgrade was undone: row {broken[1]} of table {broken[0]} refers to a row of "
            f"{broken[2]} that does not exist. Repair or remove it, then upgrade again."
        )


def _restore(connection: sa.Connection, what: str, definition: str) -> None:
    """Put back a view or trigger that the lab made for itself."""
    try:
        _execute(connection, definition)
    except sa.exc.DBAPIError as error:
        if troubles.is_trouble(error):
            raise
        raise MortdbError(
            f"The upgrade was undone: your {what} does not fit the new format "
            f"({error.orig}). Save its definition, drop it, then upgrade again."
        ) from error


def _execute(connection: sa.Connection, statement: str) -> sa.CursorResult[*tuple[Any, ...]]:
    return connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
