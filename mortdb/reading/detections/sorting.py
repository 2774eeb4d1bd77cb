"""Sorts more detections than memory holds, by way of a temporary file.

They come out in the order of the table's key, in which SQLite can append them without a search.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from mortdb.store.pings.arrays import Ints, Keyed, joined, keys_of, without_repeats

ROWS_A_RUN = 1 << 20
ROWS_A_BATCH = 1 << 19

_SAMPLES_A_BATCH = 256
_WORD_BYTES = 8


@dataclass(frozen=True)
class _Run:
    """Sorted rows in the file: the keys, then each column. `sample` has every so many keys, and
    `series` the number that each of the keys' series came with."""

    offset: int
    rows: int
    names: list[str]
    sample: Ints
    series: Ints


def _renumbered(keys: Ints, numbers: Ints) -> Ints:
    rows = Keyed(keys)
    return keys_of(numbers[rows.series], rows.time)


def _cuts(samples: list[Ints]) -> list[int]:
    """Where batches start: at the start of a series, unless it is longer than a batch."""
    cuts = Keyed(np.sort(np.concatenate(samples))[::_SAMPLES_A_BATCH])
    is_first = np.diff(cuts.series, prepend=-1) > 0
    return list(np.unique(keys_of(cuts.series, cuts.time * ~is_first)).tolist())


class Sorter:
    """`series` gives the tag and receiver of each series' number so far."""

    def __init__(self, scratch: IO[bytes], pool: Executor, series: Callable[[], Ints]) -> None:
        self._scratch, self._step = scratch, max(1, ROWS_A_BATCH // _SAMPLES_A_BATCH)
        self._pool, self._series = pool, series
        self._spilling: Future[None] | None = None
        self._waiting: list[Keyed] = []
        self._runs: list[_Run] = []

    def add(self, pings: Keyed) -> None:
        self._waiting.append(pings)
        if sum(map(len, self._waiting)) >= ROWS_A_RUN:
            self._spill()

    def _spill(self) -> None:
        """One run is sorted and written while the next is being read."""
        self._finish_spilling()
        order = np.lexsort(self._series().T[::-1])
        self._spilling, self._waiting = self._pool.submit(self._write, self._waiting, order), []

    def _finish_spilling(self) -> None:
        if self._spilling:
            self._spilling.result()

    def _write(self, parts: list[Keyed], order: Ints) -> None:
        rows = joined(parts)
        rows = without_repeats(Keyed(_renumbered(rows.key, np.argsort(order)), rows.columns))
        sample = rows.key[:: self._step].copy()
        self._runs.append(_Run(self._scratch.tell(), len(rows), list(rows.columns), sample, order))
        for values in (rows.key, *rows.columns.values()):
            self._scratch.write(values.data)

    def batches(self) -> Iterator[tuple[Ints, Keyed]]:
        """All the rows in order, each key once, with the tag and receiver of each series."""
        self._spill()
        self._finish_spilling()
        order = self._runs[-1].series
        series, ranks = self._series()[order], np.argsort(order)
        samples = [_renumbered(run.sample, ranks[run.series]) for run in self._runs]
        for low, high in pairwise([*_cuts(samples), np.iinfo(np.int64).max]):
            parts = []
            for run, sample in zip(self._runs, samples, strict=True):
                rows = self._read(run, *np.searchsorted(sample, [low, high]).tolist())
                rows = Keyed(_renumbered(rows.key, ranks[run.series]), rows.columns)
                parts.append(rows[slice(*np.searchsorted(rows.key, [low, high]))])
            if any(map(len, parts)):
                yield series, without_repeats(joined(parts))

    def _read(self, run: _Run, first: int, last: int) -> Keyed:
        """From the sampled key before `first` up to the one at `last`."""
        start, end = max(first - 1, 0) * self._step, min(last * self._step, run.rows)

        def column(place: int, dtype: Any) -> NDArray[Any]:
            self._scratch.seek(run.offset + (place * run.rows + start) * _WORD_BYTES)
            return np.frombuffer(self._scratch.read(max(end - start, 0) * _WORD_BYTES), dtype)

        columns = {name: column(n, np.float64) for n, name in enumerate(run.names, start=1)}
        return Keyed(column(0, np.int64), columns)
