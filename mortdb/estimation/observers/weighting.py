"""Sampled trips, weighted so that their mix of trip types is that of the fleet's effort."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import effort_sheet
from mortdb.estimation.common.keys import trip_of
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import Names, among
from mortdb.estimation.result import OPEN_ERROR, Workings, stratum
from mortdb.estimation.source import TRIP_GROUPS, Source
from mortdb.estimation.tables import Column, Table
from mortdb.schema.fishery import HOURS_UNDER
from mortdb.schema.views.declaration import counts_as
from mortdb.wording import counted, listed

STRATA = ("region", "fleet", "year")
FEW_TRIPS = 5
TRIPS = "(SELECT *, status AS trip_status FROM trips) t"
TRIP_FILTERS = ("study", "region", "sector", "certified_only", "fleet")

WeightBy = Annotated[
    Names,
    AfterValidator(among("trip_type", *STRATA)),
    Field(description="Weight by trip_type, or by that within each region, fleet or year."),
]


def query_trips(source: Source, *columns: str, split: Iterable[str] = ()) -> Inputs:
    """Strata are named `in_region` and so on, so that --by splits only by those in `split`."""
    strata = {f"in_{name}": name for name in STRATA}
    strata |= {name: name for name in split if name in STRATA}
    named = [f"t.{name} AS {own}" for own, name in strata.items()]
    named += [f"t.{name}" for name in split if name in TRIP_GROUPS and name not in STRATA]
    trips = source.table(f"""
        SELECT {", ".join([trip_of("t"), *named, *columns])}, t.duration_h, t.has_error,
            {counts_as("sector", "t.sector")} = 'independent' AS is_survey
        FROM {TRIPS} WHERE {source.where("t", *TRIP_FILTERS)}""")
    sheet = effort_sheet.read(source)
    species = source.species() if effort_sheet.species_in(sheet) else None
    parts = [name for name in effort_sheet.PARTS if name in split and sheet[name].is_given().any()]
    sheet = effort_sheet.of_species(
        sheet, species, all_trips=True, needs=["trip_type"], split=parts
    )
    by_type = sheet.take(sheet["trip_type"].is_given() & sheet["trips"].is_given())
    has_depth = np.logical_or(*(by_type[end].is_given() for end in effort_sheet.DEPTHS))
    unused = effort_sheet.UNUSED["trips"]
    columns_of_effort = strata | {"trip_type": "broad_type", "trips": "trips"}
    columns_of_effort |= {name: name for name in parts}
    effort = Table.of((own, by_type[name]) for own, name in columns_of_effort.items()).with_columns(
        {"has_depth": Column.of(has_depth.astype(int).tolist()), unused: by_type[unused]}
    )
    others = Table(["count"], [[len(sheet) - len(by_type)]])
    return {"trips": trips, "effort": effort, "other_effort": others}


def sampled(trips: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    """The usable trips, each with its `trip_type` if its hours are known."""
    trips = workings.leave_out(trips, trips["has_error"], f"trips {OPEN_ERROR}")
    hours = trips["duration_h"].astype(float)
    types = pd.cut(hours, [0, *HOURS_UNDER.values()], right=False, labels=list(HOURS_UNDER))
    return trips.assign(trip_type=types.astype(object))


@dataclass(frozen=True)
class Weighing:
    """`names` are the strata within which trips were weighted."""

    trips: pd.DataFrame
    effort: pd.DataFrame
    cells: pd.DataFrame
    names: list[str]

    def name(self, cell: Mapping[Any, Any]) -> str:
        place = stratum({name: cell[f"in_{name}"] for name in self.names})
        return f"{cell['trip_type']} trips" + f" of {place}" * bool(place)


def weigh(
    frames: Frames, within: Sequence[str], workings: Workings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trips, with `weight` and `cell`; and each cell of a stratum and a trip type, with its
    `sampled` trips, `effort`, their shares and its `weight`, which is NaN if none was sampled."""
    names = [name for name in within if name in STRATA]
    trips, effort = sampled(frames["trips"], workings), frames["effort"]
    trips = workings.leave_out(trips, trips["is_survey"] == 1, "survey trips, which are no fleet's")
    trips = workings.leave_out(trips, trips["trip_type"].isna(), "trips with no duration_h")
    others = int(frames["other_effort"]["count"].sum())
    workings.exclude("effort rows with no trip_type or no trips", others)
    effort = effort_sheet.counted(effort, "trips", workings)
    for name in names:
        trips = workings.leave_out(trips, trips[f"in_{name}"].isna(), f"trips with no {name}")
        effort = workings.leave_out(
            effort, effort[f"in_{name}"].isna(), f"effort rows with no {name}"
        )
    if not effort["trips"].sum():
        raise EstimateError(
            "there is no effort to weight by. Load a sheet of "
            f"{listed([*names, 'trip_type'])} and trips, or widen the filters"
        )
    if trips.empty and not len(frames["trips"]):
        raise EstimateError(
            f"no trip was sampled, though the effort is {effort['trips'].sum():,.0f} trips. Load "
            "trips with their trip_id and duration_h"
        )
    if trips.empty:
        raise EstimateError("no sampled trip has what its weight needs")
    keys = [*(f"in_{name}" for name in names), "trip_type"]
    amounts = effort["trips"].astype(float).groupby([effort[key] for key in keys]).sum()
    cells = pd.DataFrame({"sampled": trips.groupby(keys).size(), "effort": amounts})
    cells = cells.fillna(0).astype({"sampled": int}).reset_index()
    cells["order"] = pd.Categorical(cells["trip_type"], list(HOURS_UNDER)).codes
    cells = cells.sort_values([*keys[:-1], "order"], ignore_index=True)
    totals = cells.groupby(keys[:-1] or np.zeros(len(cells)))[["sampled", "effort"]].transform(
        "sum"
    )
    for amount in totals:
        cells[f"{amount}_share"] = (cells[amount] / totals[amount]).fillna(0)
    cells["weight"] = cells["effort_share"] / cells["sampled_share"].where(cells["sampled"] > 0)
    found = workings.keep(Weighing(trips, effort, cells, names))
    workings.warnings += [
        f"{found.name(cell)} rest on {counted(cell['sampled'], 'sampled trip')}."
        for cell in cells.to_dict("records")
        if 0 < cell["sampled"] < FEW_TRIPS and cell["weight"] > 1
    ]
    weights = cells[[*keys, "weight"]].assign(cell=cells.index).astype(dict.fromkeys(keys, object))
    return trips.merge(weights, on=keys), cells


def counted_twice(given: Mapping[str, "pd.Series[Any]"]) -> Iterator[str]:
    """`given` marks, for each kind of stratum, the effort rows that name one."""
    if mixed := [name for name, is_given in given.items() if is_given.nunique() > 1]:
        yield (
            f"some effort rows give a {listed(mixed)} and others do not. All were added up, so "
            "any that are totals of the others count twice."
        )
