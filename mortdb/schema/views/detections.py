"""Views of detections: each ping, each day, and fish's residence at places."""

from mortdb.schema import common, tagging, telemetry
from mortdb.schema import detections as tables
from mortdb.schema.views import spells
from mortdb.schema.views.declaration import Spelling, View, ViewColumn, computed, copied, shown
from mortdb.schema.views.fish import WHO

_HEARD = (
    computed(tagging.TRANSMITTER, "g.code"),
    shown(telemetry.RECEIVER, "r"),
    *WHO,
    shown(common.SITE, "p"),
    shown(common.LATITUDE, "p", "w"),
    shown(common.LONGITUDE, "p", "w"),
    shown(telemetry.POSITION, "p", "w"),
    *copied(telemetry.deployment, "p", "role"),
)
_PLACE = "The site, or else the mooring or station, or else the receiver."


def _named(spelling: Spelling, table: str, seconds: str) -> str:
    return f"""{table} d JOIN tag g ON g.id = d.tag_ref JOIN receiver r ON r.id = d.receiver_ref
        LEFT JOIN {spells.carrying(spelling)} c
            ON c.tag_ref = d.tag_ref AND {seconds} >= c.from_s AND {seconds} < c.to_s
        LEFT JOIN fish_record i ON i.id = c.individual_ref"""


def detections(spelling: Spelling) -> View:
    seconds = "d.clock_s + d.drift_s"
    calibrated = "x.sensor_intercept + x.sensor_slope * d.sensor_raw"
    unit = f"""CASE WHEN s.sensor_value IS NOT NULL THEN s.sensor_unit
        WHEN {calibrated} IS NOT NULL THEN x.sensor_unit END"""
    return View(
        "detections",
        "One row a ping. A code belongs to a fish only while it is on that fish. A place is the "
        "deployment's, or else the one that the file gave.",
        (
            ViewColumn("detected_at", spelling.instant(seconds), "UTC, corrected for clock drift."),
            *_HEARD,
            *copied(tables.detection, "d", "isolated sensor_raw load_id"),
            ViewColumn(
                "sensor_value",
                f"coalesce(s.sensor_value, {calibrated})",
                "The file's reading, or else the count under the transmitter's calibration.",
            ),
            computed(tables.SENSOR_UNIT, unit),
            shown(tables.SENSOR2_VALUE, "s"),
            shown(tables.SENSOR2_UNIT, "s"),
            ViewColumn("receiver_time", spelling.instant("d.clock_s"), "The receiver's clock."),
        ),
        f"""{_named(spelling, "detection", seconds)}
            LEFT JOIN {spells.mooring(spelling)} p ON p.receiver_ref = d.receiver_ref
                AND {seconds} >= p.from_s AND {seconds} < p.to_s
            LEFT JOIN detection_place w ON w.id = d.place_id
            LEFT JOIN sensor_reading s ON s.id = d.reading_id
            LEFT JOIN transmitter x ON x.transmitter = g.code AND d.sensor_raw IS NOT NULL""",
    )


def detection_days(spelling: Spelling) -> View:
    return View(
        "detection_days",
        "One row a UTC day's detections of one code at one receiver. It is far quicker to query "
        "than `detections`. Times leave out isolated detections, unless the day has no others.",
        (
            ViewColumn("date", spelling.date("d.first_s"), "The UTC day."),
            *_HEARD,
            *copied(tables.detection_day, "d", "detections isolated_detections"),
            ViewColumn("first_at", spelling.instant("d.first_s"), "The first."),
            ViewColumn("last_at", spelling.instant("d.last_s"), "The last."),
        ),
        f"{_named(spelling, 'detection_day', 'd.first_s')} {spells.of_the_day(spelling)}",
    )


def _days_at_places(spelling: Spelling) -> str:
    """A dead fish's tag may go on pinging, but the fish is no longer resident."""
    place = "coalesce(p.site, p.position, w.position, r.receiver)"
    return f"""(SELECT i.id AS fish_key, {place} AS place, d.day, min(d.first_s) AS first_s,
            max(d.last_s) AS last_s, sum(d.detections - d.isolated_detections) AS detections
        FROM {_named(spelling, "detection_day", "d.first_s")} {spells.of_the_day(spelling)}
            LEFT JOIN (SELECT fish_key, {spelling.seconds("fate_date")} AS died_s
                FROM fish_fates WHERE fate = 'died') v ON v.fish_key = i.id
        WHERE i.id IS NOT NULL AND d.detections > d.isolated_detections
            AND (v.died_s IS NULL OR d.first_s < v.died_s + {spells.DAY_S})
        GROUP BY i.id, {place}, d.day)"""


def residence_events(spelling: Spelling) -> View:
    runs = f"""SELECT h.*,
            day - row_number() OVER (PARTITION BY fish_key, place ORDER BY day) AS run
        FROM {_days_at_places(spelling)} h"""
    return View(
        "residence_events",
        "One row a run of consecutive UTC days on which a fish was heard at one place. Isolated "
        "detections, and the days after a fish died, do not count.",
        (
            *WHO,
            ViewColumn("place", "e.place", _PLACE),
            ViewColumn("started_at", spelling.instant("e.first_s"), "The first detection."),
            ViewColumn("ended_at", spelling.instant("e.last_s"), "The last."),
            ViewColumn("days", "e.days", "Days on which it was heard."),
            ViewColumn("detections", "e.detections", "Pings heard."),
        ),
        f"""(SELECT fish_key, place, min(first_s) AS first_s, max(last_s) AS last_s,
                count(*) AS days, CAST(sum(detections) AS bigint) AS detections
            FROM ({runs}) r GROUP BY fish_key, place, run) e
            JOIN fish_record i ON i.id = e.fish_key""",
    )


def residence_index(spelling: Spelling) -> View:
    counted = f"""SELECT h.*, dense_rank() OVER (PARTITION BY fish_key ORDER BY day) AS nth
        FROM {_days_at_places(spelling)} h"""
    by_place = f"""SELECT fish_key, place, count(*) AS days,
            max(max(nth)) OVER (PARTITION BY fish_key) AS days_anywhere,
            max(max(day)) OVER (PARTITION BY fish_key) AS last_day
        FROM ({counted}) n GROUP BY fish_key, place"""
    at_large = f"(e.last_day - t.from_s / {spells.DAY_S} + 1)"
    return View(
        "residence_index",
        "One row a fish and a place where it was heard, counted as in `residence_events`. A fish "
        "with a transmitter that was never heard has one row, with no place and an index of 0.",
        (
            *WHO,
            ViewColumn("place", "e.place", _PLACE),
            ViewColumn("days_heard", "coalesce(e.days, 0)", "Days on which it was heard there."),
            ViewColumn(
                "days_heard_anywhere", "coalesce(e.days_anywhere, 0)", "The same, at any place."
            ),
            ViewColumn("days_followed", at_large, "From release to its last detection, inclusive."),
            ViewColumn(
                "residence_index",
                f"coalesce(CAST(e.days AS double precision) / {at_large}, 0)",
                "`days_heard` over `days_followed`.",
            ),
        ),
        f"""(SELECT individual_ref, min(from_s) AS from_s FROM {spells.carrying(spelling)} c
                GROUP BY individual_ref) t JOIN fish_record i ON i.id = t.individual_ref
            LEFT JOIN ({by_place}) e ON e.fish_key = t.individual_ref""",
    )
