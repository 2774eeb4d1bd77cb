"""Acoustic transmitters and receivers, and where the receivers were."""

import sqlalchemy as sa

from mortdb.schema import common, tagging
from mortdb.schema.fields import Kind, coded, field, integer, number
from mortdb.schema.tables import (
    index_of_few,
    internal,
    reference,
    required,
    sourced_table,
    unique_even_if_blank,
)

RECEIVER = field(
    "receiver",
    Kind.ID,
    "The receiver's serial number, with or without its model: `VR2W-110000` or `110000`.",
    "receiver_id receiver_serial receiver_sn",
)
SERIAL = field("serial", Kind.ID, "Serial number, by which a receiver is known.")
MODEL = field("model", Kind.TEXT, "Maker's model.")
DEPLOYED_AT = field(
    "deployed_at",
    Kind.INSTANT,
    "When it went in the water.",
    "deployed deploy date_deployed deployment_date",
)
POSITION = field("position", Kind.TEXT, "Name of the mooring within the site.")
DEPLOYMENT_DETAILS = (
    field(
        "recovered_at",
        Kind.INSTANT,
        "When it came out.",
        "recovered recover recovery date_recovered",
    ),
    POSITION,
    coded("role", "Its part in the site's layout."),
    *common.PLACE,
    common.NOTES,
)
REFERENCE_TAG_DETAILS = (common.END_DATE, *common.PLACE, common.NOTES)
BEACON = field("beacon", Kind.TAG, "The code that the receiver itself sends.", "built_in_tag")

_CALIBRATION_LIMITS = (-1_000_000, 1_000_000)
TRANSMITTER_DETAILS = (
    field("serial", Kind.ID, "Maker's serial number, which one tag's codes share.", "tag_serial"),
    MODEL.also("tag_model"),
    integer("battery_days", (0, 20_000), "Expected life.", "battery_life_days tag_life_days"),
    field("activated_on", Kind.DATE, "When it was switched on, if not at release.", "activated"),
    number("min_delay_s", "s", (0, 1_000_000), "Shortest time between pings."),
    number("max_delay_s", "s", (0, 1_000_000), "Longest time between pings."),
    field("programmed_silence", Kind.BOOLEAN, "It is set to switch off for a time."),
    field("sensor_type", Kind.TEXT, "What its sensor measures."),
    field("sensor_unit", Kind.TEXT, "Unit of the calibrated value."),
    number("sensor_slope", None, _CALIBRATION_LIMITS, "Calibration: units per count.", "slope"),
    number("sensor_intercept", None, _CALIBRATION_LIMITS, "The value at count 0.", "intercept"),
)

INITIALIZATION, UPLOAD, PC_TIME = "Initialization", "Data Upload", "PC Time"
OCCURRED_AT = field("occurred_at", Kind.INSTANT, "When, by the receiver's clock.")
EVENT = field(
    "event",
    Kind.TEXT,
    f"What was logged. mortdb acts on `{INITIALIZATION}`, `{UPLOAD}` and `{PC_TIME}`.",
)
EVENT_DETAILS = (
    field("event_value", Kind.NOTE, f"What was recorded. For `{PC_TIME}`, the true time."),
    field("event_unit", Kind.TEXT, "Its unit."),
)

transmitter = sourced_table(
    "transmitter",
    "What the maker says of one acoustic code.",
    required(tagging.TRANSMITTER),
    *TRANSMITTER_DETAILS,
    sa.UniqueConstraint("transmitter"),
)

receiver = sourced_table(
    "receiver",
    "An acoustic receiver.",
    required(RECEIVER),
    required(SERIAL),
    MODEL,
    sa.UniqueConstraint("serial"),
)

deployment = sourced_table(
    "deployment",
    "One spell of one receiver at one place.",
    reference("receiver_ref", "receiver", "The receiver.", required=True, index=False),
    required(DEPLOYED_AT),
    *DEPLOYMENT_DETAILS,
    sa.UniqueConstraint("receiver_ref", "deployed_at"),
)

reference_tag = sourced_table(
    "reference_tag",
    "A transmitter moored at a known place, to show when receivers could hear.",
    required(tagging.TRANSMITTER),
    common.START_DATE,
    *REFERENCE_TAG_DETAILS,
    unique_even_if_blank("reference_tag", transmitter=None, start_date="'0001-01-01'"),
)

beacon = sourced_table(
    "beacon",
    "A code that a receiver sends, and so hears like a fish that never moves.",
    reference("receiver_ref", "receiver", "The receiver.", required=True, index=False),
    required(BEACON),
    sa.UniqueConstraint("receiver_ref", "beacon"),
)

receiver_event = sourced_table(
    "receiver_event",
    "A line of a receiver's log.",
    reference("receiver_ref", "receiver", "The receiver.", required=True),
    required(OCCURRED_AT, index=True),
    required(EVENT),
    *EVENT_DETAILS,
    internal("clock_error_s", sa.Integer, "True time less the receiver's, where that is known."),
    index_of_few("receiver_event", "clock_error_s"),
)
