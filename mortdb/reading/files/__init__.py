"""Reads any supported file into pages of text. The format is told from the content."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module

from mortdb.errors import Fault, InputError
from mortdb.reading.files import delimited, maximum_sizes
from mortdb.reading.files.decoding import marked_encoding
from mortdb.reading.files.page import Page
from mortdb.reading.files.sources import HEAD_BYTES, ZIP, Source

_LINES_AT_THE_TOP = 100
_READER_BY_START = {
    b"\xd0\xcf\x11\xe0": "xls",
    b"PAR1": "parquet",
    b"\x00\x01\x00\x00Standard": "access",
    **dict.fromkeys((b"X\n\x00\x00", b"RDX2\n", b"RDX3\n"), "r_data"),
}
_READER_BY_PART = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
_NOT_TABLES = (
    ZIP,
    b"%PDF",
    b"SQLite format",
    b"<?xml",
    b"<html",
    b"<!DOCTYPE",
)


def read_pages(
    source: Source,
    encoding: str | None,
    known: delimited.KnownHeaders,
    wanted: Callable[[str], bool],
) -> list[Page]:
    """A workbook's sheets that are not `wanted` are listed, with no rows."""
    if (name := _reader(source.content)) is None:
        if source.content.startswith(_NOT_TABLES):
            remedy = "Save or export each table as xlsx or CSV."
            raise InputError([Fault(source.name, "this kind of file cannot be read", remedy)])
        return [delimited.read(source, encoding, known)]
    # Imported only now, so that loading text waits for none of these libraries.
    reader = import_module(f"{__name__}.{name}")
    try:
        return list(_within_limits(source, reader.read(source, wanted)))
    except BaseException as error:
        # A library written in Rust reports some damage as a panic, whose class cannot be imported.
        if isinstance(error, reader.ERRORS) or type(error).__name__ == "PanicException":
            raise source.damaged(error) from error
        raise


def _within_limits(source: Source, pages: Iterable[Page]) -> Iterator[Page]:
    """A workbook's sheets are all held at once, so they count together."""
    rows = cells = 0
    for page in pages:
        rows += len(page.rows)
        cells += len(page.rows) * max(map(len, page.rows), default=0)
        maximum_sizes.require(
            source.name, rows, maximum_sizes.ROWS, "rows in a workbook", page.sheet
        )
        maximum_sizes.require(
            source.name, cells, maximum_sizes.CELLS, "cells in a workbook", page.sheet
        )
        yield page


def read_top(source: Source, encoding: str | None, known: delimited.KnownHeaders) -> Page | None:
    """The first rows of a file that can be streamed. Its faults are left for the full reading."""
    head = source.head
    try:
        if head.startswith(b"PAR1"):
            from mortdb.reading.files import parquet

            return parquet.read_top(source)
        if head.startswith((*_NOT_TABLES, *_READER_BY_START)):
            return None
        text = head.decode(marked_encoding(head) or encoding or "utf-8", "replace")
        lines = re.split(r"(?<=\n)|(?<=\r)(?!\n)", text, maxsplit=_LINES_AT_THE_TOP)
        top = "".join(lines[:-1] if len(head) == HEAD_BYTES else lines[:_LINES_AT_THE_TOP])
        page = delimited.read(Source.holding(source.name, _closed(top).encode()), None, known)
    except InputError:
        return None
    return page if page.separator != delimited.SPACE and any(map(any, page.rows)) else None


def _closed(text: str) -> str:
    """A fault in one of the first rows must not hide what kind of file this is."""
    text = re.sub(r"[\x00-\x08\x0e-\x1f]", " ", text)
    return text[: text.rfind('"')] if text.count('"') % 2 else text


def _reader(content: bytes) -> str | None:
    if content.startswith(ZIP):
        parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
        return next((name for part, name in _READER_BY_PART.items() if part in parts), None)
    return next(
        (name for start, name in _READER_BY_START.items() if content.startswith(start)), None
    )
