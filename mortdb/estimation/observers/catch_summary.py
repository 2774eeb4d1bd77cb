"""What observed trips caught and discarded, weighted to the fleet, beside anglers' catch cards."""

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Assumption
from mortdb.estimation.common import depth_bands, lengths, losses
from mortdb.estimation.common.intervals import doubts_of
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.observers import cards, categories, checks, fishing, weighting
from mortdb.estimation.observers.figures import catch_figures
from mortdb.estimation.observers.trip_sample import SHARE, TripSample
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import TRIP_GROUPS, Source
from mortdb.schema.fishery import HOURS_UNDER
from mortdb.wording import counted, listed


class SummaryOptions(FleetOptions):
    weight_by: weighting.WeightBy = ()
    unweighted: bool = Field(False, description="Count every trip alike, whatever the effort.")
    bin_mm: float = Field(10, ge=1, description="Width of the bins of length.")
    length: lengths.Choice = None
    scheme: categories.Scheme = "default"


def query(source: Source, options: SummaryOptions) -> Inputs:
    return {**fishing.query_fishing(source, options.by), **cards.query_cards(source, options.by)}


def _weighted_trips(frames: Frames, options: SummaryOptions, workings: Workings) -> pd.DataFrame:
    if not options.unweighted and (options.weight_by or len(frames["effort"])):
        trips, _ = weighting.weigh(frames, options.weight_by, workings)
        trips = workings.leave_out(trips, trips["weight"] == 0, "trips whose weight is 0")
        within = [name for name in options.weight_by if name in weighting.STRATA]
        workings.notes.append(
            f"Trips are weighted by type{f', within each {listed(within)}' * bool(within)}."
        )
        return trips
    return weighting.sampled(frames["trips"], workings).assign(weight=1.0, cell=0)


def method(frames: Frames, options: SummaryOptions, workings: Workings) -> None:
    catch, sample = frames["catch"].astype({"count": int}), None
    catch = workings.leave_out(catch, catch["has_error"], f"fish {OPEN_ERROR}")
    catch = workings.leave_out(catch, catch["trip"].isna(), "fish with no trip_id")
    if len(frames["trips"]):
        trips = fishing.described(_weighted_trips(frames, options, workings), frames, workings)
        catch = workings.leave_out(catch, ~catch["trip"].isin(trips.index), "fish of those trips")
        workings.add("n", len(trips), "trips")
        workings.warnings += doubts_of(len(trips), "trips")
        _add_trips(sample := TripSample(trips, workings, {}))
        for species, own in catch[catch["count"] > 0].groupby("species"):
            _add_species(sample.about(species=str(species)), own, frames, options)
    elif frames["cards"].empty:
        raise EstimateError("there is no trip or catch card. Load some, or widen the filters")
    else:
        workings.add("n", 0, "trips")
    workings.used = catch
    cards.compare(frames, sample, catch, options.length, workings)
    workings.notes.append("Limits take the trip as the unit of sampling.")


def _add_trips(sample: TripSample) -> None:
    trips = sample.trips
    sample.add("circle_hooks", SHARE, trips["circle_rigs"], trips["rigs"])
    for trip_type in HOURS_UNDER:
        own = TripSample(trips[trips["trip_type"] == trip_type], sample.workings, {})
        own.add("depth", "m", own.trips["depth_m"], trip_type=trip_type)
    for column, what in (("angler_hours", "angler-hours"), ("depth_m", "depth")):
        lacking = int(trips[column].isna().sum())
        sample.workings.exclude(f"from the figures that need it: trips with no {what}", lacking)


def _add_species(
    sample: TripSample, fish: pd.DataFrame, frames: Frames, options: SummaryOptions
) -> None:
    trips, caught, own = sample.trips, sample.totals(fish), Workings()
    sample.workings.add("fish", int(fish["count"].sum()), "fish", **sample.group)
    sample.add_share_of_trips("trips_catching", caught > 0)
    sample.add("share_of_catch", SHARE, caught, trips["all_fish"])
    sample.add("catch_per_angler_hour", "fish", caught, trips["angler_hours"])

    fish = own.leave_out(fish, fish["outcome"].isna(), "with no disposition")
    by_outcome = {
        "harvested": fish[fish["outcome"] == "harvested"],
        "discarded": fish[fish["outcome"] != "harvested"],
    }
    kept, discarded = map(sample.totals, by_outcome.values())
    sample.add("discard_ratio", "per fish kept", discarded / np.where(kept > 0, kept, np.nan))
    sample.add("discards_per_fish_kept", "per fish kept", discarded, kept)
    if undefined := int(((discarded > 0) & (kept == 0)).sum()):
        (own.warnings if undefined > (caught > 0).sum() / 10 else own.notes).append(
            f"{counted(undefined, 'trip')} discarded {sample.group['species']} and kept none, and "
            "so had no discard_ratio. discards_per_fish_kept uses every trip."
        )
    live = categories.categorised(fish[fish["outcome"] == "released"], options.scheme, own)
    for category in categories.shown(live["condition"].tolist()):
        counts = sample.totals(live[live["condition"] == category]), sample.totals(live)
        sample.add("category_share", SHARE, *counts, condition=category)

    length = lengths.chosen(fish, options.length)
    measured = {
        name: lengths.in_one_type(some, frames, length, own) for name, some in by_outcome.items()
    }
    _add_lengths(sample, measured, length, options.bin_mm)
    if fish[length].notna().any():
        own.notes.append(f"Lengths of {sample.group['species']} are {lengths.NAMES[length]}.")
    sample.workings.adopt(own, f"from the figures that need it: {sample.group['species']} ")


def _add_lengths(
    sample: TripSample, by_outcome: dict[str, pd.DataFrame], length: str, width: float
) -> None:
    totals = {outcome: sample.totals(fish) for outcome, fish in by_outcome.items()}
    bins = {
        (low, outcome): fish[lows == low]
        for outcome, fish in by_outcome.items()
        for lows in [lengths.bin_lows(fish[length], width)]
        for low in np.unique(lows)
    }
    for low, outcome in sorted(bins):
        group = {"outcome": outcome, "length_mm": depth_bands.label(low, low + width)}
        sample.add(
            "length_share", SHARE, sample.totals(bins[low, outcome]), totals[outcome], **group
        )


ANALYSIS = Analysis(
    summary="Lengths, discard ratios and catch rates of observed trips, beside anglers' cards.",
    citation="Sauls and Ayala (2012); Sauls, Ayala and Cody (2014)",
    options=SummaryOptions,
    query=query,
    method=method,
    group_columns=TRIP_GROUPS,
    never_pooled=(),
    own_groups=("species",),
    draw=catch_figures.catch_summary,
    grids=(
        Grid("Weighted shares by length", "outcome", "length_share"),
        Grid("Shares of discards in the cards' size classes", "source", "size_share"),
        Grid("Catch cards beside observed trips, by trip type", "source", having="trip_type"),
        Grid("Catch cards beside observed trips", "source"),
    ),
    assumptions=(
        checks.IS_WEIGHTED,
        *checks.OF_WEIGHTS,
        losses.exclusions_at_random(depth="their shares of the discards are too {0}."),
        checks.NONE_SET_ASIDE,
        checks.RANDOM_WITHIN_TYPES,
        Assumption("cards-like-anglers", "Anglers who send catch cards fish as the others do."),
    ),
    needs=Needs(
        (facts.OBSERVED.at_least(10),),
        "It gives the catch rates, discard ratios and lengths of observed trips and catch cards.",
    ),
)
