"""Works on each distinct combination of cells once, however many rows have it."""

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

import numpy as np

from mortdb.reading.detections.chunks import Coded, coded
from mortdb.store.arrow import as_arrow

_T = TypeVar("_T")
_MOST_REMEMBERED = 200_000


def combinations(columns: Sequence[Coded | None], rows: int) -> Coded:
    """Its values are tuples. An absent column is blank."""
    values: list[tuple[Hashable, ...]] = [()]
    codes = np.zeros(rows, np.int32)
    for column in columns:
        if column is None or len(column.values) == 1:
            values = [(*one, column.values[0] if column else b"") for one in values]
        elif len(values) == 1:
            values, codes = [(*values[0], value) for value in column.values], column.codes
        else:
            size = len(column.values)
            pairs, codes = coded(as_arrow(codes.astype(np.int64) * size + column.codes))
            values = [(*values[pair // size], column.values[pair % size]) for pair in pairs]
    return Coded(values, codes)


class Remembered(Generic[_T]):
    """A function's results. They are forgotten past a point, since a receiver on a boat may give
    each ping a position of its own."""

    def __init__(self, work: Callable[..., _T]) -> None:
        self._work = work
        self._results: dict[Hashable, _T] = {}

    def of(self, combination: tuple[Hashable, ...]) -> _T:
        if combination not in self._results:
            if len(self._results) >= _MOST_REMEMBERED:
                self._results.clear()
            self._results[combination] = self._work(*combination)
        return self._results[combination]
