"""Restores and copies. The target ends with all of the source, verified, or as it was."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace as changed
from pathlib import Path

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store import atomic_files, migrate, revisions, troubles
from mortdb.store.copying import catalog, filling, manifest, rows, snapshots
from mortdb.store.copying.catalog import execute, quote
from mortdb.store.copying.snapshots import Copied
from mortdb.store.engine import open_sqlite
from mortdb.store.location import Location, locate
from mortdb.store.session import Store

# A new database has rows in these, and in the code lists. A lab adds to them only by a load.
_SEEDED = ("species", "id_counter", "change_mark", "checkpoint", revisions.VERSION_TABLE)
_WHICH_DATABASE = "SELECT pg_postmaster_start_time(), current_database(), current_schema()"
_SAFETY_LABEL = "replaced"


def restore(backup: Path, target: Location, *, replace: bool) -> Copied:
    _require_sqlite(backup)
    source = locate(backup)
    with Store(source).in_any_format("read") as connection:
        refusal = (
            f"{backup} has been changed or damaged since it was made ({{}}). Nothing was "
            "restored. Use another backup, or take it as it is with: mortdb copy"
        )
        recorded = manifest.read(connection)
        if recorded and recorded.structure:
            rows.require_same(recorded.structure, manifest.structure_of(connection), refusal)
        if recorded and recorded.statements:
            held = manifest.of_definitions(recorded.tables | recorded.views)
            rows.require_same(recorded.statements, held, refusal)
        snapshots.format_of(connection, source)
        if recorded:
            rows.require_same(
                recorded.sums, rows.sums(connection, catalog.tables(connection)), refusal
            )
            notice = f"The backup was made at {recorded.made_at}, and matches its checksums."
        else:
            notice = f"{backup} records no checksums, so it was taken as it is."
        done = _transfer(connection, source, target, replace=replace)
    return changed(done, notices=[notice, *done.notices])


def _require_sqlite(backup: Path) -> None:
    try:
        with backup.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise MortdbError(f"Cannot read {backup}: {error.strerror}.") from error
    if start.startswith(b"PGDMP"):
        raise MortdbError(f"{backup} is from pg_dump. Give it to pg_restore, then: mortdb upgrade")
    if start != b"SQLite format 3\0":
        raise MortdbError(f"{backup} is not a backup that mortdb made. Nothing was changed.")


def copy(source: Location, target: Location, *, replace: bool) -> Copied:
    with Store(source).in_any_format("read") as connection:
        return _transfer(connection, source, target, replace=replace)


def _transfer(
    source: sa.Connection, origin: Location, target: Location, *, replace: bool
) -> Copied:
    _require_distinct(source, origin, target)
    with _in_the_newest_format(source, origin) as (connection, location, notices):
        if (path := target.path) is not None and (not path.exists() or _is_damaged(path)):
            done = _as_a_new_file(connection, location, path, replace=replace)
        else:
            done = _in_place(connection, target, replace=replace)
    return changed(done, location=str(target), notices=notices + done.notices)


def _require_distinct(source: sa.Connection, origin: Location, target: Location) -> None:
    if origin.path is None and target.path is None:
        with Store(target).in_any_format("read") as other:
            is_same = (
                execute(source, _WHICH_DATABASE).one() == execute(other, _WHICH_DATABASE).one()
            )
    else:
        paths = origin.path, target.path
        is_same = bool(paths[0] and paths[1] and paths[1].exists() and paths[1].samefile(paths[0]))
    if is_same:
        raise MortdbError(f"{target} is both the source and the target. Nothing was changed.")


@contextmanager
def _in_the_newest_format(
    source: sa.Connection, origin: Location
) -> Iterator[tuple[sa.Connection, Location, list[str]]]:
    revision, newest = snapshots.format_of(source, origin), revisions.known_revisions()[-1]
    if revision == newest:
        yield source, origin, []
        return
    with atomic_files.beside(Path(tempfile.gettempdir(), "upgraded")) as folder:
        folder.mkdir(0o700)
        path = folder / "older.sqlite"
        notices = snapshots.write(source, origin, path, as_backup=True).notices
        migrate.upgrade(staged := locate(path), backup=False)
        notices.append(
            f"The copy was upgraded from format {revision} to {newest}. Run: mortdb check"
        )
        with Store(staged).reading() as connection:
            yield connection, staged, notices


def _is_damaged(path: Path) -> bool:
    try:
        with closing(open_sqlite(path)) as connection:
            return bool(connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok")
    except sqlite3.Error as error:
        return troubles.is_damage(error)
    except UnicodeDecodeError:
        return True


def _as_a_new_file(source: sa.Connection, origin: Location, path: Path, *, replace: bool) -> Copied:
    if (is_damaged := path.exists()) and not replace:
        raise MortdbError(
            f"{path} is damaged, or is no database. It was not changed. Choose another name, or "
            "add --replace, which keeps a copy of it."
        )
    kept = snapshots.named(locate(path), "damaged")
    with atomic_files.beside(path := path.resolve()) as scratch:
        done = snapshots.write(source, origin, scratch, as_backup=False)
        if is_damaged:
            with atomic_files.beside(kept) as copy:
                atomic_files.put_in_place(Path(shutil.copy2(path, copy)), kept)
        elif path.exists():
            raise MortdbError(f"Something else has just made {path}. It was not changed.")
        # SQLite would play the old file's journal into the new.
        for ending in ("-journal", "-wal"):
            if (journal := Path(f"{path}{ending}")).exists():
                shutil.move(journal, f"{kept}{ending}")
        atomic_files.put_in_place(scratch, path)
    return changed(done, safety_copy=kept if is_damaged else None)


def _in_place(source: sa.Connection, target: Location, *, replace: bool) -> Copied:
    """In one transaction, so that other users of the database see the old rows or the new."""
    safety = None
    with Store(target).in_any_format("migrate") as connection:
        revision = revisions.stored_revision(connection, target)
        if revision and _holds_data(connection):
            if not replace:
                raise MortdbError(
                    f"{target} holds data. It was not changed. Name a new database, or add "
                    "--replace, which keeps a copy of what is there."
                )
            # The writers' lock is held, so this is exactly what is about to be replaced.
            safety = snapshots.named(target, _SAFETY_LABEL)
            snapshots.back_up(target, safety)
        if revision != revisions.known_revisions()[-1]:
            migrate.migrate(connection)
        sums, notices = filling.fill(source, connection)
        if target.path is not None:
            manifest.write(connection, None)
    return Copied(str(target), sums, notices, safety)


def _holds_data(connection: sa.Connection) -> bool:
    return any(
        execute(connection, f"SELECT 1 FROM {quote(name)} LIMIT 1").first()
        for name in catalog.tables(connection)
        if name not in _SEEDED and not name.startswith("code_")
    )
