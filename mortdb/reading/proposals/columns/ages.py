"""Finds the columns that hold ages, including those that are headed only by a reader's name."""

import re
import statistics

from mortdb.reading.proposals.draft import LENGTHS, Draft
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.glossary import STRUCTURES
from mortdb.reading.proposals.header_words import Words, words_of
from mortdb.reading.proposals.notes import Notes

_OF_AN_AGE = ("age", "annuli", "read", "consensus", "known", "fractional", "calendar")
_OF_A_STRUCTURE = ("plain", "preparation", "count", *(f"structure {name}" for name in STRUCTURES))
# These may stand beside a word for an age, but alone they name something else.
_BESIDE_AN_AGE = ("year", "number", "no", "fish", "catch", "release", "sample", "tag")
_DIFFERENCE = re.compile(r"\w+ ?- ?\w+")
_OLDEST, _MOST_COMPARED, _LONGEST_SHORT_FORM = 200, 60, 4


def words_for(draft: Draft, column: Seen, notes: Notes) -> Words:
    """With the short forms that the notes explain spelled out, and any label that tells it from
    another column of the same header."""
    meanings = {word: notes.of(word) for word in column.words.unknown}
    explained = {
        k: v
        for k, v in meanings.items()
        if words_of(v).structures and len(v.split()) <= _LONGEST_SHORT_FORM
    }
    is_repeated = sum(one.lower() == column.header.lower() for one in draft.grid.headers) > 1
    label = column.above if is_repeated and not words_of(column.above).structures else ""
    if not (explained or label):
        return column.words
    return words_of(" ".join([*(explained.get(word, word) for word in column.words.words), label]))


def unread(draft: Draft, notes: Notes, known: list[Seen]) -> list[Seen]:
    named, others = list[Seen](), list[Seen]()
    for column in draft.free():
        words, note = words_for(draft, column, notes), words_of(column.note)
        if (
            not column.header
            or not _could_be_of_ages(words)
            or not column.lies_within(0, _OLDEST, 0.8)
        ):
            continue
        if _DIFFERENCE.fullmatch(column.header) and not words.meanings:
            continue
        is_whole, varies = column.share_whole >= 0.9, len(column.counts) > 2
        is_labelled = words_of(column.above).structures or (note.has("age") and not note.misleads)
        if words.has("age"):
            named += [column] * (is_whole or not words.numbers or words.has("read"))
        elif "increments" in words.words and any(map(_is_an_age_in_days, draft.seen.values())):
            draft.drop(column, "these seem to be daily increments, and not annuli")
        elif words.has("annuli") or (varies and words.has("read")):
            named += [column] * is_whole
        elif is_whole and varies and not note.misleads and not words.has(*_BESIDE_AN_AGE):
            is_an_index = column.is_a_running_number and column.filled > 20
            (named if is_labelled else others).extend([column] * (not is_an_index))
    return named + _alike(draft, notes, [*known, *named], others[:_MOST_COMPARED])


def _is_an_age_in_days(column: Seen) -> bool:
    words = column.words
    return "daily" in words.words or (
        words.has("age") and not {"d", "days"}.isdisjoint(words.words)
    )


def _could_be_of_ages(words: Words) -> bool:
    allowed = {*_OF_AN_AGE, *_OF_A_STRUCTURE, *_BESIDE_AN_AGE, *["species"] * ("sp" in words.words)}
    if words.has("age") and words.has("calendar", "consensus", "fractional"):
        allowed |= {"part", "type"}
    has_a_unit = "mm" in words.units or (words.units and not words.has("age", "read"))
    counts_fish = words.has("read") and words.words[0] in ("no", "number", "n")
    return words.meanings <= allowed and not has_a_unit and not counts_fish


def _alike(draft: Draft, notes: Notes, sure: list[Seen], others: list[Seen]) -> list[Seen]:
    """Those that agree with each other, where something shows that what they agree on is an age."""
    if any(one.is_distinct and one.filled > 8 and one.share_whole == 1 for one in sure):
        return []
    length, page = draft.first(*LENGTHS), draft.grid.page
    grown = {one for one in others if length and _correlation(one, length) > 0.5}
    for_sure = [one for one in others if any(_agree(one, other) for other in sure)]
    peers = [*sure, *for_sure] if sure else others
    alike = [
        one
        for one in others
        if any(_agree(one, other) for other in peers if other is not one)
        or (one in grown and words_for(draft, one, notes).structures)
    ]
    named = (words_for(draft, one, notes) for one in alike)
    is_named = any(
        one.has("consensus", "known") or one.structures or one.unknown == ("r",) for one in named
    )
    is_titled = words_of(page.sheet or page.file).has("age", "read")
    return alike if sure or is_named or is_titled or grown.intersection(alike) else []


def _correlation(one: Seen, other: Seen) -> float:
    pairs = one.pairs(other)
    try:
        return statistics.correlation([a for a, _ in pairs], [b for _, b in pairs])
    except statistics.StatisticsError:
        return 0


def _agree(one: Seen, other: Seen) -> bool:
    """As two reads of one fish do, and a grade of confidence or a count of otoliths does not."""
    if len(pairs := one.pairs(other)) < 3:
        return False
    own, its = (statistics.fmean(values) for values in zip(*pairs, strict=True))
    gap = statistics.fmean(abs(a - b) for a, b in pairs)
    return gap <= 0.3 * max(own, its) + 0.2 and _correlation(one, other) > 0.6
