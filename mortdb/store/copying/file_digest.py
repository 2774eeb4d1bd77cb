"""The SHA-256 of a SQLite file's pages. It is also run as a script, so it imports no mortdb."""

import hashlib
import sys
from pathlib import Path

# The header's counters and SQLite's version, which a copy has its own of.
_UNSTEADY = ((24, 28), (40, 44), (92, 100))
# This page is never used, and on Windows cannot be read while the file is locked.
_LOCK_BYTE = 1 << 30


def of(path: str, page_size: int, pages: int, skipped: int) -> str:
    """Pages are numbered from 1."""
    digest, unread = hashlib.sha256(), (skipped, _LOCK_BYTE // page_size + 1)
    with Path(path).open("rb", buffering=0) as file:
        first = bytearray(file.read(page_size))
        for start, end in _UNSTEADY:
            first[start:end] = bytes(end - start)
        digest.update(first)
        for page in range(2, pages + 1):
            if page in unread:
                file.seek(page * page_size)
            else:
                digest.update(file.read(page_size))
    return digest.hexdigest()


if __name__ == "__main__":
    print(of(sys.argv[1], *map(int, sys.argv[2:])))
