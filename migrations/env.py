"""Runs revisions on the connection that mortdb passes in.

From Alembic's own command line there is none. A scratch database at the newest revision is used
instead, for `alembic revision --autogenerate` to compare with the declarations.
"""

import warnings
from typing import Any, Literal

import sqlalchemy as sa
from alembic import context
from alembic.migration import MigrationContext
from alembic.operations import Operations

from mortdb.schema import metadata
from mortdb.schema.tables import UtcInstant
from mortdb.schema.views import digest


def plain_types(kind: str, item: Any, _: Any) -> str | Literal[False]:
    """A released revision must not change when mortdb does, so it names no type of mortdb's."""
    if kind == "type" and isinstance(item, UtcInstant):
        return "sa.DateTime()"
    if kind == "type" and isinstance(item, sa.Time):
        return "sa.Time()"
    return False


def run_revisions(connection: sa.Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=metadata,
        render_as_batch=True,
        render_item=plain_types,
        template_args={"views_digest": digest()},
    )
    context.run_migrations()


def run_on_scratch_database() -> None:
    command = getattr(context.config.cmd_opts, "cmd", [None])[0]
    if getattr(command, "__name__", "") not in ("revision", "check"):
        raise SystemExit("Databases are changed by `mortdb upgrade`, which backs them up first.")
    with sa.create_engine("sqlite://").begin() as connection:
        scratch = MigrationContext.configure(connection)
        with Operations.context(scratch):
            for revision in reversed(list(context.script.walk_revisions())):
                revision.module.upgrade()
        scratch.stamp(context.script, "heads")
        run_revisions(connection)


with warnings.catch_warnings():
    # Alembic cannot see these on SQLite; tests/store/test_migrations.py fails if one is lost.
    warnings.filterwarnings("ignore", ".*expression-based index")
    if "connection" in context.config.attributes:
        run_revisions(context.config.attributes["connection"])
    else:
        run_on_scratch_database()
