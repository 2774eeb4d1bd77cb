"""Packs a load's detections into blocks, and finds and unpacks them again."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import sqlalchemy as sa

from mortdb.schema.detections import detection_block
from mortdb.store import bulk
from mortdb.store.columnar import Step
from mortdb.store.pings.arrays import Ints, Keyed, keys_of, run_slices

_PINGS_A_BLOCK = 1 << 16
_CODEC = pa.Codec("zstd")
_C = detection_block.c


class Window(NamedTuple):
    """A stretch of one series, by the receiver's clock."""

    tag_ref: int
    receiver_ref: int
    first_s: int
    last_s: int


class Block(NamedTuple):
    id: int
    load_id: int
    corrects: bool
    detections: int

    @property
    def precedence(self) -> int:
        """The lowest has the say: the latest correction, or else the earliest load."""
        return -self.load_id if self.corrects else self.load_id


def packing(series: Ints, pings: Keyed, load: Block) -> Step:
    """`series` has the tag and receiver of each series' number."""
    rows, clock = [], pings.time
    filled = {name: ~np.isnan(values) for name, values in pings.columns.items()}
    numbers = pings.series
    for whole in run_slices(numbers):
        tag, receiver = series[numbers[whole.start]].tolist()
        for start in range(whole.start, whole.stop, _PINGS_A_BLOCK):
            some = slice(start, min(start + _PINGS_A_BLOCK, whole.stop))
            names, times = [name for name in filled if filled[name][some].any()], clock[some]
            words = np.empty((1 + len(names), len(times)), "<i8")
            words[0, 0], words[0, 1:] = times[0], times[1:] - times[:-1]
            for place, name in enumerate(names, start=1):
                words[place] = pings.columns[name][some].astype("<f8").view("<i8")
            by_position = words.view(np.uint8).reshape(len(words), -1, 8).transpose(0, 2, 1)
            rows.append(
                {
                    **Window(tag, receiver, int(times[0]), int(times[-1]))._asdict(),
                    "load_id": load.load_id,
                    "corrects": load.corrects,
                    "detections": len(times),
                    "details": " ".join(names),
                    "content": _CODEC.compress(by_position.tobytes(), asbytes=True),
                }
            )
    return partial(bulk.insert_numbered, table=detection_block, rows=rows)


def overlapping(connection: sa.Connection, windows: Sequence[Window]) -> list[list[Block]]:
    """The blocks that reach into each window."""
    query = sa.select(
        *(_C[name] for name in (*Window._fields, *Block._fields)),
    ).where(
        _C.last_s >= min(window.first_s for window in windows),
        _C.first_s <= max(window.last_s for window in windows),
    )
    held: dict[tuple[int, int], list[Any]] = defaultdict(list)
    for row in bulk.select_in(connection, query, _C.tag_ref, {one.tag_ref for one in windows}):
        held[row.tag_ref, row.receiver_ref].append(row)
    return [
        [
            Block(*row[len(Window._fields) :])
            for row in held.get(window[:2], ())
            if row.last_s >= window.first_s and row.first_s <= window.last_s
        ]
        for window in windows
    ]


def read(
    connection: sa.Connection, windows: Sequence[Window], blocks: Sequence[list[Block]]
) -> Iterator[tuple[Block, Keyed]]:
    """What each block has within its window. The series are numbered as the windows are."""
    places = {block.id: (n, block) for n, some in enumerate(blocks) for block in some}
    query = sa.select(_C.id, _C.details, _C.content)
    for block_id, details, content in bulk.select_in(connection, query, _C.id, places):
        (number, block), names = places[block_id], details.split()
        size = (1 + len(names)) * 8 * block.detections
        by_position = np.frombuffer(_CODEC.decompress(content, size), np.uint8)
        words = by_position.reshape(-1, 8, block.detections).transpose(0, 2, 1).copy()
        clock = np.cumsum(words[0].view("<i8")[:, 0])
        window = windows[number]
        within = slice(*np.searchsorted(clock, [window.first_s, window.last_s + 1]))
        columns = {
            n: words[at].view("<f8")[within, 0].copy() for at, n in enumerate(names, start=1)
        }
        yield block, Keyed(keys_of(number, clock[within]), columns)
