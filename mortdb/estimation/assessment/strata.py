"""The strata that the effort sheet fills in, and the sampled trips that fall in each."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from mortdb.estimation.common import effort_sheet
from mortdb.estimation.common.effort_sheet import AMOUNTS, PARTS, STRATA, UNUSED
from mortdb.estimation.common.keys import same_trip, trip_of
from mortdb.estimation.groups import natural_order
from mortdb.estimation.observers.weighting import TRIP_FILTERS, TRIPS
from mortdb.estimation.result import Workings, stratum
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.methods import Floats, Ints
from mortdb.schema.fishery import SURVEY
from mortdb.schema.views.declaration import counts_as
from mortdb.wording import listed

KEYS = (*STRATA, *PARTS)
OF_TRIPS = ("study", "sector", *KEYS)
NO_EFFORT, UNPLACED = -1, -2

_BLANK = -1
_ROUNDING = 0.01


def query_trips(source: Source) -> Table:
    """Columns are named `its_fleet` and so on, so that --by does not split by them."""
    sql = {name: f"t.{name}" for name in OF_TRIPS}
    sql["year"] = f"""coalesce(t.year, (SELECT min(e.year) FROM encounter e
        JOIN trip u ON u.id = e.trip_ref WHERE {same_trip("u", "t")}))"""
    return source.table(f"""
        SELECT {trip_of("t")}, {", ".join(f"{one} AS its_{name}" for name, one in sql.items())},
            t.has_error,
            coalesce({counts_as("sector", "t.sector")}, '') = '{SURVEY}' AS is_survey
        FROM {TRIPS} WHERE {source.where("t", *TRIP_FILTERS)}""")


def query_effort(source: Source, species: Iterable[str], split: Iterable[str]) -> Table:
    """The rows of each species in turn. Gear and month make strata only if they are in `split`."""
    sheet, split = effort_sheet.read(source), [name for name in PARTS if name in split]
    keys, amounts = (*STRATA, *split), (*AMOUNTS, *UNUSED.values())
    rows = []
    for name in species:
        own = effort_sheet.of_species(
            sheet, name, all_trips=True, parts=(*PARTS, "band"), split=split
        )
        own = own.with_columns({"trip_type": own["broad_type"]})
        rows += [(name, *row) for row in own.select([*keys, *amounts, "species"]).rows]
    return Table(["species", *(f"its_{name}" for name in keys), *amounts, "names"], rows)


def effort_of(trips: pd.DataFrame, effort: pd.DataFrame, split: Iterable[str]) -> pd.DataFrame:
    """Without the effort of other groups, if the trips are all of one."""
    for column in (f"its_{name}" for name in split):
        if column in effort and len(labels := set(trips[column])) == 1:
            effort = effort[effort[column].isna() | effort[column].isin(labels)]
    return effort


def named(strata: Iterable[str]) -> str:
    """Each is in brackets, since it may hold commas."""
    return listed((f"({name})" for name in strata), 8)


@dataclass(frozen=True)
class Strata:
    """`keys` has a row a stratum, finest first, in which a blank stands for every value."""

    keys: pd.DataFrame
    amounts: Floats

    @classmethod
    def of(cls, effort: pd.DataFrame, amount: str, workings: Workings) -> Self:
        effort = workings.leave_out(effort, effort[amount].isna(), f"effort rows with no {amount}")
        effort = effort_sheet.counted(effort, amount, workings)
        names = [name for name in KEYS if effort.get(f"its_{name}", pd.Series()).notna().any()]
        sums: dict[tuple[Any, ...], list[float]] = defaultdict(list)
        for *key, value in effort[[*(f"its_{name}" for name in names), amount]].to_numpy():
            sums[tuple(key)].append(value)
        order = sorted(sums, key=lambda key: (key.count(None), [*map(natural_order, key)]))
        keys = pd.DataFrame(order, range(len(order)), names, dtype=object)
        amounts = _without_totals(
            _codes(keys)[0], np.array([sum(sums[key]) for key in order], float)
        )
        totals = sum(len(sums[key]) for key, left in zip(order, amounts, strict=True) if left < 0)
        workings.exclude("effort rows that are totals of finer strata", totals)
        return cls(keys[amounts > 0].reset_index(drop=True), amounts[amounts > 0])

    def name(self, key: Iterable[Any]) -> str:
        return stratum(dict(zip(self.keys.columns, key, strict=True))) or "all trips"

    @property
    def names(self) -> list[str]:
        return list(map(self.name, self.keys.to_numpy()))

    def keys_of(self, trips: pd.DataFrame) -> pd.DataFrame:
        return trips[[f"its_{name}" for name in self.keys]].set_axis(self.keys.columns, axis=1)

    def places(self, trips: pd.DataFrame) -> Ints:
        """Each trip's stratum; `UNPLACED` if it lacks a value that would tell; or `NO_EFFORT`."""
        strata, own = _codes(self.keys, self.keys_of(trips))
        kinds, kind = np.unique(own, axis=0, return_inverse=True)
        found = []
        for key in kinds:
            fits = (strata == key) | (strata == _BLANK)
            could_fit = (fits | (key == _BLANK)).all(axis=1).any()
            places = np.flatnonzero(fits.all(axis=1))
            found.append(places[0] if len(places) else UNPLACED if could_fit else NO_EFFORT)
        return np.array(found, int)[kind.ravel()]


def _codes(*tables: pd.DataFrame) -> list[Ints]:
    """Their values as numbers. The first column is 0, since the tables may have no other."""
    cells = np.vstack([table.to_numpy(object) for table in tables])
    codes = np.column_stack([np.zeros(len(cells), int), *(pd.factorize(one)[0] for one in cells.T)])
    return np.split(codes, np.cumsum([len(table) for table in tables])[:-1])


def _without_totals(codes: Ints, amounts: Floats) -> Floats:
    """A coarse stratum keeps what its finer ones leave of it. It gets -1 if they leave nothing, or
    if it cuts across them, as a table by region does across one by trip type."""
    blank = codes == _BLANK
    for n in np.flatnonzero((blank != blank[:1]).any(axis=1)):
        before = np.flatnonzero(amounts[:n] >= 0)
        meets = ((codes[before] == codes[n]) | blank[before] | blank[n]).all(axis=1)
        if len(finer := before[meets]):
            rest = amounts[n] - amounts[finer].sum()
            if (blank[finer] & ~blank[n]).any() or abs(rest) <= _ROUNDING * amounts[n]:
                amounts[n] = -1
            elif rest > 0:
                amounts[n] = rest
    return amounts
