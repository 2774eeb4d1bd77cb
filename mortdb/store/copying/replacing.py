"""Restores and copies. The target ends with all of the source, verified, or as it was."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace as changed
from pathlib import Path

import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.progress import Reached
from mortdb.store import atomic_files, migrate, revisions, troubles
from mortdb.store.copying import catalog, deferred, filling, manifest, pages, rows, snapshots
from mortdb.store.copying.catalog import quote
from mortdb.store.copying.deferred import End
from mortdb.store.copying.snapshots import Copied
from mortdb.store.engine import execute, open_sqlite
from mortdb.store.location import Location, locate
from mortdb.store.session import Store

# A new database has rows in these, and in the code lists. A lab adds to them only by a load.
_SEEDED = ("species", "id_counter", "change_mark", "checkpoint", revisions.VERSION_TABLE)
_WHICH_DATABASE = "SELECT pg_postmaster_start_time(), current_database(), current_schema()"
_SAFETY_LABEL = "replaced"


def restore(backup: Path, target: Location, *, replace: bool) -> Copied:
    _require_sqlite(backup)
    source = locate(backup)
    with progress.working("restore") as reached, Store(source).in_any_format("read") as connection:
        if not (recorded := manifest.read(connection)):
            notice = f"{backup} records no checksums, so it was taken as it is."
        else:
            if not manifest.is_sealed(connection):
                checking, reached = progress.parts(reached, 2, 1)
                _require_same_rows(connection, source, recorded, checking)
            notice = f"The backup was made at {recorded.made_at}, and matches its checksums."
        done = _transfer(connection, source, target, reached, replace=replace)
    return changed(done, notices=[notice, *done.notices])


def _require_same_rows(
    connection: sa.Connection, backup: Location, recorded: manifest.Manifest, reached: Reached
) -> None:
    """An older backup has no seal, and a checksum of every table. So has one of a small database,
    which may therefore be restored though its bytes have moved."""
    refusal = (
        f"{backup} has been changed or damaged since it was made ({{}}). Nothing was "
        "restored. Use another backup, or take it as it is with: mortdb copy"
    )
    if recorded.structure:
        rows.require_same(recorded.structure, manifest.structure_of(connection), refusal)
    if recorded.statements:
        held = manifest.of_definitions(recorded.tables | recorded.views)
        rows.require_same(recorded.statements, held, refusal)
    snapshots.format_of(connection, backup)
    unsummed = [name for name, one in recorded.sums.items() if not one.checksum]
    rows.require_same(recorded.sums, rows.sums(connection, reached, unsummed), refusal)
    if unsummed:
        raise MortdbError(refusal.replace("{}", "the file does not match its checksum"))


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
    with progress.working("copy") as reached, Store(source).in_any_format("read") as connection:
        return _transfer(connection, source, target, reached, replace=replace)


def _transfer(
    source: sa.Connection, origin: Location, target: Location, reached: Reached, *, replace: bool
) -> Copied:
    _require_distinct(source, origin, target)
    with _in_the_newest_format(source, origin, reached) as (connection, location, notices, rest):
        before = pages.digest(connection)
        if (path := target.path) is not None and (not path.exists() or _is_damaged(path)):
            done, digest = _as_a_new_file(connection, location, path, rest, replace=replace)
        else:
            done, digest = _in_place(connection, target, rest, replace=replace), _digest(target)
        tables = deferred.of(done.tables, End(location, before), End(target, digest))
    return changed(done, location=str(target), tables=tables, notices=notices + done.notices)


def _digest(target: Location) -> str | None:
    """The copy has been committed by now, so nothing here may call it a failure."""
    if target.path is not None:
        with suppress(MortdbError), Store(target).in_any_format("read") as connection:
            return pages.digest(connection)
    return None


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
    source: sa.Connection, origin: Location, reached: Reached
) -> Iterator[tuple[sa.Connection, Location, list[str], Reached]]:
    revision, newest = snapshots.format_of(source, origin), revisions.known_revisions()[-1]
    if revision == newest:
        yield source, origin, [], reached
        return
    with atomic_files.beside(Path(tempfile.gettempdir(), "upgraded")) as folder:
        folder.mkdir(0o700)
        path = folder / "older.sqlite"
        staging, rest = progress.parts(reached, 1, 1)
        notices = snapshots.write(source, origin, path, staging, as_backup=True)[0].notices
        migrate.upgrade(staged := locate(path), backup=False)
        notices.append(
            f"The copy was upgraded from format {revision} to {newest}. Run: mortdb check"
        )
        with Store(staged).reading() as connection:
            yield connection, staged, notices, rest


def _is_damaged(path: Path) -> bool:
    try:
        with closing(open_sqlite(path)) as connection:
            return bool(connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok")
    except sqlite3.Error as error:
        return troubles.is_damage(error)
    except UnicodeDecodeError:
        return True


def _as_a_new_file(
    source: sa.Connection, origin: Location, path: Path, reached: Reached, *, replace: bool
) -> tuple[Copied, str | None]:
    if (is_damaged := path.exists()) and not replace:
        raise MortdbError(
            f"{path} is damaged, or is no database. It was not changed. Choose another name, or "
            "add --replace, which keeps a copy of it."
        )
    kept = snapshots.named(locate(path), "damaged")
    with atomic_files.beside(path := path.resolve()) as scratch:
        done, digest = snapshots.write(source, origin, scratch, reached, as_backup=False)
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
    return changed(done, safety_copy=kept if is_damaged else None), digest


def _in_place(
    source: sa.Connection, target: Location, reached: Reached, *, replace: bool
) -> Copied:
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
            keeping, reached = progress.parts(reached, 1, 2)
            snapshots.keep(target, safety, keeping, overwrite=False)
        if revision != revisions.known_revisions()[-1]:
            migrate.migrate(connection)
        sums, notices = filling.fill(source, connection, reached)
        if target.path is not None:
            manifest.write(connection, None)
    return Copied(str(target), sums, notices, safety)


def _holds_data(connection: sa.Connection) -> bool:
    return any(
        execute(connection, f"SELECT 1 FROM {quote(name)} LIMIT 1").first()
        for name in catalog.tables(connection)
        if name not in _SEEDED and not name.startswith("code_")
    )
