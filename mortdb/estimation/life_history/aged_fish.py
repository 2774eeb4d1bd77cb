"""Aged fish as analyses need them: with a final age, and a count of those that have none."""

import datetime as dt
from collections.abc import Iterable
from typing import Annotated

import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.estimation.common.comparing import SOURCES
from mortdb.estimation.groups import natural_order
from mortdb.estimation.life_history.disputed_reads import (
    AGES,
    CAPTURES,
    DISAGREE,
    Disputes,
    likeliest,
    of_the_disputed,
)
from mortdb.estimation.options import FleetOptions, among
from mortdb.estimation.result import OPEN_ERROR, Label, Workings
from mortdb.estimation.source import CATCH, CATCH_GROUPS, FILTERS, Source
from mortdb.estimation.tables import Column, Table
from mortdb.schema.units import DAYS_A_YEAR

GROUP_COLUMNS = CATCH_GROUPS
_COMPARED = ("study", "sex", "year", "region", "sector", "fleet", "gear", "site")
# Those that the checks compare the fish by.
KINDS = ("sex", *SOURCES)
EVERY_FILTER = (*FILTERS, "fleet")

NO_AGE = {
    "not aged": "not aged",
    DISAGREE: "whose reads disagree",
    "unreadable": "with no readable age",
    "edge needs a date": "with a wide edge but no capture date to age it by",
}
Compared = Annotated[
    Annotated[str, AfterValidator(lambda name: among(*_COMPARED)((name,))[0])] | None,
    Field(description="Test whether it differs by this column, such as sex, region or fleet."),
]


# For a catch row `c`.
UNAGED = "NOT EXISTS (SELECT 1 FROM age_read WHERE aged_encounter_ref = c.catch_key)"


class SampleOptions(FleetOptions):
    keep_non_random: bool = Field(False, description="Also use the fish marked non_random.")


def query_aged(
    source: Source,
    *columns: str,
    by_except: Iterable[str] = (),
    filters: Iterable[str] = FILTERS,
    of_unaged: Iterable[str] = (),
) -> Table:
    """Every aged fish, and tallies of the unaged fish of the same species, by `of_unaged`.

    A fish whose reads disagree has a `likely_age`.
    """
    by = ("species", *of_unaged)
    groups, filters = source.named("a", *by, without=by_except), tuple(filters)
    details = (f"a.{name}" for name in ("status", "count", "has_error", "age", *columns))
    own = dict.fromkeys([*groups, *details, "a.age_is_minimum"])
    found = source.select(AGES, own | dict.fromkeys(CAPTURES), filters)
    ages = of_the_disputed(source, found, likeliest)
    aged = found.select(found.columns[: len(own)]).with_columns({"likely_age": ages})
    unaged = source.select(
        CATCH,
        [*source.named("c", *by, without=by_except), "c.count", "c.has_error"],
        filters,
        UNAGED,
    )
    unaged = unaged.where("species", aged.distinct("species")).tallied()
    status = Column.of(["not aged"] * len(unaged))
    return aged.followed_by(unaged.with_columns({"status": status}))


def sound(fish: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    fish = fish[fish["count"] > 0].astype({"count": int})
    return workings.lose(fish, fish["has_error"], OPEN_ERROR)


def with_an_age(fish: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    fish = sound(fish, workings)
    for status, reason in NO_AGE.items():
        # These two have checks of their own.
        is_judged = status == "not aged" or (status == DISAGREE and Disputes in workings.evidence)
        drop = workings.leave_out if is_judged else workings.lose
        fish = drop(fish, fish["status"] == status, reason)
    return fish


def plus_age(fish: pd.DataFrame, given: int | None = None) -> int | None:
    """The youngest age that was recorded as a plus group, or the one `given` if that is less."""
    ages = [*fish["age"][is_plus(fish)].dropna(), *filter(None, [given])]
    return int(min(ages)) if ages else None


def is_plus(fish: pd.DataFrame) -> "pd.Series[bool]":
    return fish["age_is_minimum"] == 1 if "age_is_minimum" in fish else pd.Series(False, fish.index)


def at_random(fish: pd.DataFrame, options: SampleOptions, workings: Workings) -> pd.DataFrame:
    if options.keep_non_random:
        return fish
    return workings.leave_out(fish, fish["non_random"] == 1, "marked as not sampled at random")


def to_compare(
    fish: pd.DataFrame, column: str, workings: Workings
) -> dict[Label, "pd.Series[bool]"]:
    """The rows of each group."""
    is_unknown = fish[column].isna() | (fish[column] == "undetermined")
    known = workings.leave_out(fish, is_unknown, f"from the comparison: with no {column}")
    return {label: fish[column] == label for label in sorted(set(known[column]), key=natural_order)}


def years_since_birthday(dates: "pd.Series[str]", birthday: str) -> "pd.Series[float]":
    """From the birthday (MM-DD) in the year of capture; negative if it had not yet come."""

    def since(date: str) -> float:
        caught, born = dt.date.fromisoformat(date), dt.date.fromisoformat(f"{date[:4]}-{birthday}")
        return (caught - born).days / DAYS_A_YEAR

    return dates.map(since, na_action="ignore").astype(float)
