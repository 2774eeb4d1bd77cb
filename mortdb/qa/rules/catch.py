"""Rules about what was done with a fish, and what became of it."""

from mortdb.qa.rule import Rule, Search, in_sql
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
_TOTAL = "coalesce(c.max_tl_mm, c.tl_mm)"


def _undersized(table: str, source: str, key: str, species: str, own: str, day: str) -> Search:
    """The limit is the row's `own`, or else the latest to have begun for its species and sector."""
    in_force = f"""(SELECT id FROM size_limit WHERE species = {species}
        AND coalesce(sector, c.sector, '') IN (coalesce(c.sector, ''), {_SECTOR})
        AND CAST(start_date AS text) <= {day}
        ORDER BY start_date DESC, sector IS NULL, id LIMIT 1)"""
    judged = f"""SELECT {key} AS id, c.source_id, z.source_id AS related,
            coalesce('fish ' || c.fish_id, 'a fish') AS who,
            CASE WHEN {own} IS NOT NULL THEN coalesce({_TOTAL}, c.fl_mm, c.sl_mm)
                WHEN z.min_tl_mm + {_TOTAL} IS NOT NULL THEN {_TOTAL} ELSE c.fl_mm END AS mm,
            coalesce({own}, CASE WHEN {_TOTAL} IS NOT NULL THEN z.min_tl_mm END,
                z.min_fl_mm) AS least
        FROM {source} c LEFT JOIN size_limit z ON z.id = {in_force}
        WHERE ({own} IS NOT NULL OR {species} IN (SELECT species FROM size_limit))
            AND c.outcome = 'harvested' AND c.disposition <> 'research sample'
            AND coalesce({_SECTOR}, '') <> 'independent'"""
    # A limit in inches is not a whole number of millimetres, but a measurement is.
    query = f"SELECT * FROM ({judged}) j WHERE mm < least - 1"
    return in_sql(table, query, "{who} was harvested at {mm:g} mm, under the limit of {least:g}")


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
