"""Builds a file or folder beside its place, so that nobody ever finds half of one there."""

import hashlib
import os
import re
import secrets
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mortdb.errors import MortdbError

_SUFFIX = ".mortdb-part"
_ABANDONED_AFTER_S = 7 * 86_400


def _machine() -> str:
    """Where a process's number means that process. Containers may share a host's name."""
    namespace = os.path.realpath("/proc/self/ns/pid").rpartition("/")[2]
    return hashlib.sha256(f"{socket.gethostname()} {namespace}".encode()).hexdigest()[:8]


def scratch_name(path: Path) -> Path:
    maker = f"{_machine()}-{os.getpid()}"
    return path.with_name(f".{path.name[:100]}.{maker}-{secrets.token_hex(4)}{_SUFFIX}")


@contextmanager
def beside(path: Path) -> Iterator[Path]:
    """An unused name in the same folder. Whatever still has that name at the end is removed."""
    scratch = scratch_name(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _sweep(path.parent)
        yield scratch
    except OSError as error:
        raise MortdbError(
            f"Cannot write {path}: {error.strerror or error}. Nothing there was changed. Check "
            "that no program has it open, and that its folder is writable and has room."
        ) from error
    finally:
        remove(scratch)
        remove(Path(f"{scratch}-journal"))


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


def _sweep(folder: Path) -> None:
    """Removes what killed attempts left, under any name, since a backup's is new each time."""
    for left in folder.glob(f".*{_SUFFIX}*"):
        with suppress(OSError):
            is_old = time.time() - left.stat().st_mtime > _ABANDONED_AFTER_S
            if is_old or _maker_has_ended(left.name):
                remove(left)


def _maker_has_ended(name: str) -> bool:
    maker = re.search(rf"\.{_machine()}-(\d{{1,9}})-\w+{_SUFFIX}", name)
    # On Windows, the signal that only asks after a process would interrupt it.
    if maker and os.name == "posix":
        try:
            os.kill(int(maker[1]), 0)
        except ProcessLookupError:
            return True
    return False
