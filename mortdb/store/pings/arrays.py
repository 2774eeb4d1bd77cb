"""Detections in memory. A series is those of one code at one receiver."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

# Enough for the year 2242.
TIME_BITS = 33
LATEST_S = (1 << TIME_BITS) - 1
# So that a stretch of clock time holds all the detections of the days well within it.
LARGEST_DRIFT_S = 86_400


@dataclass(frozen=True)
class Keyed:
    """Rows keyed by a series' number and a time. A column that is absent is blank throughout, and
    NaN is a blank."""

    key: Ints
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.key)

    @property
    def series(self) -> Ints:
        return self.key >> TIME_BITS

    @property
    def time(self) -> Ints:
        return self.key & LATEST_S

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(self.key[rows], {n: values[rows] for n, values in self.columns.items()})

    def column(self, name: str) -> NDArray[Any]:
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def in_order(self) -> Self:
        """Rows of one key stay in the order that they had."""
        if _is_sorted(self.key):
            return self
        if not self.columns:
            return type(self)(np.sort(self.key))
        # Most files are in order of time, and sorting small numbers is several times quicker.
        order = np.argsort(self.series.astype(np.uint16), kind="stable")
        return self[order if _is_sorted(self.key[order]) else np.argsort(self.key, kind="stable")]

    def find(self, keys: Ints) -> tuple[Ints, NDArray[np.bool_]]:
        """Where each key is among these sorted rows, and whether it is there."""
        if not len(self):
            return np.zeros_like(keys), np.zeros(len(keys), bool)
        places = np.minimum(np.searchsorted(self.key, keys), len(self) - 1)
        return places, self.key[places] == keys


def _is_sorted(keys: Ints) -> bool:
    return bool((keys[1:] >= keys[:-1]).all())


def keys_of(series: Ints | int, time: Ints) -> Ints:
    return (np.int64(series) << TIME_BITS) | time


def joined(parts: Sequence[Keyed]) -> Keyed:
    if len(parts) == 1:
        return parts[0]
    names = dict.fromkeys(name for part in parts for name in part.columns)
    return Keyed(
        np.concatenate([np.empty(0, np.int64), *(part.key for part in parts)]),
        {name: np.concatenate([part.column(name) for part in parts]) for name in names},
    )


def run_starts(values: NDArray[Any]) -> Ints:
    """Where each run of equal values starts."""
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return np.flatnonzero(starts)


def run_slices(values: NDArray[Any]) -> Iterable[slice]:
    starts = run_starts(values).tolist()
    return map(slice, starts, [*starts[1:], len(values)])


def without_repeats(rows: Keyed) -> Keyed:
    """One row a key, with the first value that any of its rows has for each column."""
    rows = rows.in_order()
    starts = run_starts(rows.key)
    if len(starts) == len(rows):
        return rows
    columns = {}
    for name, values in rows.columns.items():
        places = np.where(np.isnan(values), len(rows), np.arange(len(rows)))
        first = np.minimum.reduceat(places, starts)
        columns[name] = values[np.where(first < len(rows), first, starts)]
    return Keyed(rows.key[starts], columns)


def differ(one: NDArray[Any], other: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray((one != other) & ~(np.isnan(one) & np.isnan(other)))
