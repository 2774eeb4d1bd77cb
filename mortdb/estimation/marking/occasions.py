"""The calendar periods in which fish may be seen."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from mortdb.estimation.result import Label
from mortdb.methods import Ints

Period = Literal["year", "quarter", "month"]

MONTHS: dict[Period, int] = {"year": 12, "quarter": 3, "month": 1}


def _month_of(day: int) -> int:
    return int(np.datetime64(day, "D").astype("datetime64[M]").astype(int))


@dataclass(frozen=True)
class Occasions:
    """`edges` has each one's first day, and then the day after the last."""

    period: Period
    edges: Ints

    @classmethod
    def covering(cls, period: Period, first_day: int, last_day: int) -> Self:
        size = MONTHS[period]
        months = size * np.arange(_month_of(first_day) // size, _month_of(last_day) // size + 2)
        return cls(period, months.astype("datetime64[M]").astype("datetime64[D]").astype(int))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def a_year(self) -> int:
        return 12 // MONTHS[self.period]

    @property
    def years(self) -> Ints:
        return np.array([1970 + _month_of(int(day)) // 12 for day in self.edges[:-1]])

    @property
    def labels(self) -> list[Label]:
        if self.period == "year":
            return list(self.years.tolist())
        months = (divmod(_month_of(int(day)), 12) for day in self.edges[:-1])
        if self.period == "quarter":
            return [f"{1970 + year}-Q{month // 3 + 1}" for year, month in months]
        return [f"{1970 + year}-{month + 1:02}" for year, month in months]

    def of(self, days: Any) -> Ints:
        return np.asarray(np.searchsorted(self.edges, days, side="right") - 1)

    def last_before(self, days: Any) -> Ints:
        """The last that is over by the start of each day."""
        return self.of(days) - 1
