"""Weights that give sampled trips the mix of trip types in a fleet's effort."""

import math

from mortdb.estimation.common import losses
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.observers import checks, weighting
from mortdb.estimation.observers.figures import catch_figures
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.result import Workings
from mortdb.estimation.source import TRIP_GROUPS, Source
from mortdb.methods import Interval
from mortdb.methods.intervals import proportion


def query(source: Source, options: FleetOptions) -> Inputs:
    return weighting.query_trips(source, split=options.by)


def method(frames: Frames, options: FleetOptions, workings: Workings) -> None:
    trips, cells = weighting.weigh(frames, (), workings)
    workings.add("n", len(trips), "trips")
    workings.used = trips
    rows = cells.to_dict("records")
    for cell in (cell for cell in rows if not math.isnan(cell["weight"])):
        share = proportion(cell["sampled"], len(trips))
        lower, upper = (cell["effort_share"] / (end or 1) for end in (share.upper, share.lower))
        weight = Interval(cell["weight"], None, lower, upper) if lower else Interval(0.0)
        workings.add("weight", weight, None, trip_type=cell["trip_type"])
    for column, unit in (
        ("sampled", "trips"),
        ("sampled_share", "proportion"),
        ("effort_share", "proportion"),
    ):
        for cell in rows:
            workings.add(column, cell[column], unit, trip_type=cell["trip_type"])
    unsampled = cells["effort_share"][cells["sampled"] == 0].sum()
    workings.add("unsampled_effort", float(unsampled), "proportion")
    workings.notes.append(
        "A weight is exact for this sample. Its limits show how it would vary if the trips were "
        "sampled again in the same way."
    )


ANALYSIS = Analysis(
    summary="Weights that give sampled trips the fleet's mix of trip types.",
    citation="Sauls, Ayala and Cody (2014)",
    options=FleetOptions,
    query=query,
    method=method,
    group_columns=tuple(name for name in TRIP_GROUPS if name != "trip_type"),
    never_pooled=(),
    draw=catch_figures.trip_weights,
    assumptions=(
        *checks.OF_WEIGHTS,
        losses.none_set_aside(losses.of_kinds("trips")),
        checks.RANDOM_WITHIN_TYPES,
    ),
    needs=Needs(
        (facts.TIMED_TRIPS.at_least(5), facts.EFFORT_BY_TRIP_TYPE),
        "It shows whether the sampled trips, of all species, have the fleet's mix of trip types.",
        of_the_lab=True,
    ),
)
