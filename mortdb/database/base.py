"""What the parts of the Python API share."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Self

from mortdb.errors import MortdbError
from mortdb.store import atomic_files
from mortdb.store.location import Target, locate
from mortdb.store.session import Store

File = str | os.PathLike[str]


class Connected:
    def __init__(self, target: Target = None) -> None:
        self._store = Store(locate(target))
        with self._store.reading():
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def __repr__(self) -> str:
        return f"<mortdb database {self.location}>"

    @property
    def location(self) -> str:
        """The file's path, or the URL without its password."""
        return str(self._store.location)


def paths(files: Iterable[File | Iterable[File]]) -> list[Path]:
    lists = ([given] if isinstance(given, str | os.PathLike) else given for given in files)
    return [Path(file) for some in lists for file in some]


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """Someone may have typed a season's data into the file that is there."""
    content = io.BytesIO()
    yield content
    with atomic_files.beside(path) as scratch:
        scratch.write_bytes(content.getvalue())
        if path.exists():
            raise MortdbError(f"Cannot write {path}: File exists. Choose another name.")
        atomic_files.put_in_place(scratch, path)
