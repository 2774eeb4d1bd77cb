"""Tagged fish by length, each recaptured within a window or not."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.comparing import as_evidence
from mortdb.estimation.common.intervals import units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import FILTER
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.estimation.tagging import histories
from mortdb.estimation.tagging.histories import TagOptions, TagType
from mortdb.methods import Floats, Ints
from mortdb.methods.sandwich import Sandwich
from mortdb.methods.tag_selectivity import BinFit, Cells


class WindowOptions(TagOptions):
    window_days: int = Field(365, ge=1, description="Count recaptures within this many days.")
    experiment: Literal["year", "month", "region", "none"] = Field(
        "year", description="Releases that share a rate of recapture; month is of each year."
    )
    recapture_fleet: Annotated[str | None, FILTER] = Field(
        None, description="Count only this fleet's recaptures."
    )
    length: lengths.Choice = None
    tag_type: TagType = "external"


def query_tagged(source: Source, options: WindowOptions) -> Inputs:
    columns = (*lengths.NAMES, *["region"] * (options.experiment == "region"))
    wanted = options.recapture_fleet and source.known("fleet", options.recapture_fleet)
    kinds = as_evidence("c", "region", "fleet", "year")
    tables = histories.query_histories(
        source, *columns, *OF_THE_TRIP, computed=kinds, with_fleet=True
    )
    return {**tables, "recapture_fleet": Table(["name"], [[wanted]])}


def followed(
    frames: Frames, options: WindowOptions, workings: Workings
) -> tuple[pd.DataFrame, str]:
    """The fish, with `experiment` and `recaptured`; and the column of their length."""
    found = histories.usable(frames, options, workings, options.tag_type)
    fish = found.with_first_recapture(workings)
    is_recent = fish["day"] + options.window_days > found.end
    fish = workings.leave_out(fish, is_recent, "fish released within --window-days of --end")
    length = lengths.chosen(fish, options.length)
    fish = lengths.in_one_type(fish, frames, length, workings, "fish ")
    back = fish["caught"] - fish["day"] <= options.window_days
    if fleet := frames["recapture_fleet"]["name"].iloc[0]:
        workings.exclude(
            f"recaptures not known to be by {fleet}",
            int((back & (fish["caught_by"] != fleet)).sum()),
        )
        back &= fish["caught_by"] == fleet
    digits = {"year": 4, "month": 7}.get(options.experiment, 0)
    experiment = fish["region"] if options.experiment == "region" else fish["date"].str[:digits]
    fish = fish.assign(recaptured=back, experiment=experiment)
    fish = workings.leave_out(fish, fish["experiment"].isna(), "fish with no region")
    return without_barren_experiments(fish, workings), length


def without_barren_experiments(fish: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    is_barren = ~fish.groupby("experiment")["recaptured"].transform("any").astype(bool)
    fish = workings.leave_out(fish, is_barren, "fish of experiments with no recapture")
    if fish.empty:
        raise EstimateError(
            "no measured fish was recaptured within --window-days. Change that, or --end"
        )
    return fish


def _experiments(fish: pd.DataFrame) -> Ints:
    return np.unique(fish["experiment"].to_numpy(str), return_inverse=True)[1]


def sandwich_of(fit: BinFit, fish: pd.DataFrame, sizes: Floats) -> Sandwich:
    """For a fit to `as_cells` of the same fish and sizes."""
    size, back = np.unique(sizes, return_inverse=True)[1], fish["recaptured"].to_numpy(bool)
    return fit.sandwich(units_of(fish), _experiments(fish), size, back)


def as_cells(fish: pd.DataFrame, sizes: Floats) -> tuple[Cells, Floats]:
    """With the distinct sizes, in order."""
    (distinct, size), experiment = np.unique(sizes, return_inverse=True), _experiments(fish)
    keys, cell = np.unique(experiment * len(distinct) + size, return_inverse=True)
    tagged, back = (np.bincount(cell, x).astype(float) for x in (None, fish["recaptured"]))
    return Cells(keys // len(distinct), keys % len(distinct), tagged, back), distinct
