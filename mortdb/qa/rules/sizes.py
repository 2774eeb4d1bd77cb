"""Rules about lengths and weights."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, filterfalse
from operator import itemgetter

from mortdb.qa import measured, outliers
from mortdb.qa.measured import SIZES, Sizes
from mortdb.qa.naming import Odd, hits_for, records_of
from mortdb.qa.rule import Hit, Rule, in_sql
from mortdb.qa.scope import Found, Scope
from mortdb.schema import common

# Fulton's K, which is near 0.05 for a slender eel and 5 for a sunfish.
CONDITION_LIMITS = (0.03, 12)
WEIGHT_RATIO, WEIGHT_SDS = 1.8, 5
# Weights spread about as the cube of lengths do.
WEIGHT_GAP = outliers.GAP**3

_PREFERRED = ("tl_mm", "fl_mm", "max_tl_mm", "sl_mm")
# Lengths converted from inches may differ by rounding alone.
_ROUNDING_MM = 0.5

_PLACE = {name: place for place, name in enumerate(SIZES, start=3)}


def _apart(species: str, name: str, body: tuple[float, float], rows: list[Sizes]) -> Odd:
    place, (low, high) = _PLACE[name], body
    context = f", far from other {species} ({low:g} to {high:g}); check the unit"
    odd = (row for row in rows if row[place] and not low <= row[place] <= high)
    return {row[:2]: (f"has {name} {row[place]:g}", context) for row in odd}


def _odd_lengths(scope: Scope) -> Iterator[Hit]:
    ceilings = dict[str, float | None](
        map(tuple, scope.all_rows("SELECT species, max_length_mm FROM species"))
    )
    odd: Odd = {}
    for species, bodies in measured.lengths(scope).items():
        ceiling = ceilings[species] or math.inf
        allowed = {name: (one.low, min(one.high, ceiling)) for name, one in bodies.items()}
        if all(allowed[name] == (one.least, one.greatest) for name, one in bodies.items()):
            continue
        rows = measured.outside(scope, species, allowed)
        context = f", but {species} do not pass {ceiling:g}; check the unit"
        for name, body in bodies.items():
            place = _PLACE[name]
            odd |= _apart(species, name, (body.low, body.high), rows)
            too_long = (row for row in rows if (row[place] or 0) > ceiling)
            odd |= {row[:2]: (f"has {name} {row[place]:g}", context) for row in too_long}
    return hits_for(scope, odd)


def _odd_weights(scope: Scope) -> Iterator[Hit]:
    odd: Odd = {}
    for species, rows in measured.weighed(scope).items():
        left = rows
        for name in _PREFERRED:
            place = _PLACE[name]
            odd |= _unlike_their_length(species, name, list(filter(itemgetter(place), left)))
            left = list(filterfalse(itemgetter(place), left))
        if species and left:
            body = outliers.main_body([row[-1] for row in rows], WEIGHT_GAP)
            odd |= _apart(species, "weight_g", body, left)
    return hits_for(scope, odd)


def _unlike_their_length(species: str | None, name: str, rows: list[Sizes]) -> Odd:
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

    def doubt(mm: float, grams: float) -> str:
        if not possible[mm][0] <= grams <= possible[mm][1]:
            return ", which no fish could"
        if usual and not 1 / ratio <= grams / usual[mm] <= ratio:
            return f", where other {species} weigh about {usual[mm]:.0f}"
        return ""

    doubted = {mm for mm, some in by_length.items() if doubt(mm, min(some)) or doubt(mm, max(some))}
    odd: Odd = {}
    for row in rows if doubted else ():
        if (mm := row[place]) in doubted and (why := doubt(mm, grams := row[-1])):
            odd[row[:2]] = f"has weight_g {grams:g} at {name} {mm:g}", f"{why}; check the units"
    return odd


def _longer_than(shorter: str, longer: str) -> str:
    return f"x.{shorter} > x.{longer} + {_ROUNDING_MM}"


def _out_of_order(scope: Scope) -> Iterator[Hit]:
    pairs = list(combinations(common.LENGTH_NAMES, 2))
    columns = ", ".join(f"x.{name}" for name in common.LENGTH_NAMES)
    for table in measured.TABLES:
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
        judges=common.LENGTH_NAMES,
    ),
    Rule(
        "weight-outlier",
        "warning",
        f"A weight does not fit its length: Fulton's K is outside {CONDITION_LIMITS[0]} to "
        f"{CONDITION_LIMITS[1]}, or it is {WEIGHT_RATIO} times and {WEIGHT_SDS} robust standard "
        f"deviations off the species' own curve, which needs {outliers.FEWEST_FOR_A_CURVE} fish. "
        "A weight with no length is judged like a length, with the ratios cubed.",
        (_odd_weights,),
        compares=(*SIZES, "tag"),
        judges=("weight_g",),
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
                        AND {" AND ".join(f"coalesce(e.{n} = m.{n}, true)" for n in SIZES)})""",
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
    Rule(
        "gonads-too-heavy",
        "warning",
        "A fish's gonads are more than half of its whole weight, which suggests a slip of unit.",
        (
            in_sql(
                "encounter",
                records_of(
                    "encounter", "x.weight_g, x.gonad_weight_g", "2 * x.gonad_weight_g > x.weight_g"
                ),
                "{who} has gonad_weight_g {gonad_weight_g:g}, but weight_g {weight_g:g}",
            ),
        ),
    ),
)
