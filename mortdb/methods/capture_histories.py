"""Which occasions marked fish were seen in, and tests of whether they were all alike in that.

The tests are 3.SR and 2.CT of Pradel, Gimenez and Lebreton (2005), which need no fitted model.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from mortdb.methods import Flags, Floats, Ints

# Fish are compared over the same few occasions, since older transmitters have fewer left.
_SOON = 3


@dataclass(frozen=True)
class CaptureHistories:
    """`seen` has a row a fish and a column an occasion, and marks its release too. A fish could be
    seen up to the occasion `followed`. One that `is_lost` was taken out at its last sighting."""

    seen: Flags
    followed: Ints
    is_lost: Flags

    def __len__(self) -> int:
        return len(self.seen)

    @property
    def occasions(self) -> int:
        return int(self.seen.shape[1])

    @cached_property
    def first(self) -> Ints:
        return np.asarray(self.seen.argmax(axis=1))

    @cached_property
    def last(self) -> Ints:
        return np.asarray(self.occasions - 1 - self.seen[:, ::-1].argmax(axis=1))

    def only(self, rows: Flags) -> "CaptureHistories":
        return CaptureHistories(self.seen[rows], self.followed[rows], self.is_lost[rows])

    def between(self, after: Ints, before: Ints) -> Flags:
        """Marks each fish's occasions that lie strictly between those two of its own."""
        every = np.arange(self.occasions)
        return (every > after[:, None]) & (every < before[:, None])

    def known_alive(self) -> tuple[Ints, Ints]:
        """By occasion, the fish that were seen both earlier and later, and those seen then."""
        alive = self.between(self.first, self.last)
        return alive.sum(axis=0), (alive & self.seen).sum(axis=0)


@dataclass(frozen=True)
class Association:
    """Mantel and Haenszel's, over a two-by-two table for each occasion. `p_value` is against a
    ratio above 1. `chi_square` is against any, and is None if the tables are too sparse for it.
    `shares` are of the second property, among those with the first and those without."""

    odds_ratio: float
    p_value: float
    chi_square: float | None
    shares: tuple[float, float]

    @classmethod
    def of(cls, pairs: Iterable[tuple[Flags, Flags]]) -> Self | None:
        """None if no table has both kinds of fish and both outcomes."""
        tables = [np.bincount(2 * ~one + ~other, minlength=4) for one, other in pairs]
        cells: Floats = np.array(tables, float).reshape(-1, 4)
        margins = cells @ np.array([[1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 0, 1]])
        if not (varies := margins.min(axis=1) > 0).any():
            return None
        (a, b, c, d), margins = cells[varies].T, margins[varies]
        n = a + b + c + d
        excess, variance = a - (a + b) * (a + c) / n, margins.prod(axis=1) / n**2 / (n - 1)
        against = float((b * c / n).sum())
        return cls(
            float((a * d / n).sum()) / against if against else math.inf,
            float(special.ndtr(-(excess.sum() - 0.5) / math.sqrt(variance.sum()))),
            float(excess.sum() ** 2 / variance.sum()) if variance.sum() >= 1 else None,
            (a.sum() / (a + b).sum(), c.sum() / (c + d).sum()),
        )


def transience(fish: CaptureHistories) -> Association | None:
    """Whether fish marked earlier are seen again more often than those just marked."""

    def pairs() -> Iterator[tuple[Flags, Flags]]:
        for now in range(1, fish.occasions - 1):
            until = min(now + _SOON, fish.occasions - 1)
            let_go = fish.seen[:, now] & ~(fish.is_lost & (fish.last == now))
            rows = let_go & (fish.followed >= until)
            yield fish.first[rows] < now, fish.seen[rows, now + 1 : until + 1].max(axis=1)

    return Association.of(pairs())


def trap_dependence(fish: CaptureHistories) -> Association | None:
    """Whether, of fish known to be alive, those just seen are more often seen next time."""
    alive = fish.between(fish.first, fish.last)
    return Association.of(
        (fish.seen[alive[:, now], now], fish.seen[alive[:, now], now + 1])
        for now in range(1, fish.occasions - 2)
    )
