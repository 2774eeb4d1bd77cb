"""Rows that are not fish caught for the first time: recaptures, empty hauls and sums."""

import re
from collections import defaultdict
from itertools import takewhile

from mortdb.reading.options import IGNORE
from mortdb.reading.proposals.draft import (
    AGES,
    LENGTHS,
    TAGS,
    Draft,
)
from mortdb.reading.proposals.evidence import Seen, is_blank
from mortdb.reading.proposals.holdings import Holdings
from mortdb.schema.sheets import RECAPTURES, STATIONS, TRIPS
from mortdb.wording import counted, listed, quoted

_SUMS = re.compile(r"(?i)((grand |sub)?totals?|sum|mean|average|avg|median|st\.? ?dev)\W?")
_NOTHING = re.compile(r"(?i)(no|zero) ?(fish|catch)( caught)?|nothing|none|nil|empty( net| haul)?")
_CAUGHT_AGAIN = re.compile(r"(?i)recap|recover|return|resight|already|previous")
_NOT = re.compile(r"(?i)\b(not?|never|un)\b|^(un|non)")
_YES, _FEW_STATUSES = ("y", "yes", "true", "t", "1", "r", "re", "rc"), 12


def events(draft: Draft, held: Holdings) -> None:
    """A column that marks some rows as recaptures."""
    tag = draft.first(*TAGS)
    if not tag or not draft.has("date") or draft.recaptures or draft.kind is RECAPTURES:
        return
    own = [one for one, role in draft.having("disposition", "fate") if role.origin != "given"]
    routed = [draft.seen[label] for label in draft.options.route if label in draft.seen]
    for column in (*routed, *draft.free(), *own):
        if len(column.counts) > _FEW_STATUSES or (routed and column not in routed):
            continue
        said = {text.casefold() for text in draft.options.route.get(column.label, ())}
        values = [
            t for t in column.counts if _means_a_recapture(column, t) and t.casefold() not in said
        ]
        rows = [n for n, text in enumerate(column.texts) if text in values]
        if not rows or len(rows) == len(column.texts):
            continue
        codes = {tag.texts[n] for n in rows} & tag.counts.keys()
        released = {
            code for code, text in zip(tag.texts, column.texts, strict=True) if text not in values
        }
        unknown = codes - released
        share_held = held.share_of_tags(unknown)
        is_plain = any(
            re.search("(?i)already|previous", text) for text in values
        ) or column.words.has("before", "event")
        if not (codes and (is_plain or codes & released or share_held)):
            continue
        draft.drop(column, "it tells recaptures from releases")
        draft.add(route={column.label: dict.fromkeys(values, RECAPTURES.name)})
        text = (
            f"has {listed(map(quoted, values))} in "
            f"{counted(len(rows), 'row')}, which seem to be recaptures"
        )
        draft.propose(text, column.label, is_grave=bool(unknown) and share_held < 1)
        return


def _means_a_recapture(column: Seen, text: str) -> bool:
    words = column.words
    if words.has("recapture", "before") and not words.has("date") and text.lower() in _YES:
        return True
    is_a_status = words.has("event", "type", "release", "catch") and not words.has("gear")
    if is_a_status and text.lower() in ("r", "re", "rc") and "m" in map(str.lower, column.counts):
        return True
    return bool(_CAUGHT_AGAIN.search(text)) and not _NOT.search(text) and len(text) < 60


def empty_hauls(draft: Draft) -> None:
    if (species := draft.first("species")) is None or draft.kind is RECAPTURES:
        return
    routed = {text.casefold() for text in draft.options.route.get(species.label, ())}
    is_set = "species" in draft.options.constants
    texts = {t for t in set(species.texts) if _NOTHING.fullmatch(t) or (is_blank(t) and not is_set)}
    texts = {text for text in texts if text.casefold() not in routed}
    rows = {n for n, text in enumerate(species.texts) if text in texts} if texts else set()
    of_a_fish = draft.having("fish_id", *TAGS, "weight", "count", *LENGTHS, *AGES)
    if not rows or any(rows & column.rows_filled for column, _ in of_a_fish):
        return
    kind = STATIONS if draft.first("station_no") else TRIPS
    name = kind.name if draft.first("trip_id") else IGNORE
    draft.add(route={species.label: dict.fromkeys(sorted(texts), name)})
    outcome = (
        "With no trip_id to hold them, they are left out"
        if name == IGNORE
        else f"They are stored as {name}"
    )
    text = (
        f"names no species in {counted(len(rows), 'row')}, which seem to "
        f"have caught nothing. {outcome}"
    )
    draft.propose(text, species.label, is_grave=True)


def sums(draft: Draft) -> None:
    """Rows of totals and means, and notes at the foot."""
    found = defaultdict(list)
    for cells in list(draft.grid.rows.values())[-200:]:
        position, first = next(((n, cell) for n, cell in enumerate(cells) if cell), (0, ""))
        label = draft.grid.labels[position]
        if _SUMS.fullmatch(first) and first not in draft.options.unless.get(label, ()):
            column = draft.seen[label]
            if column.counts[first] <= max(1, len(column.texts) // 10):
                found[label].append(first)
    for cells in takewhile(_is_a_note, reversed(draft.grid.rows.values())):
        label = draft.grid.labels[0]
        role = draft.roles.get(label)
        is_a_fish = (
            role
            and role.name in ("species", "fish_id", *TAGS)
            and len(cells[0].split()) < 4
            and cells[0][0].isalnum()
        )
        if (
            not is_a_fish
            and cells[0] not in draft.options.unless.get(label, ())
            and draft.seen[label].counts[cells[0]] == 1
        ):
            found[label].append(cells[0])
    for label, texts in found.items():
        draft.add(unless={label: tuple(texts)})
        draft.propose(
            f"has {listed(map(quoted, dict.fromkeys(texts)))}, on rows of "
            "sums or notes that are left out",
            label,
        )


def _is_a_note(cells: list[str]) -> bool:
    return len(cells) > 2 and not any(cells[1:]) and not cells[0][:1].isdigit()
