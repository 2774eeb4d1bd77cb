"""Views of anglers' catch cards."""

from mortdb.schema import cards, common
from mortdb.schema.views.declaration import (
    Spelling,
    View,
    ViewColumn,
    all_shown,
    computed,
    counts_as,
    has_error,
    open_error,
    trace,
    traced,
)


def _card(spelling: Spelling) -> tuple[ViewColumn, ...]:
    return (
        ViewColumn("card_key", "c.id", "The card's number in this database."),
        *all_shown((common.STUDY, cards.CARD_ID, common.DATE), "c"),
        computed(common.YEAR, spelling.year("c.date")),
    )


_HAS_ERROR = has_error(open_error("catch_card", "c.id"))


def catch_cards(spelling: Spelling) -> View:
    return View(
        "catch_cards",
        "One row a private angler's report of a trip.",
        (*_card(spelling), *all_shown(cards.DETAILS, "c"), _HAS_ERROR, *trace("c")),
        f"catch_card c {traced('c')}",
    )


def catch_card_tallies(spelling: Spelling) -> View:
    own = (common.SPECIES, common.DISPOSITION, cards.SIZE_CLASS, cards.HOOK_POSITION, cards.COUNT)
    return View(
        "catch_card_tallies",
        "One row a number on a catch card. A fish may be in several, so count fish in "
        "`catch_card_totals`.",
        (*_card(spelling), *all_shown(own, "n"), _HAS_ERROR, *trace("n")),
        f"catch_card_tally n JOIN catch_card c ON c.id = n.card_ref {traced('n')}",
    )


# For each card, species and broad disposition: the plain number, and the sum of each breakdown.
SUMS = f"""SELECT card_ref, species, broadly,
        sum(CASE WHEN size_class IS NULL AND hook_position IS NULL THEN count END) AS plain,
        sum(CASE WHEN size_class IS NULL THEN 0 ELSE count END) AS sized,
        sum(CASE WHEN hook_position IS NULL THEN 0 ELSE count END) AS hooked
    FROM (SELECT *, {counts_as("disposition", "n.disposition")} AS broadly
        FROM catch_card_tally n) b
    GROUP BY card_ref, species, broadly"""


def catch_card_totals(spelling: Spelling) -> View:
    number = "coalesce(plain, CASE WHEN sized > hooked THEN sized ELSE hooked END)"
    totals = ", ".join(
        f"CAST(sum(CASE broadly WHEN '{code}' THEN {number} ELSE 0 END) AS integer) AS {field.name}"
        for field, code in cards.BY_DISPOSITION.items()
    )
    return View(
        "catch_card_totals",
        "One row a species on a catch card, with each fish counted once. A number that the card "
        "leaves blank is the sum of its fuller breakdown, or 0.",
        (
            *_card(spelling),
            *all_shown((common.REGION, common.DEPTH_MIN, common.DEPTH_MAX), "c"),
            *all_shown((common.SPECIES, *cards.BY_DISPOSITION), "n"),
            _HAS_ERROR,
        ),
        f"""(SELECT card_ref, species, {totals} FROM ({SUMS}) s GROUP BY card_ref, species) n
            JOIN catch_card c ON c.id = n.card_ref""",
    )
