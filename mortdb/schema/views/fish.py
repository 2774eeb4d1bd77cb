"""Views of individual fish: who they are, their tags, recaptures and fates."""

from mortdb.schema import common, tagging
from mortdb.schema import fish as tables
from mortdb.schema.fields import Field
from mortdb.schema.views.declaration import (
    Spelling,
    View,
    ViewColumn,
    all_shown,
    computed,
    copied,
    counts_as,
    has_error,
    open_error,
    shown,
    trace,
    traced,
)
from mortdb.schema.views.sampling import FISH_KEY, outcome_of

WHO = (FISH_KEY, *all_shown((common.STUDY, tables.FISH_ID, common.SPECIES), "i"))


def fish(_: Spelling) -> View:
    sex = """(SELECT sex FROM catch WHERE fish_key = i.id AND sex IS NOT NULL
        ORDER BY date DESC NULLS LAST, catch_key DESC LIMIT 1)"""
    return View(
        "fish",
        "One row an individual. Tallies are not here; they are in `catch`.",
        (
            *WHO,
            ViewColumn("scientific_name", "sp.scientific_name", "Genus and species."),
            ViewColumn("sex", sex, "The sex last recorded in the catch."),
            ViewColumn("first_date", _FIRST_DATE, "When it was first in hand."),
            *trace("i"),
        ),
        f"""fish_record i JOIN species sp ON sp.species = i.species {traced("i")}
            WHERE i.individual_ref = i.id AND i.fish_id IS NOT NULL""",
    )


_FIRST_DATE = "(SELECT min(date) FROM catch WHERE fish_key = i.id)"


def tags(_: Spelling) -> View:
    return View(
        "tags",
        "One row for each time a code was put on a fish.",
        (
            ViewColumn("tag", "a.tag", "The code."),
            *copied(tagging.attachment, "a", "tag_type"),
            *WHO,
            *copied(tagging.attachment, "a", "start_date end_date state"),
            ViewColumn(
                "catch_key",
                "a.encounter_ref",
                "The catch row at which it went on, or the last before a report did.",
            ),
            has_error(open_error("encounter", "a.encounter_ref")),
        ),
        "attachment a JOIN fish_record i ON i.id = a.individual_ref",
    )


def recaptures(spelling: Spelling) -> View:
    details = [
        field
        for field in tagging.RECAPTURE_DETAILS
        if field not in (common.SPECIES, tagging.TAG_REMOVED)
    ]
    # Without DISTINCT, SQLite would work out the whole catch before choosing its few rows.
    reports = f"""SELECT r.id AS report_key, r.same_encounter_ref AS catch_key,
            r.individual_ref AS fish_key, r.tag, r.tag2, r.new_tag, r.date, r.species, r.link,
            coalesce(r.tag_removed, false) AS tag_removed,
            {outcome_of("r.disposition", "coalesce(c.outcome, 'released')")} AS outcome,
            {", ".join(f"coalesce(r.{f.name}, c.{f.name}) AS {f.name}" for f in details)},
            {open_error("recapture", "r.id")} AS has_error, r.source_id
        FROM recapture r LEFT JOIN (
            SELECT DISTINCT catch_key, outcome, {", ".join(f.name for f in details)} FROM catch
            WHERE catch_key IN (SELECT same_encounter_ref FROM recapture)
        ) c ON c.catch_key = r.same_encounter_ref"""
    unreported = f"""SELECT NULL, c.catch_key, c.fish_key,
            coalesce(c.tag, c.pit_tag, c.transmitter), c.tag2, NULL, c.date, c.species,
            CASE e.link WHEN 'again' THEN 'linked' ELSE e.link END, false, c.outcome,
            {", ".join(f"c.{f.name}" for f in details)}, c.has_error, c.source_id
        FROM encounter e JOIN catch c ON c.catch_key = e.id
        WHERE e.link IN ('again', 'after-death')
            AND NOT EXISTS (SELECT 1 FROM recapture WHERE same_encounter_ref = e.id)"""
    return View(
        "recaptures",
        "One row each time a fish was caught again, from a report or a later catch row. A report "
        "and a catch row of the same fish on the same day are one row.",
        (
            *all_shown((tagging.TAG, tagging.TAG2, common.DATE), "r"),
            *WHO[:-1],
            shown(common.SPECIES, "i", "r"),
            ViewColumn("reported_species", "r.species", "The species that the report gave."),
            ViewColumn("release_date", _FIRST_DATE, "When the fish was first in hand."),
            ViewColumn("days_at_large", spelling.days(_FIRST_DATE, "r.date"), "Days since then."),
            ViewColumn("outcome", "r.outcome", "`released`, `harvested` or `dead discard`."),
            *all_shown((tagging.TAG_REMOVED, *details), "r"),
            *copied(tagging.recapture, "r", "link"),
            ViewColumn("report_key", "r.report_key", "The report's number in this database."),
            ViewColumn("catch_key", "r.catch_key", "The catch row of this event, if any."),
            has_error("r.has_error"),
            *trace("r"),
            shown(tagging.NEW_TAG, "r"),
        ),
        f"""({reports} UNION ALL {unreported}) r
            LEFT JOIN fish_record i ON i.id = r.fish_key {traced("r")}""",
    )


def ranked_fates(returns_of: str = "recaptures") -> str:
    """SQL for all that is said of each fish's fate. What has `place` 1 stands."""
    verdicts = f"""SELECT f.individual_ref AS fish_key, {counts_as("fate", "v.fate")} AS fate,
            v.fate AS recorded_as, v.date, v.decided_by, v.confidence, v.evidence, v.source_id,
            CASE v.decided_by WHEN 'person' THEN 1 ELSE 3 END AS standing,
            CASE WHEN {open_error("fate", "v.id")} THEN 1 ELSE 0 END AS faulty
        FROM fate v JOIN fish_record f ON f.id = v.fish_ref"""
    returns = f"""SELECT r.fish_key, 'caught', 'caught', r.date, 'tag return', NULL,
            'reported ' || r.outcome, r.source_id, 2, 0
        FROM {returns_of} r
        WHERE r.outcome <> 'released' AND r.link = 'linked' AND NOT r.has_error
            AND (SELECT count(*) FROM attachment
                WHERE individual_ref = r.fish_key AND tag_type = 'transmitter') > 0"""
    return f"""SELECT stated.*, max(faulty) OVER (PARTITION BY fish_key) AS any_faulty,
            row_number() OVER (
                PARTITION BY fish_key ORDER BY standing, date DESC, recorded_as) AS place
        FROM ({verdicts} UNION ALL {returns}) stated"""


def _at_release(field: Field) -> ViewColumn:
    value = f"""(SELECT {field.name} FROM catch WHERE fish_key = i.id
        ORDER BY is_recapture, date, catch_key LIMIT 1)"""
    return ViewColumn(f"release_{field.name}", value, f"Its `{field.name}` then.", field.unit)


def fish_fates(spelling: Spelling) -> View:
    ranked = ranked_fates()
    return View(
        "fish_fates",
        "One row a fish whose fate is known. A person's latest verdict outranks the tag return of "
        "a fish with a transmitter, which outranks the classifier.",
        (
            *WHO,
            ViewColumn("fate", "v.fate", "`caught`, `died`, `emigrated`, `present` or `unknown`."),
            computed(tables.FATE_DATE, "v.date"),
            ViewColumn("recorded_as", "v.recorded_as", "The code given, which may be a lab's own."),
            ViewColumn("decided_by", "v.decided_by", "`person`, `tag return` or `classifier`."),
            *copied(tables.fate, "v", "confidence evidence"),
            has_error("v.any_faulty = 1"),
            *trace("v"),
            ViewColumn("release_date", _FIRST_DATE, "When the fish was first in hand."),
            *map(_at_release, (common.SITE, *common.LENGTHS, common.WEIGHT)),
            ViewColumn("days_at_large", spelling.days(_FIRST_DATE, "v.date"), "Days to its fate."),
        ),
        f"({ranked}) v JOIN fish_record i ON i.id = v.fish_key {traced('v')} WHERE v.place = 1",
    )
