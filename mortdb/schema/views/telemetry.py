"""Views of transmitters, receivers, their deployments and logs, and reference tags."""

from mortdb.schema import common, tagging, telemetry
from mortdb.schema.views.declaration import (
    Spelling,
    View,
    all_shown,
    computed,
    copied,
    has_error,
    open_error,
    shown,
    trace,
    traced,
)


def transmitters(_: Spelling) -> View:
    return View(
        "transmitters",
        "One row an acoustic code that a sheet has described.",
        (*all_shown((tagging.TRANSMITTER, *telemetry.TRANSMITTER_DETAILS), "x"), *trace("x")),
        f"transmitter x {traced('x')}",
    )


def receivers(_: Spelling) -> View:
    return View(
        "receivers",
        "One row a receiver.",
        (
            *all_shown((telemetry.RECEIVER, telemetry.SERIAL, telemetry.MODEL), "r"),
            *trace("r"),
            computed(
                telemetry.BEACON, "(SELECT min(beacon) FROM beacon WHERE receiver_ref = r.id)"
            ),
        ),
        f"receiver r {traced('r')}",
    )


def receiver_events(_: Spelling) -> View:
    return View(
        "receiver_events",
        "One row a line of a receiver's log.",
        (
            shown(telemetry.RECEIVER, "r"),
            *all_shown((telemetry.OCCURRED_AT, telemetry.EVENT, *telemetry.EVENT_DETAILS), "v"),
            *copied(telemetry.receiver_event, "v", "clock_error_s"),
            *trace("v"),
        ),
        f"receiver_event v JOIN receiver r ON r.id = v.receiver_ref {traced('v')}",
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
