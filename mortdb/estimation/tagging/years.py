"""The calendar years of a tagging study, some of which may be pooled."""

import datetime as dt
import itertools
import re
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field

from mortdb.estimation.options import Names
from mortdb.estimation.result import Label, Workings
from mortdb.methods import Flags, Floats, Ints
from mortdb.wording import day_named, day_number, listed


def _ends(pool: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{4})\s*-\s*(\d{4})", pool)) or found[1] >= found[2]:
        raise ValueError("write the first and last year, such as 1990-1991")
    return int(found[1]), int(found[2])


def _apart(pools: tuple[str, ...]) -> tuple[str, ...]:
    if any(a[1] >= b[0] for a, b in itertools.pairwise(sorted(map(_ends, pools)))):
        raise ValueError("a year can be in only one pool")
    return pools


Pools = Annotated[
    Names, AfterValidator(_apart), Field(description="Years that share a rate, as 1990-1991.")
]


@dataclass(frozen=True)
class Years:
    """`edges` are days: each 1 January, then the day after the end. `pool` has, for each year, the
    place of its label."""

    years: list[int]
    edges: Floats
    pool: Ints
    labels: list[Label]

    @classmethod
    def of(cls, first_day: int, end: int, pools: tuple[str, ...]) -> Self:
        years = list(range(day_named(first_day).year, day_named(end).year + 1))
        named: dict[int, Label] = {year: year for year in years}
        for first, last in map(_ends, pools):
            within = [year for year in years if first <= year <= last]
            if len(within) > 1:
                named |= dict.fromkeys(within, f"{within[0]}-{within[-1]}")
        labels = list(dict.fromkeys(named.values()))
        edges = np.array([*(day_number(dt.date(year, 1, 1)) for year in years), end + 1], float)
        return cls(years, edges, np.array([labels.index(named[year]) for year in years]), labels)

    @property
    def pooled_edges(self) -> Floats:
        return self.edges[np.flatnonzero(np.diff(self.pool, prepend=-1, append=-1))]

    @property
    def last_whole(self) -> int:
        """The last year that is covered up to 31 December."""
        return day_named(int(self.edges[-1])).year - 1

    def named(self, chosen: Flags) -> str:
        """`chosen` marks some of the labels."""
        return listed(itertools.compress(self.labels, chosen))

    def check_pools(self, pools: tuple[str, ...], workings: Workings) -> None:
        if outside := [pool for pool in pools if "{}-{}".format(*_ends(pool)) not in self.labels]:
            workings.warnings.append(
                f"--pool {listed(outside)} reaches outside these fish's years, {self.years[0]} to "
                f"{self.years[-1]}."
            )

    def in_years(self, days: Floats) -> Floats:
        """From the first 1 January, with every calendar year exactly 1 long."""
        whole = [*self.edges[:-1], day_number(dt.date(self.years[-1] + 1, 1, 1))]
        return np.interp(days, whole, np.arange(len(whole)))

    def add_matrix(self, workings: Workings, quantity: str, counts: Floats, **group: Label) -> None:
        """`counts` are by year of release and year of recapture."""
        for row, column in zip(*np.triu_indices(len(self.years)), strict=True):
            where = {"released": self.years[row], "recaptured": self.years[column]}
            workings.add(quantity, int(counts[row, column]), "recaptures", **group, **where)
