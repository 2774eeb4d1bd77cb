"""How trips and catch are spread over depth."""

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.common import effort_sheet, keys
from mortdb.estimation.common.depth_bands import Bands, EvenBins
from mortdb.estimation.common.intervals import FEW_TRIPS
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.observers.trip_sample import SHARE, TripSample
from mortdb.estimation.observers.weighting import TRIP_FILTERS
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.result import Label, Workings
from mortdb.estimation.selectivity import effort
from mortdb.estimation.selectivity.checks.depths import OF_PROFILE
from mortdb.estimation.selectivity.effort import EffortFrom, WhichTrips
from mortdb.estimation.selectivity.figures import selectivity_figures
from mortdb.estimation.source import CATCH, TRIP_GROUPS, Source
from mortdb.estimation.tables import Table
from mortdb.methods import discards
from mortdb.methods.intervals import proportion
from mortdb.schema.units import FACTORS
from mortdb.wording import listed

_FOOT_M = FACTORS["m"]["ft"]


class ProfileOptions(FleetOptions):
    bin_ft: float = Field(25, ge=1, description="Width of the bins of depth.")
    bin_m: float | None = Field(None, ge=0.5, description="The same in metres, instead.")
    effort: EffortFrom = None
    trips: WhichTrips = "caught"


def _query_sheet(source: Source, options: ProfileOptions) -> Table | None:
    """None if the sampled trips are to be used."""
    if options.effort == "trips":
        return None
    sheet = effort_sheet.read(source)
    placed = effort.with_depths(sheet)
    optional = ("species", "trip_type", *effort_sheet.PARTS)
    held = {
        "fleet",
        "region",
        "year",
        *(name for name in optional if placed[name].is_given().any()),
    }
    asked = {name for name in ("species", *TRIP_FILTERS) if getattr(options, name)} | {*options.by}
    lacking = sorted(asked - held)
    if options.effort is None and (lacking or not placed):
        return None
    if lacking:
        raise UsageError(
            f"The effort sheet has no {listed(lacking)} to choose by. Give --effort trips."
        )
    species = effort_sheet.species_in(placed) if "species" in asked else set()
    if named := source.species():
        if options.effort is None and named not in species:
            return None
        species = {named}
    split = [name for name in effort_sheet.PARTS if name in options.by]
    return effort.of_the_sheet(sheet, species, options.trips, split)


def query(source: Source, options: ProfileOptions) -> Inputs:
    tables = dict(effort.query_habitat(source))
    if (sheet := _query_sheet(source, options)) is not None:
        return tables | {"effort": sheet}
    split = [name for name in options.by if name != "species"]
    own = source.named("c", "species", *keys.OF_THE_TRIP, "depth_m", "has_error")
    tables["catch"] = source.select(CATCH, [*own, "c.count"], aged_fish.EVERY_FILTER).tallied()
    tables["stops"] = effort.query_stops(source, split, TRIP_FILTERS)
    if options.trips == "caught" and (options.species or "species" in options.by):
        tables["caught"] = effort.query_caught(source, tables["stops"], split)
    return tables


def _bins(deepest_m: float, options: ProfileOptions) -> tuple[EvenBins, float, str]:
    """With the metres in their unit, and the name of their group."""
    unit_m, name = (1.0, "depth_m") if options.bin_m else (_FOOT_M, "depth_ft")
    return (
        EvenBins.reaching(round(deepest_m / unit_m, 6), options.bin_m or options.bin_ft, None),
        unit_m,
        name,
    )


def method(frames: Frames, options: ProfileOptions, workings: Workings) -> None:
    trips = (_from_the_sheet if "effort" in frames else _from_trips)(frames, options, workings)
    if frames["habitat"].empty:
        workings.notes.append(
            "For effort per area, load a sheet of depth_min_m, depth_max_m and area_km2."
        )
    elif len(trips):
        bands, (low, high, amounts) = Bands.of(frames["habitat"]), trips.to_numpy(float).T
        for label, top, bottom, area in zip(
            bands.labels, bands.low, bands.high, bands.area, strict=True
        ):
            within = discards.spread(low, high, amounts, np.array([-1, top, bottom]))[1]
            if area:
                workings.add("effort_per_area", float(within / area), "trips/km2", habitat_m=label)


def _from_the_sheet(frames: Frames, options: ProfileOptions, workings: Workings) -> pd.DataFrame:
    """Like `_from_trips`, it returns each range of depth with its trips."""
    ends, sheet = ["depth_min_m", "depth_max_m"], frames["effort"]
    given = {
        name: amount
        for name, amount in (("trip", "trips"), ("catch", "landings_kg"))
        if sheet[amount].notna().any()
    }
    found = {
        name: effort.by_range(sheet, workings, amount)[[*ends, amount]]
        for name, amount in given.items()
    }
    if not (found := {name: rows for name, rows in found.items() if rows.iloc[:, -1].sum()}):
        raise EstimateError(effort.NO_EFFORT)
    bins, unit_m, key = _bins(max(rows["depth_max_m"].max() for rows in found.values()), options)
    for name, rows in found.items():
        low, high, amounts = rows.to_numpy(float).T
        workings.add("n" if name == "trip" else "landings", round(amounts.sum()), given[name])
        shares = discards.spread(low / unit_m, high / unit_m, amounts / amounts.sum(), bins.edges)
        for label, share, so_far in zip(bins.labels, shares, np.cumsum(shares), strict=True):
            workings.add(f"{name}_share", float(share), SHARE, **{key: label})
            workings.add(f"cumulative_{name}_share", min(float(so_far), 1), SHARE, **{key: label})
    workings.notes.append(
        "This is the effort sheet, with each range spread evenly. It is no sample, so it has no "
        "limits. Its catch is landings. --effort trips uses the sampled trips."
    )
    return found.get("trip", pd.DataFrame())


def _from_trips(frames: Frames, options: ProfileOptions, workings: Workings) -> pd.DataFrame:
    stops = effort.by_stop(frames, workings).assign(count=lambda rows: rows["share"])
    catch = aged_fish.sound(frames["catch"], workings)
    catch = keys.with_units(
        workings.leave_out(catch, catch["depth_m"].isna(), "fish with no depth")
    )
    if stops.empty and catch.empty:
        raise effort.no_effort(frames)
    workings.add("n", trips := stops["trip"].nunique(), "trips")
    workings.add("fish", int(catch["count"].sum()), "fish")
    if trips < FEW_TRIPS:
        workings.warnings.append(f"only {trips} trips have a depth, so limits may be too narrow.")
    bins, unit_m, key = _bins(max([*stops["depth_m"], *catch["depth_m"]]), options)
    for name, rows in (("trip", stops), ("catch", catch)):
        in_bin = bins.of(rows["depth_m"].to_numpy(float) / unit_m)
        for n, label in enumerate(bins.labels if len(rows) else ()):
            _add_share(f"{name}_share", rows, in_bin == n, workings, **{key: label})
            _add_share(f"cumulative_{name}_share", rows, in_bin <= n, workings, **{key: label})
    workings.notes.append(
        "Each trip is shared equally among its stations, and limits take the trip as the unit."
    )
    return stops[["depth_m", "depth_m", "share"]]


def _add_share(
    quantity: str, rows: pd.DataFrame, chosen: np.ndarray, workings: Workings, **group: Label
) -> None:
    if rows["trip"].isna().any():
        # With no trips to go by, fish can only be taken as independent.
        counts = int(rows["count"][chosen].sum()), int(rows["count"].sum())
        return workings.add(quantity, proportion(*counts), SHARE, **group)
    sample = TripSample(
        pd.DataFrame({"weight": 1.0, "cell": 0}, rows["trip"].unique()), workings, group
    )
    return sample.add(quantity, SHARE, sample.totals(rows[chosen]), sample.totals(rows))


ANALYSIS = Analysis(
    summary="Shares of trips and catch by depth, and effort per area of habitat.",
    citation="SEDAR 24-AW-05 (2010)",
    options=ProfileOptions,
    query=query,
    method=method,
    group_columns=("species", *TRIP_GROUPS),
    draw=selectivity_figures.depth_profile,
    assumptions=OF_PROFILE,
    needs=Needs(
        (facts.EFFORT_BY_DEPTH, facts.TRIP_CATCH_AT_DEPTH.at_least(10)),
        "It shows the depths at which trips fish and the catch is taken.",
    ),
)
