"""The choice between a method's standard limits and those that take the trip as the unit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation.common import keys
from mortdb.estimation.result import Label, Workings, count_of
from mortdb.methods import Floats, Interval
from mortdb.methods.sandwich import ALONE, Units
from mortdb.wording import listed

Choice = Literal["auto", "standard", "robust"]
IntervalChoice = Annotated[
    Choice,
    Field(
        description="The method's own limits (standard), or those that allow for differences "
        "among trips (robust). auto is robust if the fish's trips are known."
    ),
]
TRIPS = "the fish of one trip being alike"
FEWEST_TRIPS, FEW_TRIPS = 5, 30

# A 95% interval that should be this much wider covers 90%.
_WORTH_A_WARNING = 1.2


def doubts_of(count: int, units: str) -> Iterator[str]:
    if 0 < count < FEW_TRIPS:
        yield f"with only {count} {units}, the limits may be too narrow. Use more if you can."


def units_of(fish: pd.DataFrame) -> Units:
    """Runs that were stored before there was --interval lack the columns."""
    trips = keys.unit_numbers(fish) if "trip_id" in fish else np.full(len(fish), ALONE)
    return Units(trips, counts_of(fish))


def counts_of(fish: pd.DataFrame) -> Floats:
    return fish["count"].to_numpy(float) if "count" in fish else np.ones(len(fish))


def trips_are_known(fish: pd.DataFrame) -> bool:
    """Dates alone do not count, since an old file may give one for a whole season."""
    if "trip_id" not in fish:
        return False
    known = fish["trip_id"].notna()
    trips = units_of(fish).only(known.to_numpy()).number
    return trips >= FEWEST_TRIPS and count_of(fish, known) >= count_of(fish, ~known)


class Limits:
    """Adds estimates with the limits chosen for these fish. `explain` then says what was done.

    `allows_for` is what the robust limits do that the standard ones do not. Without `needs_trips`,
    `auto` also takes days, or single fish, for its units.
    """

    def __init__(
        self,
        choice: Choice,
        fish: pd.DataFrame,
        workings: Workings,
        allows_for: str = TRIPS,
        *,
        needs_trips: bool = True,
    ) -> None:
        self._units = units_of(fish)
        is_possible = (
            trips_are_known(fish)
            if needs_trips
            else "trip_id" in fish and self._units.number >= FEWEST_TRIPS
        )
        self.is_robust = choice == "robust" or (choice == "auto" and is_possible)
        self.workings, self._allows_for, self._insists = workings, allows_for, choice == "robust"
        self._lack_trips = "trip_id" in fish and bool(fish["trip_id"].isna().any())
        self._widths, self._unknown = list[float](), list[str]()

    def takes(self, robust: Interval) -> bool:
        """Where trips are too few for robust limits, only `auto` falls back on the standard."""
        return self._insists or (self.is_robust and robust.upper is not None)

    def covariance(self, standard: Floats, robust: Floats) -> Floats:
        """For later runs to draw from. What rests on one trip has no robust variance."""
        return robust if self.is_robust and not self._unknown else standard

    def add(
        self,
        quantity: str,
        standard: Interval,
        robust: Interval,
        unit: str | None,
        /,
        **group: Label,
    ) -> None:
        if robust.lower is None or robust.upper is None:
            self._unknown += [quantity] * bool(standard.upper != standard.lower)
        elif standard.lower is not None and (width := (standard.upper or 0) - standard.lower) > 0:
            self._widths.append((robust.upper - robust.lower) / width)
        found = replace(robust, value=standard.value) if self.takes(robust) else standard
        self.workings.add(quantity, found, unit, **group)
        if self.is_robust:
            self._keep("standard_limits", quantity, standard, group)
        else:
            self._keep("robust_limits", quantity, robust, group)

    def _keep(self, table: str, quantity: str, other: Interval, group: Mapping[str, Label]) -> None:
        ends = {"se": other.se, "lower": other.lower, "upper": other.upper}
        row = {"group": dict(group), "quantity": quantity, **ends}
        self.workings.tables.setdefault(table, []).append(row)

    def explain(self, subject: str = "The limits") -> None:
        warnings, unknown = self.workings.warnings, listed(dict.fromkeys(self._unknown))
        if unknown and self._insists:
            warnings.append(f"too few trips differ to give robust limits for each {unknown}.")
        elif unknown:
            warnings.append(
                f"too few trips differ to give robust limits for each {unknown}. The standard "
                "ones stand in, and may hold only for the trips sampled."
            )
        if self.is_robust:
            if (self._units.trip != ALONE).any():
                warnings += doubts_of(self._units.number, "trips" + " or days" * self._lack_trips)
            others = " A fish with no trip goes with those of its day, or alone if undated."
            self.workings.notes.append(
                f"{subject} allow for {self._allows_for}. --interval standard gives the "
                "published form." + others * self._lack_trips
            )
            return
        # The widest of many would often be so by chance.
        wider = np.quantile(self._widths or [1], 0.75, method="higher")
        if wider > _WORTH_A_WARNING:
            times = f"{wider:.1f}" if wider <= 10 else "over 10"
            warnings.append(
                f"some limits may be too narrow. --interval robust, which allows for "
                f"{self._allows_for}, makes them {times} times as wide."
            )
