"""Proposes a tracked fish's fate from its detections. Days count from 1970-01-01, in UTC."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

DAY_S = 86_400
# A fate that is unknown claims nothing, so it never counts as sure.
SURE, UNKNOWN = 0.9, 0.85
_LOOK_UNDER = {"died": SURE, "emigrated": 0.7}

Fate = Literal["caught", "died", "emigrated", "present", "unknown"]
Numbers = NDArray[Any]


@dataclass(frozen=True)
class Call:
    fate: Fate
    day: int
    confidence: float
    evidence: str
    outward_pings: int = 0
    is_suspect: bool = False

    def doubted(self, at_most: float, why: str) -> Self:
        """For a doubt that a person may settle from the fish's figure or its records."""
        confidence = min(self.confidence, at_most)
        return replace(self, confidence=confidence, evidence=self.evidence + why, is_suspect=True)

    @property
    def is_worth_a_look(self) -> bool:
        return self.is_suspect or self.confidence < _LOOK_UNDER.get(self.fate, 0)


@dataclass(frozen=True)
class Heard:
    """One row a day, station and code, with no isolated detections. Depths are NaN if unknown."""

    day: Numbers
    station: Numbers
    pings: Numbers
    first_s: Numbers
    last_s: Numbers
    shallowest_m: Numbers
    deepest_m: Numbers

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))

    @property
    def last_day(self) -> int:
        return int(self.day[-1])


@dataclass(frozen=True)
class Track:
    """`heard` is in order of `last_s`. `alive_on` is the last day on which the fish was caught
    alive, and `stray_on` the last on which a receiver out of the water heard it. `late` has the
    rows that were set aside for coming long after the battery ended."""

    released_on: int
    heard: Heard
    battery_ends_on: int | None = None
    may_pause: bool = False
    alive_on: int | None = None
    stray_on: int | None = None
    late: Heard | None = None

    @property
    def has_run_down(self) -> bool:
        """Makers' figures are a little short more often than long, but either can happen."""
        if self.battery_ends_on is None:
            return False
        early = 0.02 * (self.battery_ends_on - self.released_on)
        return self.heard.last_day >= self.battery_ends_on - max(early, 2)


def daily(heard: Heard, values: Numbers, first_day: int, days: int) -> Numbers:
    return np.bincount(heard.day - first_day, values, days)
