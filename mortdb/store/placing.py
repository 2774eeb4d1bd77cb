"""Builds a file or folder beside its place, so that nobody ever finds half of one there."""

import glob
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mortdb.errors import MortdbError

_SUFFIX = ".mortdb-part"
_ABANDONED_AFTER_S = 7 * 86_400


def scratch_name(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}{_SUFFIX}")


@contextmanager
def beside(path: Path) -> Iterator[Path]:
    """An unused name in the same folder. Whatever still has that name at the end is removed."""
    scratch = scratch_name(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _sweep(path)
        yield scratch
    except OSError as error:
        raise MortdbError(
            f"Cannot write {path}: {error.strerror or error}. Nothing there was changed. Check "
            "that no program has it open, and that its folder is writable and has room."
        ) from error
    finally:
        remove(scratch)


def put_in_place(scratch: Path, path: Path) -> None:
    with scratch.open("rb+") as file:
        os.fsync(file.fileno())
    if path.exists():
        shutil.copymode(path, scratch)
    scratch.replace(path)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _sweep(path: Path) -> None:
    """Removes what a killed attempt left."""
    for left in path.parent.glob(f".{glob.escape(path.name[:100])}.*{_SUFFIX}*"):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED_AFTER_S:
                remove(left)
