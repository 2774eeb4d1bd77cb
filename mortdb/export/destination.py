"""Lets an export replace its own earlier output, and nothing that a person has written."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mortdb.errors import MortdbError
from mortdb.store import atomic_files
from mortdb.wording import listed

# The hash and name of each file exported to a folder, since a CSV file can carry no mark.
LEDGER = ".mortdb-exports"
MANIFEST = "_mortdb.json"
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


@contextmanager
def new_file(out: Path, *, overwrite: bool) -> Iterator[Path]:
    """Gives a path to write to. The file takes the place of `out` if all goes well."""
    path = out.expanduser().resolve()
    with atomic_files.beside(path) as scratch:
        _require_replaceable(path, overwrite=overwrite)
        yield scratch
        _require_replaceable(path, overwrite=overwrite)
        if (entry := _entry(scratch, path.name)) not in _entries(path):
            with path.with_name(LEDGER).open("a", encoding="ascii") as ledger:
                ledger.write(entry + "\n")
        atomic_files.put_in_place(scratch, path)


def _entry(content: Path, name: str) -> str:
    with content.open("rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()} {json.dumps(name)}"


def _entries(path: Path) -> list[str]:
    ledger = path.with_name(LEDGER)
    return ledger.read_text("ascii", "replace").splitlines() if ledger.exists() else []


def _require_replaceable(path: Path, *, overwrite: bool) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise MortdbError(f"{path} is a folder or a device. Give --out the name of a file.")
    if _is_a_database(path):
        raise MortdbError(f"{path} is a database, and no export replaces one. Choose another name.")
    if not overwrite and path.stat().st_size and _entry(path, path.name) not in _entries(path):
        raise MortdbError(
            f"{path} is not an earlier export, or has been changed since. It was left as it is. "
            "Choose another name, or add --overwrite."
        )


def _is_a_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


@contextmanager
def new_folder(out: Path, manifest: dict[str, Any]) -> Iterator[Path]:
    """As `new_file`. The manifest is written last, with a list of the folder's files."""
    path = out.expanduser().resolve()
    with atomic_files.beside(path) as scratch:
        _require_own_folder(path)
        scratch.mkdir()
        yield scratch
        listing = json.dumps(manifest | {"files": _files(scratch)}, indent=2)
        (scratch / MANIFEST).write_text(listing, "ascii")
        _require_own_folder(path)
        old = atomic_files.scratch_name(path)
        try:
            if path.exists():
                scratch.chmod(path.stat().st_mode)
                path.rename(old)
            scratch.rename(path)
        finally:
            if old.exists() and not path.exists():
                old.rename(path)
        atomic_files.remove(old)


def _files(folder: Path) -> list[str]:
    found = (one for one in folder.rglob("*") if one.is_symlink() or not one.is_dir())
    return sorted(one.relative_to(folder).as_posix() for one in found if one.name not in _LITTER)


def _require_own_folder(path: Path) -> None:
    if not path.exists():
        return
    if not path.is_dir():
        raise MortdbError(f"{path} is a file. Give --out a name for a new folder.")
    try:
        written = {MANIFEST, *json.loads((path / MANIFEST).read_bytes())["files"]}
    except (OSError, ValueError, LookupError, TypeError):
        written = set()
    if others := [name for name in _files(path) if name not in written]:
        raise MortdbError(
            f"{path} holds files that no export wrote ({listed(others, 3)}), so it was left as it "
            "is. Give --out a new folder."
        )
