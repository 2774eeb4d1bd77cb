"""Which fish a row is of, and of what species."""

import re
from collections import defaultdict
from itertools import islice, pairwise

from mortdb.reading.options import IGNORE
from mortdb.reading.proposals.draft import (
    ACCEPT,
    AGES,
    LENGTHS,
    TAGS,
    Draft,
    map_option,
)
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.holdings import Holdings
from mortdb.schema.sheets import RECAPTURES
from mortdb.wording import as_typed_in_a_shell, listed, quoted

_MOST_TRIED, _MOST_SLIPS, _FEW, _LEAST_TO_TELL = 300, 0.2, 20, 3


def ids(draft: Draft, held: Holdings, *, is_alone: bool) -> None:
    """An id is read only where it names one fish. A tag needs a date, and is otherwise an id."""
    date, tag = draft.first("date"), draft.first("tag")
    trip = None if date else draft.first("trip_id")
    is_dated = (
        draft.has("date")
        or draft.recaptures
        or (trip and (not is_alone or held.share_of_trips(trip.counts)))
    )
    if tag and draft.roles[tag.label].origin != "given" and draft.kind is not RECAPTURES:
        is_of_ages = not draft.recaptures and draft.first(*AGES)
        undated = tag.rows_filled - date.rows_filled if date and is_of_ages else ()
        if not is_dated or len(undated) > 0.05 * len(tag.texts):
            if draft.first("fish_id"):
                draft.drop(tag, "a tag is stored only with its date")
            else:
                draft.roles[tag.label].change("with no date, a tag is only an id", name="fish_id")
    if (column := draft.first("fish_id")) is None or draft.roles[column.label].origin == "given":
        return
    is_known = draft.roles[column.label].origin == "known"
    if not is_known and draft.first(*TAGS):
        draft.drop(column)
    elif len(column.counts) < column.filled:
        _repeated_ids(draft, column, is_known=is_known)


def _repeated_ids(draft: Draft, column: Seen, *, is_known: bool) -> None:
    """Numbers may start again each year. Where only a few are shared, just those go unread."""
    rows, study = defaultdict(list), draft.first("study")
    for n, text in enumerate(column.texts):
        if column.counts.get(text, 0) > 1:
            rows[text, study and study.texts[n]].append(n)
    tried = [(key[0], some) for key, some in islice(rows.items(), _MOST_TRIED) if len(some) > 1]
    is_a_row_a_read = bool(draft.first("reader", "structure", "read_no"))
    shared = [
        text
        for text, some in tried
        if any(_differ(draft, *pair, is_known) for pair in pairwise(some))
    ]
    if not shared or (is_a_row_a_read and len(shared) <= _MOST_SLIPS * len(tried)):
        return
    why = f"{listed(map(quoted, shared), 3)} each stand on rows of different fish"
    if len(shared) <= min(_FEW, _MOST_SLIPS * len(column.counts)):
        marks = [f"{column.label}={text}" for text in shared]
        if not set(marks) <= set(draft.options.missing):
            draft.add(missing=tuple(marks))
            draft.propose(f"is not read where it repeats, since {why}", column.label)
    elif len(shared) > _MOST_SLIPS * len(tried) and (not is_known or len(shared) >= _LEAST_TO_TELL):
        draft.drop(column, why)
        if is_known:
            option = f"{ACCEPT} or {map_option(column.label, IGNORE)}"
            draft.grave.append(
                draft.question(f"seems to be no id, since {why}", column.label, option)
            )


def _differ(draft: Draft, one: int, other: int, may_be_caught_again: bool) -> bool:
    """On one occasion a fish has one size. Later, it has the same sex and has not shrunk."""

    def unlike(*names: str) -> list[Seen]:
        columns = (column for column, _ in draft.having(*names))
        return [c for c in columns if len({c.texts[one], c.texts[other]} & c.counts.keys()) == 2]

    is_a_row_a_read = draft.first("reader", "structure", "read_no")
    if not (occasions := unlike("date", "year", "trip_id")):
        return bool(unlike("species", "weight", *LENGTHS, *(() if is_a_row_a_read else AGES)))
    when, sexes = occasions[0], unlike("sex")
    times = [when.day(when.texts[n]) if when.holds_dates else None for n in (one, other)]
    if times[0] and times[1] and times[1] < times[0]:
        one, other = other, one
    sizes = [
        [length.number(length.texts[n]) or 0 for n in (one, other)] for length in unlike(*LENGTHS)
    ]
    is_known_to_differ = any(
        {sex.texts[n][0].upper() for n in (one, other)} == {"F", "M"} for sex in sexes
    )
    has_shrunk = any(0 < later < 0.85 * earlier for earlier, later in sizes)
    return not may_be_caught_again or is_known_to_differ or has_shrunk or bool(unlike("species"))


def drop_running_numbers(draft: Draft) -> None:
    """Read as ids, next season's 1, 2, 3 would be taken for this season's fish."""
    for column, role in draft.having("fish_id"):
        if (
            role.origin == "guess"
            and column.is_a_running_number
            and len(column.counts) == column.filled
        ):
            draft.drop(column)


def species(draft: Draft, held: Holdings) -> None:
    given, column = draft.options.constants.get("species"), draft.first("species")
    if column and given and len(column.counts) == 1 and draft.roles[column.label].origin != "given":
        ((text, _),) = column.counts.items()
        is_a_code = (text.isdigit() or " " not in text) and text.casefold() != given.casefold()
        if is_a_code and not held.longest([text]):
            draft.add(recode={column.label: {text: given}})
            option = f"--recode {as_typed_in_a_shell(f'{column.label}:{text}={given}')}"
            draft.propose(
                f"has only {quoted(text)}, which seems to stand for {given}", column.label, option
            )
    if draft.has("species") or draft.kind is None or ("species",) not in draft.kind.needs:
        return
    page = draft.grid.page
    above = (cell for cells in page.rows[: draft.grid.header_row - 1] for cell in cells)
    titles = " ".join([page.file, page.sheet or "", *above])
    spaced = f" {' '.join(re.findall('[a-z]+', titles.lower()))} "
    named = {
        name
        for name, latin, _ in held.species
        for one in (name, latin)
        if one and " " in one and f" {one.lower()} " in spaced
    }
    if len(named) == 1:
        draft.add(constants={"species": (name := named.pop())})
        draft.set_from_titles.append("species")
        draft.propose(
            f"the species seems to be {name}, which its title names",
            None,
            f"--set {as_typed_in_a_shell(f'species={name}')}",
        )
    else:
        draft.ask("no column gives the species", None, '--set "species=NAME"', NAME=())
