"""Where a fleet fishes: from the effort sheet, or from the depths of its own trips."""

from collections.abc import Collection, Iterable, Sequence
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import effort_sheet
from mortdb.estimation.common.effort_sheet import AMOUNTS, DEPTHS, STRATA, UNUSED
from mortdb.estimation.common.keys import same_trip, trip_of
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.observers.weighting import TRIPS, counted_twice
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import WHERE_FISHED, Source
from mortdb.estimation.tables import Column, Table
from mortdb.schema.views.declaration import counts_as

NO_EFFORT = (
    "there is no effort by depth. Load a sheet with fleet, depth_min_m, depth_max_m and trips, or "
    "trips whose stations have depths; or widen the filters"
)
EffortFrom = Annotated[
    Literal["sheet", "trips"] | None,
    Field(
        description="The effort sheet, or the trips' own depths; by default, the first that has "
        "any."
    ),
]
WhichTrips = Annotated[
    Literal["caught", "all"],
    Field(description="With a species named, the trips that caught it, or all trips."),
]

# A trip's stations; or, if none of those has a depth, the depths on its catch rows.
_DEPTHS = """SELECT study, trip_id, depth_m FROM stations WHERE depth_m IS NOT NULL
    UNION ALL SELECT DISTINCT t.study, t.trip_id, e.depth_m FROM encounter e
        JOIN trip t ON t.id = e.trip_ref WHERE e.depth_m IS NOT NULL AND {chosen}
        AND NOT EXISTS (SELECT 1 FROM station WHERE trip_ref = t.id AND depth_m IS NOT NULL)"""


def query_habitat(source: Source) -> Inputs:
    return {"habitat": source.table("SELECT depth_min_m, depth_max_m, area_km2 FROM habitat")}


def of_the_sheet(
    sheet: Table, species: Collection[str | None], trips: str, split: Sequence[str] = ()
) -> Table:
    """The effort of each of those species in turn, or with none, of all."""
    columns, rows = [*STRATA, *DEPTHS, *AMOUNTS, *split, *UNUSED.values()], []
    for name in [*species] or [None]:
        own = effort_sheet.of_species(
            sheet, name, all_trips=trips == "all", needs=DEPTHS, split=split
        )
        rows += [(*row, name) for row in own.select([*columns, "species"]).rows]
    table = Table([*columns, "names", "species"], rows)
    return table if species else table.select(columns)


def with_depths(sheet: Table, *amounts: str) -> Table:
    for name in (*DEPTHS, *amounts):
        sheet = sheet.take(sheet[name].is_given())
    return sheet


def query_stops(source: Source, columns: Iterable[str], filters: Iterable[str]) -> Table:
    """A row for each depth that a trip fished, or one with no depth."""
    fished = source.where("c", WHERE_FISHED, view="catch")
    chosen = f"e.id IN (SELECT catch_key FROM catch c WHERE {fished})"
    depths = _DEPTHS.format(chosen=chosen if source.subset.criteria else "true")
    return source.table(f"""
        SELECT {trip_of("t")}, {"".join(f"t.{name}, " for name in columns)} t.has_error, d.depth_m,
            coalesce({counts_as("sector", "t.sector")}, '') = 'independent' AS is_survey
        FROM {TRIPS} LEFT JOIN ({depths}) d ON {same_trip("d", "t")}
        WHERE {source.where("t", *filters)}""")


def query_caught(source: Source, stops: Table, split: Iterable[str]) -> Table:
    """A row for each species that each of those trips caught, with the trip's `split` columns."""
    found = source.table(f"""
        SELECT c.species, {trip_of("c")}, min(CASE WHEN c.has_error THEN 1 ELSE 0 END) AS has_error
        FROM catch c WHERE c.trip_id IS NOT NULL AND c.count > 0
            AND {source.where("c", "species", WHERE_FISHED, view="catch")}
        GROUP BY c.species, c.study, c.trip_id""").where("trip", stops.distinct("trip"))
    for name in split:
        of_trip = dict(zip(stops.column("trip"), stops.column(name), strict=True))
        found = found.with_columns(
            {name: Column.of([of_trip[one] for one in found.column("trip")])}
        )
    return found


def query_effort(source: Source, options: Any, fish: Table | None, *, is_one_fleet: bool) -> Inputs:
    """`effort`; or `stops`, and `caught` if a species is named. The effort is wanted for the
    species of the aged `fish`, if there are any. A survey is no fleet, unless it is named."""
    sheet, aged = effort_sheet.read(source), fish.distinct("species") if fish else set()
    is_split = "species" in options.by
    species = set[str]()
    if is_split or effort_sheet.species_in(sheet) or fish is not None:
        species = {named} if (named := source.species()) else aged
    own = of_the_sheet(sheet, species, options.trips)
    by_depth = with_depths(own, "trips").distinct("fleet")
    if options.effort == "sheet" or (by_depth and options.effort is None):
        return {"effort": own.where("fleet", by_depth)}
    stops = query_stops(source, STRATA[:-1], ("fleet", "region"))
    stops = stops if is_one_fleet else stops.where("is_survey", [0])
    placed = stops.take(stops["depth_m"].is_given())
    if options.trips == "all" or not (options.species or is_split):
        return {"stops": stops.where("fleet", placed.distinct("fleet"))}
    caught = query_caught(source, stops, STRATA[:-1])
    caught = caught if options.species else caught.where("species", aged)
    fleets = (placed.where("trip", caught.distinct("trip")) or placed).distinct("fleet")
    return {"stops": stops.where("fleet", fleets), "caught": caught.where("fleet", fleets)}


def by_range(effort: pd.DataFrame, workings: Workings, amount: str = "trips") -> pd.DataFrame:
    """The rows of the effort sheet that have that amount and a range of depth."""
    effort = workings.leave_out(
        effort, effort[amount].isna(), f"effort rows with no {amount} given"
    )
    open_ended = effort[["depth_min_m", "depth_max_m"]].isna().any(axis=1)
    effort = workings.leave_out(effort, open_ended, "effort rows with no range of depth")
    effort = effort_sheet.counted(effort, amount, workings)
    if amount == "trips" and "names" in effort and effort["names"].isna().any():
        workings.notes.append(
            "Effort rows that name no species count all their trips, whatever those caught. "
            "--effort trips uses the sampled trips."
        )
    workings.warnings += counted_twice({column: effort[column].notna() for column in STRATA})
    return effort


def chosen_stops(frames: Frames, workings: Workings) -> pd.DataFrame:
    """Those of the trips that caught the species, if one was named, and otherwise all."""
    stops, caught = frames["stops"], frames.get("caught")
    if caught is None or stops.empty:
        return stops
    did_catch = stops["trip"].isin(caught["trip"])
    workings.exclude("trips that did not catch this species", stops["trip"][~did_catch].nunique())
    is_faulty = stops["trip"].isin(caught["trip"][caught["has_error"] == 1])
    workings.notes.append("The trips are those that caught the species. --trips all uses them all.")
    return stops.assign(has_error=(is_faulty | (stops["has_error"] == 1)) * 1)[did_catch]


def no_effort(frames: Frames) -> EstimateError:
    if "caught" in frames and frames["stops"]["depth_m"].notna().any():
        return EstimateError(
            "no trip with a depth caught this species. --trips all uses every trip, whatever it "
            "caught"
        )
    return EstimateError(NO_EFFORT)


def by_stop(frames: Frames, workings: Workings) -> pd.DataFrame:
    """Each with its `share` of its trip."""
    stops = chosen_stops(frames, workings)
    workings.exclude(f"trips {OPEN_ERROR}", stops["trip"][stops["has_error"] == 1].nunique())
    stops = stops[stops["has_error"] == 0]
    stops = workings.leave_out(stops, stops["depth_m"].isna(), "trips with no depth")
    return stops.astype({"depth_m": float}).assign(
        share=1 / stops.groupby("trip")["trip"].transform("size")
    )
