"""Writes a verified SQLite file of any database, in whichever format that is in."""

import datetime as dt
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.progress import Reached
from mortdb.schema import metadata
from mortdb.store import atomic_files, audit, revisions
from mortdb.store.backup import unused
from mortdb.store.copying import catalog, deferred, manifest, pages, rows
from mortdb.store.copying.deferred import End
from mortdb.store.copying.rows import Sum
from mortdb.store.location import Location, locate
from mortdb.store.session import Store


@dataclass(frozen=True)
class Copied:
    """`tables` has each table's rows and checksum, and every table was found the same at both
    ends. A large table's checksum is worked out when it is first asked for."""

    location: str
    tables: dict[str, Sum]
    notices: list[str] = field(default_factory=list)
    safety_copy: Path | None = None


def format_of(connection: sa.Connection, location: Location) -> str:
    if (revision := revisions.stored_revision(connection, location)) is None:
        raise revisions.missing(location)
    return revision


def write(
    source: sa.Connection, location: Location, path: Path, reached: Reached, *, as_backup: bool
) -> tuple[Copied, str | None]:
    """Also returns the new file's digest."""
    revision, made_at = format_of(source, location), f"{audit.now():%Y-%m-%d %H:%M:%S} UTC"
    path.touch(0o600 if as_backup else 0o666, exist_ok=False)
    notices, made, views = list[str](), dict[str, str](), dict[str, str]()
    store = Store(locate(path))
    if location.path is not None:
        shutil.copymode(location.path, path)
        path.chmod(path.stat().st_mode | 0o600)
        cloning, comparing = progress.parts(reached, 6, 1)
        pages.clone(source, path, cloning)
        with store.in_any_format("read") as target:
            sums = _compared(source, target, comparing)
        if earlier := manifest.read(source):
            made, views = earlier.tables, earlier.views
    with store.in_any_format("migrate") as target:
        if location.path is None:
            from mortdb.store import migrate
            from mortdb.store.copying import filling

            is_newest = revision == revisions.known_revisions()[-1]
            migrate.migrate(target, None if is_newest else revision)
            sums, notices = filling.fill(source, target, reached)
            made, views = _own_tables(source), catalog.own_views(source)
        structure, statements = manifest.structure_of(target), manifest.of_definitions(made | views)
        recorded = manifest.Manifest(made_at, sums, made, views, structure, statements)
        manifest.write(target, recorded if as_backup else None)
    with store.in_any_format("read") as target:
        digest = pages.unshared_digest(target)
    if as_backup and digest:
        with store.in_any_format("write") as target:
            manifest.seal(target, digest)
        notices = [notice for notice in notices if not notice.startswith("Your view")]
    return Copied(str(path), sums, notices), digest


def _compared(source: sa.Connection, clone: sa.Connection, reached: Reached) -> dict[str, Sum]:
    if (digest := pages.digest(source)) and digest == pages.unshared_digest(clone):
        large = [name for name in catalog.tables(clone) if rows.count(clone, name) > rows.LARGE]
        return rows.sums(clone, reached, large)
    given, found = map(rows.sums, (source, clone), progress.parts(reached, 1, 1))
    rows.require_same(given, found, rows.UNLIKE)
    return given


def _own_tables(source: sa.Connection) -> dict[str, str]:
    return {
        name: catalog.creating(name, table, "postgresql")
        for name, table in catalog.tables(source).items()
        if name not in (*metadata.tables, revisions.VERSION_TABLE)
    }


def named(location: Location, label: str, folder: Path | None = None) -> Path:
    """An unused name with the time in it: by default beside the file, or in the current folder."""
    path, now = location.path, dt.datetime.now(dt.UTC)
    stem = path.stem if path else Path(location.url.database or "db").name
    folder = folder or (path.parent if path else Path.cwd())
    return unused(folder, f"{stem}.{label}-{now:%Y%m%d-%H%M%S}", ".sqlite")


def back_up(location: Location, out: Path | None = None, *, overwrite: bool = False) -> Copied:
    with progress.working("backup") as reached:
        return keep(location, out, reached, overwrite=overwrite)


def keep(location: Location, out: Path | None, reached: Reached, *, overwrite: bool) -> Copied:
    store = Store(location)
    path = named(location, "backup", out) if out is None or out.is_dir() else out
    path = path.resolve()
    _require_free(location, path, overwrite=overwrite)
    with atomic_files.beside(path) as scratch:
        with store.in_any_format("read") as source:
            done, digest = write(source, location, scratch, reached, as_backup=True)
            ends = End(locate(path), digest), End(location, pages.digest(source))
        _require_free(location, path, overwrite=overwrite)
        atomic_files.put_in_place(scratch, path)
    return Copied(str(path), deferred.of(done.tables, *ends), done.notices)


def _require_free(location: Location, path: Path, *, overwrite: bool) -> None:
    if not path.exists():
        return
    if location.path is not None and path.samefile(location.path):
        raise MortdbError(f"{path} is the database itself. Choose another name for its backup.")
    try:
        with Store(locate(path)).in_any_format("read") as connection:
            is_a_backup = manifest.read(connection) is not None
    except MortdbError:
        is_a_backup = False
    if not is_a_backup:
        raise MortdbError(f"{path} exists and is not a backup. Choose another name.")
    if not overwrite:
        raise MortdbError(f"{path} is an earlier backup. Choose another name, or add --overwrite.")
