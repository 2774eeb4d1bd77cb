"""Views of age reads, and of the final age of each fish."""

from mortdb.schema import ageing, common, fish, sampling
from mortdb.schema.views.declaration import (
    Spelling,
    View,
    ViewColumn,
    all_shown,
    computed,
    counts_as,
    has_error,
    open_error,
    shown,
    trace,
    traced,
)
from mortdb.schema.views.fish import WHO
from mortdb.schema.views.sampling import (
    CATCH_DATE,
    CATCH_ERRORS,
    CATCH_JOINS,
    FISH_KEY,
    TRIP_STATUS,
)

_CAPTURE_KEYS = (
    ViewColumn("catch_key", "a.aged_encounter_ref", "The catch row that the age belongs to."),
    ViewColumn("report_key", "a.aged_recapture_ref", "Or the recapture report that it belongs to."),
)
# The tables rather than the catch view, which SQLite would have to compute whole for an outer join.
_CAPTURE = f"""LEFT JOIN encounter e ON e.id = a.aged_encounter_ref {CATCH_JOINS}
    LEFT JOIN recapture r ON r.id = a.aged_recapture_ref"""
_CAPTURE_DATE = f"coalesce({CATCH_DATE}, r.date)"


def age_reads(spelling: Spelling) -> View:
    # With a wide margin and no date this is NULL, rather than a guess at the season.
    advance = f"""CASE WHEN {counts_as("edge", "a.edge")} = 'wide translucent'
        THEN (12 - {spelling.month(_CAPTURE_DATE)}) / 6 ELSE 0 END"""
    return View(
        "age_reads",
        "One row a read.",
        (
            *WHO,
            *all_shown((*ageing.READ_IDENTITY, *ageing.READ_DETAILS), "a"),
            ViewColumn(
                "calendar_age",
                f"coalesce(a.age, a.annuli + {advance}, {spelling.whole('a.fractional_age')})",
                "`age` if given; else annuli, plus one for a wide translucent edge (code 4) on a "
                "fish caught from January to June; else the whole part of `fractional_age`.",
            ),
            *_CAPTURE_KEYS,
            has_error(open_error("age_read", "a.id")),
            *trace("a"),
        ),
        f"""age_read a JOIN fish_record f ON f.id = a.fish_ref
            JOIN fish_record i ON i.id = f.individual_ref {_CAPTURE} {traced("a")}""",
    )


def final_ages(where: str = "true") -> str:
    """SQL for the age that each capture's reads decide on, among the `age_reads` that qualify."""
    capture = "fish_key, catch_key, report_key"
    ranked = f"""SELECT {capture}, annuli, edge, calendar_age, fractional_age, has_error, source_id,
            count(*) OVER (PARTITION BY {capture}) AS reads,
            rank() OVER (PARTITION BY {capture} ORDER BY
                CASE WHEN coalesce(annuli, age, fractional_age) IS NULL THEN 1 ELSE 0 END,
                CASE WHEN lower(reader) = '{ageing.CONSENSUS_READER}' THEN 0 ELSE 1 END,
                CASE {counts_as("structure", "structure")}
                    WHEN '{ageing.DEFAULT_STRUCTURE}' THEN 0 ELSE 1 END) AS place
        FROM age_reads WHERE {where}"""
    return f"""SELECT fish_key, catch_key AS aged_encounter_ref,
            report_key AS aged_recapture_ref, max(reads) AS reads, min(source_id) AS source_id,
            CASE WHEN min(annuli) = max(annuli) THEN min(annuli) END AS annuli,
            CASE WHEN min(edge) = max(edge) THEN min(edge) END AS edge,
            min(calendar_age) AS age, min(fractional_age) AS fractional_age,
            CASE WHEN min(calendar_age) <> max(calendar_age)
                    OR min(fractional_age) <> max(fractional_age) THEN 'reads disagree'
                WHEN count(calendar_age) = count(*) THEN 'aged'
                WHEN count(annuli) = 0 THEN 'unreadable'
                WHEN min(annuli) <> max(annuli) THEN 'reads disagree'
                ELSE 'edge needs a date' END AS status,
            max(CASE WHEN has_error THEN 1 ELSE 0 END) AS faulty
        FROM ({ranked}) ranked WHERE place = 1 GROUP BY {capture}"""


def otolith_ages(spelling: Spelling) -> View:
    fishery = (common.REGION, common.SECTOR, common.FLEET, common.GEAR)
    return View(
        "otolith_ages",
        "One row an aged fish or tally, with its size at the capture that the age belongs to. The "
        "age is the consensus read, or else the age that its reads agree on; other structures "
        "count only where no otolith was read.",
        (
            FISH_KEY,
            shown(common.STUDY, "f", "i"),
            *all_shown((fish.FISH_ID, common.SPECIES), "i"),
            computed(common.DATE, _CAPTURE_DATE),
            computed(common.YEAR, f"coalesce({spelling.year(_CAPTURE_DATE)}, e.year)"),
            computed(common.COUNT, "coalesce(e.count, 1)"),
            computed(ageing.AGE, "CASE a.status WHEN 'aged' THEN a.age END"),
            computed(ageing.FRACTIONAL_AGE, "CASE a.status WHEN 'aged' THEN a.fractional_age END"),
            ViewColumn("annuli", "a.annuli", "Annuli, where the deciding reads agree."),
            ViewColumn("edge", "a.edge", "The edge, where the deciding reads agree."),
            ViewColumn("reads", "a.reads", "How many reads there are."),
            ViewColumn(
                "status",
                "a.status",
                "`aged`, or why there is no age: `reads disagree`, `unreadable` or "
                "`edge needs a date`.",
            ),
            *all_shown((*common.LENGTHS, common.WEIGHT, common.SEX), "e", "r"),
            *all_shown(common.PLACE, "e", "s", "r"),
            *all_shown(fishery, "e", "t", "r"),
            shown(fish.SIZE_LIMIT, "e"),
            shown(sampling.TRIP_ID, "t"),
            TRIP_STATUS,
            *_CAPTURE_KEYS,
            has_error("a.faulty = 1", *CATCH_ERRORS, open_error("recapture", "r.id")),
            *trace("a"),
        ),
        f"""({final_ages()}) a JOIN fish_record i ON i.id = a.fish_key {_CAPTURE}
            LEFT JOIN fish_record f ON f.id = e.fish_ref {traced("a")}""",
    )
