"""Gives each column its role, and keeps the best where several could give one value."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial

from mortdb.reading.cells import dates
from mortdb.reading.layout import headers
from mortdb.reading.options import IGNORE, Extract
from mortdb.reading.proposals.columns import clues
from mortdb.reading.proposals.draft import LENGTH, LENGTHS, Draft, Role, role_named
from mortdb.reading.proposals.evidence import Seen
from mortdb.schema.sheets import CATCH, RECAPTURES, SheetKind
from mortdb.wording import quoted

_DATES_IN_AN_ID = (r"(?<!\d)(\d{8})(?!\d)", r"(?<!\d)(\d{1,4}[-/.]\d\d?[-/.]\d{2,4})(?!\d)")
_YEAR = r"(?<!\d)((?:19|20)\d\d)(?!\d)"
_RANGE = re.compile(r"(\d+(?:[.,]\d+)?)(?: ?[-\u2013] ?\d+(?:[.,]\d+)?|\+)")
_OF_A_LENGTH_CLASS = ("length", "tl", "fl", "sl", "total", "fish", "other date")
_LEAST_FILLED_SIDE = 0.3


def take_what_is_said(draft: Draft, plain: SheetKind | None) -> None:
    """The columns that the user has named, and those whose headers are understood."""
    options = headers.exactly(draft.options, draft.grid.labels)
    # Some headers, such as `angler`, mean another thing on a sheet of recaptures.
    kind = RECAPTURES if plain is RECAPTURES else draft.kind or CATCH
    unfolded = {k: v for block in options.unfold for k, v in block.mapping.items()}
    named = {*options.route, *(options.across.headers if options.across else ())}
    for label, column in draft.seen.items():
        name = headers.mapped_to(label, options.mapping) or headers.mapped_to(label, unfolded)
        if name:
            draft.settled.add(label)
            if name != IGNORE:
                draft.roles[label] = role_named(name, "given") or Role(name, origin="given")
        elif _is_late(column, kind):
            continue
        elif role := role_named(column.header, "known", kind):
            draft.roles[label] = replace(role, merit=1)
        elif label in named:
            draft.settled.add(label)


def _is_late(column: Seen, kind: SheetKind) -> bool:
    found = headers.recognise(column.header, kind)
    return bool(found) and not (headers.is_telling(found) or headers.is_own(column.header))


def take_late_columns(draft: Draft) -> None:
    """Last of all, so that a specimen number still serves as the id where there is no other."""
    kind = draft.kind or CATCH
    for label, column in () if draft.options.only_mapped else draft.seen.items():
        is_free = not (label in draft.roles or label in draft.settled or draft.dropped.get(label))
        role = is_free and _is_late(column, kind) and role_named(column.header, "known", kind)
        if role and column.filled and not any(draft.having(role.name)):
            draft.dropped.pop(label, None)
            draft.roles[label] = role


def drop_side_notes(draft: Draft) -> None:
    """Beyond a blank column, cells that fill only the top rows are notes or sums."""
    columns, rows = list(draft.seen.values()), len(draft.grid.rows)
    gaps = [n for n, one in enumerate(columns) if n and not one.header and not one.filled]
    for start, end in zip(gaps, [*gaps[1:], len(columns)], strict=False):
        block = [one for one in columns[start:end] if one.label not in draft.settled]
        last = max((max(one.rows_filled, default=0) for one in block), default=0)
        if any(one.filled for one in columns[:start]) and last < _LEAST_FILLED_SIDE * rows:
            for column in block:
                is_known = draft.roles.pop(column.label, None) or _is_late(column, CATCH)
                draft.drop(
                    column, "it is a note beside the table" if is_known and column.filled else ""
                )


def guess_the_rest(draft: Draft) -> None:
    for column, role in draft.having("structure"):
        if (
            role.origin == "known"
            and column.is_numeric
            and any(map(_names_structures, draft.free()))
        ):
            draft.drop(column, "another column names the structures")
    for _, role in draft.having("fate"):
        if role.origin == "known" and not draft.first("fate_date", "fate_days", "date day"):
            role.change("a fate with no date is what was done with the fish", name="disposition")
    _take_lower_bounds(draft)
    for column in draft.free():
        if guess := clues.guess(column):
            draft.roles[column.label] = guess
    year = draft.first("year")
    for column, role in draft.having("date") if year else ():
        if (
            year
            and role.origin == "guess"
            and not column.words.has("recapture")
            and _is_before(column, year)
        ):
            draft.drop(column)


def _take_lower_bounds(draft: Draft) -> None:
    """Of a column of length classes that are written as ranges, such as 20-24."""
    named = (column for column, _ in draft.having(*LENGTHS))
    likely = (one for one in draft.free() if one.words.has_only(*_OF_A_LENGTH_CLASS))
    for column in (*named, *(one for one in likely if clues.is_about_length(one.words))):
        if column.share(_RANGE.fullmatch) >= 0.8:
            ranges = filter(None, map(_RANGE.fullmatch, column.counts))
            bounds = {found[0]: found[1] for found in ranges}
            draft.add(recode={column.label: bounds})
            column.replace_texts(bounds)
            text = "holds classes of length, and each is stored as its lower bound"
            draft.propose(text, column.label, is_grave=True)


def _is_before(date: Seen, year: Seen) -> bool:
    """A date that is years before the row's year is of something else, such as a regulation."""
    rows = list(year.numbers.items())[:: len(year.numbers) // 50 + 1]
    gaps = [value - day.year for n, value in rows if (day := date.day(date.texts[n]))]
    return bool(gaps) and 2 * sum(gap > 1 for gap in gaps) > len(gaps)


def _names_structures(column: Seen) -> bool:
    return (role := clues.guess(column)) is not None and role.name == "structure"


def keep_the_best(draft: Draft) -> None:
    rivals: dict[tuple[object, ...], list[tuple[Seen, Role]]] = defaultdict(list)
    for label, role in draft.roles.items():
        match = headers.recognise(role.verbatim or "", CATCH)
        block = match.block if isinstance(match, headers.Match) and not role.recapture else None
        rivals[role.name, role.recapture, block].append((draft.seen[label], role))
    for some in (some for some in rivals.values() if len(some) > 1):
        (best, its), *others = sorted(some, key=lambda one: _rank(*one), reverse=True)
        for column, role in others:
            if (role.origin == "given" and role.name not in LENGTHS) or _completes(
                column, role, best, its
            ):
                continue
            if _is_a_second_tag(draft, column, role, best):
                role.change("a second tag", name="tag2")
            else:
                is_news = role.origin != "guess" and column.filled
                draft.drop(column, f"{quoted(best.label)} gives the same" if is_news else "")
    for column, role in draft.having(LENGTH, recapture=None):
        typed = draft.first(*LENGTHS[:-1], recapture=role.recapture)
        if typed and role.origin != "given" and 2 * typed.filled >= column.filled:
            draft.drop(column, f"{quoted(typed.label)} gives the length")


def _rank(column: Seen, role: Role) -> tuple[bool, float, int]:
    return role.origin == "given", 4 * column.share_filled + role.merit, -column.position


def _completes(column: Seen, role: Role, best: Seen, its: Role) -> bool:
    """Two columns of one header are one, if no row gives them different values."""
    if role.origin != "known" or its.origin != "known" or role.verbatim != its.verbatim:
        return False
    both = zip(column.texts, best.texts, strict=True)
    return bool(column.filled) and all(one == other or "" in (one, other) for one, other in both)


def _is_a_second_tag(draft: Draft, column: Seen, role: Role, best: Seen) -> bool:
    is_free = role.name == "tag" and not draft.first("tag2", recapture=role.recapture)
    return is_free and 2 in column.words.numbers and not column.counts.keys() & best.counts.keys()


def find_the_date(draft: Draft) -> None:
    """Where no column has the whole date, it may be in parts, or inside an id."""
    for column, role in draft.having("date"):
        if role.origin == "known" and column.filled > 5 and column.share(column.day) < 0.65:
            draft.roles.pop(column.label)
    if draft.first("date"):
        parts = draft.having("date month", "date day", "date week", recapture=None)
        for column in (column for column, role in parts if role.origin == "guess"):
            draft.drop(column)
        return
    _join_parts(draft)
    if not draft.has("date"):
        _find_in_an_id(draft)
    if not (draft.has("date") or draft.has("year") or draft.first("date year")):
        _find_the_year(draft)


def _join_parts(draft: Draft) -> None:
    day, month, week = (draft.first(f"date {part}") for part in ("day", "month", "week"))
    has_year = draft.has("year") or draft.first("date year")
    if day and week and has_year and not month and day.lies_within(1, 7, 1):
        for column, part in ((week, "week"), (day, "weekday")):
            why = "with the year, as ISO counts weeks from Monday"
            draft.roles[column.label] = Role(f"date {part}", why, verbatim=f"iso_{part}")
    for column, role in draft.having("date month", "date day", "date week", recapture=None):
        if role.origin == "guess" and not role.verbatim:
            role.verbatim = role.name.removeprefix("date ")
            if role.recapture or not (day and month and has_year) or role.name == "date week":
                draft.drop(column)


def _find_in_an_id(draft: Draft) -> None:
    for column in draft.seen.values():
        is_an_id = column.words.has("id", "event", "trip", "station", "sample", "date")
        if not is_an_id or column.is_numeric or column.holds_dates or column.label in draft.settled:
            continue
        for pattern in _DATES_IN_AN_ID:
            if column.share(partial(_holds_a_date, pattern=pattern)) >= 0.98:
                draft.add(extract={"date": Extract(column.label, pattern)})
                draft.propose("has the date inside it, which is read from there", column.label)
                return


def _find_the_year(draft: Draft) -> None:
    """Dates such as July 2010 still give that."""
    for column in draft.free():
        is_a_date = column.words.has("date") and not column.words.has("other date", "recapture")
        if is_a_date and column.share(re.compile(_YEAR).search) == 1:
            draft.add(extract={"year": Extract(column.label, _YEAR)}, blank_unreadable=("year",))
            draft.propose("does not always give the day, so only its year is read", column.label)
            return


def _holds_a_date(text: str, pattern: str) -> bool:
    found = re.search(pattern, text)
    return found is not None and dates.is_a_date_in_some_order(found[1])
