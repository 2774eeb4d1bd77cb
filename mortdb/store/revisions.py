"""Which format a database is in. Alembic is not imported here, so that commands start quickly."""

import functools
from pathlib import Path

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store.location import Location

VERSION_TABLE = "alembic_version"
# Every revision has this table, and another program that uses Alembic will not.
_MARKER_TABLE = "source_row"


@functools.cache
def migrations_folder() -> Path:
    """A wheel carries the migrations inside the package; an editable install, beside it."""
    package = Path(__file__).resolve().parent.parent
    packaged = package / "_migrations"
    return packaged if packaged.is_dir() else package.parent / "migrations"


def known_revisions() -> list[str]:
    """Oldest first. A revision's id is the number that its file name starts with."""
    return list(_revisions_in(migrations_folder()))


@functools.cache
def _revisions_in(folder: Path) -> list[str]:
    return sorted(file.name[:4] for file in (folder / "versions").glob("[0-9][0-9][0-9][0-9]_*.py"))


def stored_revision(connection: sa.Connection, location: Location) -> str | None:
    """None for an empty database. One that this release cannot work with is refused."""
    tables = sa.inspect(connection).get_table_names()
    if not tables:
        return None
    revision = None
    if VERSION_TABLE in tables and _MARKER_TABLE in tables:
        revision = connection.scalar(sa.text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if revision is None:
        raise MortdbError(
            f"{location} holds other tables and is not a mortdb database. It was not changed. "
            "Check --db."
        )
    if revision not in known_revisions():
        raise MortdbError(
            f"{location} was written by a newer release of mortdb (format {revision}; this one "
            f"reads up to {known_revisions()[-1]}). It was not changed. Install a newer mortdb."
        )
    return str(revision)


def missing(location: Location) -> MortdbError:
    return MortdbError(
        f"There is no mortdb database at {location}. Check --db and MORTDB_DB, "
        "or make one with: mortdb init"
    )


def require_current(connection: sa.Connection, location: Location) -> None:
    revision, newest = stored_revision(connection, location), known_revisions()[-1]
    if revision is None:
        raise missing(location)
    if revision != newest:
        raise MortdbError(
            f"{location} is in an older format ({revision}; this release uses {newest}). "
            "Run: mortdb upgrade"
        )
