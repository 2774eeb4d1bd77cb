"""The backup before an upgrade, by each database's own means, so that an earlier release can
use it."""

import itertools
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from mortdb.errors import MortdbError
from mortdb.store import atomic_files
from mortdb.store.engine import open_sqlite
from mortdb.store.location import Location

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
    with atomic_files.beside(target) as scratch:
        try:
            if path is not None:
                with closing(open_sqlite(path)) as source:
                    source.execute("VACUUM INTO ?", [str(scratch)])
            else:
                _dump(location, scratch)
        except (sqlite3.Error, OSError) as error:
            raise MortdbError(f"The backup to {target} failed: {error}. {_REMEDY}") from error
        atomic_files.put_in_place(scratch, target)
    return target


def unused(folder: Path, stem: str, suffix: str) -> Path:
    names = (f"{stem}{f'-{n}' if n > 1 else ''}{suffix}" for n in itertools.count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def _dump(location: Location, target: Path) -> None:
    program = shutil.which("pg_dump")
    if program is None:
        raise OSError("pg_dump is not on the PATH")
    url = location.url
    # The password goes by environment, since other users can read a command line.
    password = url.password or url.query.get("password")
    public = url._replace(drivername="postgresql", password=None)
    address = public.difference_update_query(["password"]).render_as_string()
    done = subprocess.run(
        [program, "--format=custom", "--no-password", f"--file={target}", f"--dbname={address}"],
        env=os.environ | ({"PGPASSWORD": str(password)} if password else {}),
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise OSError(" ".join(done.stderr.split()))
