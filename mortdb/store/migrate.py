"""Creates and upgrades databases. Nothing else changes their structure."""

from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from mortdb.errors import MortdbError
from mortdb.store import revisions, views
from mortdb.store.backup import back_up
from mortdb.store.engine import execute
from mortdb.store.location import Location
from mortdb.store.marks import triggers
from mortdb.store.session import Store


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
            _require_unicode(connection, location)
            migrate(connection)
    except BaseException:
        if made_file and location.path is not None and location.path.stat().st_size == 0:
            location.path.unlink()
        raise


def _require_unicode(connection: sa.Connection, location: Location) -> None:
    if location.path is not None:
        return
    if (held := execute(connection, "SHOW server_encoding").scalar()) != "UTF8":
        raise MortdbError(
            f"{location} has the encoding {held}, which cannot hold every "
            "name. Nothing was created. "
            "Make a database with: createdb --encoding UTF8 --template template0 NAME"
        )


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
    config = Config()
    config.set_main_option("script_location", str(revisions.migrations_folder()).replace("%", "%%"))
    config.attributes["connection"] = connection
    triggers.remove(connection)
    with views.made_again(connection, with_ours=revision is None):
        command.upgrade(config, revision or "head")
        if revision is None:
            triggers.install(connection)
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite and (broken := execute(connection, "PRAGMA foreign_key_check").first()):
        raise MortdbError(
            f"The upgrade was undone: row {broken[1]} of table {broken[0]} refers to a row of "
            f"{broken[2]} that does not exist. Repair or remove it, then upgrade again."
        )
