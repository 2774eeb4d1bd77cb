"""What the checks of every subject share: finding groups of fish that differ by enough to matter.

A check fires only on an effect that is both large and beyond chance.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortdb.estimation.assumptions import CannotTellError, Violation
from mortdb.estimation.common.intervals import counts_of, trips_are_known, units_of
from mortdb.estimation.common.keys import factorized
from mortdb.estimation.groups import natural_order
from mortdb.methods import Floats, Ints, imbalance
from mortdb.methods.sandwich import ALONE, Units
from mortdb.wording import listed

# Each analysis makes up to ten tests, and together they should fire in under 5% of sound studies.
CHANCE = 0.004
# The columns by which fish are most often unlike. Of two that split them alike, the first is named.
SOURCES = ("fleet", "gear", "sector", "region", "study", "year")
FEWEST_IN_A_GROUP = 20

_MOST_GROUPS, _PERIODS, _MANY_DAYS = 12, 3, 20


def as_evidence(alias: str, *columns: str) -> list[str]:
    """SQL for columns that only checks read. They are renamed, since --by may ask for them too."""
    return [f"{alias}.{name} AS its_{name}" for name in columns]


def evidence_of(fish: pd.DataFrame) -> pd.DataFrame:
    """Those columns, under their own names."""
    return fish.filter(regex="^its_").rename(columns=lambda name: name.removeprefix("its_"))


def units_for(fish: pd.DataFrame) -> Units:
    """Trips; or days, unless they are so few that each may stand for a whole season."""
    units = units_of(fish)
    if trips_are_known(fish) or len(np.unique(units.trip)) >= _MANY_DAYS:
        return units
    return Units(np.full(len(fish), ALONE), units.count)


@dataclass(frozen=True)
class Grouping:
    """`number` is the place of each row's label, or -1 for a row that is in no group."""

    column: str
    labels: list[str]
    number: Ints

    def name(self, place: int) -> str:
        return f"{self.column} {self.labels[place]}"


def _periods(years: "pd.Series[Any]") -> "pd.Series[Any]":
    """Runs of years, so that a trend is not lost among many small groups."""
    held = np.array(sorted(years.dropna().unique()), int)
    runs = np.array_split(held, min(_PERIODS, max(len(held), 1)))
    names = {y: f"{run[0]}-{run[-1]}" if len(run) > 1 else str(y) for run in runs for y in run}
    return years.map(names)


def groupings(
    fish: pd.DataFrame, columns: Iterable[str], fewest: float = FEWEST_IN_A_GROUP
) -> list[Grouping]:
    """By each of those columns that has several groups of at least `fewest` fish."""
    count, found = counts_of(fish), list[Grouping]()
    for column in (name for name in columns if name in fish):
        places, distinct = factorized(fish[column])
        labels = _periods(pd.Series(distinct)) if column == "year" else pd.Series(distinct)
        each = pd.Series(np.bincount(places + 1, count, len(labels) + 1)[1:])
        sizes = each.groupby(labels.mask(labels == "undetermined")).sum()
        kept = sorted(sizes[sizes >= fewest].nlargest(_MOST_GROUPS).index, key=natural_order)
        groups = pd.Index(kept, dtype=object).get_indexer(pd.Index(labels, dtype=object))
        number = np.append(groups, -1)[places]
        pattern = pd.factorize(number)[0]
        if len(kept) > 1 and not any(
            (pd.factorize(one.number)[0] == pattern).all() for one in found
        ):
            found.append(Grouping(column, list(map(str, kept)), number))
    return found


def require_groupings(
    fish: pd.DataFrame, columns: Iterable[str], fewest: float = FEWEST_IN_A_GROUP
) -> list[Grouping]:
    """None, if the fish are known to be all of one kind."""
    columns = tuple(columns)
    known = (fish[name].notna().any() for name in columns if name in fish and name != "study")
    if not (found := groupings(fish, columns, fewest)) and not any(known):
        raise CannotTellError(f"No {listed(columns, 99)} is recorded to compare the fish by.")
    return found


def gaps(
    fish: pd.DataFrame, y: Floats, among: Iterable[Grouping], least: float
) -> Iterator[tuple[Grouping, imbalance.Gap]]:
    """The groupings in which two means of `y` differ by at least that, and beyond chance."""
    among, units = list(among), units_for(fish)
    for grouping in among:
        rows = grouping.number >= 0
        gap = imbalance.surest_gap(units.only(rows), y[rows], grouping.number[rows], least)
        if gap and gap.p_value < 2 * CHANCE / len(among):
            yield grouping, gap


def in_fifths(fish: pd.DataFrame, values: Floats, name: str) -> Grouping:
    """To show a bend in a fit's residuals."""
    edges = imbalance.quantiles(values, units_of(fish).count, [0.2, 0.4, 0.6, 0.8])
    number = np.unique(np.searchsorted(np.unique(edges), values), return_inverse=True)[1]
    ends = pd.Series(values).groupby(number).agg(["min", "max"]).to_numpy()
    return Grouping(name, [f"{low:.4g} to {high:.4g}" for low, high in ends], number)


def confounded(
    fish: pd.DataFrame,
    y: Floats,
    x: Floats,
    among: Iterable[Grouping],
    what: str,
    remedy: Callable[[str], str] = "Estimate each with --by {}.".format,
    chance: float = 8 * CHANCE,
) -> Iterator[Violation]:
    """Whether the slope of `y` on `x`, which is `what`, is another within groups than over all."""
    among, units = list(among), units_for(fish)
    for grouping in among if np.ptp(x) and np.ptp(y) else ():
        found, column = imbalance.slopes(units, y, x, grouping.number + 1), grouping.column
        shift = found.pooled - found.within
        # A study is only a name, and may well have been given to one side of the comparison.
        if np.isnan(shift) and column != "study":
            evidence = f"{what} cannot be told apart from a difference by {column}."
            yield Violation(evidence, "It may be too high or too low.", "Sample each alike.")
            return
        matters = abs(shift) > max(0.2 * abs(found.within), found.se)
        # So large a shift is itself rare in a sound study, so this test can be the more lenient.
        if matters and found.p_value < chance / len(among):
            yield Violation(
                f"{what} is {found.pooled:.3g} over all fish, but {found.within:.3g} among fish "
                f"of the same {column}.",
                f"Pooling makes it too {'high' if shift > 0 else 'low'}.",
                remedy(column),
            )
            return
