"""Rules about what was done with a fish, and what became of it."""

import functools
from collections.abc import Iterator

from mortdb.qa.naming import NAMES
from mortdb.qa.rule import Hit, Rule, Search, in_sql
from mortdb.qa.scope import Found, Scope
from mortdb.schema.fishery import BROAD_SECTORS, SURVEY, Regulations
from mortdb.schema.views.declaration import counts_as
from mortdb.schema.views.sampling import outcome_of

_VERDICTS = "fate v JOIN fish_record f ON f.id = v.fish_ref"
_FIRST = """(SELECT {} FROM catch WHERE fish_key = f.individual_ref AND date IS NOT NULL
    ORDER BY date LIMIT 1)"""
_SECTOR = counts_as("sector", "c.sector")


_REPORTS = f"""(SELECT r.*, i.fish_id, coalesce(i.species, r.species) AS kind_of_fish,
        {outcome_of("r.disposition", "NULL")} AS outcome
    FROM recapture r LEFT JOIN fish_record i ON i.id = r.individual_ref
    WHERE r.same_encounter_ref IS NULL)"""


_LIMITS = """SELECT species, sector AS of_sector, CAST(start_date AS text) AS start_date,
    min_tl_mm, min_fl_mm, source_id FROM size_limit"""


def _undersized(table: str, source: str, key: str, species: str, own: str, day: str) -> Search:
    """The limit is the row's `own`, or else the one in force for its species and sector."""
    harvests = f"""SELECT {key} AS id, c.source_id, {species} AS species, c.sector, {day} AS day,
            coalesce('fish ' || c.fish_id, 'a fish') AS who, {own} AS own,
            coalesce(c.max_tl_mm, c.tl_mm) AS total, c.fl_mm, c.sl_mm
        FROM {source} c
        WHERE ({own} IS NOT NULL OR {species} IN (SELECT species FROM size_limit))
            AND c.outcome = 'harvested' AND c.disposition <> 'research sample'
            AND coalesce({_SECTOR}, '') <> '{SURVEY}'"""

    def search(scope: Scope) -> Iterator[Hit]:
        if not (found := scope.rows(table, harvests)):
            return
        limits = scope.all_rows(_LIMITS)
        broad = {one.code: one.counts_as for one in scope.all_rows(BROAD_SECTORS)}

        @functools.cache
        def in_force(species: str, sector: str | None, day: str | None) -> Found | None:
            theirs = (one for one in limits if one.species == species)
            return Regulations(theirs, broad).in_force(sector, day or "")

        for fish in found:
            limit = in_force(fish.species, fish.sector, fish.day)
            mm, least = _length_and_limit(fish, limit)
            # A limit in inches is not a whole number of millimetres, but a measurement is.
            if mm and least and mm < least - 1:
                said = f"{fish.who} was harvested at {mm:g} mm, under the limit of {least:g}"
                yield Hit(
                    table, fish.id, fish.source_id, said, "", limit.source_id if limit else None
                )

    return search


def _length_and_limit(fish: Found, limit: Found | None) -> tuple[float | None, float | None]:
    if fish.own is not None:
        return fish.total or fish.fl_mm or fish.sl_mm, fish.own
    if limit and limit.min_tl_mm is not None and fish.total is not None:
        return fish.total, limit.min_tl_mm
    return fish.fl_mm, limit.min_fl_mm if limit else None


RULES = (
    Rule(
        "undersized-harvest",
        "warning",
        "A harvested fish is over 1 mm below its row's `size_limit_mm`, or else the limit then in "
        "force for its species and sector, in the same type of length. Surveys and research "
        "samples are exempt.",
        (
            _undersized(
                "encounter",
                "catch",
                "c.catch_key",
                "c.species",
                "c.size_limit_mm",
                "coalesce(CAST(c.date AS text), c.year || '-01-01')",
            ),
            _undersized(
                "recapture",
                _REPORTS,
                "c.id",
                "c.kind_of_fish",
                "CAST(NULL AS double precision)",
                "CAST(c.date AS text)",
            ),
        ),
    ),
    Rule(
        "tagged-yet-harvested",
        "warning",
        "A fish was harvested in the same row that first gives its tag. Either it was released, or "
        "this is a return whose release is not yet loaded.",
        (
            in_sql(
                "encounter",
                f"""SELECT c.catch_key AS id, c.source_id, c.fish_id, c.disposition, t.tag
                    FROM encounter_tag t JOIN catch c ON c.catch_key = t.encounter_ref
                    WHERE NOT c.is_recapture
                        AND {counts_as("disposition", "c.disposition")} = 'harvested'""",
                "fish {fish_id} was given tag {tag}, yet its disposition is {disposition}",
            ),
        ),
    ),
    Rule(
        "tag-action-disagrees",
        "warning",
        "A row's `tag_action` says that the fish was recaptured, but no earlier capture is known; "
        "or it says that the fish was tagged, but that tag was already on it. The tag decides.",
        (
            in_sql(
                "encounter",
                f"""SELECT x.id, x.source_id, {NAMES["encounter"]} AS who,
                        x.tag_action, CASE x.link WHEN 'first' THEN 'its first capture'
                            ELSE 'a recapture' END AS counted
                    FROM encounter x WHERE x.tag_action IS NOT NULL
                        AND CASE {counts_as("tag_action", "x.tag_action")}
                        WHEN 'recaptured' THEN x.link = 'first'
                        WHEN 'tagged' THEN x.link <> 'first'
                            AND NOT EXISTS (SELECT 1 FROM attachment WHERE encounter_ref = x.id)
                        ELSE false END""",
                "{who} has tag_action {tag_action}, but this row counts as {counted}",
            ),
        ),
    ),
    Rule(
        "caught-twice-in-a-day",
        "warning",
        "Two catch rows give one fish on one day. If they are one event, it is counted twice.",
        (
            in_sql(
                "encounter",
                """SELECT e.id, e.source_id, c.fish_id, c.date, o.source_id AS related
                    FROM encounter e JOIN catch c ON c.catch_key = e.id
                    JOIN catch o ON o.fish_key = c.fish_key AND o.date = c.date
                        AND o.catch_key <> e.id
                    WHERE e.link = 'again'""",
                "fish {fish_id} is in more than one catch row on {date}",
            ),
        ),
    ),
    Rule(
        "fate-before-release",
        "error",
        "A fate is dated before the fish was first in hand.",
        (
            in_sql(
                "fate",
                f"""SELECT v.id, v.source_id, v.date, f.fish_id,
                        {_FIRST.format("source_id")} AS related
                    FROM {_VERDICTS} WHERE v.date < {_FIRST.format("date")}""",
                "fish {fish_id} has a fate on {date}, before it was first caught",
            ),
        ),
    ),
    Rule(
        "fate-after-death",
        "error",
        "A person gives a fish a fate dated after it was caught or died.",
        (
            in_sql(
                "fate",
                f"""SELECT v.id, v.source_id, v.date, f.fish_id, d.fate AS earlier, d.date AS ended,
                        d.source_id AS related
                    FROM {_VERDICTS}
                    JOIN fish_record g ON g.individual_ref = f.individual_ref
                    JOIN fate d ON d.fish_ref = g.id AND d.date < v.date
                    WHERE v.decided_by = 'person' AND d.decided_by = 'person'
                        AND {counts_as("fate", "d.fate")} IN ('caught', 'died')""",
                "fish {fish_id} has a fate on {date}, but is given as {earlier} on {ended}",
            ),
        ),
    ),
)
