"""Tells which columns of a row are of its release, and which are of each recapture."""

from mortdb.reading.layout import qualifiers
from mortdb.reading.proposals.columns import clues
from mortdb.reading.proposals.draft import AGES, LENGTH, LENGTHS, TAGS, Draft, Role
from mortdb.reading.proposals.evidence import Seen, quantile
from mortdb.schema.sheets import RECAPTURE_PREFIX, REPORT_FIELDS
from mortdb.wording import quoted

_OF_A_REPORT = {field.stem for field in REPORT_FIELDS} | {LENGTH}


def assign(draft: Draft) -> None:
    if not (dates := _dates_of_recaptures(draft) or _date_in_parts(draft)):
        _drop_what_needs_a_recapture(draft)
        return
    _take_what_only_a_report_has(draft, dates)
    for label, role in list(draft.roles.items()):
        column = draft.seen[label]
        if role.origin == "given" or role.recapture or not column.has_values:
            continue
        if number := _named_recapture(column, dates):
            _move(draft, column, role, number, "")
        elif role.name in _OF_A_REPORT and (
            number := _placed_recapture(draft, column, role, dates)
        ):
            was_known, date = role.origin == "known", quoted(dates[number].label)
            why = f"it follows {date}, and is filled only where that is"
            _move(draft, column, role, number, why)
            if was_known:
                draft.insist(column, f"seems to be of the recapture, since {why}")
    _tidy(draft, dates)


def _drop_what_needs_a_recapture(draft: Draft) -> None:
    for column, role in draft.having("disposition"):
        if role.origin == "guess" and clues.as_dispositions(column):
            draft.drop(column)
    for column, role in draft.having(*_OF_A_REPORT, *AGES):
        if role.origin == "guess" and column.words.has("recapture") and role.name not in TAGS:
            draft.drop(column, "it is of a recapture, and no column gives the date of that")


def _take_what_only_a_report_has(draft: Draft, dates: dict[int, Seen]) -> None:
    """An angler who is named only for recaptures is their reporter, whose name is private."""
    is_telling = not draft.has("trip_id") and all(d.share_filled <= 0.8 for d in dates.values())
    named = draft.having("angler") if is_telling else ()
    anglers = [(column, "reporter") for column, role in named if role.origin == "known"]
    removals = [(c, "tag_removed") for c in draft.free() if _says_removal(c)]
    for column, name in (*anglers, *removals):
        before = [n for n, date in dates.items() if date.position < column.position]
        if before and column.filled and column.rows_filled <= dates[before[-1]].rows_filled:
            why = f"it is filled only where {quoted(dates[before[-1]].label)} is"
            was_read = column.label in draft.roles
            draft.roles[column.label] = Role(name, why, recapture=before[-1])
            if was_read:
                draft.insist(column, f"seems to name who reported the recapture, since {why}")


def _says_removal(column: Seen) -> bool:
    words = column.words
    return words.has("tag") and not {"removed", "cut", "clipped"}.isdisjoint(words.words)


def _tidy(draft: Draft, dates: dict[int, Seen]) -> None:
    for column, role in draft.having("disposition"):
        if role.origin == "guess":
            draft.drop(column, "it may be of the release or of the recapture")
    for column, role in draft.having("disposition", recapture=None):
        if role.origin == "guess" and (codes := clues.as_dispositions(column)):
            draft.add(recode={column.label: codes})
            role.why = "; ".join(filter(None, ("yes is harvested, and no is released", role.why)))
    for column, role in draft.having("new_tag"):
        role.recapture = max(
            (n for n, d in dates.items() if d.position < column.position), default=1
        )


def _says_recapture(column: Seen) -> bool:
    words = column.words
    is_lettered = words.words[:1] == ("r",) and not words.has("release")
    return words.has("recapture") or is_lettered or "recap" in column.above.lower()


def _dates_of_recaptures(draft: Draft) -> dict[int, Seen]:
    """By number. On a tagged fish, a later date is a recapture's whatever it is called."""
    every = [(c, r) for c, r in draft.having("date", recapture=None) if c.has_values]
    every.sort(key=lambda one: one[0].position)
    own = [(c, r) for c, r in every if not r.recapture and not _says_recapture(c)]
    release = max(own, key=lambda one: (one[0].filled, -one[0].position))[0] if own else None
    is_tagged = draft.first(*TAGS, "fish_id", recapture=None)
    found: dict[int, Seen] = {}
    for column, role in every:
        if role.origin == "given":
            found |= {role.recapture: column} if role.recapture else {}
            continue
        is_later = release and is_tagged and column is not release and _is_later(column, release)
        if not (role.recapture or _says_recapture(column) or is_later):
            continue
        is_of_something_else = (
            found
            and not role.recapture
            and set(column.words.unknown)
            - {word for other in found.values() for word in other.words.unknown}
        )
        if is_of_something_else or any(_is_the_same_day(column, one) for one in found.values()):
            draft.drop(column)
            continue
        number = max(role.recapture, max(found, default=0) + 1)
        if number != role.recapture:
            was_known = role.origin == "known"
            role.change("it comes after the release" if is_later else "", recapture=number)
            if was_known:
                draft.insist(column, "seems to be the date of another recapture")
        found[number] = column
    return found


def _date_in_parts(draft: Draft) -> dict[int, Seen]:
    """The column of days stands for the date."""
    every = draft.having("year", "date year", "date month", "date day", recapture=None)
    parts = {
        r.name.removeprefix("date "): (c, r) for c, r in every if r.recapture or _says_recapture(c)
    }
    if len(parts) < len(("year", "month", "day")):
        return {}
    for part, (column, role) in parts.items():
        if role.origin == "guess":
            draft.roles[column.label] = Role(
                f"date {part}", recapture=1, verbatim=RECAPTURE_PREFIX + part
            )
    return {1: parts["day"][0]}


def _is_later(column: Seen, release: Seen) -> bool:
    gaps = column.days_after(release)
    return bool(gaps) and quantile(gaps, 0.1) >= 0 and quantile(gaps, 0.5) > 7


def _is_the_same_day(column: Seen, other: Seen) -> bool:
    return bool(gaps := column.days_after(other)) and gaps.count(0) > 0.9 * len(gaps)


def _named_recapture(column: Seen, dates: dict[int, Seen]) -> int:
    if not _says_recapture(column):
        return 0
    numbered = (n for n, date in dates.items() if date.words.numbers == column.words.numbers != ())
    before = (n for n, date in reversed(dates.items()) if date.position < column.position)
    return next(numbered, None) or next(before, min(dates))


def _placed_recapture(draft: Draft, column: Seen, role: Role, dates: dict[int, Seen]) -> int:
    if column.words.has("release") or column.words.words[:1] == ("t",) or role.name == "date":
        return 0
    if not (draft.has("date") or draft.has("year") or draft.first("trip_id")):
        return 0
    same = LENGTHS if role.name in LENGTHS else (role.name,)
    is_second = any(one.position < column.position for one, _ in draft.having(*same))
    for number, date in reversed(dates.items()):
        is_numbered_so = is_second and column.words.numbers == date.words.numbers != ()
        if date.position > column.position and not is_numbered_so:
            continue
        outside = len(column.rows_filled - date.rows_filled)
        is_a_death = role.name == "disposition" and any(t[0] in "KkHhYy" for t in column.counts)
        is_telling = (date.share_filled <= 0.8 or is_a_death) and role.name not in (
            "notes",
            "species",
            *TAGS,
        )
        is_repeat = is_second and (role.name not in LENGTHS or _is_like_one(draft, column, role))
        return number * (outside <= 0.1 * len(column.rows_filled) and (is_telling or is_repeat))
    return 0


def _is_like_one(draft: Draft, column: Seen, role: Role) -> bool:
    """A fork length and a total length may both be of the release."""
    return any(one.position < column.position for one, _ in draft.having(role.name, LENGTH))


def _move(draft: Draft, column: Seen, role: Role, number: int, why: str) -> None:
    if role.name in qualifiers.NAMES:
        role.change(why, name=RECAPTURE_PREFIX + role.name)
    elif role.name in _OF_A_REPORT:
        role.change(why, recapture=number)
    elif role.name in TAGS and role.origin == "guess":
        role.change(why, name="tag", recapture=number)
    elif role.origin == "guess":
        draft.drop(column)
