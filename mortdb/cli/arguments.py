"""What a POSIX shell does to file names, and Windows leaves to the program.

Typer would do it there to every argument, so that a reason such as "~10 mm short" became a path.
"""

import glob
import os
from collections.abc import Iterable
from pathlib import Path


def with_home(words: Iterable[str]) -> list[str]:
    return [os.path.expanduser(one) if one[:2] in ("~/", "~\\") else one for one in words]  # noqa: PTH111


def with_wildcards(files: Iterable[Path]) -> list[Path]:
    """A name that exists as typed, or that matches nothing, stays as it is."""
    return [found for file in files for found in _matches(file) or [file]]


def _matches(pattern: Path) -> list[Path]:
    if os.path.lexists(pattern):
        return []
    # Brackets are common in file names, and are no wildcard on Windows.
    found = glob.glob(str(pattern).replace("[", "[[]"), recursive=True)  # noqa: PTH207
    return sorted(map(Path, found))
