"""Release categories, from what an observer saw (Sauls, Ayala and Cody 2014; Sauls 2014)."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation.common.intervals import counts_of
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.tables import Table
from mortdb.methods.discards import CATEGORIES, DESCENDED
from mortdb.schema.views.declaration import counts_as
from mortdb.wording import listed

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
    f"{counts_as('descending_device', 'c.descending_device')} AS lowered_by",
)
NO_RATIO = f"fish of category {DESCENDED} (lowered with a device), which has no hazard ratio"

_INJURIES = ("throat", "gut", "gill", "eye")
# Each has its name in the query, the category that it can raise a fish to, and a blank's meaning.
_IF_BLANK = {"vent": ("vented_in", 2, "not vented"), "hook_position": ("hooked_in", 3, "uninjured")}
_SEEN_TO_LEAVE = ("good", "fair", "bad")


def categorised(
    fish: pd.DataFrame, scheme: str, workings: Workings, kind: str = "fish"
) -> pd.DataFrame:
    """The live releases that have a `condition`. A sheet's own category stands.

    An injured fish whose release went unseen is left out like the rest. To keep it would make
    category 3 too common. A fish that was lowered is in category 4 whatever else befell it.
    """
    derived, given = _derived(fish, scheme), fish["given_category"].astype(float)
    is_lowered = derived == DESCENDED
    if differing := count_of(fish, ~is_lowered & ((given - derived).abs() > 0)):
        workings.warnings.append(
            f"the condition_category of {differing:,} fish is not what the "
            f"{scheme} scheme makes of the other columns. The sheet's category was used."
        )
    for name, (column, category, taken) in _IF_BLANK.items():
        if blank := count_of(fish, given.isna() & (derived < category) & fish[column].isna()):
            workings.warnings.append(f"{blank:,} fish with no {name} recorded counted as {taken}.")
    fish = fish.assign(condition=given.fillna(derived))
    if overruled := count_of(fish, is_lowered & (fish["condition"] != DESCENDED)):
        workings.warnings.append(
            f"{overruled:,} fish were lowered with a device, but have a condition_category, which "
            f"was used. Leave it blank to put them in category {DESCENDED}."
        )
    if (fish["condition"] == DESCENDED).any():
        workings.notes.append(_about_the_lowered(fish[fish["condition"] == DESCENDED], kind))
    fish = workings.lose(fish, fish["condition"].isna(), "fish whose release was not observed")
    return fish.astype({"condition": int})


def shown(held: Iterable[int]) -> list[int]:
    """The published categories, and that of descended fish if there are any."""
    return sorted({*CATEGORIES} - {DESCENDED} | {*held})


def any_lowered(fish: Table) -> bool:
    """Of rows that have the `OBSERVED` columns."""
    is_by_device = bool(fish.distinct("lowered_by") - {None, "none"})
    is_given = DESCENDED in fish.distinct("given_category")
    return is_by_device or is_given or "descended" in fish.distinct("left_as")


def _devices(fish: pd.DataFrame) -> "pd.Series[Any]":
    """Runs that were stored before the device was recorded lack the column."""
    devices = fish.reindex(columns=["lowered_by"])["lowered_by"]
    return devices.mask(devices == "none")


def _is_injured(fish: pd.DataFrame) -> "pd.Series[bool]":
    return fish["hooked_in"].isin(_INJURIES) | (fish["bled"] == 1)


def _is_vented(fish: pd.DataFrame) -> "pd.Series[bool]":
    return fish["vented_in"].notna() & (fish["vented_in"] != "no")


def _about_the_lowered(fish: pd.DataFrame, kind: str) -> str:
    devices = listed(sorted(_devices(fish).dropna().unique()))
    vented, injured = (count_of(fish, test(fish)) for test in (_is_vented, _is_injured))
    return (
        f"Category {DESCENDED} is fish lowered with a descending device"
        f"{f' ({devices})' * bool(devices)}. Of its {counts_of(fish).sum():,.0f} {kind}, "
        f"{vented:,} were also vented and {injured:,} were injured."
    )


def _derived(fish: pd.DataFrame, scheme: str) -> "pd.Series[float]":
    left = fish["left_as"]
    rules = (
        ((left == "descended") | _devices(fish).notna(), DESCENDED),
        (~left.isin(_SEEN_TO_LEAVE), np.nan),
        (_is_injured(fish) | (left == "bad"), 3),
        (left == "fair", 2 if scheme == "gag" else 3),
        (_is_vented(fish), 2),
    )
    category = np.select([test for test, _ in rules], [one for _, one in rules], 1)
    return pd.Series(category, fish.index, float)
