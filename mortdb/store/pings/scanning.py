"""Gives all the rows of `detection` from the blocks, which is many times quicker than the table."""

import itertools
from collections.abc import Iterator

import numpy as np
import sqlalchemy as sa

from mortdb.schema.detections import detection, detection_block
from mortdb.store.pings import blocks, conventions, deriving
from mortdb.store.pings.arrays import LATEST_S, Ints, Keyed
from mortdb.store.pings.blocks import Window

_PINGS_AT_A_TIME = 100_000
_WINDOWS_AT_A_TIME = 5_000


def scan(connection: sa.Connection) -> Iterator[tuple[Ints, Keyed]]:
    """Each batch has the tag and receiver of each series' number, and its pings in order."""
    in_force = conventions.in_force(connection)
    margin = in_force.isolation_s
    for windows in _batches(connection):
        wide = [w._replace(first_s=w.first_s - margin, last_s=w.last_s + margin) for w in windows]
        supplies = list(blocks.read(connection, wide, blocks.overlapping(connection, wide)))
        bounds = np.array(windows)
        pings = deriving.detections(supplies, bounds[:, 1], in_force)
        numbers, clock = pings.series, pings.time
        within = (bounds[:, 2][numbers] <= clock) & (clock <= bounds[:, 3][numbers])
        yield bounds[:, :2], pings if within.all() else pings[within]


def _batches(connection: sa.Connection) -> Iterator[list[Window]]:
    """Windows that hold each ping once. A long series is cut where one of its blocks starts."""
    block = detection_block.c
    order = (block.tag_ref, block.receiver_ref, block.first_s)
    query = sa.select(*order, sa.func.sum(block.detections)).group_by(*order).order_by(*order)
    batch, size = list[Window](), 0
    for (tag, receiver), held in itertools.groupby(
        connection.execute(query).all(), lambda b: b[:2]
    ):
        for place, (_, _, first_s, count) in enumerate(held):
            if size >= _PINGS_AT_A_TIME or len(batch) >= _WINDOWS_AT_A_TIME:
                if place:
                    batch[-1] = batch[-1]._replace(last_s=first_s - 1)
                yield batch
                batch, size = [], 0
            if not (place and batch):
                batch.append(Window(tag, receiver, first_s, LATEST_S))
            size += count
    if batch:
        yield batch


def is_faithful(connection: sa.Connection) -> bool:
    """Whether `scan` gives as many pings as the table holds. Another program may have added or
    deleted some."""
    held = connection.scalar(sa.select(sa.func.count()).select_from(detection))
    return held == sum(len(pings) for _, pings in scan(connection))
