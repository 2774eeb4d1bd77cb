"""The one type of length that an analysis works in."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation.result import Workings, count_of
from mortdb.methods import Floats
from mortdb.wording import counted

NAMES = {
    "tl_mm": "total length",
    "fl_mm": "fork length",
    "max_tl_mm": "maximum total length",
    "sl_mm": "standard length",
}
LengthType = Literal["tl", "fl", "max-tl", "sl"]
Choice = Annotated[
    LengthType | None, Field(description="The length to use; by default, the one most fish have.")
]


def column_of(length_type: str) -> str:
    return length_type.replace("-", "_") + "_mm"


def bin_lows(lengths: "pd.Series[Any]", width: float) -> Floats:
    """Bins are [low, high). Rounding keeps a length converted from inches off the wrong side."""
    return np.asarray(np.floor((lengths.to_numpy(float) / width).round(6)) * width)


def chosen(fish: pd.DataFrame, asked: str | None) -> str:
    if asked:
        return column_of(asked)
    return max(NAMES, key={name: count_of(fish, fish[name].notna()) for name in NAMES}.__getitem__)


def measured(fish: pd.DataFrame, length: str, workings: Workings, of: str = "") -> pd.DataFrame:
    """The fish that have that length. `of` starts the reason for leaving the others out."""
    unmeasured = fish[list(NAMES)].isna().all(axis=1)
    fish = workings.leave_out(fish, unmeasured, f"{of}with no length")
    if other := count_of(fish, fish[length].isna()):
        workings.warnings.append(
            f"{counted(other, 'fish was', 'fish were')} measured, but not as "
            f"{NAMES[length]}. Lengths are not converted; --length chooses another."
        )
    return workings.leave_out(fish, fish[length].isna(), f"{of}with no {NAMES[length]}")
