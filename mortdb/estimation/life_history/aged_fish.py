"""Aged fish as analyses need them: with a final age, and a count of those that have none."""

import datetime as dt
from collections.abc import Iterable
from typing import Annotated

import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.estimation.groups import natural_order
from mortdb.estimation.inputs import Table
from mortdb.estimation.options import FleetOptions, among
from mortdb.estimation.result import OPEN_ERROR, Label, Workings
from mortdb.estimation.source import FILTERS, Source
from mortdb.schema.units import DAYS_A_YEAR

GROUP_COLUMNS = ("species", "study", "sex", "year", "region", "sector", "fleet", "gear", "site")
EVERY_FILTER = (*FILTERS, "fleet")

NO_AGE = {
    "not aged": "not aged",
    "reads disagree": "whose reads disagree",
    "unreadable": "with no readable age",
    "edge needs a date": "with a wide edge but no capture date to age it by",
}
Compared = Annotated[
    Annotated[str, AfterValidator(lambda name: among(*GROUP_COLUMNS[1:])((name,))[0])] | None,
    Field(description="Test whether it differs by this column, such as sex, region or fleet."),
]


class SampleOptions(FleetOptions):
    keep_non_random: bool = Field(False, description="Also use the fish marked non_random.")


def query_aged(
    source: Source,
    *columns: str,
    by_except: Iterable[str] = (),
    filters: Iterable[str] = FILTERS,
    of_unaged: Iterable[str] = (),
) -> Table:
    """Every aged fish, and tallies of the unaged fish of the same species, by `of_unaged`."""
    groups, chosen = (
        source.columns("a", "species", *of_unaged, without=by_except),
        source.where("a", *filters),
    )
    details = [n for n in dict.fromkeys(("age", *columns)) if f"a.{n}" not in groups.split(", ")]
    return source.table(f"""
        WITH aged AS (SELECT {groups}, a.status, a.count, a.has_error,
            {", ".join(f"a.{name}" for name in details)} FROM otolith_ages a WHERE {chosen})
        SELECT * FROM aged
        UNION ALL
        SELECT {groups}, 'not aged', sum(a.count), a.has_error, {", ".join("NULL" for _ in details)}
        FROM catch a
        WHERE {chosen} AND a.species IN (SELECT species FROM aged)
            AND NOT EXISTS (SELECT 1 FROM age_read WHERE aged_encounter_ref = a.catch_key)
        GROUP BY {groups}, a.has_error""")


def sound(fish: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    fish = fish[fish["count"] > 0].astype({"count": int})
    return workings.leave_out(fish, fish["has_error"], OPEN_ERROR)


def with_an_age(fish: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    fish = sound(fish, workings)
    for status, reason in NO_AGE.items():
        fish = workings.leave_out(fish, fish["status"] == status, reason)
    return fish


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
