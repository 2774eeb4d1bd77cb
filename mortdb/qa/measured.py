"""Reads the sizes that outliers are judged by, fetching no more rows than the answer needs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from mortdb.qa import outliers
from mortdb.qa.scope import Scope
from mortdb.schema.common import LENGTH_NAMES
from mortdb.store import bulk

SIZES = (*LENGTH_NAMES, "weight_g")
TABLES = ("encounter", "recapture")
SAMPLE = 500

# A record's table, its id, its species and then its SIZES.
Sizes = tuple[Any, ...]
Ranges = Mapping[str, tuple[float, float]]

_LENGTHS = ", ".join(LENGTH_NAMES)
_HAS_A_LENGTH = f"coalesce({_LENGTHS}) IS NOT NULL"


class Body(NamedTuple):
    """The main body of some values runs from `low` to `high`."""

    least: float
    low: float
    high: float
    greatest: float


def _records(scope: Scope, *, in_one_pass: bool = True) -> str:
    """SQLite keeps the order of a CROSS JOIN, and so tests a size before it looks up a species."""
    sizes = ", ".join(f"x.{name}" for name in SIZES)
    return f"""(SELECT 'encounter' AS kind, x.id, f.species, {sizes}
            FROM encounter x {"CROSS JOIN" if in_one_pass else ","} fish_record f
            WHERE f.id = x.fish_ref AND x.merged_into_ref IS NULL
                AND {scope.compared("encounter", "x.id")}
        UNION ALL SELECT 'recapture', x.id, coalesce(f.species, x.species), {sizes}
            FROM recapture x LEFT JOIN fish_record f ON f.id = x.individual_ref
            WHERE {scope.compared("recapture", "x.id")}) m"""


def weighed(scope: Scope) -> dict[str | None, list[Sizes]]:
    found = defaultdict(list)
    query = f"SELECT * FROM {_records(scope)} WHERE weight_g > 0"
    for rows in bulk.stream(scope.connection, query, 10_000):
        for row in rows:
            found[row[2]].append(row)
    return found


def lengths(scope: Scope) -> dict[str, dict[str, Body]]:
    """By species and type of length. Where lengths have no gap, only their ends are read."""
    found: dict[str, dict[str, Body]] = defaultdict(dict)
    if commonest := scope.once(_commonest):
        found[commonest] = _if_unbroken(scope, commonest)
    is_done = commonest and found[commonest]
    # The others are found by the index of species, which serves "<" and ">" but not "<>".
    for which in ("< :species", "> :species") if is_done else ("IS NOT NULL",):
        query = f"""SELECT species, count(*), {_LENGTHS}
            FROM {_records(scope, in_one_pass=not is_done)}
            WHERE species {which} AND {_HAS_A_LENGTH} GROUP BY species, {_LENGTHS}"""
        values: dict[str, dict[str, list[float]]] = defaultdict(
            lambda: {name: [] for name in LENGTH_NAMES}
        )
        for species, count, *sizes in scope.all_rows(query, species=commonest):
            for some, mm in zip(values[species].values(), sizes, strict=True):
                some += [mm] * count if mm else ()
        for species, by_name in values.items():
            found[species] = {name: _body(some) for name, some in by_name.items() if some}
    return found


def _body(values: list[float]) -> Body:
    least, greatest = min(values), max(values)
    low, high = outliers.main_body(values)
    return Body(least, max(low, least), min(high, greatest), greatest)


def _commonest(scope: Scope) -> str | None:
    """Among the latest fish. It decides only how the rows are fetched."""
    if scope.is_brief:
        return None
    query = f"""SELECT species FROM (SELECT species FROM fish_record ORDER BY id DESC
        LIMIT {20 * SAMPLE}) f
        GROUP BY species HAVING count(*) >= {SAMPLE} ORDER BY count(*) DESC"""
    return next((species for (species,) in scope.all_rows(query)), None)


def _if_unbroken(scope: Scope, species: str) -> dict[str, Body]:
    """Nothing if there may be a gap. What lies within a sample that has none cannot make one."""
    query = f"""SELECT {_LENGTHS} FROM {_records(scope, in_one_pass=False)}
        WHERE species = :species AND {_HAS_A_LENGTH} LIMIT {SAMPLE}"""
    rows: list[tuple[float, ...]] = list(map(tuple, scope.all_rows(query, species=species)))
    if sampled := _unbroken_ranges(rows):
        rows += outside(scope, species, sampled, f"DISTINCT {_LENGTHS}")
    ranges = _unbroken_ranges(rows)
    return {name: Body(low, low, high, high) for name, (low, high) in ranges.items()}


def _unbroken_ranges(rows: Iterable[tuple[float, ...]]) -> Ranges:
    values = (sorted(filter(None, set(column))) for column in zip(*rows, strict=True))
    filled = {name: some for name, some in zip(LENGTH_NAMES, values, strict=False) if some}
    if any(b >= outliers.GAP * a for some in filled.values() for a, b in pairwise(some)):
        return {}
    return {name: (some[0], some[-1]) for name, some in filled.items()}


def outside(scope: Scope, species: str, ranges: Ranges, columns: str = "*") -> list[Sizes]:
    """The records with a length outside its range, or of a type that has no range."""
    ends = {f"{name}_{n}": mm for name, pair in ranges.items() for n, mm in enumerate(pair)}
    tests = (
        f"{name} NOT BETWEEN :{name}_0 AND :{name}_1" if name in ranges else f"{name} IS NOT NULL"
        for name in LENGTH_NAMES
    )
    records = _records(scope, in_one_pass=scope.is_brief or species == scope.once(_commonest))
    query = f"SELECT {columns} FROM {records} WHERE species = :species AND ({' OR '.join(tests)})"
    return list(map(tuple, scope.all_rows(query, species=species, **ends)))
