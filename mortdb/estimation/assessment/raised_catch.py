"""Raises measured fish to their trips' catch, and the trips to their strata."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.assessment.strata import NO_EFFORT, UNPLACED, Strata, named
from mortdb.estimation.common import lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.observers.weighting import TRIP_FILTERS
from mortdb.estimation.result import OPEN_ERROR, Workings, count_of
from mortdb.estimation.source import WHERE_FISHED, Source
from mortdb.methods.raising import Sample
from mortdb.wording import counted

RaiseBy = Literal["landings", "trips", "none"]
# For a catch row `c`. A tagged fish with no disposition has the outcome `released`.
IS_LANDED = """CASE WHEN c.outcome = 'harvested' OR coalesce(c.outcome, c.disposition) IS NULL
    THEN 1 ELSE 0 END AS is_landed"""
# A trip's whole catch is needed to raise any part of it, so these leave out no fish by its own
# columns, such as a tally for having no sex.
WHOLE_CATCH = ("species", *TRIP_FILTERS, WHERE_FISHED)
HOW = {
    "landings": "to the catch of their trips, and then to the landings of each stratum",
    "trips": "to the catch of their trips, and then to the reported trips of each stratum",
    "none": "to the catch of their trips only",
}

_AMOUNTS = {"landings": "landings_kg", "trips": "trips"}
_UNLIKE_WEIGHTS = 1.5
_T = TypeVar("_T")


class WeightCurve(NamedTuple):
    """Grams = a x `length`^b."""

    a: float
    b: float
    length: str
    origin: str


@dataclass(frozen=True)
class Fishery:
    """The sound `trips`, and the effort sheet. `curve` is asked for only if a weight is lacking."""

    trips: pd.DataFrame
    effort: pd.DataFrame
    frames: Frames
    curve: Callable[[Workings], WeightCurve | None]

    def ways(self, *, is_landed: bool) -> list[str]:
        """Those that the effort sheet allows, best first."""
        held = [way for way, amount in _AMOUNTS.items() if self.effort[amount].notna().any()]
        return [way for way in held if is_landed or way != "landings"] or ["none"]


@dataclass(frozen=True)
class Raised:
    """Each row of `fish` has `place`, its trip's in the `sample`; `caught`, the fish of that trip
    that it stands for; and `raised`, those of its stratum. `names` are the sample's strata, and
    `unsampled` has the others with their shares of the effort. `unmeasured` is the share of the
    sampled catch that is from trips with no lengths."""

    way: str
    fish: pd.DataFrame
    sample: Sample
    names: list[str]
    unsampled: dict[str, float]
    unmeasured: float


def chooses_fish(source: Source) -> bool:
    """Whether --where has a condition on the fish themselves."""
    columns = {one.column for one in source.subset.criteria} - {"species"}
    return not all(map(source.subset.level, columns))


def sound_trips(trips: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    return workings.leave_out(trips, trips["has_error"], f"trips {OPEN_ERROR}")


def by_the_first(
    ways: Sequence[str], attempt: Callable[[str, Workings], _T], workings: Workings
) -> _T:
    """The outcome of the first way of raising that the data allow. It says why others did not."""
    for way in ways[:-1]:
        try:
            found = attempt(way, own := workings.step())
        except EstimateError as error:
            workings.warnings.append(f"the sample could not be raised by {way}: {error}.")
        else:
            workings.estimates += own.estimates
            workings.adopt(own, "")
            return found
    return attempt(ways[-1], workings)


def raised(
    way: str, fish: pd.DataFrame, catch: pd.DataFrame, fishery: Fishery, workings: Workings
) -> Raised:
    """`fish` are the measured rows of the `catch`. Both have `trip` and `count`."""
    trips = fishery.trips.set_index("trip")
    for name, rows in (("caught", catch), ("measured", fish)):
        sums = rows["count"].astype(float).groupby(rows["trip"]).sum()
        trips[name] = sums.reindex(trips.index, fill_value=0)
    unmeasured = trips["caught"][trips["measured"] == 0].sum() / trips["caught"].sum()
    if way == "none":
        trips["stratum"], names, effort = 0, ["all trips"], np.array([float(len(trips))])
    else:
        strata = Strata.of(fishery.effort, _AMOUNTS[way], workings)
        trips, names, effort = _placed(trips, strata, way, workings), strata.names, strata.amounts
        fish = workings.lose(fish, ~fish["trip"].isin(trips.index), "of trips in no known stratum")
        _say_whose(fishery.effort, way, workings)
    sampled = np.unique(trips["stratum"][trips["measured"] > 0])
    unsampled = {names[n]: effort[n] / effort.sum() for n in np.delete(range(len(names)), sampled)}
    trips = trips[trips["stratum"].isin(sampled)]

    place = trips.index.get_indexer(pd.Index(fish["trip"]))
    caught, measured = trips[["caught", "measured"]].to_numpy(float).T
    stands_for = fish["count"].to_numpy(float) * caught[place] / measured[place]
    whole, per = caught * (measured > 0), np.ones(len(trips))
    if way == "landings":
        kg = _weights_g(fish, fishery, workings) / 1000
        per = np.asarray(np.bincount(place, stands_for * kg, len(trips)), float)
    stratum = np.searchsorted(sampled, trips["stratum"].to_numpy(int))
    sample = Sample(effort[sampled], stratum, whole, caught if way == "trips" else whole, per)
    fish = fish.assign(place=place, caught=stands_for, raised=stands_for * sample.factors[place])
    return Raised(way, fish, sample, [names[n] for n in sampled], unsampled, float(unmeasured))


def _placed(trips: pd.DataFrame, strata: Strata, way: str, workings: Workings) -> pd.DataFrame:
    remedy = "or give --raise-by none to weight each trip by its catch alone"
    if not len(strata.amounts):
        raise EstimateError(f"the effort sheet has no {_AMOUNTS[way]} here. Load some, {remedy}")
    trips = trips.assign(stratum=strata.places(trips))
    has_lengths, is_unplaced = trips["measured"] > 0, trips["stratum"] == UNPLACED
    if (lacking := has_lengths & (trips["stratum"] == NO_EFFORT)).any():
        names = sorted(set(map(strata.name, strata.keys_of(trips[lacking]).to_numpy())))
        raise EstimateError(
            f"fish were measured in {named(names)}, for "
            f"which the effort sheet has no {_AMOUNTS[way]}. Load that effort, narrow the filters, "
            f"{remedy}"
        )
    blank = strata.keys_of(trips[is_unplaced]).isna().any()
    columns = " or ".join(blank.index[blank]).replace("trip_type", "duration_h")
    if not (has_lengths & ~is_unplaced).any():
        raise EstimateError(
            f"the trips with lengths have no {columns} to place them in the effort sheet's strata. "
            f"Load that for the trips, {remedy}"
        )
    if lost := int(is_unplaced.sum()):
        workings.warnings.append(
            f"{counted(lost, 'trip has', 'trips have')} no {columns}, and so no stratum. Load that "
            "for them to use their catch."
        )
    return workings.leave_out(trips, is_unplaced, f"trips with no {columns}")


def _say_whose(effort: pd.DataFrame, way: str, workings: Workings) -> None:
    amount = _AMOUNTS[way]
    is_named = effort["names"][effort[amount].notna() & effort[f"{amount}_unused"].isna()].notna()
    if way == "landings" and not is_named.all():
        workings.warnings.append(
            "where an effort row names no species, its landings are taken to be this species'. If "
            "they are of several, give --raise-by trips, or add a species column to the sheet."
        )
    if way == "trips" and is_named.any():
        workings.notes.append(
            "The trips of an effort row that names the species are taken to be all the trips of "
            "its stratum, including those that caught none."
        )


def _weights_g(fish: pd.DataFrame, fishery: Fishery, workings: Workings) -> np.ndarray:
    grams = fish["weight_g"].astype(float).where(lambda grams: grams > 0)
    if (lacking := count_of(fish, grams.isna())) and (curve := fishery.curve(workings)):
        sized = lengths.in_one_type(fish, fishery.frames, curve.length, Workings())
        fitted = (curve.a * sized[curve.length] ** curve.b).reindex(fish.index)
        if abs(np.log(ratio := (fitted / grams).median())) > np.log(_UNLIKE_WEIGHTS):
            workings.warnings.append(
                f"{curve.origin} gives the weighed fish {ratio:.3g} times their weight. Check that "
                "it is for grams and millimetres."
            )
        workings.notes.append(f"{lacking:,} fish with no weight take theirs from {curve.origin}.")
        lacking = count_of(fish, (grams := grams.fillna(fitted)).isna())
    if lacking:
        raise EstimateError(
            f"{counted(lacking, 'measured fish has', 'measured fish have')} no weight, which is "
            "needed to turn landings into numbers. Run length-weight on the same type of length "
            "first, or give compositions --lw-a and --lw-b"
        )
    return grams.to_numpy(float)
