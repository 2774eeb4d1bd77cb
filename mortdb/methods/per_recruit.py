"""Spawning output and yield per recruit (Gabriel, Sissenwine and Overholtz 1989)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortdb.methods import Flags, Floats

LARGEST_F = 20.0

_GRID = np.append(0, np.geomspace(0.005, LARGEST_F, 40))
_HALVINGS = 30
_STEP = 1e-6


@dataclass(frozen=True)
class Schedule:
    """Each array has a row for each version of the stock and a column for each successive age.

    Of the fish that the gear selects, the share `retention` is kept, and of the rest the share
    `discard_mortality` dies. Methods take one F for each row.
    """

    weight: Floats
    maturity: Floats
    m: Floats
    selectivity: Floats
    retention: Floats
    discard_mortality: Floats
    f_before_spawning: float = 0
    m_before_spawning: float = 0
    plus_group: bool = True

    @cached_property
    def _killed(self) -> Floats:
        return self.selectivity * (self.retention + (1 - self.retention) * self.discard_mortality)

    def _numbers(self, f: Floats) -> tuple[Floats, Floats]:
        """The survivors at each age's start, and the rate at which fishing kills them."""
        z = (fishing := f[:, None] * self._killed) + self.m
        alive = np.exp(z - np.cumsum(z, axis=1))
        if self.plus_group:
            alive[:, -1] /= -np.expm1(-z[:, -1])
        return alive, fishing

    def spawning_by_age(self, f: Floats) -> Floats:
        alive, fishing = self._numbers(f)
        alive *= np.exp(-self.f_before_spawning * fishing - self.m_before_spawning * self.m)
        return np.asarray(alive * self.maturity * self.weight)

    def spawning(self, f: Floats) -> Floats:
        return np.asarray(self.spawning_by_age(f).sum(axis=1))

    def spr(self, f: Floats) -> Floats:
        return self.spawning(f) / self.spawning(0 * f)

    def _caught(self, f: Floats, share: Floats) -> Floats:
        alive, fishing = self._numbers(f)
        per_f = alive * -np.expm1(-fishing - self.m) / (fishing + self.m) * self.weight
        return np.asarray(f * (per_f * self.selectivity * share).sum(axis=1))

    def landed(self, f: Floats) -> Floats:
        return self._caught(f, self.retention)

    def discarded_dead(self, f: Floats) -> Floats:
        return self._caught(f, (1 - self.retention) * self.discard_mortality)

    def _slope(self, f: Floats) -> Floats:
        return (self.landed(f + _STEP) - self.landed(f - _STEP)) / (2 * _STEP)

    def _first(self, is_reached: Callable[[Floats], Flags]) -> Floats:
        """The least F that reaches it, or infinity if none up to `LARGEST_F` does."""
        rows = len(self.weight)
        reached = np.zeros((len(_GRID) - 1, rows), bool)
        for step, f in enumerate(_GRID[1:]):
            reached[step] = is_reached(np.full(rows, f))
            if reached.any(axis=0).all():
                break
        low, high = _GRID[first := reached.argmax(axis=0)], _GRID[first + 1]
        for _ in range(_HALVINGS):
            is_past = is_reached(middle := (low + high) / 2)
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.where(reached.any(axis=0), high, np.inf)

    def f_at_spr(self, share: float) -> Floats:
        target = share * self.spawning(np.zeros(len(self.weight)))
        return self._first(lambda f: self.spawning(f) <= target)

    def f_at_slope(self, share: float) -> Floats:
        """Where yield rises at this share of its first rate: 0.1 for F0.1, and 0 for Fmax."""
        first = self._slope(np.zeros(len(self.weight)))
        # The margin keeps rounding on a level curve from passing for a peak.
        return self._first(lambda f: self._slope(f) < (share - 1e-8) * first)
