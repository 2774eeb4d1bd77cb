"""Views of receivers, deployments, reference tags and detections."""

from mortdb.schema import common, tagging, telemetry
from mortdb.schema.views.declaration import (
    Spelling,
    View,
    ViewColumn,
    all_shown,
    computed,
    copied,
    has_error,
    open_error,
    shown,
    trace,
    traced,
)
from mortdb.schema.views.fish import WHO


def receivers(_: Spelling) -> View:
    return View(
        "receivers",
        "One row a receiver.",
        (*all_shown((telemetry.RECEIVER, telemetry.SERIAL, telemetry.MODEL), "r"), *trace("r")),
        f"receiver r {traced('r')}",
    )


def deployments(_: Spelling) -> View:
    return View(
        "deployments",
        "One row a spell of a receiver at a place.",
        (
            shown(telemetry.RECEIVER, "r"),
            *all_shown((telemetry.DEPLOYED_AT, *telemetry.DEPLOYMENT_DETAILS), "d"),
            has_error(open_error("deployment", "d.id")),
            *trace("d"),
        ),
        f"deployment d JOIN receiver r ON r.id = d.receiver_ref {traced('d')}",
    )


def reference_tags(_: Spelling) -> View:
    fields = (tagging.TRANSMITTER, common.START_DATE, *telemetry.REFERENCE_TAG_DETAILS)
    return View(
        "reference_tags",
        "One row a spell of a transmitter at a known place.",
        (*all_shown(fields, "m"), has_error(open_error("reference_tag", "m.id")), *trace("m")),
        f"reference_tag m {traced('m')}",
    )


def detections(spelling: Spelling) -> View:
    seconds = "d.clock_s + d.drift_s"
    instant, date = spelling.instant(seconds), spelling.date(seconds)
    return View(
        "detections",
        "One row a ping. A code belongs to a fish only while it is on that fish.",
        (
            ViewColumn("detected_at", instant, "UTC, corrected for clock drift."),
            computed(tagging.TRANSMITTER, "g.code"),
            shown(telemetry.RECEIVER, "r"),
            *WHO,
            *all_shown((common.SITE, common.LATITUDE, common.LONGITUDE), "p"),
            *copied(telemetry.deployment, "p", "position role"),
            *copied(telemetry.detection, "d", "isolated sensor_raw load_id"),
        ),
        f"""detection d JOIN tag g ON g.id = d.tag_ref JOIN receiver r ON r.id = d.receiver_ref
            LEFT JOIN fish_record i ON i.id = (SELECT individual_ref FROM attachment
                WHERE tag = g.code AND start_date <= {date}
                    AND (end_date IS NULL OR end_date >= {date})
                ORDER BY start_date DESC, id DESC LIMIT 1)
            LEFT JOIN deployment p ON p.id = (SELECT id FROM deployment
                WHERE receiver_ref = d.receiver_ref AND deployed_at <= {instant}
                    AND (recovered_at IS NULL OR recovered_at >= {instant})
                ORDER BY deployed_at DESC LIMIT 1)""",
    )
