"""Views of age reads, and of the final age of each fish."""

from mortdb.schema import ageing, common, fish, sampling
from mortdb.schema.units import DAYS_A_YEAR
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


def _advance(spelling: Spelling) -> str:
    """1 or 0. With a wide margin and no date it is NULL, rather than a guess at the season."""
    day = spelling.month_and_day(_CAPTURE_DATE)
    first, last = "coalesce(p.advance_from, '01-01')", "coalesce(p.advance_until, '06-30')"
    width = f"""CASE {counts_as("edge", "a.edge")} WHEN 'wide translucent' THEN 4
        WHEN 'medium translucent' THEN 3 WHEN 'narrow translucent' THEN 2 ELSE 1 END"""
    return f"""CASE WHEN a.edge IS NULL OR {width} < coalesce(p.advance_edge, 4) THEN 0
        WHEN {day} BETWEEN {first} AND {last} THEN 1
        WHEN {first} > {last} AND ({day} >= {first} OR {day} <= {last}) THEN 1
        WHEN {day} IS NOT NULL THEN 0 END"""


def age_reads(spelling: Spelling) -> View:
    advance = _advance(spelling)
    # Released columns keep their places.
    details = [field for field in ageing.READ_DETAILS if field is not ageing.AGE_IS_MINIMUM]
    return View(
        "age_reads",
        "One row a read.",
        (
            *WHO,
            *all_shown((*ageing.READ_IDENTITY, *details), "a"),
            ViewColumn(
                "calendar_age",
                f"coalesce(a.age, a.annuli + {advance}, {spelling.whole('a.fractional_age')})",
                "`age` if given; else annuli, plus one for a wide edge in the species' season (by "
                "default, code 4 from January to June); else the whole part of `fractional_age`.",
            ),
            *_CAPTURE_KEYS,
            has_error(open_error("age_read", "a.id")),
            *trace("a"),
            shown(ageing.AGE_IS_MINIMUM, "a"),
        ),
        f"""age_read a JOIN fish_record f ON f.id = a.fish_ref
            JOIN fish_record i ON i.id = f.individual_ref
            JOIN species p ON p.species = i.species {_CAPTURE} {traced("a")}""",
    )


def final_ages(where: str = "true") -> str:
    """SQL for the age that each capture's reads decide on, among the `age_reads` that qualify."""
    capture = "fish_key, catch_key, report_key"
    ranked = f"""SELECT {capture}, annuli, edge, calendar_age, fractional_age, has_error, source_id,
            age_is_minimum, count(*) OVER (PARTITION BY {capture}) AS reads,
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
            max(CASE WHEN age_is_minimum THEN 1 ELSE 0 END) AS is_plus,
            max(CASE WHEN has_error THEN 1 ELSE 0 END) AS faulty
        FROM ({ranked}) ranked WHERE place = 1 GROUP BY {capture}"""


def otolith_ages(spelling: Spelling) -> View:
    fishery = (common.REGION, common.SECTOR, common.FLEET, common.GEAR)
    days = spelling.days(spelling.in_the_year_of(_CAPTURE_DATE, "p.birthday"), _CAPTURE_DATE)
    since = f"{days} / CAST({DAYS_A_YEAR} AS double precision)"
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
            ViewColumn(
                "fractional_age",
                f"CASE a.status WHEN 'aged' THEN coalesce(a.fractional_age, a.age + {since}) END",
                "As given; else `age` plus the years from the species' birthday to the capture.",
                "years",
            ),
            ViewColumn(
                "birthday",
                "CASE WHEN a.fractional_age IS NULL THEN p.birthday END",
                "The species' birthday, unless the fractional age was given.",
            ),
            ViewColumn("annuli", "a.annuli", "Annuli, where the deciding reads agree."),
            ViewColumn("edge", "a.edge", "The edge, where the deciding reads agree."),
            ViewColumn("reads", "a.reads", "How many reads there are."),
            ViewColumn(
                "status",
                "a.status",
                "`aged`, or why there is no age: `reads disagree`, `unreadable` or "
                "`edge needs a date`.",
            ),
            *all_shown(fish.MEASUREMENTS, "e", "m", "r"),
            shown(common.SEX, "e", "r"),
            *all_shown(common.PLACE, "e", "s", "r"),
            *all_shown(fishery, "e", "t", "r"),
            *all_shown((fish.SIZE_LIMIT, fish.NON_RANDOM), "e"),
            shown(sampling.TRIP_ID, "t"),
            TRIP_STATUS,
            *_CAPTURE_KEYS,
            has_error("a.faulty = 1", *CATCH_ERRORS, open_error("recapture", "r.id")),
            *trace("a"),
            computed(ageing.AGE_IS_MINIMUM, "a.is_plus = 1"),
        ),
        f"""({final_ages()}) a JOIN fish_record i ON i.id = a.fish_key {_CAPTURE}
            JOIN species p ON p.species = i.species LEFT JOIN fish_record f ON f.id = e.fish_ref
            LEFT JOIN measurement m
                ON m.fish_id = f.fish_id AND m.study = f.study AND e.link = 'first'
            {traced("a")}""",
    )


def fish_to_reread(_: Spelling) -> View:
    copied = (common.STUDY, fish.FISH_ID, common.SPECIES, common.DATE)
    return View(
        "fish_to_reread",
        "One row a fish whose reads give no final age. It shows neither the reads nor the fish's "
        "size, so that the next reader stays blind to them.",
        (
            ViewColumn("fish_key", "a.fish_key", FISH_KEY.description),
            *all_shown(copied, "a"),
            ViewColumn("reads", "a.reads", "How many reads there are."),
            ViewColumn("status", "a.status", "`reads disagree` or `unreadable`."),
        ),
        "otolith_ages a WHERE a.status IN ('reads disagree', 'unreadable')",
    )
