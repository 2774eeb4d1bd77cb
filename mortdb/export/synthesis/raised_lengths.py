"""Raises the lengths of each fleet and year as `compositions` does, where the data allow."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError, MortdbError
from mortdb.estimation.assessment import raised_catch, strata
from mortdb.estimation.assessment.raised_catch import Fishery, Raised, WeightCurve
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings, count_of
from mortdb.export.synthesis.model import EVERY_FISH, Model
from mortdb.wording import listed

_NO_TRIPS = "are those of the sample, and are not raised, because most of the fish have no trip_id"
_NO_EFFORT = ", because the effort sheet has nothing to raise them by"


def in_their_trips_years(catch: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    """A trip over the New Year is in one stratum, that of the year in which it began."""
    year = trips.set_index("trip")["its_year"].reindex(catch["trip"])
    return catch.assign(year=np.where(year.isna(), catch["year"], year))


def raised(
    fish: pd.DataFrame, catch: pd.DataFrame, frames: Frames, model: Model, workings: Workings
) -> pd.DataFrame:
    """`fish` are the measured rows of the `catch`. The notes say how each sample was raised."""
    fish = fish.assign(raised=fish["count"].astype(float))
    if model.options.unraised or fish.empty:
        workings.notes.append("The lengths are those of the sample, and are not raised.")
        return fish
    trips, names = frames["trips"], {number: name for name, number in model.fleets.items()}
    trips, parts = trips[trips["has_error"] == 0], []
    notes, warnings = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for name, sample, own_trips in _samples(fish, trips, names, model):
        own = Workings()
        try:
            found, how = _raise(sample, catch, own_trips, frames, model, own)
        except EstimateError as error:
            raise MortdbError(f"Nothing was written. For the lengths of {name}, {error}.") from None
        parts.append(found)
        notes[how].append(name)
        for warning in own.warnings:
            warnings[warning].append(name)
        # Only fish are counted, so that those written and those left out add up.
        for loss in own.losses:
            workings.exclude(loss.reason, count_of(loss.rows, loss.is_lost))
    workings.notes += [f"The lengths of {listed(some, 99)} {how}." for how, some in notes.items()]
    workings.warnings += [f"for {listed(some)}, {text}" for text, some in warnings.items()]
    return pd.concat(parts)


def _samples(
    fish: pd.DataFrame, trips: pd.DataFrame, names: dict[int, str], model: Model
) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """Those that are raised alike, each with its name and all the trips of its fleet and year."""
    kind = fish["is_landed"].map({1: "kept", 0: "discarded"}).mask(fish["is_whole"], "all")
    for _, own in fish.groupby(["fleet", "year", kind]):
        fleet, year = names[own["fleet"].iloc[0]], own["year"].iloc[0]
        is_own = trips["its_year"] == year
        if fleet != EVERY_FISH:
            is_own &= trips[f"its_{model.options.fleet_column}"] == fleet
        yield f"{fleet} {year} ({kind[own.index[0]]})", own, trips[is_own]


def _curve(model: Model, workings: Workings) -> WeightCurve | None:
    if not (run := model.runs.find("length-weight", workings)):
        return None
    values, length = run.values(), run.rows("fit")[0]["length"]
    return WeightCurve(values["a"], values["b"], length, f"length-weight run {run.number}")


def _raise(
    fish: pd.DataFrame,
    catch: pd.DataFrame,
    trips: pd.DataFrame,
    frames: Frames,
    model: Model,
    workings: Workings,
) -> tuple[pd.DataFrame, str]:
    has_trip, asked = fish["trip"].isin(trips["trip"]), model.options.raise_by
    if count_of(fish, has_trip) < count_of(fish, ~has_trip):
        return fish, _NO_TRIPS
    fish = workings.lose(fish, ~has_trip, "with no trip, where the others are raised")
    column = model.options.fleet_column
    effort = strata.effort_of(trips, frames["effort"], ["year", column, "fleet"])
    if (trips["is_survey"] == 1).all():
        # A fishery's effort says nothing of how a survey's strata should be weighted.
        effort = effort[effort["its_fleet"].notna()]
    fishery = Fishery(trips, effort, frames, partial(_curve, model))
    is_landed = bool((fish["is_landed"] == 1).all())
    ways = list(dict.fromkeys([*fishery.ways(is_landed=is_landed), "none"]))
    if asked == "landings" and not is_landed:
        asked = None
    ways = [asked] if asked else ways
    catch = catch[catch["trip"].isin(trips["trip"])]

    def attempt(way: str, own: Workings) -> list[Raised]:
        """Kept fish and discards are subsampled apart, so each is raised to its own tallies."""
        return [
            raised_catch.raised(way, some, catch[catch["is_landed"] == kept], fishery, own)
            for kept, some in fish.groupby("is_landed")
        ]

    found = raised_catch.by_the_first(ways, attempt, workings)
    if unsampled := {name: share for one in found for name, share in one.unsampled.items()}:
        workings.warnings.append(
            f"there is effort but no length in {strata.named(unsampled)}. That "
            f"{sum(unsampled.values()):.1%} of the {found[0].way} is left out."
        )
    why = _NO_EFFORT * (ways == ["none"] and not asked)
    return pd.concat(one.fish for one in found), f"are raised {raised_catch.HOW[found[0].way]}{why}"
