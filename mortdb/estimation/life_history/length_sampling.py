"""The aged fish beside those that were only measured, to see whether they were picked by length."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.comparing import CHANCE, units_for
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.source import CATCH, Source
from mortdb.estimation.tables import Table
from mortdb.methods import Floats, Ints, imbalance

# Fish are only compared with others from the same fishery and year.
STRATA = ("year", "fleet", "gear", "sector", "region")
COLUMNS = (*STRATA, *lengths.NAMES, *OF_THE_TRIP, "non_random")
BinWidth = Annotated[
    float | None,
    Field(
        ge=1,
        description="Width of the bins of length by which fish were picked for ageing; by "
        "default 10, or wider if bins of 10 lack aged fish.",
    ),
]

_WIDTHS_MM = (10, 20, 25, 40, 50, 100)
_FEW_UNASSIGNED, _LEAST_RATIO = 0.01, 1.25
_IS_A_TAGGED_RELEASE = """coalesce(c.outcome, '') = 'released'
    AND EXISTS (SELECT 1 FROM encounter_tag WHERE encounter_ref = c.catch_key)"""


def query_unaged(source: Source, aged: Table, filters: Iterable[str], *others: str) -> Inputs:
    """A fish that was tagged and released was never there to be aged."""
    measured = f"coalesce({', '.join(f'c.{name}' for name in lengths.NAMES)}) IS NOT NULL"
    unaged = source.select(
        CATCH,
        [*source.named("c", "species", *COLUMNS, *others), "c.count"],
        filters,
        f"c.count > 0 AND NOT c.has_error AND {measured} AND NOT ({_IS_A_TAGGED_RELEASE})",
        aged_fish.UNAGED,
    )
    unaged = unaged.where("species", aged.distinct("species")).tallied()
    return {"unaged": unaged, **lengths.query_conversions(source, aged)}


@dataclass(frozen=True)
class Measured:
    """`fish` has the aged rows that have a length, under their own index, and then the unaged."""

    fish: pd.DataFrame
    length: str

    @classmethod
    def of(
        cls, aged: pd.DataFrame, frames: Frames, length: str | None, workings: Workings
    ) -> Self | None:
        """None for a run that was stored without the unaged fish."""
        if (unaged := frames.get("unaged")) is None:
            return None
        unaged = unaged[unaged["species"].isin(aged["species"]) & (unaged["non_random"] != 1)]
        unaged = unaged.set_axis(-1 - np.arange(len(unaged))).assign(is_aged=False)
        both = aged.assign(is_aged=True), unaged
        names = list(dict.fromkeys(name for one in both for name in one))
        # pandas' own concat looks for blanks in every cell.
        cells = np.hstack([one.reindex(columns=names).to_numpy(object).T for one in both])
        fish = pd.DataFrame(cells.T, aged.index.append(unaged.index), names, dtype=object)
        fish = fish.astype({"count": int, "is_aged": bool})
        length = length or lengths.chosen(aged, None)
        return cls(lengths.in_one_type(fish, frames, length, workings), length)

    @property
    def is_aged(self) -> np.ndarray:
        return self.fish["is_aged"].to_numpy(bool)

    @property
    def size(self) -> Floats:
        return self.fish[self.length].to_numpy(float)

    @property
    def count(self) -> Floats:
        return self.fish["count"].to_numpy(float)

    @property
    def unaged(self) -> int:
        return count_of(self.fish, ~self.fish["is_aged"])

    def only(self, rows: "np.ndarray | pd.Series[bool]") -> Self:
        return replace(self, fish=self.fish[rows])

    @cached_property
    def _stratum(self) -> Ints:
        """A column that only one of the two sheets fills cannot tell them apart."""
        sides = (self.fish[self.is_aged], self.fish[~self.is_aged])
        shared = [name for name in STRATA if all(side[name].notna().any() for side in sides)]
        by = shared or np.zeros(len(self.fish))
        return self.fish.groupby(by, dropna=False, sort=False).ngroup().to_numpy()

    def comparable(self) -> Self:
        """Without the unaged fish that no aged one could stand for: those of other fisheries and
        years, and those smaller than any aged fish, such as undersized discards."""
        if not self.is_aged.any():
            return self.only(self.is_aged)
        is_sampled = np.isin(self._stratum, self._stratum[self.is_aged])
        return self.only(is_sampled & (self.size >= self.size[self.is_aged].min()))

    def is_picked_by_length(self) -> bool:
        """Plainly, and beyond chance. A quota for each bin changes the spread of lengths more
        than their mean."""
        if not self.unaged or (shares := self._shares[1]).max() < _LEAST_RATIO * shares.min():
            return False
        units, stratum = units_for(self.fish), self._stratum
        picked = imbalance.centred(self.is_aged * 1.0, self.count, stratum)
        off = imbalance.centred(self.size, self.count, stratum)
        widths = (self.size.std() / n for n in (1.5, 4))
        rarity = (self._rarity(width) for width in widths if width)
        return any(
            imbalance.chance_of_sum(units, picked * imbalance.centred(x, self.count, stratum))
            < CHANCE / 3
            for x in (off, abs(off), *rarity)
        )

    def _rarity(self, width: float) -> Floats:
        in_bin = self.in_bin(width)
        return np.asarray(-np.log(np.bincount(in_bin, self.count))[in_bin])

    def in_bin(self, width: float) -> Ints:
        return np.unique(lengths.bin_lows(self.fish[self.length], width), return_inverse=True)[1]

    def unassigned(self, width: float) -> np.ndarray:
        """The rows in bins that have no aged fish."""
        in_bin = self.in_bin(width)
        return ~np.isin(in_bin, in_bin[self.is_aged])

    def width(self, given: float | None) -> float:
        if not self.is_aged.any():
            raise EstimateError("no fish has both an age and a length")
        aged = self.size[self.is_aged]
        within = self.count * ((self.size >= aged.min()) & (self.size <= aged.max()))
        fitting = (
            w for w in _WIDTHS_MM if within @ self.unassigned(w) <= _FEW_UNASSIGNED * within.sum()
        )
        return given or next(fitting, _WIDTHS_MM[-1])

    def stands_for(self, width: float) -> "pd.Series[float]":
        """How many measured fish each aged fish of its bin stands for."""
        in_bin, is_aged = self.in_bin(width), self.is_aged
        measured, aged = (np.bincount(in_bin, self.count * x) for x in (1, is_aged))
        own = in_bin[is_aged]
        return pd.Series(measured[own] / aged[own], self.fish.index[is_aged], float)

    @cached_property
    def _shares(self) -> tuple[Ints, Floats]:
        """Five classes of length, and the share of each that was aged."""
        edges = imbalance.quantiles(self.size, self.count, [0.1, 0.35, 0.65, 0.9])
        part = np.unique(np.searchsorted(edges, self.size), return_inverse=True)[1]
        return part, imbalance.means_of(self.is_aged.astype(float), self.count, part)

    def describe(self) -> str:
        """The evidence, for a warning."""
        count, (part, shares) = self.count, self._shares
        said = [
            f"{shares[n]:.0%} of those of {own.min():.0f} to {own.max():.0f} mm"
            for n in (shares.argmax(), shares.argmin())
            for own in [self.size[part == n]]
        ]
        return (
            f"the aged fish were picked by length: of the {count.sum():,.0f} measured fish, "
            f"{said[0]} were aged, but {said[1]}."
        )
