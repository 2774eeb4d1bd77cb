"""Release categories, from what an observer saw (Sauls, Ayala and Cody 2014; Sauls 2014)."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation.result import Workings, count_of
from mortdb.schema.views.declaration import counts_as

Scheme = Annotated[
    Literal["default", "gag"],
    Field(description="Whether a fish slow to go down is in category 3, or (gag) in 2."),
]
# For a catch row `c`.
OBSERVED = (
    f"{counts_as('release_condition', 'c.release_condition')} AS left_as",
    f"{counts_as('vent', 'c.vent')} AS vented_in",
    f"{counts_as('hook_position', 'c.hook_position')} AS hooked_in",
    "c.gill_bleeding AS bled",
    "c.condition_category AS given_category",
)

_INJURIES = ("throat", "gut", "gill", "eye")
# Each has its name in the query, the category that it can raise a fish to, and a blank's meaning.
_IF_BLANK = {"vent": ("vented_in", 2, "not vented"), "hook_position": ("hooked_in", 3, "uninjured")}
_SEEN_TO_LEAVE = ("good", "fair", "bad")


def categorised(fish: pd.DataFrame, scheme: str, workings: Workings) -> pd.DataFrame:
    """The live releases that have a `condition`. A sheet's own category stands.

    An injured fish whose release went unseen is left out like the rest. To keep it would make
    category 3 too common.
    """
    derived, given = _derived(fish, scheme), fish["given_category"].astype(float)
    if differing := count_of(fish, (given - derived).abs() > 0):
        workings.warnings.append(
            f"the condition_category of {differing:,} fish is not what the "
            f"{scheme} scheme makes of the other columns. The sheet's category was used."
        )
    for name, (column, category, taken) in _IF_BLANK.items():
        if blank := count_of(fish, given.isna() & (derived < category) & fish[column].isna()):
            workings.warnings.append(f"{blank:,} fish with no {name} recorded counted as {taken}.")
    fish = fish.assign(condition=given.fillna(derived))
    is_lowered = fish["condition"].isna() & (fish["left_as"] == "descended")
    fish = workings.lose(fish, is_lowered, "fish lowered with a device, which no scheme covers")
    fish = workings.lose(fish, fish["condition"].isna(), "fish whose release was not observed")
    return fish.astype({"condition": int})


def _derived(fish: pd.DataFrame, scheme: str) -> "pd.Series[float]":
    left = fish["left_as"]
    is_injured = fish["hooked_in"].isin(_INJURIES) | (fish["bled"] == 1)
    is_vented = fish["vented_in"].notna() & (fish["vented_in"] != "no")
    category = np.select(
        [~left.isin(_SEEN_TO_LEAVE), is_injured | (left == "bad"), left == "fair", is_vented],
        [np.nan, 3, 2 if scheme == "gag" else 3, 2],
        1,
    )
    return pd.Series(category, fish.index, float)
