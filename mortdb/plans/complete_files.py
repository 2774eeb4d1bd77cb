"""Tells whether a file has been copied in whole. No one sign is sure, so several are used."""

import contextlib
import os
import time
import zipfile
from collections.abc import Collection
from pathlib import Path

# A file that looks cut short is believed once it has been left alone for this long.
PATIENCE_S = 60

_IN_TRANSIT = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", ".temp")
_TEXT = (".csv", ".tsv", ".tab", ".txt")
_ZIPPED = (".zip", ".xlsx", ".xlsm", ".ods")

Look = tuple[int, int] | None


def look(path: Path) -> Look:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_size, found.st_mtime_ns


def unsettled(paths: Collection[Path], seconds: float) -> dict[Path, str]:
    """Those to leave for later, and why. New files are first watched for so many seconds."""
    before = {path: look(path) for path in paths}
    youngest = min(map(_age_s, paths), default=seconds)
    time.sleep(min(seconds, max(0, seconds - youngest)))
    being_written = _open_for_writing(paths)
    reasons = {}
    for path in paths:
        if path.suffix.lower() in _IN_TRANSIT:
            reasons[path] = "its name is that of a file still being copied"
        elif look(path) != before[path] or before[path] is None or path in being_written:
            reasons[path] = "it is still being written"
        elif _is_open_in_a_spreadsheet(path):
            reasons[path] = "it is open in a spreadsheet program"
        elif seconds and _age_s(path, moved_counts=False) < PATIENCE_S and _looks_cut(path):
            reasons[path] = f"it looks cut short, and has not yet stood for {PATIENCE_S} s"
    return reasons


def _age_s(path: Path, *, moved_counts: bool = True) -> float:
    """A copy may keep the original's time of change."""
    try:
        found = path.stat()
    except OSError:
        return 0
    return abs(time.time() - max(found.st_mtime, found.st_ctime * moved_counts))


def _is_open_in_a_spreadsheet(path: Path) -> bool:
    return any(path.with_name(lock).exists() for lock in (f"~${path.name}", f".~lock.{path.name}#"))


def _looks_cut(path: Path) -> bool:
    suffix = path.suffix.lower()
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 4))
            end = file.read()
    except OSError:
        return True
    if suffix in _ZIPPED:
        return not zipfile.is_zipfile(path)
    if suffix in _TEXT:
        return not end.endswith((b"\n", b"\r", b"\n\0"))
    return not end or (suffix == ".parquet" and end != b"PAR1")


def _open_for_writing(paths: Collection[Path]) -> set[Path]:
    if os.name == "nt":
        return {path for path in paths if _cannot_be_renamed(path)}
    by_target, found = {str(path.resolve()): path for path in paths}, set()
    for process in Path("/proc").glob("[0-9]*") if paths else ():
        with contextlib.suppress(OSError):
            for link in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    path = by_target.get(str(link.readlink()))
                    # The link's own permissions say how the file was opened.
                    if path and link.lstat().st_mode & 0o200:
                        found.add(path)
    return found


def _cannot_be_renamed(path: Path) -> bool:
    try:
        path.rename(path)
    except OSError:
        return True
    return False
