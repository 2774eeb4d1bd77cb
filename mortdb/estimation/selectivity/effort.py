"""Where a fleet fishes: from the effort sheet, or from the depths of its own trips."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field

from mortdb.estimation.common.keys import same_trip, trip_of
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.observers.weighting import TRIPS, counted_twice
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import WHERE_FISHED, Source
from mortdb.estimation.tables import Table
from mortdb.schema.views.declaration import counts_as

STRATA = ("fleet", "region", "year", "trip_type")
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

# A trip's stations; or, if none of those has a depth, the depths on its catch rows.
_DEPTHS = """SELECT study, trip_id, depth_m FROM stations WHERE depth_m IS NOT NULL
    UNION ALL SELECT DISTINCT t.study, t.trip_id, e.depth_m FROM encounter e
        JOIN trip t ON t.id = e.trip_ref WHERE e.depth_m IS NOT NULL AND {chosen}
        AND NOT EXISTS (SELECT 1 FROM station WHERE trip_ref = t.id AND depth_m IS NOT NULL)"""


def query_habitat(source: Source) -> Inputs:
    return {"habitat": source.table("SELECT depth_min_m, depth_max_m, area_km2 FROM habitat")}


def query_sheet(source: Source) -> Table:
    return source.table(f"""
        SELECT {", ".join(STRATA)}, depth_min_m, depth_max_m, trips, landings_kg
        FROM effort e WHERE {source.where("e", "fleet", "region")}""")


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


def query_effort(source: Source, choice: str | None, *, is_one_fleet: bool) -> Inputs:
    """`effort` or `stops`. A survey is no fleet, unless it is named."""
    sheet = query_sheet(source)
    has_depths = any(None not in row[-4:-1] for row in sheet.rows)
    if choice == "sheet" or (has_depths and choice is None):
        by_depth = {row[0] for row in sheet.rows if None not in row[-4:-1]}
        return {"effort": sheet.where("fleet", by_depth)}
    stops = query_stops(source, STRATA[:-1], ("fleet", "region"))
    stops = stops if is_one_fleet else stops.where("is_survey", [0])
    placed = Counter(row[1] for row in stops.rows if row[-2] is not None)
    return {"stops": stops.where("fleet", placed)}


def by_range(effort: pd.DataFrame, workings: Workings, amount: str = "trips") -> pd.DataFrame:
    """The rows of the effort sheet that have that amount and a range of depth."""
    effort = workings.leave_out(
        effort, effort[amount].isna(), f"effort rows with no {amount} given"
    )
    open_ended = effort[["depth_min_m", "depth_max_m"]].isna().any(axis=1)
    effort = workings.leave_out(effort, open_ended, "effort rows with no range of depth")
    workings.warnings += counted_twice({column: effort[column].notna() for column in STRATA})
    return effort


def by_stop(stops: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    """Each with its `share` of its trip."""
    workings.exclude(f"trips {OPEN_ERROR}", stops["trip"][stops["has_error"] == 1].nunique())
    stops = stops[stops["has_error"] == 0]
    stops = workings.leave_out(stops, stops["depth_m"].isna(), "trips with no depth")
    return stops.astype({"depth_m": float}).assign(
        share=1 / stops.groupby("trip")["trip"].transform("size")
    )
