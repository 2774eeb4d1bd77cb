"""Columns that earlier releases did not read. A sheet that loaded then must load now, so such a
column is left unread where its values do not fit, unless the user has named it."""

from dataclasses import replace

from mortdb.errors import Fault
from mortdb.reading.cells import words
from mortdb.reading.cells.usual_codes import code_for
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Column, Layout
from mortdb.reading.rows import TypedSheet, type_rows
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema import units
from mortdb.schema.own_columns import OwnField
from mortdb.wording import as_typed_in_a_shell, listed, quoted

_MOST_RECODES_SHOWN = 8
# Each of these would otherwise be refused, or become a new species, gear or kind of device.
_BLANKS = {
    **dict.fromkeys(
        ("species", "gear", "month"),
        ("all", "any", "total", "combined", "all species", "all gears", "annual"),
    ),
    "descending_device": ("na", *sorted(words.NO_VALUE - {"none", "nil"})),
}


def unasked(layout: Layout) -> dict[str, Column]:
    """Those that are read only because of their headers. A proposal maps every header."""
    options = layout.options

    def is_unasked(column: Column) -> bool:
        if not headers.mapped_to(column.label, options.mapping):
            return not column.pattern
        return options.only_mapped and headers.recognise(column.label, layout.kind) == column.match

    return {
        key: column
        for key, column in layout.columns.items()
        if (field := column.match.field).is_late and not isinstance(field, OwnField)
        if column.positions and is_unasked(column)
    }


def left_unread(layout: Layout, key: str, why: str, remedy: str) -> Layout:
    column = layout.columns[key]
    layout.notice(column, f"was not read as {key}, because {why}. {remedy}")
    columns = {name: other for name, other in layout.columns.items() if other is not column}
    if column.constant is not None:
        columns[key] = replace(column, label=f"--set {key}", positions=())
    unread = layout.unread | {layout.grid.labels[n]: n for n in column.positions}
    return replace(layout, columns=columns, unread=unread)


def typed(layout: Layout, vocabulary: Vocabulary) -> TypedSheet:
    """The sheet's layout is then without the columns that do not fit."""
    _notice_missing_units(layout)
    if not (doubted := unasked(layout)):
        return type_rows(layout, vocabulary)
    marks = (f"{key}={word}" for key in doubted for word in _BLANKS.get(key, ()))
    options = replace(layout.options, missing=(*layout.options.missing, *marks))
    layout = replace(layout, options=options)
    said, added = len(layout.grid.notices), dict(vocabulary.added)
    sheet = type_rows(layout, vocabulary.copy())
    faults = sheet.all_faults()
    unfit = {key: [f for f in faults if f.column == one.label] for key, one in doubted.items()}
    if not any(unfit.values()):
        for list_name, word in vocabulary.added:
            vocabulary.learn(list_name, word)
        return sheet
    del sheet, layout.grid.notices[said:]
    vocabulary.added = added
    for key, found in ((key, found) for key, found in unfit.items() if found):
        why = f"in row {found[0].row} {quoted(found[0].value)} {found[0].problem}"
        layout = left_unread(layout, key, why, _remedy(doubted[key], found))
    return type_rows(layout, vocabulary)


def _remedy(column: Column, faults: list[Fault]) -> str:
    label, list_name = column.label, column.match.field.codes
    if not list_name:
        return "To read it, correct its cells, or add --blank-unreadable"
    texts = list(dict.fromkeys(fault.value or "" for fault in faults))
    pairs = [f"{label}:{text}={code_for(list_name, text) or 'CODE'}" for text in texts]
    recodes = " ".join(f"--recode {as_typed_in_a_shell(p)}" for p in pairs[:_MOST_RECODES_SHOWN])
    others = " and so on" * (len(texts) > _MOST_RECODES_SHOWN)
    return f"To read it, load the file again with {recodes}{others}. {faults[0].remedy}".rstrip(".")


def _notice_missing_units(layout: Layout) -> None:
    late = [one for one in layout.kind.fields if one.is_late and one.convertible]
    for label, field in ((label, field) for label in layout.unread for field in late):
        found = headers.recognise(f"{label} {field.unit}", layout.kind)
        is_named = headers.mapped_to(label, layout.options.mapping)
        if isinstance(found, headers.Match) and found.field is field and not is_named:
            option = as_typed_in_a_shell(f"{label}={field.stem}_UNIT")
            layout.grid.notices.append(
                f"column {quoted(label)} was not read, because it names no unit. To read it, add "
                f"--map {option}, where UNIT is one of {listed(units.FACTORS[field.unit or ''])}."
            )
