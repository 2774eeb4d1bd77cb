"""Rules about lengths and weights."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from mortdb.qa import outliers
from mortdb.qa.naming import Odd, RecordKey, hits_for, records_of
from mortdb.qa.rule import Hit, Rule, in_sql
from mortdb.qa.scope import Found, Scope
from mortdb.schema import common

# Fulton's K, which is near 0.05 for a slender eel and 5 for a sunfish.
CONDITION_LIMITS = (0.03, 12)
WEIGHT_RATIO, WEIGHT_SDS = 1.8, 5
# Weights spread about as the cube of lengths do.
WEIGHT_GAP = outliers.GAP**3

_LENGTHS = [length.name for length in common.LENGTHS]
_SIZES = (*_LENGTHS, "weight_g")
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

_Sizes = dict[str, dict[RecordKey, float]]


def _sizes_by_species(scope: Scope) -> dict[str | None, _Sizes]:
    """By species and column, each record's value."""
    found: dict[str | None, _Sizes] = defaultdict(lambda: defaultdict(dict))
    columns = ", ".join(_SIZES)
    for table, (species, join) in _MEASURED.items():
        rows = scope.all_rows(
            f"""SELECT x.id, {species}, {columns} FROM {table} x {join}
                WHERE coalesce({columns}) IS NOT NULL"""
        )
        keys = [(table, row[0]) for row in rows]
        for place, name in enumerate(_SIZES, start=2):
            for key, row in zip(keys, rows, strict=True):
                if (value := row[place]) is not None:
                    found[row[1]][name][key] = value
    return found


def _odd_lengths(scope: Scope) -> Iterator[Hit]:
    ceilings: dict[str | None, float | None] = {
        row.species: row.max_length_mm
        for row in scope.all_rows("SELECT species, max_length_mm FROM species")
    }
    odd = {}
    for species, sizes in scope.once(_sizes_by_species).items():
        for name in _LENGTHS if species else ():
            low, high = outliers.main_body(sizes[name].values())
            ceiling = ceilings[species] or math.inf
            for key, mm in sizes[name].items():
                if mm > ceiling:
                    odd[key] = (
                        f"has {name} {mm:g}",
                        f", but {species} do not pass {ceiling:g}; check the unit",
                    )
                elif not low <= mm <= high:
                    odd[key] = (
                        f"has {name} {mm:g}",
                        f", far from other {species} ({low:g} to {high:g}); check the unit",
                    )
    return hits_for(scope, odd)


def _odd_weights(scope: Scope) -> Iterator[Hit]:
    odd: Odd = {}
    for species, sizes in scope.once(_sizes_by_species).items():
        left = dict(sizes["weight_g"])
        for name in _PREFERRED:
            pairs = {key: (mm, left.pop(key)) for key, mm in sizes[name].items() if key in left}
            odd |= _unlike_their_length(species, name, pairs)
        if species and left:
            low, high = outliers.main_body(sizes["weight_g"].values(), WEIGHT_GAP)
            context = f", far from other {species} ({low:g} to {high:g}); check the unit"
            odd |= {
                key: (f"has weight_g {g:g}", context)
                for key, g in left.items()
                if not low <= g <= high
            }
    return hits_for(scope, odd)


def _unlike_their_length(
    species: str | None, name: str, pairs: dict[RecordKey, tuple[float, float]]
) -> Odd:
    least, most = CONDITION_LIMITS
    possible = {
        key: pair for key, pair in pairs.items() if least <= 1e5 * pair[1] / pair[0] ** 3 <= most
    }
    contexts = dict.fromkeys(
        pairs.keys() - possible.keys(), ", which no fish could; check the units"
    )
    if species and (curve := outliers.fit_power_law(list(possible.values()))):
        allowed = max(math.log(WEIGHT_RATIO), WEIGHT_SDS * curve.spread)
        for key, (mm, grams) in possible.items():
            if abs(math.log(grams / (usual := curve.a * mm**curve.b))) > allowed:
                contexts[key] = f", where other {species} weigh about {usual:.0f}; check the units"
    return {
        key: (f"has weight_g {pairs[key][1]:g} at {name} {pairs[key][0]:g}", context)
        for key, context in contexts.items()
    }


def _longer_than(shorter: str, longer: str) -> str:
    return f"x.{shorter} > x.{longer} + {_ROUNDING_MM}"


def _out_of_order(scope: Scope) -> Iterator[Hit]:
    pairs = list(combinations(_LENGTHS, 2))
    columns = ", ".join(f"x.{name}" for name in _LENGTHS)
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
        compares=(*_LENGTHS, "tag"),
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
