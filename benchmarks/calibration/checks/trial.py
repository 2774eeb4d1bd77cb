"""A trial simulates one analysis's studies, either sound or with one assumption violated."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from mortdb.errors import EstimateError
from mortdb.estimation import groups, registry
from mortdb.estimation.result import Workings

from ..design import Study, Trips, no_rows
from ..measure import covers, has_limits

SOUND = "sound"


@dataclass(frozen=True)
class Flaw:
    """`uncorrected` are the options that stop mortdb from correcting it."""

    assumption: str
    description: str
    uncorrected: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    """`simulate` is given the name of one of the `flaws`, or `SOUND`."""

    analysis: str
    description: str
    simulate: Callable[[Generator, str], Study]
    flaws: Mapping[str, Flaw] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)

    def study(self, flaw: str, number: int) -> Study:
        seed = zlib.crc32(f"{self.analysis} {flaw}".encode())
        return self.simulate(np.random.default_rng([seed, number]), flaw)

    def _computed(self, study: Study, options: Mapping[str, Any]) -> Workings | None:
        analysis = registry.find(self.analysis)
        frames = {"set_aside": no_rows("of_species", "age", "length_mm"), **study.frames}
        given = analysis.options.checked({**self.options, **study.options, **options})
        try:
            return groups.compute(analysis, frames, given)
        except EstimateError:
            return None

    def outcome(self, flaw: str, number: int) -> "Outcome | None":
        """None if the estimate was refused."""
        study, plain = self.study(flaw, number), flaw != SOUND and self.flaws[flaw].uncorrected
        found = self._computed(study, {})
        uncorrected = self._computed(study, plain) if plain else found
        if found is None or uncorrected is None:
            return None
        violated = sorted(one.name for one in found.verdicts if one.status == "violated")
        return Outcome(violated, _misses(uncorrected, study), _misses(found, study))


@dataclass(frozen=True)
class Outcome:
    """Whether an interval missed the truth: without any correction, and as mortdb gives it."""

    violated: list[str]
    is_moved: bool
    is_still_moved: bool


def _misses(found: Workings, study: Study) -> bool:
    intervals = {one.name: one.interval for one in found.estimates}
    return any(
        has_limits(intervals.get(name)) and not covers(intervals[name], truth)
        for name, truth in study.truth.items()
    )


def kinds(trips: Trips) -> dict[str, Any]:
    """Two fleets, two regions and four years, by trip; and each fish's sex. None matters."""
    rng = trips.rng
    fleet, region, year = (rng.integers(n, size=trips.count)[trips.of] for n in (2, 2, 4))
    return {
        "fleet": np.array(["handline", "trap"])[fleet],
        "region": np.array(["north", "south"])[region],
        "year": 2016 + year,
        "sex": rng.choice(["female", "male"], len(trips)),
        "gear": None,
        "sector": None,
    }
