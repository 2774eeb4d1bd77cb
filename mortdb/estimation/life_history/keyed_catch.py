"""The numbers at age that a catch curve is fitted to, directly or through an age-length key."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.intervals import units_of
from mortdb.estimation.declaration import Frames
from mortdb.estimation.life_history.length_sampling import Measured
from mortdb.estimation.result import Workings, count_of
from mortdb.methods import Floats, ageing, catch_curve, selectivity
from mortdb.methods.sandwich import ALONE

DRAWS = 300

ThroughKey = Annotated[
    bool,
    Field(
        description="Give ages to all measured fish by an age-length key. This is done anyway if "
        "the aged fish were plainly picked by length."
    ),
]
NoThroughKey = Annotated[bool, Field(description="Use the aged fish as they are.")]

_LEAST_SHIFT, _FEW_TOO_LARGE, _MOST_MEASURED = 0.04, 0.02, 0.8


def numbers(fish: pd.DataFrame, last: int = 0, weights: Any = 1) -> Floats:
    """At each age from 0."""
    count = (fish["count"].astype(float) * weights).fillna(0).to_numpy()
    return np.bincount(fish["age"].to_numpy(int), count, last + 1).astype(float)


@dataclass(frozen=True)
class Curve:
    """`every` has the fish at each age from 0. The `last` age used may be a plus group."""

    every: Floats
    first: int
    last: int
    has_plus: bool

    @property
    def counts(self) -> Floats:
        return self.every[self.first : self.last + 1]

    @property
    def exact(self) -> Floats:
        return self.counts[:-1] if self.has_plus else self.counts


@dataclass(frozen=True)
class Key:
    measured: Measured
    width: float

    def numbers(self, last: int = 0, rows: "pd.Series[bool] | None" = None) -> Floats:
        """`rows` chooses a group of the measured fish, which then has its own key."""
        own = self.measured if rows is None else self.measured.only(rows)
        return numbers(own.fish[own.is_aged], last, own.stands_for(self.width))

    def draws(self, last: int, *, by_trip: bool) -> Floats:
        measured, is_aged = self.measured, self.measured.is_aged
        in_bin, age = measured.in_bin(self.width), measured.fish["age"][is_aged].to_numpy(int)
        bins, ages = in_bin.max() + 1, max(last, age.max()) + 1
        cells = in_bin * (ages + 1) + ages
        cells[is_aged] += age - ages
        whole = (
            np.bincount(cells, measured.count, bins * (ages + 1)).reshape(bins, -1).astype(float)
        )
        if not by_trip:
            drawn = ageing.redrawn_by_bin(whole.sum(axis=1), whole[:, :-1], DRAWS)
            return ageing.through_keys(*drawn, whole[:, :-1])
        trip = units_of(measured.fish).trip
        # Fish with no trip are drawn singly, so those of one cell can share a unit.
        unit = np.unique(np.where(trip == ALONE, -1 - cells, trip), return_inverse=True)[1]
        alone = np.bincount(unit, measured.count * (trip == ALONE)).astype(float)
        sums = selectivity.resampled_sums(unit, cells, measured.count, alone, whole.size, DRAWS, 0)
        sums = sums.reshape(DRAWS, bins, -1)
        return ageing.through_keys(sums.sum(axis=2), sums[..., :-1], whole[:, :-1])


@dataclass(frozen=True)
class Picking:
    """What the measured fish say of the aged. Z is rough, and is only for comparing the two."""

    comparable: Measured
    is_by_length: bool
    z_as_aged: float = np.nan
    z_through_key: float = np.nan
    too_large: float = 0
    is_corrected: bool = False


def _rough_z(counts: Floats, ages: tuple[int, int] | None) -> float:
    first, last = ages or (int(counts.argmax()), len(counts))
    return catch_curve.from_mean_age(counts[first : last + 1])


def _picking(
    fish: pd.DataFrame, comparable: Measured, options: Any, ages: tuple[int, int] | None
) -> Picking:
    if not comparable.is_picked_by_length():
        return Picking(comparable, is_by_length=False)
    key = Key(comparable, comparable.width(options.bin_mm))
    plain, keyed = _rough_z(numbers(fish), ages), _rough_z(key.numbers(), ages)
    is_large = comparable.size > comparable.size[comparable.is_aged].max()
    too_large = comparable.count @ (is_large & comparable.unassigned(key.width))
    too_large /= comparable.count.sum()
    is_shifted = abs(plain - keyed) > _LEAST_SHIFT * keyed
    has_lengths = comparable.count @ comparable.is_aged >= _MOST_MEASURED * fish["count"].sum()
    is_corrected = bool(is_shifted and has_lengths and not options.no_through_key)
    too_large *= too_large > _FEW_TOO_LARGE
    return Picking(comparable, bool(is_shifted or too_large), plain, keyed, too_large, is_corrected)


def _with_unresolved(measured: Measured, frames: Frames, aged: pd.DataFrame) -> Measured:
    """As in age-length-key, a fish that was read but got no age still counts among the measured."""
    read = frames["fish"].drop(aged.index)
    is_open = read["age"].isna() & (read["status"] != "not aged") & (read["non_random"] != 1)
    read = read[is_open & (read["has_error"] == 0)].assign(is_aged=False).astype({"count": int})
    read = lengths.in_one_type(read, frames, measured.length, Workings())
    return replace(measured, fish=pd.concat([measured.fish, read])) if len(read) else measured


def require_one_choice(options: Any) -> None:
    if options.through_key and options.no_through_key:
        raise UsageError("Give --through-key or --no-through-key, not both.")


def key_to_use(
    fish: pd.DataFrame,
    frames: Frames,
    options: Any,
    ages: tuple[int, int] | None,
    workings: Workings,
) -> Key | None:
    """Asked for, it is of every measured fish. Otherwise it is used if the aged fish were plainly
    picked by length, and is of the fish that they were picked from."""
    if (measured := Measured.of(fish, frames, options.length, own := workings.step())) is None:
        return None
    found = workings.keep(_picking(fish, measured.comparable(), options, ages))
    whole = workings.kept_overall(Picking)
    is_needed = found.is_corrected or (whole and whole.is_corrected and found.comparable.unaged)
    if not (options.through_key or is_needed):
        return None
    workings.adopt(own, "")
    measured = measured if options.through_key else found.comparable
    unaged = measured.unaged
    if options.through_key:
        measured = _with_unresolved(measured, frames, fish)
    if not measured.is_aged.any():
        raise EstimateError("no fish has both an age and a length, so there is no key")
    key = workings.keep(Key(measured, measured.width(options.bin_mm)))
    is_unassigned = pd.Series(measured.unassigned(key.width), measured.fish.index)
    workings.exclude(
        "measured fish in bins with no aged fish", count_of(measured.fish, is_unassigned)
    )
    # Those that have a length are no longer left out.
    others = workings.excluded.pop("not aged", 0) - unaged
    reason = "not aged, and unmeasured, tagged, or from a year, fishery or size with no ages"
    workings.exclude(reason, max(others, 0))
    return key
