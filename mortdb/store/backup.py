"""The backup before an upgrade, by each database's own means, so that an earlier release can
use it."""

import itertools
import os
import shutil
import sqlite3
import subprocess
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.store import atomic_files
from mortdb.store.engine import open_sqlite
from mortdb.store.location import Location
from mortdb.store.session import Store
from mortdb.store.stepping import stepping

# Roughly, since a dump has no indexes and is compressed.
_DUMPED_SHARE = 0.08
_BETWEEN_REPORTS_S = 0.5
_REMEDY = (
    "Nothing was changed. Put that right and check the disk's free space, or make a backup "
    "yourself and add --no-backup."
)


def back_up(location: Location, label: str) -> Path:
    """Copy a SQLite file beside itself, or dump PostgreSQL into the current folder."""
    if (path := location.path) is not None:
        target = unused(path.parent, f"{path.stem}.{label}", path.suffix)
    else:
        target = unused(Path.cwd(), f"{Path(location.url.database or 'db').name}.{label}", ".dump")
    with progress.working("backup") as reached, atomic_files.beside(target) as scratch:
        try:
            if path is not None:
                report = _by_size(scratch, path.stat().st_size, reached)
                with closing(open_sqlite(path)) as source, stepping(source, lambda _: report()):
                    source.execute("VACUUM INTO ?", [str(scratch)])
            else:
                _dump(location, scratch, reached)
        except (sqlite3.Error, OSError) as error:
            raise MortdbError(f"The backup to {target} failed: {error}. {_REMEDY}") from error
        atomic_files.put_in_place(scratch, target)
    return target


def unused(folder: Path, stem: str, suffix: str) -> Path:
    names = (f"{stem}{f'-{n}' if n > 1 else ''}{suffix}" for n in itertools.count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def _by_size(growing: Path, expected: float, reached: progress.Reached) -> Callable[[], None]:
    return lambda: reached(growing.stat().st_size / expected if growing.exists() else 0)


def _dump(location: Location, target: Path, reached: progress.Reached) -> None:
    program = shutil.which("pg_dump")
    if program is None:
        raise OSError("pg_dump is not on the PATH")
    url = location.url
    # The password goes by environment, since other users can read a command line.
    password = url.password or url.query.get("password")
    public = url._replace(drivername="postgresql", password=None)
    address = public.difference_update_query(["password"]).render_as_string()
    with Store(location).in_any_format("read") as connection:
        size = connection.exec_driver_sql(
            "SELECT pg_database_size(current_database())"
        ).scalar_one()
    report = _by_size(target, _DUMPED_SHARE * size, reached)
    with subprocess.Popen(
        [program, "--format=custom", "--no-password", f"--file={target}", f"--dbname={address}"],
        env=os.environ | ({"PGPASSWORD": str(password)} if password else {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as dumping:
        said = None
        try:
            while said is None:
                report()
                with suppress(subprocess.TimeoutExpired):
                    said, _ = dumping.communicate(timeout=_BETWEEN_REPORTS_S)
        finally:
            dumping.kill()
    if dumping.returncode:
        raise OSError(" ".join(said.split()))
