"""A design makes studies whose truth is known, as the input rows that a query would give."""

import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from mortdb.estimation.common import lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings
from mortdb.methods import Floats, Interval, Ints

SPECIES = "simulated fish"
FIRST_DAY = np.datetime64("2019-01-01")
A_FISH = {"species": SPECIES, "count": 1, "has_error": 0}
UNMEASURED = dict.fromkeys(lengths.NAMES)

# By a quantity and its group, as in "Z method=poisson".
Truth = dict[str, float]


@dataclass(frozen=True)
class Study:
    """`options` are those that vary from one study to the next."""

    frames: Frames
    truth: Truth
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    analysis: str
    name: str
    simulate: Callable[[Generator], Study]
    options: Mapping[str, Any] = field(default_factory=dict)
    # Finds the limits that are in a result's tables, and not among its estimates.
    in_tables: Callable[[Workings], dict[str, Interval]] = lambda _: {}

    def study(self, number: int) -> Study:
        """The seed follows from the names, so there is none to choose."""
        seed = zlib.crc32(f"{self.analysis} {self.name}".encode())
        return self.simulate(np.random.default_rng([seed, number]))


def frame(**columns: Any) -> pd.DataFrame:
    """Cells are Python's own values, as in `inputs.frames`. A single value fills its column."""
    rows = max((len(one) for one in columns.values() if np.ndim(one)), default=1)
    cells = np.empty((rows, len(columns)), object)
    for place, values in enumerate(columns.values()):
        cells[:, place] = values
    return pd.DataFrame(cells, columns=list(columns), dtype=object)


def no_rows(*columns: str) -> pd.DataFrame:
    return pd.DataFrame(columns=list(columns), dtype=object)


def dates(days: Any) -> Any:
    """From `FIRST_DAY`."""
    return (FIRST_DAY + np.asarray(days).astype(int)).astype(str)


def where(chosen: Any, values: Any) -> Any:
    """None elsewhere."""
    return np.where(chosen, np.asarray(values, object), np.array(None))


@dataclass(frozen=True)
class Trips:
    """`of` has the trip of each fish."""

    rng: Generator
    count: int
    of: Ints

    @classmethod
    def catching(cls, rng: Generator, count: int, mean_fish: float) -> "Trips":
        """Catches are uneven, with a CV of about 0.7."""
        sizes = 1 + rng.poisson(rng.gamma(2, (mean_fish - 1) / 2, count))
        return cls(rng, count, np.repeat(np.arange(count), sizes))

    def __len__(self) -> int:
        return len(self.of)

    def effect(self, sd: float) -> Floats:
        """A normal deviate that the fish of a trip share."""
        return self.rng.normal(0, sd, self.count)[self.of]

    def factor(self, cv: float) -> Floats:
        """The same, with a mean of 1."""
        return self.rng.gamma(cv**-2, cv**2, self.count)[self.of]

    def share(self, mean: float, correlation: float) -> Floats:
        """The same, between 0 and 1. Two fish of one trip then have this correlation."""
        size = 1 / correlation - 1
        return self.rng.beta(mean * size, (1 - mean) * size, self.count)[self.of]

    @property
    def columns(self) -> dict[str, Any]:
        """Independent fish come as a flat sheet, with neither trip nor date."""
        if self.count == len(self):
            return {"study": "s", "trip_id": None, "date": None}
        return {"study": "s", "trip_id": self.of.astype(str), "date": "2019-06-01"}


def choose(rng: Generator, weights: Floats) -> Ints:
    """A column for each row, in proportion to that row's weights."""
    so_far = np.cumsum(weights, axis=1)
    return np.asarray((so_far < rng.random((len(weights), 1)) * so_far[:, -1:]).sum(axis=1))


@dataclass(frozen=True)
class Size:
    """With one fish a trip, the fish are independent."""

    trips: int
    fish_a_trip: float

    @classmethod
    def independent(cls, fish: int) -> "Size":
        return cls(fish, 1)

    def __str__(self) -> str:
        if self.fish_a_trip == 1:
            return f"{self.trips:,} independent fish"
        return f"{self.trips} trips of {self.fish_a_trip:g} fish"

    def draw(self, rng: Generator) -> Trips:
        return Trips.catching(rng, self.trips, self.fish_a_trip)


def at_sizes(
    analysis: str,
    simulate: Callable[[Size, Generator], Study],
    sizes: Iterable[Size],
    detail: str = "",
    **options: Any,
) -> Iterator[Design]:
    for size in sizes:
        name = f"{size}, {detail}" if detail else str(size)
        yield Design(analysis, name, partial(simulate, size), options)
