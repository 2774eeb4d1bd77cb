"""Cuts a text file into blocks of whole rows, and a block into columns."""

import codecs
import csv
import io
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.decoding import marked_encoding
from mortdb.reading.files.sources import Source
from mortdb.store.arrow import as_arrow, as_numpy
from mortdb.store.pings.arrays import Ints

BLOCK_BYTES = 1 << 22

_LINES_SEARCHED_FOR_A_QUOTE = 100


class UnsplittableError(Exception):
    """Holds the row, counted from 0 within its block, and what is wrong with it."""


@dataclass(frozen=True)
class Piece:
    """The rows of a block that are of one width, counted from 0. Cells are Arrow's binary."""

    rows: Ints
    columns: dict[int, Any]


def blocks(source: Source, encoding: str | None) -> Iterator[bytes]:
    """Each ends with a line feed. A file whose encoding is known comes as UTF-8."""
    pieces: Iterable[bytes] = source.pieces(BLOCK_BYTES)
    if (known := marked_encoding(source.head) or encoding) not in (None, "utf-8-sig"):
        # Damage is shown as a mark that the cell's reader refuses, with its row.
        pieces = (text.encode() for text in codecs.iterdecode(pieces, str(known), "replace"))
    rest = b""
    for piece in pieces:
        text = rest + (piece if b"\n" in source.head else piece.replace(b"\r", b"\n"))
        end = _end_of_whole_rows(text)
        rest = text[end:]
        maximum_sizes.require(source.name, len(rest), maximum_sizes.LINE_BYTES, "bytes in a line")
        if end:
            yield text[:end]
    if rest := rest.removesuffix(b"\x1a"):
        yield rest + b"\n"


def _end_of_whole_rows(text: bytes) -> int:
    """A line may end within quotes. A quote that never closes is taken for part of a name."""
    last = end = text.rfind(b"\n") + 1
    quotes = text.count(b'"', 0, end) if b'"' in text else 0
    for _ in range(_LINES_SEARCHED_FOR_A_QUOTE):
        if quotes % 2 == 0:
            return end
        start = text.rfind(b"\n", 0, max(end - 1, 0)) + 1
        quotes, end = quotes - text.count(b'"', start, end), start
    return last


def split(block: bytes, separator: str, skipped: Collection[int]) -> tuple[int, list[Piece]]:
    """The number of rows, and their cells in every column that is not skipped."""
    data = np.frombuffer(block, np.uint8)
    lines = int(np.count_nonzero(data == ord("\n")))
    last_line = block[block.rfind(b"\n", 0, -1) + 1 :].decode("latin-1").strip("\r\n")
    try:
        width = len(next(csv.reader([last_line], delimiter=separator)))
        if (columns := _by_arrow(block, separator, width, lines, skipped)) is not None:
            return lines, [Piece(np.arange(lines), columns)]
    except csv.Error:
        pass
    if pieces := _by_width(block, separator, skipped):
        return lines, pieces
    return _by_python(block, separator, skipped)


def first_and_rest(block: bytes, separator: str) -> tuple[Any, bytes, np.ndarray] | None:
    """Each line's first cell, the distinct remainders of lines as a block, and which each line has.

    In a download only the time differs from line to line, so this leaves little to split. None
    unless the first cells are all of one length, and the remainders mostly repeat.
    """
    data, width = np.frombuffer(block, np.uint8), block.find(separator.encode())
    ends = np.flatnonzero(data == ord("\n")) + 1
    offsets = np.zeros(2 * len(ends) + 1, np.int32)
    offsets[2::2] = ends
    offsets[1::2] = offsets[:-1:2] + width
    cuts = offsets[1::2]
    if width < 1 or (cuts >= ends).any() or (data[cuts] != ord(separator)).any():
        return None
    every_other = pa.py_buffer(bytes([0b10101010]) * (len(offsets) // 8 + 1))
    buffers = [pa.py_buffer(offsets), pa.py_buffer(block)]
    rests = pa.Array.from_buffers(pa.binary(), 2 * len(ends), [every_other, *buffers])
    encoded = rests.dictionary_encode()
    if 4 * len(encoded.dictionary) > len(ends):
        return None
    halves = pa.Array.from_buffers(pa.binary(), 2 * len(ends), [None, *buffers])
    firsts = halves.take(as_arrow(np.arange(0, 2 * len(ends), 2)))
    return (
        firsts,
        b"".join(encoded.dictionary.to_pylist()),
        as_numpy(encoded.indices, np.int32)[1::2],
    )


def _by_arrow(
    text: Any, separator: str, width: int, lines: int, skipped: Collection[int]
) -> dict[int, Any] | None:
    """None unless each line is one row of this width."""
    names = [str(position) for position in range(max(width, 1))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.binary()),
                include_columns=[n for n in names if int(n) not in skipped or n == "0"],
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines or table.column(0).num_chunks != 1:
        return None
    return {int(name): table[name].chunk(0) for name in table.column_names}


def _by_width(block: bytes, separator: str, skipped: Collection[int]) -> list[Piece] | None:
    """VUE leaves off a row's empty cells at the end, and Arrow needs rows of one width."""
    data = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(data == ord("\n")) + 1
    marks = np.flatnonzero(data == ord(separator))
    if b'"' in block:
        marks = marks[np.searchsorted(np.flatnonzero(data == ord('"')), marks) % 2 == 0]
    widths = np.diff(np.searchsorted(marks, ends), prepend=0) + 1
    offsets = pa.py_buffer(np.append(0, ends).astype(np.int32))
    lines = pa.Array.from_buffers(pa.binary(), len(ends), [None, offsets, pa.py_buffer(block)])
    pieces = []
    for width in np.flatnonzero(np.bincount(widths)).tolist():
        rows = np.flatnonzero(widths == width)
        size = int(np.diff(ends, prepend=0)[rows].sum())
        text = lines.take(as_arrow(rows)).buffers()[2][:size]
        is_sound = width <= maximum_sizes.COLUMNS and text.to_pybytes().count(b'"') % 2 == 0
        columns = _by_arrow(text, separator, width, len(rows), skipped) if is_sound else None
        if columns is None:
            return None
        pieces.append(Piece(rows, columns))
    return pieces


def _by_python(block: bytes, separator: str, skipped: Collection[int]) -> tuple[int, list[Piece]]:
    lines = io.StringIO(block.decode("latin-1"), newline="")
    rows: list[list[str]] = []
    try:
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            if len(cells) > maximum_sizes.COLUMNS:
                raise UnsplittableError(len(rows), f"it has over {maximum_sizes.COLUMNS:,} columns")
            rows.append(cells)
    except csv.Error as error:
        raise UnsplittableError(len(rows), str(error)) from error
    return len(rows), list(from_lists(rows, skipped, "latin-1"))


def from_lists(rows: list[list[str]], skipped: Collection[int], encoding: str) -> Iterator[Piece]:
    widths = np.array([len(cells) for cells in rows], np.int64)
    for width in np.unique(widths[widths > 0]).tolist():
        chosen = np.flatnonzero(widths == width)
        yield Piece(
            chosen,
            {
                n: pa.array([rows[row][n].encode(encoding) for row in chosen], pa.binary())
                for n in range(width)
                if n not in skipped or n == 0
            },
        )
