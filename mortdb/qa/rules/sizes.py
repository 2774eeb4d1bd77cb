"""Rules about lengths and weights."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from mortdb.qa import outliers
from mortdb.qa.naming import Odd, hits_for, records_of
from mortdb.qa.rule import Hit, Rule, in_sql
from mortdb.qa.scope import Found, Scope
from mortdb.schema import common

# Fulton's K, which is near 0.05 for a slender eel and 5 for a sunfish.
CONDITION_LIMITS = (0.03, 12)
WEIGHT_RATIO, WEIGHT_SDS = 1.8, 5
# Weights spread about as the cube of lengths do.
WEIGHT_GAP = outliers.GAP**3

_SIZES = (*common.LENGTH_NAMES, "weight_g")
_PREFERRED = ("tl_mm", "fl_mm", "max_tl_mm", "sl_mm")
# Lengths converted from inches may differ by rounding alone.
_ROUNDING_MM = 0.5

_MEASURED = {
    "encounter": (
        "f.species",
        "JOIN fish_record f ON f.id = x.fish_ref AND x.merged_into_ref IS NULL",
    ),
    "recapture": (
        "coalesce(f.species, x.species)",
        "LEFT JOIN fish_record f ON f.id = x.individual_ref",
    ),
}

# Each row of sizes is its table, its id, its species and then these.
_PLACE = {name: place for place, name in enumerate(_SIZES, start=3)}
_Sizes = tuple[Any, ...]


def _sizes_by_species(scope: Scope) -> dict[str | None, list[_Sizes]]:
    found, columns = defaultdict(list), ", ".join(_SIZES)
    for table, (species, join) in _MEASURED.items():
        for row in scope.all_rows(f"""SELECT '{table}', x.id, {species}, {columns}
                FROM {table} x {join} WHERE coalesce({columns}) IS NOT NULL
                    AND {scope.compared(table, "x.id")}"""):
            found[row[2]].append(tuple(row))
    return found


def _apart(species: str, name: str, rows: list[_Sizes], judged: list[_Sizes], gap: float) -> Odd:
    place = _PLACE[name]
    low, high = outliers.main_body([row[place] for row in rows if row[place]], gap)
    context = f", far from other {species} ({low:g} to {high:g}); check the unit"
    odd = (row for row in judged if row[place] and not low <= row[place] <= high)
    return {row[:2]: (f"has {name} {row[place]:g}", context) for row in odd}


def _odd_lengths(scope: Scope) -> Iterator[Hit]:
    ceilings = dict[str, float | None](
        map(tuple, scope.all_rows("SELECT species, max_length_mm FROM species"))
    )
    odd: Odd = {}
    for species, rows in scope.once(_sizes_by_species).items():
        for name in common.LENGTH_NAMES:
            place = _PLACE[name]
            if species and (measured := [row for row in rows if row[place]]):
                odd |= _apart(species, name, measured, measured, outliers.GAP)
                ceiling = ceilings[species] or math.inf
                context = f", but {species} do not pass {ceiling:g}; check the unit"
                odd |= {
                    r[:2]: (f"has {name} {r[place]:g}", context)
                    for r in measured
                    if r[place] > ceiling
                }
    return hits_for(scope, odd)


def _odd_weights(scope: Scope) -> Iterator[Hit]:
    odd: Odd = {}
    for species, rows in scope.once(_sizes_by_species).items():
        left = [row for row in rows if row[-1]]
        for name in _PREFERRED:
            place = _PLACE[name]
            odd |= _unlike_their_length(species, name, [row for row in left if row[place]])
            left = [row for row in left if not row[place]]
        if species and left:
            odd |= _apart(species, "weight_g", rows, left, WEIGHT_GAP)
    return hits_for(scope, odd)


def _unlike_their_length(species: str | None, name: str, rows: list[_Sizes]) -> Odd:
    place, by_length = _PLACE[name], defaultdict(list)
    for row in rows:
        by_length[row[place]].append(row[-1])
    possible = {mm: [k * mm**3 / 1e5 for k in CONDITION_LIMITS] for mm in by_length}
    points = [
        (mm, grams)
        for mm, (least, most) in sorted(possible.items())
        for grams in sorted(by_length[mm])
        if least <= grams <= most
    ]
    curve = outliers.fit_power_law(points) if species else None
    usual = {mm: curve.a * mm**curve.b for mm in by_length} if curve else {}
    ratio = max(WEIGHT_RATIO, math.exp(WEIGHT_SDS * curve.spread)) if curve else 0
    odd: Odd = {}
    for row in rows:
        mm, grams = row[place], row[-1]
        if not possible[mm][0] <= grams <= possible[mm][1]:
            context = ", which no fish could"
        elif usual and not 1 / ratio <= grams / usual[mm] <= ratio:
            context = f", where other {species} weigh about {usual[mm]:.0f}"
        else:
            continue
        odd[row[:2]] = f"has weight_g {grams:g} at {name} {mm:g}", f"{context}; check the units"
    return odd


def _longer_than(shorter: str, longer: str) -> str:
    return f"x.{shorter} > x.{longer} + {_ROUNDING_MM}"


def _out_of_order(scope: Scope) -> Iterator[Hit]:
    pairs = list(combinations(common.LENGTH_NAMES, 2))
    columns = ", ".join(f"x.{name}" for name in common.LENGTH_NAMES)
    for table in _MEASURED:
        for row in scope.rows(
            table, records_of(table, columns, " OR ".join(_longer_than(*p) for p in pairs))
        ):
            yield Hit(table, row.id, row.source_id, f"{row.who} has {_first_wrong(row, pairs)}")


def _first_wrong(row: Found, pairs: list[tuple[str, str]]) -> str:
    mm = row._asdict()
    shorter, longer = next(
        (a, b) for a, b in pairs if mm[a] and mm[b] and mm[a] > mm[b] + _ROUNDING_MM
    )
    return f"{shorter} {mm[shorter]:g}, which is more than its {longer} {mm[longer]:g}"


RULES = (
    Rule(
        "lengths-out-of-order",
        "warning",
        "A fish's lengths break the order SL, FL, natural TL, maximum TL. They may be equal.",
        (_out_of_order,),
    ),
    Rule(
        "length-outlier",
        "warning",
        "A length is over its species' `max_length_mm`, or stands apart from the species' other "
        f"lengths of that type: {outliers.MAIN_BODY}",
        (_odd_lengths,),
        compares=(*common.LENGTH_NAMES, "tag"),
    ),
    Rule(
        "weight-outlier",
        "warning",
        f"A weight does not fit its length: Fulton's K is outside {CONDITION_LIMITS[0]} to "
        f"{CONDITION_LIMITS[1]}, or it is {WEIGHT_RATIO} times and {WEIGHT_SDS} robust standard "
        f"deviations off the species' own curve, which needs {outliers.FEWEST_FOR_A_CURVE} fish. "
        "A weight with no length is judged like a length, with the ratios cubed.",
        (_odd_weights,),
        compares=(*_SIZES, "tag"),
    ),
    Rule(
        "unused-measurement",
        "warning",
        "A sheet of measurements names a fish that has no catch row, or whose row gives another "
        "size. The catch row's is used.",
        (
            in_sql(
                "measurement",
                f"""SELECT m.id, m.source_id, m.fish_id FROM measurement m WHERE NOT EXISTS (
                    SELECT 1 FROM fish_record f JOIN encounter e ON e.fish_ref = f.id
                    WHERE f.fish_id = m.fish_id AND f.study = m.study AND e.link = 'first'
                        AND {" AND ".join(f"coalesce(e.{n} = m.{n}, true)" for n in _SIZES)})""",
                "the measurements of fish {fish_id} fit no catch row",
            ),
        ),
        compares=("fish_id",),
    ),
    Rule(
        "gutted-heavier-than-whole",
        "warning",
        "A fish's gutted weight is more than its whole weight.",
        (
            in_sql(
                "encounter",
                records_of(
                    "encounter", "x.weight_g, x.gutted_weight_g", "x.gutted_weight_g > x.weight_g"
                ),
                "{who} has gutted_weight_g {gutted_weight_g:g}, but weight_g {weight_g:g}",
            ),
        ),
    ),
)
