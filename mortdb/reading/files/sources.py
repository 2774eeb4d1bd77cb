"""Turns the paths that a user gives into files: looks into folders, and unpacks archives."""

import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any, Self

from mortdb.errors import Fault, InputError
from mortdb.reading.files import maximum_sizes
from mortdb.wording import listed

try:
    from lzma import LZMAError
except ImportError:
    # Python may be built without it, and then zipfile refuses such an archive.
    LZMAError = RuntimeError  # type: ignore[assignment, misc]

ZIP = b"PK\x03\x04"
ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    LZMAError,
    EOFError,
    ImportError,
    OSError,
    RuntimeError,
    ValueError,
)
TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".parquet",
    ".rds",
    ".rda",
    ".rdata",
    ".mdb",
    ".accdb",
    ".sum",
)

_COMPRESSED = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY&SY": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_OFFICE_PARTS = {"[Content_Types].xml", "mimetype"}
_DEEPEST_PACKING = 3
HEAD_BYTES = 1 << 16
_BYTES_AT_A_TIME = 1 << 20
_LARGEST_ARCHIVE_HELD = 50_000_000

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass
class _Unpacked:
    """Counts all that is held of one file, however deeply it was packed."""

    name: str
    size: int = 0

    def count(self, size: int) -> None:
        self.size += size
        maximum_sizes.require(
            self.name, self.size, maximum_sizes.UNPACKED_BYTES, "bytes when unpacked"
        )


@dataclass(frozen=True)
class Source:
    """A file that has not been read yet. `found` says that it was in a folder or archive, and not
    itself named by the user. `unpacked` is None for one that lies on disk as it is."""

    name: str
    opener: Opener
    found: bool = False
    unpacked: _Unpacked | None = None

    @classmethod
    def holding(cls, name: str, content: bytes) -> Self:
        return cls(name, partial(io.BytesIO, content))

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except OSError as error:
            raise _unreadable(self.name, error) if error.errno else self.damaged(error) from error
        except ZIP_ERRORS as error:
            raise self.damaged(error) from error

    def pieces(self, size: int = _BYTES_AT_A_TIME) -> Iterator[bytes]:
        with self.open() as stream:
            while piece := stream.read(size):
                yield piece

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(HEAD_BYTES)

    @cached_property
    def content(self) -> bytes:
        """An archive's stated size cannot be trusted, so it is measured before it is held."""
        size = 0
        for piece in self.pieces():
            if self.unpacked:
                self.unpacked.count(len(piece))
            else:
                maximum_sizes.require(
                    self.name, size := size + len(piece), maximum_sizes.FILE_BYTES, "bytes"
                )
        with self.open() as stream:
            return stream.read()

    def drop_content(self) -> None:
        vars(self).pop("content", None)

    @cached_property
    def _measured(self) -> tuple[str, int]:
        digest, size = hashlib.sha256(), 0
        for piece in self.pieces():
            digest.update(piece)
            size += len(piece)
        return digest.hexdigest(), size

    @property
    def sha256(self) -> str:
        return self._measured[0]

    @property
    def size(self) -> int:
        return self._measured[1]

    def damaged(self, said: object) -> InputError:
        problem = f"it is damaged, cut short or protected by a password ({said})"
        return InputError([Fault(self.name, problem, "Open it, and save a fresh copy.")])


def _unreadable(name: object, error: OSError) -> InputError:
    problem = f"cannot be read ({error.strerror})"
    return InputError([Fault(str(error.filename or name), problem, "Check the path.")])


def gather(path: Path, notices: list[str]) -> Iterator[Source]:
    try:
        if not path.is_dir():
            yield from _unpack(_on_disk(path, path.name), notices)
            return
        inside = [file.relative_to(path) for file in sorted(path.rglob("*")) if file.is_file()]
        for file in _tables(str(path), inside, notices):
            yield from _unpack(replace(_on_disk(path / file, file.as_posix()), found=True), notices)
    except OSError as error:
        raise _unreadable(path, error) from error


def _on_disk(path: Path, name: str) -> Source:
    if path.is_file():
        return Source(name, lambda: path.open("rb"))
    # A pipe can be read only once.
    with path.open("rb") as pipe:
        content = pipe.read(maximum_sizes.FILE_BYTES + 1)
    maximum_sizes.require(name, len(content), maximum_sizes.FILE_BYTES, "bytes")
    return Source.holding(name, content)


def _tables(
    holder: str, files: list[Path] | list[PurePosixPath], notices: list[str]
) -> list[PurePath]:
    shown = [
        file
        for file in files
        if not any(part.startswith((".", "~$", "__MACOSX")) for part in file.parts if part != "..")
    ]
    tables: list[PurePath] = [
        file for file in shown if file.suffix.lower() in (*TABLE_SUFFIXES, ".gz", ".zip")
    ]
    if not tables:
        remedy = f"It should hold files that end in {listed(TABLE_SUFFIXES)}."
        raise InputError([Fault(holder, "there is no table in it", remedy)])
    if others := sorted(set(shown) - set(tables)):
        notices.append(f"{holder}: files that are not tables were passed over: {listed(others)}.")
    return tables


def _unpack(source: Source, notices: list[str], depth: int = 0) -> Iterator[Source]:
    unpacked = source.unpacked or _Unpacked(source.name)
    maximum_sizes.require(unpacked.name, depth, _DEEPEST_PACKING, "archives within each other")
    members = []
    if way := next(
        (way for start, way in _COMPRESSED.items() if re.match(start, source.head)), None
    ):
        members = [replace(source, opener=partial(_decompressed, source, way), unpacked=unpacked)]
    elif source.head.startswith(ZIP):
        try:
            members = _members(source, unpacked, notices)
        except ZIP_ERRORS as error:
            raise source.damaged(error) from error
    if not members:
        yield source
    for member in members:
        yield from _unpack(member, notices, depth + 1)


@contextmanager
def _decompressed(source: Source, module: str) -> Iterator[Any]:
    with source.opener() as packed, import_module(module).open(packed) as stream:
        yield stream


@contextmanager
def _archive(source: Source) -> Iterator[zipfile.ZipFile]:
    with source.opener() as stream, zipfile.ZipFile(stream) as archive:
        yield archive


@contextmanager
def _unzipped(source: Source, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with _archive(source) as archive, archive.open(entry) as stream:
        yield stream


def _members(source: Source, unpacked: _Unpacked, notices: list[str]) -> list[Source]:
    """Nothing for a workbook, which is a zip file too."""
    with source.open() as stream:
        is_held = source.unpacked or stream.seek(0, io.SEEK_END) <= _LARGEST_ARCHIVE_HELD
    with _archive(Source.holding(source.name, source.content) if is_held else source) as archive:
        entries = sorted(
            (e for e in archive.infolist() if not e.is_dir()), key=lambda e: e.filename
        )
        maximum_sizes.require(
            unpacked.name, len(entries), maximum_sizes.FILES_IN_AN_ARCHIVE, "files"
        )
        if _OFFICE_PARTS.intersection(archive.namelist()):
            unpacked.count(sum(entry.file_size for entry in entries))
            # Its reader trusts the sizes just counted; this proves them.
            if bad := archive.testzip():
                raise zipfile.BadZipFile(f"{bad} fails its checksum")
            return []
    # Opening an archive reads its whole index, so a small one is opened once for all its files.
    opener = zipfile.ZipFile(io.BytesIO(source.content)).open if is_held else None
    paths = [PurePosixPath(entry.filename) for entry in entries]
    tables = set(_tables(source.name, paths, notices))
    return [
        Source(
            f"{source.name}/{path}",
            partial(opener, entry) if opener else partial(_unzipped, source, entry),
            found=True,
            unpacked=unpacked,
        )
        for path, entry in zip(paths, entries, strict=True)
        if path in tables
    ]
