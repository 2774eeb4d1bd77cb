"""Makes a database's views again, for a new format or for the lab's own columns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.schema import own_columns
from mortdb.schema.own_columns import OwnField
from mortdb.schema.views import views
from mortdb.schema.views.own import HOLDERS
from mortdb.store import troubles
from mortdb.store.engine import execute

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


@contextmanager
def made_again(connection: sa.Connection, *, with_ours: bool = True) -> Iterator[None]:
    """Sets every view and SQLite trigger aside meanwhile. The lab's own are then put back."""
    dialect = connection.dialect.name
    held = connection.execute(sa.text(_SET_ASIDE[dialect])).all()
    grants = connection.execute(sa.text(_VIEW_GRANTS)).all() if dialect == "postgresql" else []
    quote = connection.dialect.identifier_preparer.quote
    for kind, name, _ in reversed(held):
        execute(connection, f"DROP {kind} {quote(name)}")
    yield
    made = views(dialect, own_columns.declared(connection)) if with_ours else ()
    ours = {view.name: view.select for view in made}
    for name, select in ours.items():
        execute(connection, f"CREATE VIEW {name} AS {select}")
    for kind, name, definition in held:
        if name not in ours:
            _restore(connection, f"{kind} {name}", definition)
    for _, grant in grants:
        execute(connection, grant)


def _restore(connection: sa.Connection, what: str, definition: str) -> None:
    """Put back a view or trigger that the lab made for itself."""
    try:
        execute(connection, definition)
    except sa.exc.DBAPIError as error:
        if troubles.is_trouble(error):
            raise
        raise MortdbError(
            f"Nothing was changed: your {what} does not fit the new format or columns "
            f"({error.orig}). Save its definition, drop it, then try again."
        ) from error


def show_own_columns(connection: sa.Connection, before: Sequence[OwnField]) -> None:
    """After the declarations may have changed from those `before`."""
    dialect, now = connection.dialect.name, own_columns.declared(connection)
    was, shapes = ([(one.name, one.record, one.kind) for one in some] for some in (before, now))
    if was == shapes:
        return
    try:
        # PostgreSQL can add columns to a view that others use, but cannot take any away.
        if dialect == "postgresql" and shapes[: len(was)] != was:
            with made_again(connection):
                return
        for view in (view for view in views(dialect, now) if view.name in HOLDERS):
            if dialect == "sqlite":
                execute(connection, f"DROP VIEW IF EXISTS {view.name}")
            creating = "CREATE" if dialect == "sqlite" else "CREATE OR REPLACE"
            execute(connection, f"{creating} VIEW {view.name} AS {view.select}")
    except sa.exc.DBAPIError as error:
        if troubles.is_trouble(error):
            raise
        raise MortdbError(
            f"The views could not be given the lab's own columns ({error.orig}). Nothing was "
            "changed. Only the user who owns the database's views can declare a column."
        ) from error
