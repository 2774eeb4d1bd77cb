"""Aged fish as analyses need them: with a final age, and a count of those that have none."""

import datetime as dt
from collections.abc import Iterable

import pandas as pd

from mortdb.estimation.inputs import Table
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import Source
from mortdb.schema.units import DAYS_A_YEAR

GROUP_COLUMNS = ("species", "study", "sex", "year", "region", "sector", "fleet", "gear", "site")

_NO_AGE = {
    "not aged": "not aged",
    "reads disagree": "whose reads disagree",
    "unreadable": "with no readable age",
    "edge needs a date": "with a wide edge but no capture date to age it by",
}


def query_aged(source: Source, *columns: str, by_except: Iterable[str] = ()) -> Table:
    """Every aged fish, and tallies of the unaged fish of the same species."""
    groups = source.columns("a", "species", without=by_except)
    details = [name for name in ("age", *columns) if f"a.{name}" not in groups.split(", ")]
    return source.table(f"""
        WITH aged AS (SELECT * FROM otolith_ages a WHERE {source.where("a")})
        SELECT {groups}, a.status, a.count, a.has_error, {", ".join(f"a.{c}" for c in details)}
        FROM aged a
        UNION ALL
        SELECT {groups}, 'not aged', sum(a.count), false, {", ".join("NULL" for _ in details)}
        FROM catch a
        WHERE {source.where("a")} AND a.species IN (SELECT species FROM aged)
            AND NOT EXISTS (SELECT 1 FROM age_read WHERE aged_encounter_ref = a.catch_key)
        GROUP BY {groups}""")


def with_an_age(fish: pd.DataFrame, workings: Workings) -> pd.DataFrame:
    fish = fish[fish["count"] > 0]
    fish = workings.leave_out(fish, fish["has_error"], OPEN_ERROR)
    for status, reason in _NO_AGE.items():
        fish = workings.leave_out(fish, fish["status"] == status, reason)
    return fish


def years_since_birthday(dates: "pd.Series[str]", birthday: str) -> "pd.Series[float]":
    """From the birthday (MM-DD) in the year of capture; negative if it had not yet come."""

    def since(date: str) -> float:
        caught, born = dt.date.fromisoformat(date), dt.date.fromisoformat(f"{date[:4]}-{birthday}")
        return (caught - born).days / DAYS_A_YEAR

    return dates.map(since, na_action="ignore").astype(float)
