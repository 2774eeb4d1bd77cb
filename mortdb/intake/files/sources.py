"""Turns the paths that a user gives into files: looks into folders, and unpacks gz and zip."""

import gzip
import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePath, PurePosixPath

from mortdb.errors import Fault, InputError
from mortdb.intake.files import limits
from mortdb.wording import listed

ZIP = b"PK\x03\x04"
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")

_GZIP = b"\x1f\x8b"
_OFFICE_PARTS = {"[Content_Types].xml", "mimetype"}
_DEEPEST_PACKING = 3


@dataclass(frozen=True)
class Source:
    """`found` says that the file was in a folder or archive, and not itself named by the user."""

    name: str
    content: bytes
    found: bool = False

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def damaged(self, said: object) -> InputError:
        problem = f"it is damaged, cut short or protected by a password ({said})"
        return InputError([Fault(self.name, problem, "Open it, and save a fresh copy.")])


def gather(path: Path, notices: list[str]) -> Iterator[Source]:
    try:
        if not path.is_dir():
            yield from _Unpacker(path.name, notices).unpack(Source(path.name, _read(path)))
            return
        inside = [file.relative_to(path) for file in sorted(path.rglob("*")) if file.is_file()]
        for file in _tables(str(path), inside, notices):
            source = Source(file.as_posix(), _read(path / file), found=True)
            yield from _Unpacker(source.name, notices).unpack(source)
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
        raise InputError(
            [Fault(str(error.filename or path), problem, "Check the path.")]
        ) from error


def _read(path: Path) -> bytes:
    limits.require(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
    with path.open("rb") as file:
        if path.is_file():
            return file.read()
        # A pipe has no size to ask for.
        content = file.read(limits.FILE_BYTES + 1)
    limits.require(path.name, len(content), limits.FILE_BYTES, "bytes")
    return content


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


class _Unpacker:
    """Counts all that comes out of one file, however deeply it is packed."""

    def __init__(self, name: str, notices: list[str]) -> None:
        self._name, self._notices, self._unpacked = name, notices, 0

    def unpack(self, source: Source, depth: int = 0) -> Iterator[Source]:
        limits.require(self._name, depth, _DEEPEST_PACKING, "archives within each other")
        try:
            if source.content.startswith(_GZIP):
                members = [replace(source, content=self._gunzip(source.content))]
            elif source.content.startswith(ZIP):
                members = self._unzip(source)
            else:
                members = []
        except ZIP_ERRORS as error:
            raise source.damaged(error) from error
        if not members:
            yield source
        for member in members:
            yield from self.unpack(member, depth + 1)

    def _count(self, size: int) -> None:
        self._unpacked += size
        limits.require(self._name, self._unpacked, limits.UNPACKED_BYTES, "bytes when unpacked")

    def _gunzip(self, content: bytes) -> bytes:
        # The size that a gz file states cannot be trusted, so it is measured before it is held.
        with gzip.open(io.BytesIO(content)) as stream:
            while chunk := stream.read(1 << 20):
                self._count(len(chunk))
        return gzip.decompress(content)

    def _unzip(self, source: Source) -> list[Source]:
        """Nothing for a workbook, which is a zip file too."""
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            limits.require(self._name, len(entries), limits.FILES_IN_AN_ARCHIVE, "files")
            self._count(sum(entry.file_size for entry in entries))
            if _OFFICE_PARTS.intersection(archive.namelist()):
                # Its reader trusts the sizes just counted; this proves them.
                if bad := archive.testzip():
                    raise zipfile.BadZipFile(f"{bad} fails its checksum")
                return []
            entries.sort(key=lambda entry: entry.filename)
            paths = [PurePosixPath(entry.filename) for entry in entries]
            tables = set(_tables(source.name, paths, self._notices))
            return [
                Source(f"{source.name}/{path}", archive.read(entry), found=True)
                for path, entry in zip(paths, entries, strict=True)
                if path in tables
            ]
