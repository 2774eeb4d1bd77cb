"""A file's rows, some hundred thousand at a time, as columns under our names."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortdb.errors import InputError
from mortdb.reading.detections import splitting
from mortdb.reading.detections.layout import CLOCK, TIME, DetectionLayout, positions_of
from mortdb.reading.detections.splitting import Piece
from mortdb.reading.networks import fathom
from mortdb.store.arrow import as_arrow, as_numpy
from mortdb.store.pings.arrays import Ints

STRAY = "beyond the header"

_THREADS = 2
_ROWS_OF_A_TABLE = 200_000


class Coded(NamedTuple):
    """A column as its distinct values, and which of them each row has."""

    values: list[Any]
    codes: np.ndarray


def coded(array: Any) -> Coded:
    encoded = array.dictionary_encode()
    return Coded(encoded.dictionary.to_pylist(), as_numpy(encoded.indices, np.int32))


@dataclass(frozen=True)
class Chunk:
    """`texts` has the columns of times, and `seconds` those of them that were plain ISO. A column
    that is blank throughout is in neither `texts` nor `cells`."""

    rows: Ints
    texts: dict[str, Any]
    seconds: dict[str, Ints]
    cells: dict[str, Coded]

    def typed(self, index: int, name: str) -> bytes:
        if name in self.cells:
            values, codes = self.cells[name]
            return bytes(values[codes[index]])
        return bytes(self.texts[name][index].as_py()) if name in self.texts else b""


@dataclass
class Stretch:
    """A block of the file. `others` has a Fathom export's other records, by row."""

    size: int
    rows: int
    chunks: list[Chunk] = field(default_factory=list)
    others: dict[int, list[bytes]] = field(default_factory=dict)
    counts: Counter[bytes] = field(default_factory=Counter)


def stretches(layout: DetectionLayout) -> Iterator[Stretch]:
    """`size` is about how many of the file's bytes each accounts for."""
    if layout.source is None:
        return _of_a_grid(layout)
    return _of_text(layout) if layout.grid.page.separator else _of_parquet(layout)


def _positions(layout: DetectionLayout) -> dict[str, int]:
    found = {name: one.positions[0] for name, one in layout.columns.items() if one.positions}
    return found | dict(layout.about)


def _skipped(layout: DetectionLayout) -> set[int]:
    unread = set(range(len(layout.grid.headers))) - set(_positions(layout).values())
    return set() if layout.records else unread


def _chunk(piece: Piece, positions: Mapping[str, int], width: int) -> Chunk:
    filled = {n: column for n, column in piece.columns.items() if _is_filled(column)}
    named = {name: filled[n] for name, n in positions.items() if n in filled}
    texts = {name: named.pop(name) for name in (TIME, CLOCK) if name in named}
    seconds = {name: s for name, text in texts.items() if (s := _iso_seconds(text)) is not None}
    cells = {name: coded(column) for name, column in named.items()}
    if stray := [column for n, column in filled.items() if n >= width]:
        cells[STRAY] = coded(pc.binary_join_element_wise(*stray, b""))
    return Chunk(piece.rows, texts, seconds, cells)


def _is_filled(column: Any) -> bool:
    offsets = np.frombuffer(column.buffers()[1], np.int32)
    return bool(offsets[column.offset + len(column)] > offsets[column.offset])


def _iso_seconds(text: Any) -> Ints | None:
    """Only where all the times are as the first: with no zone, or in UTC."""
    first = text[0].as_py()
    if len(first) < len("2020-01-01 00:00") or first[-1:].isalpha() != first.endswith(b"Z"):
        return None
    try:
        instants = text.view(pa.string()).cast(
            pa.timestamp("us", "UTC" * first.endswith(b"Z") or None)
        )
    except pa.ArrowInvalid:
        return None
    return np.asarray(as_numpy(instants, np.int64) // 1_000_000)


def _some(piece: Piece, places: Ints) -> Piece:
    if len(places) == len(piece.rows):
        return piece
    chosen = as_arrow(places)
    return Piece(
        piece.rows[places], {n: column.take(chosen) for n, column in piece.columns.items()}
    )


def _ahead(work: Callable[[bytes], Stretch], items: Iterable[bytes]) -> Iterator[Stretch]:
    """Arrow lets go of Python's lock, so the next few blocks are split while one is being read."""
    with ThreadPoolExecutor(_THREADS) as pool:
        waiting: deque[Future[Stretch]] = deque()
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > _THREADS:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)


def _of_text(layout: DetectionLayout) -> Iterator[Stretch]:
    assert layout.source
    blocks, done = splitting.blocks(layout.source, layout.options.encoding), 0
    try:
        for stretch in _ahead(partial(_split, layout), _with_the_top_apart(layout, blocks)):
            stretch.chunks = [replace(one, rows=one.rows + done + 1) for one in stretch.chunks]
            stretch.others = {row + done + 1: cells for row, cells in stretch.others.items()}
            done += stretch.rows
            yield stretch
    except splitting.UnsplittableError as error:
        row, said = error.args
        remedy = "Look for a quotation mark that is not closed."
        fault = layout.grid.fault(f"the row cannot be split ({said})", remedy, done + row + 1)
        raise InputError([fault]) from error


def _with_the_top_apart(layout: DetectionLayout, blocks: Iterator[bytes]) -> Iterator[bytes]:
    """The lines down to the header are blanked, which keeps the rows' numbers."""
    top = layout.grid.header_row
    first = next(blocks).split(b"\n", top)
    yield b"\n" * top
    yield from filter(None, first[top:])
    yield from blocks


def _split(layout: DetectionLayout, block: bytes) -> Stretch:
    if not block.lstrip(b"\r\n"):
        return Stretch(len(block), block.count(b"\n"))
    if chunk := _by_repeats(layout, block):
        return Stretch(len(block), len(chunk.rows), [chunk])
    rows, pieces = splitting.split(block, str(layout.grid.page.separator), _skipped(layout))
    stretch = Stretch(len(block), rows)
    for piece in pieces:
        if layout.records:
            _sort_out_records(layout, piece, stretch)
        else:
            stretch.chunks.append(_chunk(piece, _positions(layout), len(layout.grid.headers)))
    return stretch


def _by_repeats(layout: DetectionLayout, block: bytes) -> Chunk | None:
    """The quick way, for rows that start with an ISO time. None if the block needs the other."""
    positions, separator = _positions(layout), str(layout.grid.page.separator)
    if positions[TIME] or CLOCK in positions or layout.records:
        return None
    if (found := splitting.first_and_rest(block, separator)) is None:
        return None
    times, rests, which = found
    try:
        count, pieces = splitting.split(rests, separator, _skipped(layout))
    except splitting.UnsplittableError:
        return None
    if count != rests.count(b"\n") or (seconds := _iso_seconds(times)) is None:
        return None
    cells: dict[str, Coded] = {}
    for piece in pieces:
        for name, part in _chunk(piece, positions, len(layout.grid.headers)).cells.items():
            values, codes = cells.setdefault(name, Coded([b""], np.zeros(count, np.int32)))
            codes[piece.rows] = part.codes + len(values)
            values += part.values
    cells = {name: Coded(values, codes[which]) for name, (values, codes) in cells.items()}
    return Chunk(np.arange(len(which)), {TIME: times}, {TIME: seconds}, cells)


def _sort_out_records(layout: DetectionLayout, piece: Piece, stretch: Stretch) -> None:
    types, codes = coded(piece.columns[0])
    for code, typed in enumerate(types):
        name, some = typed.decode("latin-1"), _some(piece, np.flatnonzero(codes == code))
        if name in layout.records:
            stretch.counts[typed] += len(some.rows)
        if name in fathom.PINGS and (names := layout.records.get(name)):
            positions = _positions(layout) if name == "DET" else positions_of(names, layout.options)
            stretch.chunks.append(_chunk(some, positions, len(names)))
        elif name in (*fathom.LOGGED, "DET_DESC"):
            cells = zip(*(column.to_pylist() for column in some.columns.values()), strict=True)
            stretch.others.update(zip(some.rows.tolist(), map(list, cells), strict=True))


def _of_a_grid(layout: DetectionLayout) -> Iterator[Stretch]:
    numbers, rows = np.array(list(layout.grid.rows), np.int64), list(layout.grid.rows.values())
    pieces = splitting.from_lists(rows, _skipped(layout), "utf-8")
    chunks = [_chunk(piece, _positions(layout), len(layout.grid.headers)) for piece in pieces]
    yield Stretch(0, len(rows), [replace(one, rows=numbers[one.rows]) for one in chunks])


def _of_parquet(layout: DetectionLayout) -> Iterator[Stretch]:
    from mortdb.reading.files import parquet

    assert layout.source
    positions, done = _positions(layout), 0
    wanted = sorted(set(positions.values()))
    with layout.source.open() as stream:
        try:
            file = parquet.opened(layout.source, stream)
            names = [file.schema_arrow.names[n] for n in wanted]
            for batch in file.iter_batches(_ROWS_OF_A_TABLE, columns=names):
                texts = (batch[name].cast(pa.string()).fill_null("") for name in names)
                columns = {n: text.cast(pa.binary()) for n, text in zip(wanted, texts, strict=True)}
                piece = Piece(np.arange(len(batch)) + done + 2, columns)
                done += len(batch)
                size = layout.source.size * len(batch) // file.metadata.num_rows
                yield Stretch(size, len(batch), [_chunk(piece, positions, max(wanted) + 1)])
        except pa.ArrowException as error:
            raise layout.source.damaged(error) from error
