"""Observed trips, each with its hours, rigs and depth, and the catch of each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from mortdb.estimation.common import lengths
from mortdb.estimation.common.keys import same_trip, trip_of
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.observers import categories, weighting
from mortdb.estimation.observers.weighting import TRIP_FILTERS, TRIPS
from mortdb.estimation.result import Workings
from mortdb.estimation.source import CATCH, FILTERS, WHERE_FISHED, Source
from mortdb.schema.views.declaration import counts_as


def query_fishing(source: Source, split: Iterable[str]) -> Inputs:
    chosen = source.where("t", *TRIP_FILTERS)
    rigs = source.table(f"""
        SELECT {trip_of("t")}, g.station_no, g.angler,
            {counts_as("hook_type", "g.hook_type")} = 'circle' AS is_circle,
            coalesce(g.start_time, s.start_time) AS start_time,
            coalesce(g.end_time, s.end_time) AS end_time, g.break_min
        FROM rigs g JOIN {TRIPS} ON {same_trip("g", "t")}
            JOIN stations s ON {same_trip("s", "t")} AND s.station_no = g.station_no
        WHERE {chosen}""")
    stations = source.table(f"""
        SELECT {trip_of("t")}, s.depth_m FROM stations s JOIN {TRIPS} ON {same_trip("s", "t")}
        WHERE s.depth_m IS NOT NULL AND {chosen}""")
    own = source.named("c", "species", "count", "outcome", "has_error", "depth_m", *lengths.NAMES)
    catch = source.select(CATCH, [trip_of("c"), *own, *categories.OBSERVED], (*FILTERS, "fleet"))
    every_species = source.table(f"""
        SELECT {trip_of("c")}, sum(c.count) AS fish FROM catch c
        WHERE c.trip_id IS NOT NULL AND NOT c.has_error AND {source.where("c", *TRIP_FILTERS)}
            AND {source.where("c", WHERE_FISHED)}
        GROUP BY c.study, c.trip_id""")
    trips = weighting.query_trips(source, "t.anglers", split=split)
    trips = {**trips, **lengths.query_conversions(source, catch)}
    return {**trips, "rigs": rigs, "stations": stations, "catch": catch, "all": every_species}


def hours_between(start: "pd.Series[Any]", end: "pd.Series[Any]") -> "pd.Series[float]":
    """To the next time that the clock shows `end`."""
    return (pd.to_timedelta(end) - pd.to_timedelta(start)).dt.total_seconds() / 3600 % 24


def described(trips: pd.DataFrame, frames: Frames, workings: Workings) -> pd.DataFrame:
    """Indexed by trip, with `angler_hours`, `depth_m`, `rigs`, `circle_rigs` and `all_fish`."""
    trips = trips.set_index("trip")
    rigs = frames["rigs"][frames["rigs"]["trip"].isin(trips.index)]
    typed = workings.leave_out(rigs, rigs["is_circle"].isna(), "rigs with no hook_type")

    def of_each_trip(rows: pd.DataFrame, column: str, how: str) -> "pd.Series[float]":
        return rows[column].astype(float).groupby(rows["trip"]).agg(how).reindex(trips.index)

    depths = (of_each_trip(frames[name], "depth_m", "mean") for name in ("stations", "catch"))
    whole = trips["anglers"].astype(float) * trips["duration_h"].astype(float)
    fishing, breaks = (hours.reindex(trips.index) for hours in _hours_fishing(rigs))
    by_rigs = (fishing > 0).sum() >= (whole > 0).sum()
    if (hours := fishing if by_rigs else whole - breaks.fillna(0)).notna().any():
        basis = "the times of the rigs, or of their stations" if by_rigs else "anglers x duration_h"
        net = ", less the rigs' breaks" * bool(breaks.sum())
        workings.notes.append(f"Observed angler-hours are from {basis}{net}.")
    return trips.assign(
        angler_hours=hours.where(hours > 0),
        hours_afloat=whole.where(whole > 0),
        depth_m=next(depths).fillna(next(depths)),
        rigs=of_each_trip(typed, "is_circle", "size").fillna(0),
        circle_rigs=of_each_trip(typed, "is_circle", "sum").fillna(0),
        all_fish=of_each_trip(frames["all"], "fish", "sum").fillna(0),
    )


def _hours_fishing(rigs: pd.DataFrame) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Each trip's hours net of breaks, and its breaks. A trip with a gap has no total.

    An angler's rigs may overlap, and that time counts once. So does a break, which is taken to be
    spread evenly over its rig's time. Of an angler's untimed rigs, the longest break counts.
    """
    start = pd.to_timedelta(rigs["start_time"]).dt.total_seconds() / 3600
    length = hours_between(rigs["start_time"], rigs["end_time"])
    # Runs that were stored before breaks were recorded lack the column.
    pause = rigs.reindex(columns=["break_min"])["break_min"].astype(float).fillna(0) / 60
    idle = (pause / length).where(pause > 0, 0).where(pause <= length + 1e-9)
    spells = rigs.assign(start=start, end=start + length, pause=pause, idle=idle)
    # Rigs with no angler are taken to be one each.
    spells["angler"] = spells["angler"].where(spells["angler"].notna(), spells.index.to_series())
    spells = spells.sort_values(["start", "idle"])
    angler = spells.groupby(["trip", "station_no", "angler"], sort=False).ngroup()
    covered = spells["end"].groupby(angler).cummax().groupby(angler).shift()
    whole = (spells["end"] - np.fmax(spells["start"], covered)).clip(lower=0)
    hours, by_trip = whole * (1 - spells["idle"]), spells["trip"]
    untimed = spells["pause"].where(hours.isna(), 0).groupby([by_trip, angler]).max()
    breaks = (whole - hours).groupby(by_trip).sum() + untimed.groupby(level=0).sum()
    return hours.groupby(by_trip).sum().mask(hours.isna().groupby(by_trip).any()), breaks
