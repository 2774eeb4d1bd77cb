"""The minimum size under which each fish was taken."""

from typing import Any

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.schema.fishery import BROAD_SECTORS, Regulations
from mortdb.wording import counted

UNDATED = np.nan
NO_LIMIT = 0.0

_LIMIT_FOR_LENGTH = {"tl_mm": "min_tl_mm", "max_tl_mm": "min_tl_mm", "fl_mm": "min_fl_mm"}


def query_limits(source: Source, fish: Table) -> Inputs:
    """The columns are renamed so that --by does not split the regulations along with the fish."""
    limits = source.table("""SELECT species AS of_species, sector AS of_sector, start_date,
        min_tl_mm, min_fl_mm FROM size_limits""")
    return {
        "limits": limits.where("of_species", fish.distinct("species")),
        "sectors": source.table(BROAD_SECTORS),
    }


def limits_in_force(
    fish: pd.DataFrame, frames: Frames, length: str, workings: Workings
) -> "pd.Series[float]":
    """The row's own limit, or else the sheet's; UNDATED where that depends on a missing date."""
    limits = frames["limits"][frames["limits"]["of_species"].isin(fish["species"])]
    broad = dict(zip(frames["sectors"]["code"], frames["sectors"]["counts_as"], strict=True))
    regulations = Regulations(limits.itertuples(), broad)

    def from_sheet(sector: str | None, date: str | None, year: int | None) -> float:
        first, last = (date, date) if date else (f"{year or 0:04}-01-01", f"{year or 9999}-12-31")
        if (limit := regulations.in_force(sector, first)) is not regulations.in_force(sector, last):
            return UNDATED
        return size_in(limit, length, frames, workings) if limit else NO_LIMIT

    own = fish["size_limit_mm"].astype(float)
    others = fish[own.isna()]
    if (unplaced := others["count"][others["sector"].isna()].sum()) and limits["of_sector"].any():
        workings.warnings.append(
            f"{counted(unplaced, 'fish has', 'fish have')} no sector, so no sector's size limit "
            "was applied to them. Load their sector."
        )
    occasions = list(zip(others["sector"], others["date"], others["year"], strict=True))
    found = {occasion: from_sheet(*occasion) for occasion in dict.fromkeys(occasions)}
    return own.fillna(pd.Series([found[o] for o in occasions], others.index, dtype=float))


def size_in(limit: Any, length: str, frames: Frames, workings: Workings) -> float:
    size = getattr(limit, _LIMIT_FOR_LENGTH.get(length, ""), None)
    if size is not None or not (limit.min_tl_mm or limit.min_fl_mm):
        return float(size or NO_LIMIT)
    for line in lengths.conversions(frames, limit.of_species, length):
        if given := getattr(limit, _LIMIT_FOR_LENGTH.get(line.source, ""), None):
            if (said := f"Size limits were converted: {line}.") not in workings.notes:
                workings.notes.append(said)
            return float(line.of(given))
    raise EstimateError(
        f"the size limit from {limit.start_date} is not given in {length}, the length being "
        "fitted, and too few fish were measured both ways to convert it. Load it in that length, "
        "choose another --length, or add --no-truncation"
    )
