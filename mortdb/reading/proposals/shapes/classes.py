"""Classes of length or age across the top, over numbers of fish."""

from mortdb.reading.layout import qualifiers
from mortdb.reading.layout.matching import CLASS_BOUND, classes_across
from mortdb.reading.options import Across
from mortdb.reading.proposals.columns import clues, measures
from mortdb.reading.proposals.draft import (
    LENGTH,
    LENGTHS,
    TYPE,
    UNIT,
    Draft,
    Role,
)
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.header_words import words_of
from mortdb.wording import quoted, squash

_LEAST_CLASSES = 3


def find(draft: Draft, around: measures.Surroundings) -> None:
    """Headers that are classes, over cells that are numbers of fish."""
    if across := draft.options.across:
        if not across.headers:
            draft.settled.update(classes_across(draft.grid))
        return
    numeric = set(classes_across(draft.grid))
    free = [
        one for label, one in draft.seen.items() if label not in {*draft.settled, *draft.dropped}
    ]
    of_ages = [
        one
        for one in free
        if one.words.meanings == {"age"} and not one.words.unknown and len(one.words.numbers) == 1
    ]
    is_of_ages = len(of_ages) > _LEAST_CLASSES and (
        of_ages[0].words.numbers == (0,) or len(of_ages) > 5
    )
    columns = of_ages if is_of_ages else [one for one in free if one.label in numeric]
    numbers = sum(one.share(lambda text: text[0].isdigit()) * one.filled for one in columns)
    if len(columns) < _LEAST_CLASSES or numbers <= sum(one.filled for one in columns) / 2:
        return
    values = [float(CLASS_BOUND.findall(one.header)[0].replace(",", ".")) for one in columns]
    for column in columns:
        draft.roles.pop(column.label, None)
        draft.settled.add(column.label)
    span = f"the headers from {quoted(columns[0].label)} to {quoted(columns[-1].label)}"
    page, guessed = draft.grid.page, map(clues.guess, draft.free())
    has_lengths = draft.first(*LENGTHS) or any(one and one.name in LENGTHS for one in guessed)
    names_ages = words_of(f"{columns[0].above} {page.sheet or ''} {page.file}").has("age")
    if min(values) >= 1800:
        target, what = "year", "years"
    elif is_of_ages or (max(values) < 100 and (has_lengths or (names_ages and min(values) < 4))):
        target, what = "age", "ages"
    else:
        target, what = _length_of_classes(draft, columns, values, span, around)
    named = () if {one.label for one in columns} == numeric else tuple(one.label for one in columns)
    draft.add(across=Across(target, named))
    draft.propose(f"{span} seem to be {what}, over numbers of fish", is_grave=True)


def _length_of_classes(
    draft: Draft, columns: list[Seen], values: list[float], span: str, around: measures.Surroundings
) -> tuple[str, str]:
    given = draft.options.constants
    name = qualifiers.LENGTH_TYPES.get(squash(given.get(qualifiers.LENGTH_TYPE, "")))
    unit, why = qualifiers.unit_named(given.get(qualifiers.LENGTH_UNIT, ""), "mm"), ""
    used = [value for value, one in zip(values, columns, strict=True) if one.sizes and value]
    if unit is None and used:
        unit, why = next(measures.by_size(draft, used, around.longest), (None, ""))
    options = [f"--set length_type={TYPE}"] * (not name) + [f"--set length_unit={UNIT}"] * (
        not unit
    )
    if options:
        measures.ask(
            draft,
            None,
            " ".join(options),
            Role(LENGTH),
            lacks_type=not name,
            lacks_unit=not unit,
            of=f"each class in {span}",
        )
    return f"{name or TYPE}_{unit or UNIT}", "length classes" + f" in {unit} ({why})" * bool(why)
