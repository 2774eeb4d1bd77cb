"""Rules about which fish a tag is on, and whether a report fits that fish's life."""

from collections import defaultdict
from collections.abc import Iterator

import sqlalchemy as sa

from mortdb.qa.naming import report_named
from mortdb.qa.near_codes import near_codes, neighbours
from mortdb.qa.rule import Hit, Rule, Search, in_sql
from mortdb.qa.scope import Found, Scope
from mortdb.schema import fish, tagging
from mortdb.schema.views.sampling import outcome_of
from mortdb.store import bulk

_SUGGESTIONS = 3
_SAME_FISH = "o.individual_ref = r.individual_ref"
_SAME_ORPHAN = "o.tag = r.tag AND r.individual_ref IS NULL"
_WHO = f"{report_named('r')} AS who"
_RELEASE = """(SELECT source_id FROM catch WHERE fish_key = r.individual_ref
    ORDER BY date, catch_key LIMIT 1)"""


def _is_dead(alias: str) -> str:
    return f"{outcome_of(f'{alias}.disposition', 'NULL')} IN ('harvested', 'dead discard')"


_DEATH = f"""coalesce(
    (SELECT source_id FROM recapture d WHERE individual_ref = i.id AND link = 'linked'
        AND {_is_dead("d")} ORDER BY date, id LIMIT 1),
    (SELECT source_id FROM catch WHERE fish_key = i.id AND outcome <> 'released'
        ORDER BY date, catch_key LIMIT 1),
    (SELECT v.source_id FROM fate v JOIN fish_record g ON g.id = v.fish_ref
        WHERE g.individual_ref = i.id AND v.decided_by = 'person'
        ORDER BY v.date DESC, v.id LIMIT 1))"""
_REMOVAL = """(SELECT source_id FROM recapture WHERE individual_ref = r.individual_ref
    AND tag_removed AND date <= r.date ORDER BY date DESC, id LIMIT 1)"""


def _reports_linked_as(link: str, message: str, related: str = _RELEASE) -> Search:
    query = f"""SELECT r.id, r.source_id, {_WHO}, i.fish_id, {related} AS related
        FROM recapture r JOIN fish_record i ON i.id = r.individual_ref WHERE r.link = '{link}'"""
    return in_sql("recapture", query, "{who} " + message)


def _reported_twice(alike: str, message: str) -> Search:
    """Reports `r` that are like an earlier report `o` of the same day."""
    query = f"""SELECT r.id, r.source_id, {_WHO}, o.source_id AS related
        FROM recapture r JOIN recapture o ON o.date = r.date AND o.id < r.id AND {alike}"""
    return in_sql("recapture", query, "{who} " + message)


def _orphans(scope: Scope) -> Iterator[Hit]:
    query = f"SELECT r.id, r.source_id, {_WHO}, r.tag, r.date, r.species FROM recapture r"
    if not (orphans := scope.rows("recapture", f"{query} WHERE r.link = 'orphan'")):
        return
    on_fish, owner = tagging.attachment.c.tag, fish.fish_record.c
    reported = sorted({report.tag for report in orphans})
    if scope.is_brief:
        known = neighbours(scope.connection, reported)
    else:
        known = scope.connection.scalars(sa.select(on_fish).distinct()).all()
    codes = near_codes(reported, known)
    details = sa.select(tagging.attachment, owner.species, owner.fish_id).join(fish.fish_record)
    spells = defaultdict(list)
    for found in bulk.select_in(scope.connection, details, on_fish, set().union(*codes.values())):
        spells[found.tag].append(found)
    for report in orphans:
        near = sorted(
            (rank, code, f"{code} ({slip}, on fish {spell.fish_id})")
            for code, (rank, slip) in codes[report.tag].items()
            for spell in spells[code]
            if rank == 0 or _was_at_large(spell, report)
        )
        offered = " or ".join(words for *_, words in near[:_SUGGESTIONS])
        facts = f"{report.who} is on no known fish"
        yield Hit(
            "recapture", report.id, report.source_id, facts, offered and f"; it may be {offered}"
        )


def _was_at_large(spell: Found, report: Found) -> bool:
    in_time = spell.start_date <= report.date <= (spell.end_date or report.date)
    return bool(in_time) and report.species in (None, spell.species)


RULES = (
    Rule(
        "orphan-recapture",
        "error",
        "A reported tag is on no known fish. The message offers codes that were at large then and "
        "differ by one slip, the likeliest first. It closes when the release is loaded.",
        (_orphans,),
        compares=(*(slot.name for slot in tagging.TAG_TYPES), "date", "disposition", "fate"),
    ),
    Rule(
        "recapture-before-release",
        "error",
        "A recapture is dated before the tag went on.",
        (_reports_linked_as("before-release", "was not put on fish {fish_id} until later"),),
    ),
    Rule(
        "recapture-after-death",
        "error",
        "A fish is caught after it was harvested or seen dead, or is reported dead twice.",
        (
            _reports_linked_as(
                "after-death", "is of fish {fish_id}, which was already dead", _DEATH
            ),
            _reported_twice(
                f"{_is_dead('r')} AND {_is_dead('o')} AND {_SAME_FISH}",
                "is of a fish already reported dead that day",
            ),
            in_sql(
                "encounter",
                f"""SELECT e.id, e.source_id, i.fish_id, {_DEATH} AS related FROM encounter e
                    JOIN fish_record f ON f.id = e.fish_ref
                    JOIN fish_record i ON i.id = f.individual_ref WHERE e.link = 'after-death'""",
                "fish {fish_id} is caught again after its death; if this is another fish, it "
                "needs another id",
            ),
        ),
    ),
    Rule(
        "recapture-after-removal",
        "error",
        "A tag is reported after it was taken off its fish.",
        (_reports_linked_as("after-removal", "had been taken off fish {fish_id}", _REMOVAL),),
    ),
    Rule(
        "tag-on-two-fish",
        "error",
        "A code is on two fish at once. Both releases, and reports that fit either, are held back. "
        "If they are one fish, merge them.",
        (
            in_sql(
                "encounter",
                """SELECT e.id, e.source_id, a.tag, i.fish_id, o.fish_id AS other,
                        (SELECT source_id FROM encounter WHERE id = b.encounter_ref) AS related
                    FROM attachment a
                    JOIN attachment b ON b.tag = a.tag AND b.individual_ref <> a.individual_ref
                        AND (b.end_date IS NULL OR a.start_date < b.end_date)
                        AND (a.end_date IS NULL OR b.start_date < a.end_date)
                    JOIN encounter e ON e.id = a.encounter_ref
                    JOIN fish_record i ON i.id = a.individual_ref
                    JOIN fish_record o ON o.id = b.individual_ref""",
                "tag {tag} is on fish {fish_id} and on fish {other} at once",
            ),
            _reports_linked_as("ambiguous", "could be of more than one fish"),
        ),
    ),
    Rule(
        "species-changed",
        "warning",
        "A report gives another species than the release did. Analyses use the release's.",
        (
            in_sql(
                "recapture",
                f"""SELECT r.id, r.source_id, {_WHO}, r.species, i.fish_id, i.species AS released,
                        {_RELEASE} AS related
                    FROM recapture r JOIN fish_record i ON i.id = r.individual_ref
                    WHERE r.species <> i.species""",
                "{who} is given as {species}, but fish {fish_id} was released as {released}",
            ),
        ),
    ),
    Rule(
        "duplicate-report",
        "warning",
        "Two reports give one fish, or one unknown tag, on one day. If they are one event, it is "
        "counted twice. Identical rows are stored once, and raise nothing.",
        tuple(
            _reported_twice(same, "repeats another report of that fish and day")
            for same in (_SAME_FISH, _SAME_ORPHAN)
        ),
    ),
)
