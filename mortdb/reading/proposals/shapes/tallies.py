"""Rows that stand for several fish."""

from itertools import pairwise

from mortdb.reading.options import IGNORE
from mortdb.reading.proposals.draft import (
    ACCEPT,
    AGES,
    LENGTHS,
    TAGS,
    Draft,
    map_option,
)
from mortdb.reading.proposals.evidence import Seen, is_blank
from mortdb.wording import counted, listed, quoted

_ROWS_TO_TELL = 8


def find(draft: Draft) -> None:
    count = draft.first("count")
    if count and draft.roles[count.label].origin == "guess":
        _guessed_count(draft, count)
    elif count and draft.roles[count.label].origin == "known" and _numbers_the_rows(count):
        draft.drop(count, "it only numbers the rows")
        option = f"{ACCEPT} or {map_option(count.label, IGNORE)}"
        draft.grave.append(
            draft.question("seems to number the rows, and not to count fish", count.label, option)
        )
    elif count and not draft.options.across:
        _blank_counts(draft, count)
    elif not (draft.options.across or draft.has("count")):
        _ask_which_counts(draft)


def _numbers_the_rows(column: Seen) -> bool:
    first = column.texts[:_ROWS_TO_TELL]
    return first == [str(number) for number in range(1, _ROWS_TO_TELL + 1)]


def _ask_which_counts(draft: Draft) -> None:
    """A sheet that says nothing of any one fish may well be of tallies, under any header."""
    for column in draft.free():
        is_named = column.words.has("count") and column.words.has_only("count", "fish", "total")
        if (
            is_named
            and not column.is_numeric
            and column.share(lambda text: text[0].isdigit()) > 0.5
        ):
            text = f"seems to count fish, but {quoted(column.examples[0])} is not a number"
            draft.ask(
                f"{text}. Fix its cells, or leave it out",
                column.label,
                map_option(column.label, IGNORE),
            )
            draft.grave += draft.open_questions[-1:]
            return
    others = tuple(one.label for one in draft.free() if one.is_numeric)
    if is_grave := is_a_summary(draft):
        sign = "each class comes once"
    elif others and not draft.first("fish_id", "weight", "sex", *TAGS, *LENGTHS, *AGES):
        sign = "no column describes a single fish"
    else:
        return
    text = (
        f"{sign}, so a row may be many fish. If each is one, add --set count=1. "
        "Otherwise, which column counts them"
    )
    draft.ask(text, None, "--map HEADER=count", HEADER=others)
    draft.grave += draft.open_questions[-1:] * is_grave


def is_a_summary(draft: Draft) -> bool:
    """A table with a row for each age or length, in order, beside numbers that are not read."""
    own = [one for one, _ in draft.having(*AGES, *LENGTHS)]
    if len(own) != 1 or draft.first("fish_id", *TAGS, "weight", "date") or own[0].filled < 5:
        return False
    values = list(own[0].numbers.values())
    steps = [b - a for a, b in pairwise(values)]
    is_regular = bool(steps) and steps[0] > 0 and steps.count(steps[0]) >= 0.75 * len(steps)
    return is_regular and any(one.is_numeric for one in draft.free())


def _guessed_count(draft: Draft, count: Seen) -> None:
    is_plain = count.words.has("count")
    named = [(one, role) for one, role in draft.having("fish_id", *TAGS) if one.filled]
    several = {n for n, value in count.numbers.items() if value != 1}
    if any(
        several & one.rows_filled for one, role in named if role.origin != "guess" or not is_plain
    ):
        draft.drop(count)
        return
    if not is_plain and draft.first("weight") and draft.first(*LENGTHS):
        draft.drop(count)
        return
    for column, role in draft.having("fish_id", "weight"):
        if role.origin == "guess" and several & column.rows_filled:
            draft.drop(column, "it may be of all the row's fish" * (role.name == "weight"))
    if count.share_whole < 0.9:
        draft.drop(count)
        text = "seems to say how many fish a row stands for, but it has fractions, as a rate does"
        draft.ask(
            f"{text}. Only whole numbers of fish can be stored",
            count.label,
            map_option(count.label, IGNORE),
        )
    elif several:
        draft.insist(
            count, f"seems to say how many fish a row stands for, as {listed(count.examples)}"
        )
        _blank_counts(draft, count)


def _blank_counts(draft: Draft, count: Seen) -> None:
    """A row with no count is one fish where it says more of that fish than the tallies do."""
    blank = {n for n, text in enumerate(count.texts) if is_blank(text)}
    if not blank or count.share_filled < 0.5 or "count" in draft.options.constants:
        return
    if (species := draft.first("species")) and not (blank := blank & species.rows_filled):
        return
    of_a_fish = [one for one, _ in draft.having("fish_id", *TAGS, "weight", *LENGTHS, *AGES)]
    if any(
        blank & one.rows_filled and len(one.rows_filled - blank) < count.filled / 2
        for one in of_a_fish
    ):
        return
    draft.add(constants={"count": "0"})
    text = (
        f"is blank in {counted(len(blank), 'row')} of a sheet of "
        "tallies, which seems to mean no fish"
    )
    draft.propose(
        f"{text}. If each is one fish, add --set count=1",
        count.label,
        "--set count=0",
        is_grave=True,
    )
