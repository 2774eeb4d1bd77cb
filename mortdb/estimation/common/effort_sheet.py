"""Which rows of the effort sheet count, so that no trip or landing is counted twice.

A sheet may give a total beside its parts by species, gear or month, and may report one trip once
for each species. Queries mark the rows that repeat others, and methods count them as left out.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Column, Table
from mortdb.schema.views.declaration import counts_as

STRATA = ("fleet", "region", "year", "trip_type")
DEPTHS = ("depth_min_m", "depth_max_m")
PARTS = ("gear", "month")
AMOUNTS = ("trips", "landings_kg")
# For each amount, the column that says why a row's does not count.
UNUSED = {amount: f"{amount}_unused" for amount in AMOUNTS}

_KEYS = (*STRATA, "band", *PARTS)
# Rounding, and trips that used two gears, can take the parts a little past their total.
_LEAST_TOTAL = 0.9

Row = dict[str, Any]


def read(source: Source) -> Table:
    """`broad_type` is the trip type that a lab's own counts as."""
    return source.table(f"""
        SELECT {", ".join((*STRATA, *DEPTHS, *AMOUNTS, *PARTS))}, species,
            {counts_as("trip_type", "e.trip_type")} AS broad_type
        FROM effort e WHERE {source.where("e", "fleet", "region")}""").in_order()


def species_in(sheet: Table) -> set[str]:
    return sheet.distinct("species") - {None}


def of_species(
    sheet: Table,
    species: str | None,
    *,
    all_trips: bool,
    needs: Sequence[str] = (),
    parts: Sequence[str] = PARTS,
    split: Sequence[str] = (),
) -> Table:
    """Without the rows of other species, and with the columns `UNUSED`.

    A row that names the species outranks one that names none, unless `all_trips` are wanted and
    not only those that caught it. Rows that lack a column that the reader `needs` outrank none.
    `parts` are the columns that the reader adds up over, of which `band` is the range of depth.
    A breakdown by those in `split` outranks its total.
    """
    sheet = sheet.where("species", [None, species]) if species else sheet
    rows: list[Row] = [dict(zip(sheet.columns, row, strict=True)) for row in sheet.rows]
    for row in rows:
        ends = tuple(row[end] for end in DEPTHS)
        row["band"] = None if ends == (None, None) else ends
    for amount, unused in UNUSED.items():
        needed = (amount, *needs)
        usable = [row for row in rows if all(row[name] is not None for name in needed)]
        is_own = species is not None and not (all_trips and amount == "trips")
        for row, reason in _repeats(usable, amount, parts, split, is_own=is_own):
            row[unused] = reason
        sheet = sheet.with_columns({unused: Column.of([row.get(unused) for row in rows])})
    return sheet


def counted(rows: pd.DataFrame, amount: str, workings: Workings) -> pd.DataFrame:
    """The rows whose amount counts. Runs that were stored before rows were marked have no marks."""
    unused = UNUSED[amount]
    for reason in sorted(set(rows[unused].dropna())) if unused in rows else ():
        rows = workings.leave_out(rows, rows[unused] == reason, f"effort rows {reason}")
    return rows


def _repeats(
    rows: list[Row], amount: str, parts: Sequence[str], split: Sequence[str], *, is_own: bool
) -> Iterator[tuple[Row, str]]:
    def outranking(rows: list[Row]) -> list[Row]:
        first = [row for row in rows if (row["species"] is not None) == is_own]
        is_covered = _overlap_with(first, (*STRATA, *PARTS))
        others = (row for row in rows if (row["species"] is not None) != is_own)
        return first + [row for row in others if not is_covered(row)]

    def one_species(rows: list[Row]) -> list[Row]:
        if amount == "trips":
            return [max(same, key=lambda row: row[amount]) for same in _grouped(rows, _KEYS)]
        are_several = len({row["species"] for row in rows} - {None}) > 1
        return [row for row in rows if not (are_several and row["species"])]

    def once(rows: list[Row]) -> list[Row]:
        strata = _grouped(rows, [name for name in _KEYS if name not in parts])
        return [row for same in strata for row in _total_or_parts(same, amount, parts, split)]

    steps = {
        f"with the {amount} of all species, beside this one's"
        if is_own
        else f"with the {amount} of one species, beside the total": outranking,
        "whose trips are also reported for another species (the largest number is used)"
        if amount == "trips"
        else "with the landings of one of several species (see --species)": one_species,
        f"that repeat the {amount} of others, as a total or as its parts": once,
    }
    for reason, step in steps.items():
        kept = step(rows)
        ids = set(map(id, kept))
        yield from ((row, reason) for row in rows if id(row) not in ids)
        rows = kept


def _grouped(rows: Iterable[Row], names: Sequence[str]) -> Iterable[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in names)].append(row)
    return groups.values()


def _total_or_parts(
    rows: list[Row], amount: str, parts: Sequence[str], split: Sequence[str]
) -> list[Row]:
    """Of one stratum's rows, the total or one breakdown of it, whichever is the most complete."""
    if len(rows) < 2:
        return rows

    def size(some: list[Row]) -> float:
        return float(sum(row[amount] for row in some))

    def merit(some: list[Row]) -> tuple[int, float]:
        return sum(any(row[name] is not None for row in some) for name in split), size(some)

    breakdowns = [
        [
            row
            for same in _grouped((row for row in rows if row[name] is not None), [name])
            for row in _total_or_parts(same, amount, [one for one in parts if one != name], split)
        ]
        for name in parts
    ]
    best = max(filter(None, breakdowns), key=merit)
    blank = [row for row in rows if all(row[name] is None for name in parts)]
    # Too small to be their total, it is what the others leave, such as trips of unknown gear.
    is_alike = len({row["species"] for row in blank + best}) == 1
    if is_alike and size(blank) < _LEAST_TOTAL * size(best):
        return best + blank
    return max(filter(None, (blank, best)), key=merit)


def _overlap_with(
    rows: Iterable[Mapping[str, Any]], names: Sequence[str]
) -> Callable[[Mapping[str, Any]], bool]:
    """A test of whether a row shares any effort with these. A blank stands for every value."""
    by_filled = defaultdict(list)
    for row in rows:
        by_filled[tuple(name for name in names if row[name] is not None)].append(row)
    keys: dict[object, set[tuple[Any, ...]]] = {}

    def test(row: Mapping[str, Any]) -> bool:
        for filled, some in by_filled.items():
            both = tuple(name for name in filled if row[name] is not None)
            if (filled, both) not in keys:
                keys[filled, both] = {tuple(one[name] for name in both) for one in some}
            if tuple(row[name] for name in both) in keys[filled, both]:
                return True
        return False

    return test
