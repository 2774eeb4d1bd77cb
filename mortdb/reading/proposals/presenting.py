"""Turns drafts into the proposal that is shown."""

from collections.abc import Sequence
from dataclasses import replace

from mortdb.questions import (
    ProposedColumn,
    ProposedReading,
    ProposedSheet,
    Question,
)
from mortdb.reading.layout import headers
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.reading.proposals import profile_text
from mortdb.reading.proposals.draft import (
    AGES,
    BLANKING,
    LENGTH,
    LENGTHS,
    Draft,
    Role,
    map_option,
    role_named,
)
from mortdb.reading.proposals.table import Table
from mortdb.schema.sheets import CATCH
from mortdb.wording import quoted, sheet_in

_FEW_CELLS = 5


def differs(draft: Draft) -> bool:
    """Whether it reads the table otherwise than the headers and the user's options do."""
    is_dropped = any(_is_understood(draft, label) for label in draft.dropped)
    is_guessed = any(role.origin == "guess" for role in draft.roles.values())
    return bool(draft.steps or draft.grave or draft.open_questions or is_dropped or is_guessed)


def is_more_than_a_slip(draft: Draft) -> bool:
    """A few bad cells in a sheet that is understood call for their faults, and not a proposal."""
    if draft.grave or any(role.origin == "guess" for role in draft.roles.values()):
        return True
    dropped = (draft.seen[label] for label in draft.dropped if _is_understood(draft, label))
    of_columns = (one for one in draft.open_questions if one.option.startswith(("--map", "--set")))
    steps = (step for step in draft.steps if step.option != BLANKING)
    return any(
        one.filled > _FEW_CELLS and len(one.counts) < one.filled / 2 for one in dropped
    ) or any((*of_columns, *steps))


def _is_understood(draft: Draft, label: str) -> bool:
    column = draft.seen[label]
    found = headers.recognise(column.header, draft.kind or CATCH)
    return bool(column.filled) and headers.is_telling(found)


def poorer(draft: Draft) -> dict[str, str]:
    """The option for each unread header that would give what the rows otherwise lack."""

    def family(role: Role) -> tuple[str, int]:
        return (
            LENGTH if role.name in LENGTHS else "age" if role.name in AGES else role.name,
            role.recapture,
        )

    roles = draft.roles.items() if draft.kind else ()
    read = {
        family(role)
        for label, role in roles
        if role.origin != "guess" and draft.seen[label].has_values
    }
    return {
        label: map_option(label, draft.target(label))
        for label, role in roles
        if role.origin == "guess" and family(role) not in read and not _is_understood(draft, label)
    }


def questions(draft: Draft) -> list[Question]:
    page, asked = draft.grid.page, {one.column for one in (*draft.open_questions, *draft.grave)}
    unread = [
        Question(page.file, page.sheet, label, f"seems to be {draft.target(label)}", option)
        for label, option in poorer(draft).items()
        if label not in asked
    ]
    return list(dict.fromkeys([*draft.open_questions, *draft.grave, *unread, *draft.steps]))


def as_proposal(tables: Sequence[Table]) -> ProposedReading:
    drafts = [
        table.draft for table in tables if table.draft and (table.draft.kind or table.draft.steps)
    ]
    several_files = len({table.grid.page.file for table in tables}) > 1
    parts = [
        _part(table, several_files)
        for table in tables
        if not table.is_notes or (table.draft and table.draft.kind)
    ]
    return ProposedReading(
        tuple(map(as_sheet, drafts)),
        tuple(question for draft in drafts for question in questions(draft)),
        profile_text.of_parts([part for part in parts if part]),
    )


def as_sheet(draft: Draft) -> ProposedSheet:
    grid, columns = draft.grid, []
    for label, column in draft.seen.items() if draft.kind else ():
        role = draft.roles.get(label)
        if column.filled and (role or not _is_a_class(draft, label)):
            why = role.why if role else draft.dropped.get(label, "")
            known = role_named(column.header, "known")
            is_personal = any(one and one.name.startswith("reporter") for one in (role, known))
            columns.append(
                ProposedColumn(
                    label,
                    draft.target(label) if role else None,
                    why,
                    () if is_personal else column.examples,
                )
            )
    said = (
        f"Column {quoted(s.column)} {s.text}." if s.column else f"{s.text[:1].upper()}{s.text[1:]}."
        for s in draft.steps
    )
    name = draft.kind.name if draft.kind else None
    return ProposedSheet(
        grid.page.file,
        grid.page.sheet,
        name,
        grid.header_row,
        len(grid.rows),
        tuple(columns),
        tuple(said),
    )


def _is_a_class(draft: Draft, label: str) -> bool:
    return (
        bool(draft.options.across)
        and label in draft.settled
        and not headers.mapped_to(label, draft.options.mapping)
    )


def as_part(table: Table) -> LoadOptions | None:
    """The options that read the table as proposed. None if it is passed over."""
    draft, page = table.draft, table.grid.page
    if (draft and draft.kind is None) or (not draft and table.is_notes):
        return None
    options = draft.as_options() if draft else table.options
    return replace(options, sheets=(page.sheet,) if page.sheet else ())


def _part(
    table: Table, several_files: bool
) -> tuple[LoadOptions, dict[str, str], list[str]] | None:
    if (options := as_part(table)) is None:
        return None
    options = replace(options, files=(table.grid.page.file,) * several_files)
    if (draft := table.draft) is None:
        return (
            options,
            {},
            [f"{sheet_in(table.grid.page.file, table.grid.page.sheet)} is read as it stands."],
        )
    shown = as_sheet(draft).columns
    mapping = {one.header: one.column or IGNORE for one in shown} | dict(options.mapping)
    remarks = {
        one.header: "; ".join(filter(None, (", ".join(one.examples), one.why))) for one in shown
    }
    above = [f"Needed: {one.text}. {one.remedy}" for one in draft.open_questions]
    return replace(options, mapping=mapping), remarks, above
