"""Views of trips, stations, rigs and the catch."""

from mortdb.schema import common, fish, fishery, sampling, tagging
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
*_BOUNDED_TYPES, (_LONGEST_TYPE, _) = fishery.HOURS_UNDER.items()


def _trip_type(hours: str) -> ViewColumn:
    classes = " ".join(f"WHEN {hours} < {h} THEN '{name}'" for name, h in _BOUNDED_TYPES)
    return ViewColumn(
        fishery.TRIP_TYPE.name,
        f"CASE {classes} WHEN {hours} IS NOT NULL THEN '{_LONGEST_TYPE}' END",
        "From `duration_h`: "
        + ", ".join(f"`{name}` under {h}" for name, h in _BOUNDED_TYPES)
        + f", or else `{_LONGEST_TYPE}`.",
        is_late=True,
    )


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
            computed(common.MONTH, spelling.month(date)),
            _trip_type("t.duration_h"),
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


def _of_a_rig(field: Field) -> ViewColumn:
    if field not in sampling.OF_EACH_FISH:
        return shown(field, "g")
    name = field.name
    of_all_its_fish = f"""SELECT CASE WHEN min({name}) = max({name}) THEN min({name}) END
        FROM encounter WHERE rig_ref = g.id"""
    return computed(field, f"coalesce(g.{name}, ({of_all_its_fish}))")


def rigs(spelling: Spelling) -> View:
    start, end = (
        spelling.minutes(f"coalesce(g.{name}, s.{name})") for name in ("start_time", "end_time")
    )
    overnight = f"CASE WHEN {end} < {start} THEN 1440 ELSE 0 END"
    return View(
        "rigs",
        "One row an angler's rig at a station. If its own row gives no bait or fishing depth, it "
        "has the one that all its fish share.",
        (
            *_TRIP_KEY,
            shown(sampling.STATION_NO, "s"),
            *map(_of_a_rig, (sampling.ANGLER, sampling.RIG_NO, *sampling.RIG_DETAILS)),
            *all_shown(sampling.RIG_OWN, "g"),
            *trace("g"),
            ViewColumn(
                "fished_h",
                f"({end} - {start} + {overnight} - coalesce(g.break_min, 0)) / 60",
                "Hours from its start to its end, or else its station's, less its breaks.",
                "h",
                is_late=True,
            ),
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
    # A rig with several baits does not say which the fish took.
    bait = "coalesce(e.bait, CASE WHEN coalesce(g.bait2, g.bait3) IS NULL THEN g.bait END)"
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
            *(
                computed(one, bait) if one is sampling.BAIT else shown(one, "e", "g")
                for one in (sampling.ANGLER, sampling.RIG_NO, *sampling.RIG_DETAILS)
            ),
            has_error(*CATCH_ERRORS),
            *trace("e"),
            computed(common.MONTH, spelling.month(CATCH_DATE)),
            _trip_type("coalesce(e.duration_h, t.duration_h)"),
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
