"""Copies and compares SQLite files page by page, which is many times quicker than by rows."""

import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.store.copying import file_digest
from mortdb.store.copying.catalog import MANIFEST
from mortdb.store.engine import execute, open_sqlite
from mortdb.store.stepping import stepping

_PAGES_A_STEP = 2_000
_CHECKING_STEPS_A_BYTE = 0.7
_LAYOUT = f"""SELECT file, page_size, page_count,
        coalesce((SELECT rootpage FROM sqlite_master WHERE name = '{MANIFEST}'), 0)
    FROM pragma_database_list, pragma_page_size, pragma_page_count WHERE name = 'main'"""


def clone(source: sa.Connection, path: Path, reached: progress.Reached) -> None:
    """To an empty file. It keeps everything that the lab has added."""
    driver: Any = source.connection.driver_connection
    copying, checking = progress.parts(reached, 1, 5)
    try:
        with closing(open_sqlite(path)) as target:
            driver.backup(
                target,
                pages=_PAGES_A_STEP,
                progress=lambda _, left, pages: copying(1 - left / max(pages, 1)),
            )
            # A source that another program put in WAL mode would leave its copy in two files.
            target.execute("PRAGMA journal_mode = DELETE")
            expected = _CHECKING_STEPS_A_BYTE * path.stat().st_size
            with stepping(target, lambda steps: checking(steps / expected)):
                (verdict,) = target.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise MortdbError(
            f"No sound copy could be made ({' '.join(verdict.split())}). Nothing was changed. "
            "Either the source is damaged, or the disk is full."
        )


def digest(reader: sa.Connection) -> str | None:
    """Of the file as this reading transaction sees it, less the first page of its manifest.
    None where the file cannot be read directly.

    Another process reads it, since closing a file releases every lock that this one has on it.
    """
    if "digest" not in reader.info:
        layout = _layout(reader)
        reader.info["digest"] = _from_another_process(layout) if layout else None
    found: str | None = reader.info["digest"]
    return found


def unshared_digest(connection: sa.Connection) -> str | None:
    """The same, of a file that nothing else is writing."""
    return file_digest.of(*layout) if (layout := _layout(connection)) else None


def _layout(connection: sa.Connection) -> tuple[str, int, int, int] | None:
    if connection.dialect.name != "sqlite":
        return None
    path, page_size, pages, skipped = execute(connection, _LAYOUT).one()
    # In WAL mode the latest pages are in another file, and a reader does not hold up a writer.
    is_whole = execute(connection, "PRAGMA journal_mode").scalar() != "wal"
    return (path, page_size, pages, skipped) if is_whole else None


def _from_another_process(layout: tuple[str, int, int, int]) -> str | None:
    command = [sys.executable or "", "-I", "-S", file_digest.__file__, *map(str, layout)]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError:
        return None
    found = re.fullmatch(rb"[0-9a-f]{64}", done.stdout.strip())
    return found[0].decode() if found else None
