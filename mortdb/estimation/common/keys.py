"""Keys for trips and fish. Row numbers depend on the order of loading, and a run's must not."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortdb.methods import Ints
from mortdb.methods.sandwich import ALONE

# What `with_units` and `unit_numbers` need.
OF_THE_TRIP = ("study", "trip_id", "date")


def within_study(alias: str, column: str) -> str:
    """SQL for an id that is unique only within its study."""
    return f"length({alias}.study) || ':' || {alias}.study || {alias}.{column}"


def trip_of(alias: str) -> str:
    return f"{within_study(alias, 'trip_id')} AS trip"


def same_trip(alias: str, other: str) -> str:
    """SQL for a join, which can use the indexes that a joined key could not."""
    return f"{alias}.study = {other}.study AND {alias}.trip_id = {other}.trip_id"


def factorized(column: "pd.Series[Any]") -> tuple[Ints, NDArray[Any]]:
    """As `pd.factorize`. An input's equal cells are one object, so their addresses are numbered
    first, which is ten times as quick as hashing each text."""
    cells = column.to_numpy()
    if cells.dtype != object:
        return pd.factorize(cells)
    objects, distinct = pd.factorize(np.frombuffer(cells.tobytes(), np.intp))
    one_of_each = np.empty(len(distinct), np.intp)
    one_of_each[objects] = np.arange(len(cells))
    numbers, values = pd.factorize(cells[one_of_each])
    return numbers[objects], values


def unit_numbers(fish: pd.DataFrame) -> Ints:
    """Numbers what each fish was sampled with: its trip, or else its day. Undated, it is alone."""
    study, trip, day = (factorized(fish[name])[0] for name in OF_THE_TRIP)
    # Days come after all the trips.
    days = np.where(day >= 0, len(fish) ** 2 + len(fish) + day, ALONE)
    return np.where(trip >= 0, (study + 1) * len(fish) + trip, days)


def with_units(fish: pd.DataFrame) -> pd.DataFrame:
    """`trip` names each of those units. A trip's name is the key that `trip_of` gives it, so that
    fish and stations can be matched."""
    _, first, unit = np.unique(unit_numbers(fish), return_index=True, return_inverse=True)
    names = [
        date if pd.isna(trip_id) else f"{len(study)}:{study}{trip_id}"
        for study, trip_id, date in fish[list(OF_THE_TRIP)].iloc[first].itertuples(index=False)
    ]
    return fish.assign(trip=np.array(names, dtype=object)[unit])
