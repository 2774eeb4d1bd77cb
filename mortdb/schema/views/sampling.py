"""Views of trips, stations, rigs and the catch."""

from mortdb.schema import common, fish, sampling, tagging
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

_TRIP_KEY = all_shown((common.STUDY, sampling.TRIP_ID), "t")

# For any view over an encounter `e` and its fish `i`, so that all agree with `catch`.
CATCH_JOINS = "LEFT JOIN trip t ON t.id = e.trip_ref LEFT JOIN station s ON s.id = e.station_ref"
CATCH_DATE = "coalesce(e.date, s.date, t.date)"
CATCH_ERRORS = (
    open_error("encounter", "e.id"),
    open_error("station", "s.id"),
    open_error("trip", "t.id"),
)
FISH_KEY = ViewColumn("fish_key", "i.id", "The fish's number, for joins across studies.")
TRIP_STATUS = ViewColumn("trip_status", "t.status", "`entered`, `proofed` or `certified`.")


def trips(spelling: Spelling) -> View:
    date = """coalesce(t.date, (SELECT min(date) FROM station WHERE trip_ref = t.id),
        (SELECT min(date) FROM encounter WHERE trip_ref = t.id))"""
    return View(
        "trips",
        "One row a trip.",
        (
            *_TRIP_KEY,
            ViewColumn("date", date, "Its date, or else that of its first station or fish."),
            computed(common.YEAR, spelling.year(date)),
            *all_shown((*sampling.TRIP_OWN[1:], *sampling.TRIP_DETAILS), "t"),
            *copied(sampling.trip, "t", "status"),
            has_error(open_error("trip", "t.id")),
            *trace("t"),
        ),
        f"trip t {traced('t')}",
    )


def stations(_: Spelling) -> View:
    return View(
        "stations",
        "One row a stop on a trip.",
        (
            *_TRIP_KEY,
            shown(sampling.STATION_NO, "s"),
            shown(common.DATE, "s", "t"),
            *all_shown((*sampling.STATION_OWN[1:], *sampling.STATION_DETAILS), "s"),
            *trace("s"),
        ),
        f"station s JOIN trip t ON t.id = s.trip_ref {traced('s')}",
    )


def rigs(_: Spelling) -> View:
    return View(
        "rigs",
        "One row an angler's rig at a station.",
        (
            *_TRIP_KEY,
            shown(sampling.STATION_NO, "s"),
            *all_shown((sampling.ANGLER, sampling.RIG_NO, *sampling.RIG_DETAILS), "g"),
            shown(common.NOTES, "g"),
            *trace("g"),
        ),
        f"""rig g JOIN station s ON s.id = g.station_ref JOIN trip t ON t.id = s.trip_ref
            {traced("g")}""",
    )


def outcome_of(disposition: str, otherwise: str) -> str:
    """SQL for the broad outcome that a disposition stands for."""
    return f"""CASE {counts_as("disposition", disposition)}
        WHEN 'released' THEN 'released' WHEN 'harvested' THEN 'harvested'
        WHEN 'released dead' THEN 'dead discard' WHEN 'preyed upon' THEN 'dead discard'
        ELSE {otherwise} END"""


def _catch_outcome() -> ViewColumn:
    presumed = """CASE WHEN e.link <> 'first' OR e.release_condition IS NOT NULL
        OR EXISTS (SELECT 1 FROM encounter_tag WHERE encounter_ref = e.id) THEN 'released' END"""
    return ViewColumn(
        "outcome",
        f"""CASE WHEN {counts_as("release_condition", "e.release_condition")}
                IN ('dead', 'preyed upon')
            AND coalesce({counts_as("disposition", "e.disposition")}, '') <> 'harvested'
            THEN 'dead discard' ELSE {outcome_of("e.disposition", presumed)} END""",
        "`released`, `harvested` or `dead discard`. A fish marked released but seen dead is a dead "
        "discard; a tagged or recaptured one with no disposition was released.",
    )


def catch(spelling: Spelling) -> View:
    first_sign, *other_signs = (f"e.{sign.name}" for sign in fish.BAROTRAUMA_SIGNS)
    signs = " || ".join([first_sign, *(f"coalesce('; ' || {sign}, '')" for sign in other_signs)])
    tag_in = "(SELECT tag FROM encounter_tag WHERE encounter_ref = e.id AND slot = '{}')"
    return View(
        "catch",
        "One row each time a fish was in hand, or a tally. Add up `count` to count fish.",
        (
            ViewColumn("catch_key", "e.id", "The catch row's number in this database."),
            FISH_KEY,
            shown(common.STUDY, "f"),
            shown(fish.FISH_ID, "i"),
            shown(common.SPECIES, "i"),
            computed(common.DATE, CATCH_DATE),
            computed(common.YEAR, f"coalesce({spelling.year(CATCH_DATE)}, e.year)"),
            shown(common.COUNT, "e"),
            *(computed(slot, tag_in.format(slot.name)) for slot in tagging.TAG_TYPES),
            ViewColumn("is_recapture", "(e.link <> 'first')", "The fish had been caught before."),
            _catch_outcome(),
            *(shown(one, "e", *["m"] * (one in fish.MEASUREMENTS)) for one in fish.OBSERVATIONS),
            computed(fish.BAROTRAUMA, signs),
            shown(sampling.TRIP_ID, "t"),
            TRIP_STATUS,
            *all_shown(sampling.TRIP_DETAILS, "e", "t"),
            *all_shown((sampling.STATION_NO, *sampling.STATION_DETAILS), "e", "s"),
            *all_shown((sampling.ANGLER, sampling.RIG_NO, *sampling.RIG_DETAILS), "e", "g"),
            has_error(*CATCH_ERRORS),
            *trace("e"),
            shown(fish.TAG_REWARD, "e"),
        ),
        f"""encounter e
            JOIN fish_record f ON f.id = e.fish_ref
            JOIN fish_record i ON i.id = f.individual_ref
            {CATCH_JOINS}
            LEFT JOIN measurement m
                ON m.fish_id = f.fish_id AND m.study = f.study AND e.link = 'first'
            LEFT JOIN rig g ON g.id = e.rig_ref {traced("e")}
            WHERE e.merged_into_ref IS NULL""",
    )
