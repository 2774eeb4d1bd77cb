"""The fish that a maturity ogive is fitted to, each with its class, its length and its age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.disputed_reads import AGES
from mortdb.estimation.life_history.length_sampling import Measured
from mortdb.estimation.result import Workings
from mortdb.estimation.source import CATCH, Source
from mortdb.estimation.tables import Column, Table
from mortdb.methods.ogive import Ogive
from mortdb.schema.views.declaration import counts_as

_COLUMNS = ("species", "count", "has_error", "outcome", "non_random", *OF_THE_TRIP)
_OF_AGES = ("age", "age_is_minimum", "has_error")


@dataclass(frozen=True)
class Classes:
    """The ogive is of the share `chosen`, among the fish whose `column` counts as either class."""

    column: str
    chosen: str
    other: str


MATURITY = Classes("maturity", "mature", "immature")
TRANSITION = Classes("sex", "male", "female")


@dataclass(frozen=True)
class Fitted:
    """An ogive `against` length or age, and its fish."""

    against: str
    fish: pd.DataFrame
    ogive: Ogive

    @property
    def letter(self) -> str:
        return self.against[0].upper()

    @property
    def unit(self) -> str:
        return "mm" if self.against == "length" else "years"


@dataclass(frozen=True)
class Fits:
    """`measured` has the fish of the fit on age, beside those that they were picked from."""

    classes: Classes
    each: list[Fitted]
    measured: Measured | None


def query_staged(source: Source, classes: Classes) -> Inputs:
    """The catch of each species that has a fish in either class. The other fish are tallied."""
    own = source.named("c", *_COLUMNS, *aged_fish.KINDS, *lengths.NAMES)
    stage = f"{counts_as(classes.column, f'c.{classes.column}')} AS stage"
    keys = (
        f"CASE WHEN c.{classes.column} IS NOT NULL THEN c.{key} END AS {key}"
        for key in ("catch_key", "fish_key")
    )
    catch = source.select(CATCH, [*own, stage, *keys], aged_fish.EVERY_FILTER)
    names, has_a_class = catch.columns[:-2], {classes.chosen, classes.other}.__contains__
    staged = catch.take(is_staged := catch["stage"].meets(has_a_class))
    others = catch.take(~is_staged).where("species", staged.distinct("species"))
    added = _ages_of(source, staged)
    added["is_repeat"] = _repeats(staged, added["age"])
    fish = staged.select(names).with_columns(added).followed_by(others.select(names).tallied())
    return {"fish": fish, **lengths.query_conversions(source, fish)}


def _ages_of(source: Source, staged: Table) -> dict[str, Column]:
    ages = source.select(AGES, [f"a.{name}" for name in ("catch_key", *_OF_AGES)], ())
    keys = pd.Index(ages.column("catch_key"), dtype=object)
    ages, keys = ages.take(is_first := ~keys.duplicated()), keys[is_first]
    places = keys.get_indexer(pd.Index(staged.column("catch_key"), dtype=object))
    return {
        "age_" * (name == "has_error") + name: Column.of(
            np.append(ages[name].cells(), [None])[places].tolist()
        )
        for name in _OF_AGES
    }


def _repeats(staged: Table, ages: Column) -> Column:
    """A fish that was staged more than once counts once: when it was aged, or else last."""
    columns = ("fish_key", "has_error", "date", "catch_key")
    rows = pd.DataFrame(staged.select(columns).rows, columns=columns).assign(aged=ages.is_given())
    order = rows.sort_values(
        ["has_error", "aged", "date", "catch_key"], ascending=[False, True, True, True]
    )
    is_repeat = order["fish_key"].duplicated(keep="last") & order["fish_key"].notna()
    return Column.of(is_repeat.sort_index().astype(int).tolist())


def usable(frames: Frames, classes: Classes, workings: Workings) -> pd.DataFrame:
    fish = aged_fish.sound(frames["fish"], workings)
    fish = workings.leave_out(fish, fish["is_repeat"] == 1, "other captures of a fish that is used")
    fish = workings.leave_out(fish, fish["stage"].isna(), f"with no {classes.column}")
    is_other = ~fish["stage"].isin([classes.chosen, classes.other])
    fish = workings.leave_out(fish, is_other, f"neither {classes.other} nor {classes.chosen}")
    if fish.empty:
        raise EstimateError(
            f"no fish is recorded as {classes.other} or {classes.chosen}. Load a catch sheet with "
            f"the column {classes.column}, or widen the filters"
        )
    return fish.assign(is_chosen=fish["stage"] == classes.chosen)


def with_exact_ages(fish: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    for unusable, reason in (
        (fish["age"].isna(), "with no final age"),
        (fish["age_has_error"] == 1, "with an open error in their age"),
        (aged_fish.is_plus(fish), "in a plus group, of no exact age"),
    ):
        fish = workings.leave_out(fish, unusable[fish.index], reason)
    return fish


def among_the_measured(aged: pd.DataFrame, frames: Frames, length: str) -> Measured | None:
    """A fish that was released unstaged was never there to be picked."""
    others = aged_fish.sound(frames["fish"], Workings()).drop(aged.index)
    is_let_go = (others["outcome"] == "released") & others["stage"].isna()
    others = others[~is_let_go & (others["is_repeat"] != 1) & ~aged_fish.is_plus(others)]
    found = Measured.of(aged, {**frames, "unaged": others}, length, Workings())
    return found and found.comparable()
