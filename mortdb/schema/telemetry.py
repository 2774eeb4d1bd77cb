"""Acoustic receivers, where they were, and what they heard."""

import sqlalchemy as sa

from mortdb.schema import common, tagging
from mortdb.schema.fields import Kind, coded, field
from mortdb.schema.tables import (
    bare_table,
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
DEPLOYMENT_DETAILS = (
    field(
        "recovered_at",
        Kind.INSTANT,
        "When it came out.",
        "recovered recover recovery date_recovered",
    ),
    field("position", Kind.TEXT, "Name of the mooring within the site."),
    coded("role", "Its part in the site's layout."),
    *common.PLACE,
    common.NOTES,
)
REFERENCE_TAG_DETAILS = (common.END_DATE, *common.PLACE, common.NOTES)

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

detection = bare_table(
    "detection",
    "One ping heard. The row is narrow because there are hundreds of millions.",
    reference("tag_ref", "tag", "The code heard.", required=True, index=False),
    reference("receiver_ref", "receiver", "The receiver.", required=True, index=False),
    internal("clock_s", sa.BigInteger, "The receiver's clock, in Unix seconds.", required=True),
    internal("drift_s", sa.Integer, "Seconds to add for clock drift.", required=True),
    internal("isolated", sa.Boolean, "No other ping of the code is near it.", required=True),
    internal("sensor_raw", sa.Double, "Sensor value as exported."),
    reference("load_id", "load", "The load that first gave it.", required=True, index=False),
    sa.PrimaryKeyConstraint("tag_ref", "receiver_ref", "clock_s"),
    sqlite_with_rowid=False,
)

detection_day = bare_table(
    "detection_day",
    "Derived: a day's detections of one code at one receiver, so that analyses scan no pings.",
    reference("tag_ref", "tag", "The code heard.", required=True, index=False),
    reference("receiver_ref", "receiver", "The receiver.", required=True),
    internal("day", sa.Integer, "UTC days since 1970-01-01.", required=True),
    internal("detections", sa.Integer, "Pings heard.", required=True),
    internal("isolated_detections", sa.Integer, "Of those, the isolated.", required=True),
    internal("first_s", sa.BigInteger, "The first, in Unix seconds.", required=True),
    internal("last_s", sa.BigInteger, "The last, in Unix seconds.", required=True),
    sa.PrimaryKeyConstraint("tag_ref", "receiver_ref", "day"),
    sa.CheckConstraint("isolated_detections BETWEEN 0 AND detections", name="counts_agree"),
    sa.CheckConstraint("first_s <= last_s", name="times_in_order"),
    sqlite_with_rowid=False,
)
