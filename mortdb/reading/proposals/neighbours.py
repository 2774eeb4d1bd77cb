"""What the tables of one command are to each other: lookups, repeats, or records of their own."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from mortdb.reading.layout import lookups
from mortdb.reading.proposals.draft import AGES, LENGTHS, TAGS, Draft, Role
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.holdings import Holdings
from mortdb.reading.proposals.shapes import tallies
from mortdb.schema import sheets
from mortdb.schema.sheets import SheetKind
from mortdb.wording import listed, quoted, same_name, sheet_in

_OF_A_HAUL = (
    "date",
    "date year",
    "date month",
    "date day",
    "year",
    "latitude",
    "longitude",
    "depth",
    "site",
    "gear",
)
_WORKED_OUT = re.compile(r"(?i)summar|pivot|output|result|plot|graph|chart|stats|figure|analysis")
_OF_A_PIVOT = re.compile(r"(?i)(sum|count|average|stddev) of |(row|column) labels")
_OF_RELEASES = re.compile(r"(?i)mark|releas|tagging")
_OF_RETURNS = re.compile(r"(?i)recap|return|recover")


def holds_fish(draft: Draft) -> bool:
    if draft.options.across or draft.first(*LENGTHS, *AGES, recapture=None):
        return True
    is_tagging = draft.first(*TAGS, recapture=None) and draft.first("date", recapture=None)
    return bool(is_tagging or (draft.first("species") and draft.first("count", "weight", "sex")))


def is_worked_out(draft: Draft) -> bool:
    """A table of sums or means, made from the records on another sheet."""
    grid, filled = draft.grid, [one for one in draft.seen.values() if one.header and one.filled]
    top = (cell for cells in grid.page.rows[: grid.header_row] for cell in cells)
    sums = sum(one.words.misleads for one in filled)
    is_thin = len(draft.roles) < 3 and (
        sums > 2 * len(draft.roles) or _WORKED_OUT.search(grid.page.sheet or "")
    )
    is_of_means = draft.first("count") and any(
        {"mean", "avg", "average"} & {*one.words.words} for one in filled
    )
    is_uncounted = tallies.is_a_summary(draft) and not draft.first("count")
    return bool(is_thin or is_of_means or is_uncounted or not draft.roles) or any(
        map(_OF_A_PIVOT.match, top)
    )


def pass_over(draft: Draft, why: str) -> None:
    draft.kind = None
    for found in (draft.steps, draft.grave, draft.open_questions):
        found.clear()
    draft.propose(f"passed over, since {why}")


def choose_kind(
    draft: Draft, plain: SheetKind | None, others: Sequence[Draft], held: Holdings
) -> None:
    """Between the three kinds that hold fish, by whether the fish are known from elsewhere.
    `plain` is the kind that the headers alone give."""
    name = draft.grid.page.sheet or draft.grid.page.file.rpartition("/")[2]
    tag, fish = draft.first(*TAGS, recapture=None), draft.first("fish_id")
    if plain is sheets.CATCH:
        return
    if tag and draft.recaptures and not draft.has("date") and not draft.first("trip_id"):
        draft.kind = sheets.RECAPTURES
    elif tag and (draft.has("date") or plain is sheets.RECAPTURES) and not draft.first(*AGES):
        is_held = not draft.has("species") and held.share_of_tags(tag.counts) > 0.5
        is_known = is_held or any(_releases_the_tags(other, draft, tag) for other in others)
        is_named = _OF_RETURNS.search(name) and not draft.recaptures
        is_plainly_so = plain is sheets.RECAPTURES and (is_held or not draft.recaptures)
        if is_plainly_so or ((is_named or is_known) and not _OF_RELEASES.search(name)):
            draft.kind = sheets.RECAPTURES
    elif fish and (plain is sheets.AGES or draft.first(*AGES)):
        ids = (
            o.first("fish_id")
            for o in others
            if o is not draft and o.has("species") and not o.first(*AGES)
        )
        is_known = (
            any(one and fish.counts.keys() <= one.counts.keys() for one in ids)
            or held.share_of_fish(fish.counts) > 0.5
        )
        is_only_reads = not draft.first(*LENGTHS, "date", "year", "weight", "sex")
        if (is_only_reads and (is_known or (plain is sheets.AGES and draft.has("species")))) or (
            is_known and not draft.has("species")
        ):
            draft.kind = sheets.AGES


def _releases_the_tags(other: Draft, draft: Draft, tag: Seen) -> bool:
    its = other.first(*TAGS) if other is not draft and other.kind is sheets.CATCH else None
    if its is None or len(its.counts) <= len(tag.counts):
        return False
    return len(tag.counts.keys() & its.counts.keys()) > len(tag.counts) / 2


def find_repeats(drafts: Sequence[Draft]) -> None:
    """Workbooks often have the same fish again, sorted or cut down for a figure."""
    by_size = sorted(drafts, key=lambda one: (len(one.grid.rows), len(one.roles)), reverse=True)
    for larger, smaller in combinations(by_size, 2):
        if (
            not (larger.kind is smaller.kind is sheets.CATCH)
            or larger.grid.page.file != smaller.grid.page.file
        ):
            continue
        if not smaller.options.sheets and _repeats(smaller, larger):
            page = larger.grid.page
            pass_over(
                smaller, f"its fish seem to be among those of {page.sheet or 'another table'}"
            )
            smaller.grave += [] if smaller.first("fish_id", *TAGS) else smaller.steps
        elif (ids := _ids_of_other_fish(larger, smaller)) is not None:
            for draft, column in zip((larger, smaller), ids, strict=True):
                if draft.roles[column.label].origin != "given":
                    draft.drop(column, "another sheet has the same ids for other fish")


def _values(draft: Draft) -> list[str]:
    column = draft.first(*LENGTHS)
    return [text for text in column.texts if text in column.counts] if column else []


def _repeats(smaller: Draft, larger: Draft) -> bool:
    own, its = (one.first("fish_id", *TAGS) for one in (smaller, larger))
    if (
        own
        and its
        and "guess" not in (smaller.roles[own.label].origin, larger.roles[its.label].origin)
    ):
        return False
    if own and its and not smaller.first("date") and not _ids_of_other_fish(larger, smaller):
        return len(own.counts.keys() & its.counts.keys()) >= 0.9 * len(own.counts)
    few, many = _values(smaller), _values(larger)
    if len(set(few)) < 10 or (Counter(few) - Counter(many)).total() > 0.05 * len(few):
        return False
    steps = {pair for pair in pairwise(few) if pair[0] != pair[1]}
    is_sorted = sum(float(a < b) for a, b in steps) not in range(
        len(steps) // 5, 4 * len(steps) // 5 + 1
    )
    in_the_same_order = not is_sorted and len(steps - set(pairwise(many))) <= 0.2 * len(steps)
    is_a_run = f"|{'|'.join(few)}|" in f"|{'|'.join(many)}|"
    return len(few) >= 0.8 * len(many) or in_the_same_order or is_a_run


def _ids_of_other_fish(one: Draft, other: Draft) -> tuple[Seen, Seen] | None:
    own, its = one.first("fish_id"), other.first("fish_id")
    if not (own and its and (shared := own.counts.keys() & its.counts.keys())):
        return None
    lengths = [draft.first(*LENGTHS) for draft in (one, other)]
    if not (lengths[0] and lengths[1]):
        return (
            (own, its)
            if own.is_a_running_number
            and its.is_a_running_number
            and one.roles.keys() == other.roles.keys()
            else None
        )
    first, second = (
        dict(zip(i.texts, n.texts, strict=True)) for i, n in ((own, lengths[0]), (its, lengths[1]))
    )
    return (
        (own, its) if sum(first[key] != second[key] for key in shared) > len(shared) / 2 else None
    )


def lists_the_trips(table: Draft, of_fish: Sequence[Draft]) -> bool:
    """Such a table is stored whole, so that the trips that caught nothing are known."""
    own, named = table.first("trip_id"), (draft.first("trip_id") for draft in of_fish)
    if own is None or not (own.is_distinct or table.first("station_no")):
        return False
    return any(one and one.counts.keys() <= own.counts.keys() for one in named)


def look_up(draft: Draft, tables: Sequence[Draft]) -> None:
    """Takes from these the names of coded species, and the details of hauls."""
    if (code := draft.first("species")) and draft.roles[code.label].origin != "given":
        for table, key in (
            (t, k) for t in tables for k in t.seen.values() if _is_a_key(k, code, t, 1)
        ):
            names = [
                one
                for one in table.seen.values()
                if one is not key and _holds_names(one, key, code)
            ]
            if names:
                name = max(
                    names,
                    key=lambda one: (
                        "common" in one.words.words,
                        one.words.has("name"),
                        -one.position,
                    ),
                )
                _join(draft, code, table, key, {name.label: Role("species")})
                draft.drop(code)
                break
    lacking = [
        name
        for name in _OF_A_HAUL
        if not draft.has(name.split()[0]) and not (name == "year" and draft.has("date"))
    ]
    offers = [
        (
            bool(table.first("date")),
            len(wanted),
            len(key.counts) and -len(key.counts),
            -n,
            own,
            table,
            key,
            wanted,
        )
        for n, table in enumerate(tables)
        if (wanted := {one.label: role for one, role in table.having(*lacking) if one.filled})
        for key in table.seen.values()
        for own in draft.seen.values()
        if key.header
        and same_name(key.header, own.header)
        and key.label not in wanted
        and own.label not in draft.options.lookup
        and (not own.is_distinct or own is draft.first("fish_id") or own.filled < 10)
        and _is_a_key(key, own, table, 0.9)
    ]
    if offers and not any(label not in draft.dropped for label in draft.options.lookup):
        *_, own, table, key, wanted = max(
            offers, key=lambda offer: (*offer[:4], len(offer[4].counts))
        )
        _join(draft, own, table, key, wanted)
        if (
            (role := draft.roles.get(own.label))
            and role.name == "trip_id"
            and "date" not in {r.name for r in wanted.values()}
        ):
            draft.drop(own)


def _is_a_key(key: Seen, own: Seen, table: Draft, share: float) -> bool:
    if not own.filled or len(key.counts) != key.filled:
        return False
    keys = set(map(lookups.as_a_key, key.counts))
    found = sum(count for text, count in own.counts.items() if lookups.as_a_key(text) in keys)
    return found >= share * own.filled and lookups.rows_by_key(table.grid, key.position) is not None


def _holds_names(column: Seen, key: Seen, code: Seen) -> bool:
    if column.is_numeric or not (column.words.has("name", "species") and column.filled):
        return False
    if not (
        key.words.has("species") or column.words.has("species") or "common" in column.words.words
    ):
        return False
    names = dict(zip(map(lookups.as_a_key, key.texts), column.texts, strict=True))
    return all(len(names[lookups.as_a_key(text)]) > len(text) for text in code.counts)


def _join(draft: Draft, own: Seen, table: Draft, key: Seen, wanted: dict[str, Role]) -> None:
    width, positions = len(draft.grid.headers), [table.seen[label].position for label in wanted]
    draft.grid = lookups.joined(draft.grid, own.position, table.grid, key.position, positions)
    for position, role in enumerate(wanted.values(), start=width):
        column = Seen(draft.grid, position)
        draft.seen[column.label], draft.roles[column.label] = column, replace(role, origin="guess")
    draft.looked_up.append(table.own_grid)
    draft.add(lookup={own.label: key.label})
    where = sheet_in(table.grid.page.file, table.grid.page.sheet)
    draft.propose(f"leads to {listed(map(quoted, wanted))} in {where}", own.label)
