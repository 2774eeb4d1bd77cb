"""Writes the difference between two states of some series, while the next is being worked out."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import numpy as np
import sqlalchemy as sa

from mortdb.schema.detections import detection, detection_day
from mortdb.store import columnar
from mortdb.store.columnar import Step
from mortdb.store.pings import deriving
from mortdb.store.pings.arrays import Ints, Keyed, differ, run_starts


class Writer:
    """Work that is submitted must not touch the database. Its steps are taken at the next call."""

    def __init__(self, connection: sa.Connection, pool: ThreadPoolExecutor) -> None:
        self._connection, self._pool, self._dialect = connection, pool, connection.dialect.name
        self._waiting: Future[list[Step]] | None = None

    def submit(self, work: Callable[[], Iterable[Step]]) -> None:
        started = self._pool.submit(lambda: list(work()))
        self.flush()
        self._waiting = started

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, None
        for step in waiting.result() if waiting else ():
            step(self._connection)

    def difference(self, series: Ints, before: Keyed, after: Keyed) -> Iterator[Step]:
        yield from self._replacing(detection, series, before, after)
        yield from self._replacing(detection_day, series, *map(deriving.days, (before, after)))

    def _replacing(
        self, table: sa.Table, series: Ints, before: Keyed, after: Keyed
    ) -> Iterator[Step]:
        tag, receiver, time = (column.name for column in table.primary_key)
        names = [c.name for c in table.c if c.name in before.columns or c.name in after.columns]
        if len(before):
            places, is_same = before.find(after.key)
            for name in names:
                is_same &= ~differ(before.column(name)[places], after.column(name))
            stays = np.zeros(len(before), bool)
            stays[places[is_same]] = True
            yield self._deleting(table, series, before, stays)
            after = after[~is_same]
        if len(after):
            numbers = after.series
            key = {tag: series[:, 0][numbers], receiver: series[:, 1][numbers], time: after.time}
            values = {name: after.columns[name] for name in names if name in after.columns}
            yield from columnar.inserting(self._dialect, table, key | values)

    def _deleting(self, table: sa.Table, series: Ints, rows: Keyed, stays: np.ndarray) -> Step:
        """Each unbroken run of rows goes in one statement."""
        starts = run_starts(2 * rows.series + stays)
        ends = np.append(starts[1:], len(rows)) - 1
        runs = np.column_stack([series[rows.series[starts]], rows.time[starts], rows.time[ends]])
        tag, receiver, time = (column.name for column in table.primary_key)
        where = f"{tag} = ? AND {receiver} = ? AND {time} BETWEEN ? AND ?"
        where = where if self._dialect == "sqlite" else where.replace("?", "%s")
        statement = f"DELETE FROM {table.name} WHERE {where}"
        return partial(columnar.execute_many, statement, runs[~stays[starts]].tolist())


@contextmanager
def writing(connection: sa.Connection) -> Iterator[Writer]:
    if connection.dialect.name == "sqlite":
        # Rows go in in order, so a large cache would only hold pages that are done with.
        connection.exec_driver_sql("PRAGMA cache_size = -32000")
    with ThreadPoolExecutor(1) as pool:
        yield (writer := Writer(connection, pool))
        writer.flush()
