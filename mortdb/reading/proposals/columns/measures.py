"""Settles the unit of each measurement and the type of each length, or asks for them."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from mortdb.reading.layout import headers, qualifiers
from mortdb.reading.proposals.columns import clues
from mortdb.reading.proposals.draft import (
    LENGTH,
    LENGTHS,
    STORED_UNITS,
    TYPE,
    UNIT,
    Draft,
    Role,
    map_option,
)
from mortdb.reading.proposals.evidence import Seen, quantile
from mortdb.reading.proposals.header_words import words_of
from mortdb.reading.proposals.notes import Notes
from mortdb.schema import units
from mortdb.schema.sheets import CATCH, RECAPTURE_PREFIX
from mortdb.wording import listed, quoted, same_name, squash

TYPES, LENGTH_UNITS = ("fl", "tl", "sl", "max_tl"), ("mm", "cm", "in")

_MM, _GRAMS = units.FACTORS["mm"], units.FACTORS["g"]
_IN_WORDS = {"mm": "mm", "cm": "cm", "in": "the inch"}
_IMPERIAL = ("in", "ft", "lb", "oz", "fathoms")
# Fulton's condition factor, in g per cm cubed times 100. The narrow ranges keep kg and lb apart.
_CONDITIONS = {"g": (0.1, 5), "kg": (0.25, 1.9), "lb": (0.6, 3.2), "oz": (0.4, 3.2)}
_TOO_LONG_FOR_CM, _TOO_SHORT_FOR_MM = 400, 12

Finding = tuple[str, str]


@dataclass(frozen=True)
class Surroundings:
    """`longest` is the species' greatest length in mm, where the database has it."""

    notes: Notes
    others: Sequence[Draft]
    longest: float | None


def read_qualifiers(draft: Draft) -> None:
    """A column of units or types matters unless it only repeats what the headers say."""
    for column, role in draft.having(*qualifiers.NAMES):
        measure = role.name.removeprefix(RECAPTURE_PREFIX).partition("_")[0]
        names = LENGTHS if measure == LENGTH else (measure,)
        is_own = role.name.startswith(RECAPTURE_PREFIX)
        its = [(c, r) for c, r in draft.having(*names, recapture=None) if r.recapture or not is_own]
        if role.origin == "given":
            continue
        if role.name.endswith("type"):
            said = {qualifiers.LENGTH_TYPES.get(squash(text)) for text in column.counts}
            stages = [r.recapture for _, r in its]
            differing = [r for _, r in its if said != {r.name} and stages.count(r.recapture) == 1]
            was_read = any(r.name != LENGTH for r in differing)
            for one in differing:
                one.change("", name=LENGTH)
        else:
            said = {qualifiers.unit_named(text, STORED_UNITS[names[0]]) for text in column.counts}
            differing = [r for _, r in its if said != {r.unit}]
            if len({r.unit for _, r in its} - {None}) > 1:
                differing = []
            was_read = any(r.unit for r in differing)
        if not differing:
            draft.drop(column)
        elif was_read:
            what = role.name.removeprefix(RECAPTURE_PREFIX).replace("_", " ")
            draft.insist(column, f"gives the {what} of each row, as {listed(column.examples)}")


def is_qualified(draft: Draft, role: Role, what: str) -> bool:
    name = f"{LENGTH if role.name in LENGTHS else role.name.removeprefix('gutted_')}_{what}"
    return bool(draft.first(name, *[RECAPTURE_PREFIX + name] * bool(role.recapture)))


def settle(draft: Draft, around: Surroundings) -> None:
    """What one column shows may settle another, so this goes round until nothing changes."""
    waiting = list(draft.having(*STORED_UNITS, recapture=None))
    for _ in range(3):
        for column, role in waiting:
            if role.name == LENGTH and (found := _type(draft, column, role, around)):
                role.change(found[1], name=found[0])
            if role.unit is None and column.sizes and not is_qualified(draft, role, "unit"):
                found = next(_units(draft, column, role, around), None)
                if found:
                    role.change(found[1], unit=found[0])


def _type(draft: Draft, column: Seen, role: Role, around: Surroundings) -> Finding | None:
    if is_qualified(draft, role, "type"):
        return None
    if given := qualifiers.LENGTH_TYPES.get(squash(draft.options.constants.get("length_type", ""))):
        return given, ""
    for note in _said_of(column, role, around.notes):
        if found := clues.type_of_length(words_of(note)):
            return found, f"the file says {quoted(note, 40)}"
    typed = {
        r.name: c
        for c, r in draft.having(*LENGTHS[:-1], recapture=None)
        if r.recapture != role.recapture
    }
    if len(typed) == 1:
        ((name, other),) = typed.items()
        return name, f"the same type of length as {quoted(other.label)}"
    return None


def _said_of(column: Seen, role: Role, notes: Notes) -> list[str]:
    meaning = LENGTH if role.name in LENGTHS else role.name
    about = [
        one
        for one in notes.sentences()
        if words_of(one).has(meaning) and not words_of(one).misleads
    ]
    return [note for note in (column.note, column.above, *about) if note]


def _units(draft: Draft, column: Seen, role: Role, around: Surroundings) -> Iterator[Finding]:
    measure = LENGTH if role.name in LENGTHS else role.name.removeprefix("gutted_")
    given = draft.options.constants.get(f"{measure}_unit", "")
    if unit := qualifiers.unit_named(given, STORED_UNITS[role.name]):
        yield unit, ""
    for note in _said_of(column, role, around.notes):
        if unit := clues.unit_in(words_of(note), role.name):
            yield unit, f"the file says {quoted(note, 40)}"
    yield from _like_a_neighbour(draft, column, role)
    yield from _like_another_sheet(draft, column, role, around.others)
    if measure == "weight":
        yield from _weight_for_the_length(draft, column, role)
    elif measure == LENGTH:
        yield from _length_for_the_weight(draft, column, role)
        yield from by_size(draft, column.sizes, around.longest)


def _ratios(pairs: list[tuple[float, float]], work: Callable[[float, float], float]) -> list[float]:
    return [work(one, other) for one, other in pairs if one > 0 and other > 0]


def _nearest(factors: dict[str, float], ratio: float, within: float) -> str | None:
    """The unit that brings the ratio nearest to 1."""
    unit = min(factors, key=lambda one: abs(math.log(ratio * factors[one])))
    return unit if 1 / within < ratio * factors[unit] < within else None


def _like_a_neighbour(draft: Draft, column: Seen, role: Role) -> Iterator[Finding]:
    factors = units.FACTORS[STORED_UNITS[role.name]]
    names = [name for name, stored in STORED_UNITS.items() if stored == STORED_UNITS[role.name]]
    for other, its in draft.having(*names, recapture=None):
        if its.unit is None or not (ratios := _ratios(column.pairs(other), lambda a, b: a / b)):
            continue
        # Fish grow between release and recapture, so those that grew least are compared.
        share = 0.5 if role.recapture == its.recapture else 0.25 if role.recapture else 0.75
        least_grown, usual = quantile(ratios, share), statistics.median(ratios)
        growths = (one if role.recapture else 1 / one for one in (least_grown, usual))
        is_grown = share != 0.5 and any(0.9 < growth < 2.2 for growth in growths)
        unit = its.unit if is_grown else _nearest(factors, usual / factors[its.unit], 1.45)
        if unit:
            yield unit, f"in that unit, it is about the same as {quoted(other.label)}"


def _like_another_sheet(
    draft: Draft, column: Seen, role: Role, others: Sequence[Draft]
) -> Iterator[Finding]:
    factors = units.FACTORS[STORED_UNITS[role.name]]
    for other in (other for other in others if other is not draft):
        for twin, its in other.having(role.name, recapture=role.recapture):
            sizes = (
                _in_stored_units(other, twin, its) if same_name(twin.header, column.header) else []
            )
            if sizes and (unit := _nearest(factors, column.median / statistics.median(sizes), 1.5)):
                page = other.grid.page
                yield unit, f"in that unit, its values are like those of {page.sheet or page.file}"


def _in_stored_units(draft: Draft, column: Seen, role: Role) -> list[float]:
    stored = STORED_UNITS[role.name]
    by_row = draft.first(f"{LENGTH if role.name in LENGTHS else role.name}_unit")
    named = (
        (value, qualifiers.unit_named(by_row.texts[n], stored) if by_row else role.unit)
        for n, value in column.numbers.items()
    )
    return [value * units.FACTORS[stored][unit] for value, unit in named if unit and value > 0]


def _conditions(length: Seen, weight: Seen) -> float | None:
    """The median condition factor, if the length were in mm and the weight in g."""
    found = _ratios(length.pairs(weight), lambda mm, grams: 1e5 * grams / mm**3)
    return statistics.median(found) if found else None


def _fits(condition: float, length_unit: str, weight_unit: str) -> bool:
    low, high = _CONDITIONS[weight_unit]
    return low <= condition * _GRAMS[weight_unit] / _MM[length_unit] ** 3 <= high


def _weight_for_the_length(draft: Draft, column: Seen, role: Role) -> Iterator[Finding]:
    for length, its in draft.having(*LENGTHS, recapture=role.recapture):
        if its.unit and (condition := _conditions(length, column)):
            usual = ("lb", "oz", "g") if its.unit in _IMPERIAL else ("g", "kg")
            if len(fitting := [unit for unit in usual if _fits(condition, its.unit, unit)]) == 1:
                yield fitting[0], "in that unit, it is what fish of these lengths weigh"


def _length_for_the_weight(draft: Draft, column: Seen, role: Role) -> Iterator[Finding]:
    """With neither unit, mm and g cannot be told from cm and kg."""
    for weight, its in draft.having("weight", recapture=role.recapture):
        if not (condition := _conditions(column, weight)):
            continue
        if its.unit:
            grams = condition * _GRAMS[its.unit]
            fitting = {unit for unit in LENGTH_UNITS if 0.25 <= grams / _MM[unit] ** 3 <= 3.9}
        else:
            usual = (
                ("mm", "g"),
                ("cm", "kg"),
                ("cm", "g"),
                ("mm", "kg"),
                ("in", "lb"),
                ("in", "g"),
            )
            fitting = {unit for unit, of_weight in usual if _fits(condition, unit, of_weight)}
        if len(fitting) == 1:
            unit = fitting.pop()
            yield unit, f"{_IN_WORDS[unit]} is the only unit that fits {quoted(weight.label)}"


def by_size(draft: Draft, sizes: Sequence[float], longest: float | None) -> Iterator[Finding]:
    large, small = quantile(sizes, 0.95), quantile(sizes, 0.02)
    written = {role.unit for role in draft.roles.values() if role.origin != "guess"} - {None}
    is_metric = draft.grid.page.separator == ";" and written.isdisjoint(_IMPERIAL)
    possible = [unit for unit in LENGTH_UNITS if not (is_metric and unit == "in")]
    eighths = [size * 8 % 8 for size in sizes]
    if (
        all(one % 1 == 0 for one in eighths)
        and sum(one % 4 > 0 for one in eighths) > len(sizes) / 5 > 2
    ):
        yield "in", "its fractions are quarters and eighths, as on a ruler in inches"
    elif longest:
        # A sample of small fish in cm looks just like one of larger fish in inches.
        least = {"mm": 0.12, "cm": 0.03, "in": 0.08}
        fitting = [unit for unit in possible if least[unit] <= large * _MM[unit] / longest <= 1.1]
        if len(fitting) == 1:
            yield (
                fitting[0],
                f"{_IN_WORDS[fitting[0]]} is the only unit that fits a "
                f"species of up to {longest:g} mm",
            )
    elif large > _TOO_LONG_FOR_CM and small > _TOO_SHORT_FOR_MM:
        yield "mm", f"values such as {large:g} are too large for cm"
    elif is_metric and small < _TOO_SHORT_FOR_MM < large / 3:
        yield "cm", f"the file is written in a metric style, and {small:g} is too small for mm"


def ask_for_the_rest(draft: Draft) -> None:
    """A length is needed. Any other measurement is left unread, and that is said."""
    for column, role in draft.having(*STORED_UNITS, recapture=None):
        match = headers.recognise(column.header, CATCH)
        if (
            role.origin == "guess"
            and role.unit
            and role.name != LENGTH
            and isinstance(match, headers.Unclear)
        ):
            lacks = " or ".join(match.lacks) or "plain unit"
            draft.insist(column, f"names no {lacks}, and seems to be {draft.target(column.label)}")
    waiting = [
        (column, role, lacks_type, lacks_unit)
        for column, role in draft.having(*STORED_UNITS, recapture=None)
        for lacks_type in [role.name == LENGTH and not is_qualified(draft, role, "type")]
        for lacks_unit in [role.unit is None and not is_qualified(draft, role, "unit")]
        if lacks_type or lacks_unit
    ]
    is_asked = False
    for column, role, lacks_type, lacks_unit in sorted(waiting, key=lambda one: one[1].recapture):
        target = (
            draft.target(column.label).replace(LENGTH, TYPE)
            if lacks_type
            else draft.target(column.label)
        )
        name = TYPE if lacks_type else role.name
        target = target.replace(name, f"{name}_{UNIT}", 1) if lacks_unit else target
        option = map_option(column.label, target)
        others = [
            one
            for one, its in draft.having(*LENGTHS)
            if one is not column and its.unit and its.name != LENGTH
        ]
        if role.origin != "given" and (role.name not in LENGTHS or others or not column.sizes):
            draft.drop(
                column, f"nothing says what it is in; to read it, add {option}" * bool(column.sizes)
            )
            continue
        role.verbatim = target
        if not (is_asked and role.name in LENGTHS):
            ask(draft, column.label, option, role, lacks_type=lacks_type, lacks_unit=lacks_unit)
        is_asked |= role.name in LENGTHS


def ask(
    draft: Draft,
    label: str | None,
    option: str,
    role: Role,
    *,
    lacks_type: bool,
    lacks_unit: bool,
    of: str = "this",
) -> None:
    is_length = role.name in LENGTHS
    known = LENGTH_UNITS if is_length else tuple(units.FACTORS[STORED_UNITS[role.name]])
    choices: dict[str, tuple[str, ...]] = {TYPE: TYPES} if lacks_type else {}
    choices |= {UNIT: known} if lacks_unit else {}
    lacking = [f"which length {of} is"] * lacks_type + [
        f"what unit {'it' if lacks_type else of} is in"
    ] * lacks_unit
    draft.ask(f"the file does not say {', or '.join(lacking)}", label, option, **choices)
