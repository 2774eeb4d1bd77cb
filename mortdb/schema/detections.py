"""What receivers heard. Each load's detections are kept packed, and the rest follows from them."""

from typing import Any

import sqlalchemy as sa

from mortdb.schema import common, tagging, telemetry
from mortdb.schema.fields import Kind, field, number
from mortdb.schema.tables import UtcInstant, bare_table, internal, reference, table

DEFAULT_ISOLATION_S = 3600

_SENSOR_LIMITS = (-1_000_000_000, 1_000_000_000)

# Where a file has several of a column's spellings, the earliest here is read.
DETECTED_AT = field(
    "detected_at",
    Kind.INSTANT,
    "When it was heard: a date and time, or Unix seconds. The header may name its zone.",
    "unix_timestamp unix_time date_and_time date_collected detection_timestamp detection_datetime "
    "date_time timestamp detection_time time",
)
DETECTION_DATE = field("date", Kind.DATE, "The day, where the time has a column of its own.")
RECEIVER_TIME = field(
    "receiver_time",
    Kind.INSTANT,
    "The receiver's own clock, where `detected_at` is corrected for drift.",
    "device_time uncorrected_date_collected",
)
SENSOR_RAW = number("sensor_raw", None, _SENSOR_LIMITS, "The sensor's count.", "raw_data data")
SENSOR_VALUE = number(
    "sensor_value",
    None,
    _SENSOR_LIMITS,
    "The sensor's reading. With the unit `ADC` it is a count.",
    "transmitter_sensor_value sensor1 sensor",
)
SENSOR_UNIT = field("sensor_unit", Kind.TEXT, "Its unit.", "transmitter_sensor_unit units1")
SENSOR2_VALUE = number("sensor2_value", None, _SENSOR_LIMITS, "A second reading.", "sensor2")
SENSOR2_UNIT = field("sensor2_unit", Kind.TEXT, "Its unit.", "units2")
READING = (SENSOR_VALUE, SENSOR_UNIT, SENSOR2_VALUE, SENSOR2_UNIT)
SHEET_FIELDS = (
    DETECTED_AT,
    DETECTION_DATE,
    RECEIVER_TIME,
    field("time_zone", Kind.TEXT, "The zone of this row's times.", "tz"),
    number("time_offset", None, (-14, 14), "Hours by which `detected_at` is ahead of UTC."),
    field(
        "receiver",
        Kind.ID,
        telemetry.RECEIVER.description,
        "receiver_serial receiver_serial_number receiver_sn tbr_serial_number receiver_name "
        "receiver_id receiver_no serial_number",
    ),
    field("receiver_model", Kind.TEXT, "The receiver's model."),
    field(
        "transmitter",
        Kind.TAG,
        f"{tagging.TRANSMITTER.description} With `code_space`, the number alone.",
        "full_id tag_name acoustic_tag_id transmitter_id transmitter_code acoustic_tag tag_code "
        "tag_id tag code signal id",
    ),
    field(
        "code_space",
        Kind.TEXT,
        "The code's first part, such as `A69-1303` or `R64K`.",
        "transmitter_codespace code_type protocol",
    ),
    SENSOR_RAW,
    *READING,
    telemetry.POSITION.also("station", "station_name", "site"),
    *(
        axis.also(
            *(f"{start}_{axis.name}" for start in ("decimal", "deploy", "station")),
            f"receiver_deployment_{axis.name}",
            f"deploy_{short}",
        )
        for axis, short in ((common.LATITUDE, "lat"), (common.LONGITUDE, "long"))
    ),
    field("species", Kind.SPECIES, "Only by `--set`, where the code is mapped to `fish_id`."),
    common.STUDY,
)

detection_block = table(
    "detection_block",
    "Some of the detections that one load supplied, of one code at one receiver, packed. They are "
    "kept even where another load supplied the same, so that either load can be undone.",
    reference("tag_ref", "tag", "The code heard.", required=True, index=False),
    reference("receiver_ref", "receiver", "The receiver.", required=True),
    reference("load_id", "load", "The load.", required=True),
    internal("corrects", sa.Boolean, "Its values overrule earlier loads'.", required=True),
    internal("first_s", sa.BigInteger, "The receiver's clock at the first.", required=True),
    internal("last_s", sa.BigInteger, "The same, at the last.", required=True),
    internal("detections", sa.Integer, "How many it holds.", required=True),
    internal("details", sa.Text, "The names of its details, with spaces between.", required=True),
    internal(
        "content",
        sa.LargeBinary,
        "One Zstandard frame: the steps between clock times as 64-bit integers, then each of the "
        "details as 64-bit floats. Each is little-endian, and stored a byte position at a time.",
        required=True,
    ),
    sa.Index(None, "tag_ref", "receiver_ref"),
)

detection_place = table(
    "detection_place",
    "A station or position that a file of detections gave.",
    reference("load_id", "load", "The load.", required=True),
    telemetry.POSITION,
    common.LATITUDE,
    common.LONGITUDE,
)

sensor_reading = table(
    "sensor_reading",
    "A calibrated reading that a file of detections gave. A sensor has only a few hundred.",
    reference("load_id", "load", "The load.", required=True),
    *READING,
)


def _series() -> list[sa.Column[Any]]:
    """Foreign keys and an index by receiver would slow a load twofold. The blocks have them."""
    return [
        internal("tag_ref", sa.Integer, "The code heard, in `tag`.", required=True),
        internal("receiver_ref", sa.Integer, "The receiver.", required=True),
    ]


detection = bare_table(
    "detection",
    "Derived: one ping heard. The row is narrow because there are hundreds of millions.",
    *_series(),
    internal("clock_s", sa.BigInteger, "The receiver's clock, in Unix seconds.", required=True),
    internal("drift_s", sa.Integer, "Seconds to add for clock drift.", required=True),
    internal("isolated", sa.Boolean, "No other ping of the code is near it.", required=True),
    internal("sensor_raw", sa.Double, "The sensor's count, before calibration."),
    internal("load_id", sa.Integer, "The earliest standing load that gave it.", required=True),
    internal("reading_id", sa.Integer, "What the file read, in `sensor_reading`."),
    internal("place_id", sa.Integer, "Where the file put it, in `detection_place`."),
    sa.PrimaryKeyConstraint("tag_ref", "receiver_ref", "clock_s"),
    sqlite_with_rowid=False,
)

detection_day = bare_table(
    "detection_day",
    "Derived: a day's detections of one code at one receiver, so that analyses scan no pings. Its "
    "times and readings leave out isolated detections, unless the day has no others.",
    *_series(),
    internal("day", sa.Integer, "UTC days since 1970-01-01.", required=True),
    internal("detections", sa.Integer, "Pings heard.", required=True),
    internal("isolated_detections", sa.Integer, "Of those, the isolated.", required=True),
    internal("first_s", sa.BigInteger, "The first, in Unix seconds.", required=True),
    internal("last_s", sa.BigInteger, "The last, in Unix seconds.", required=True),
    internal("raw_low", sa.Double, "The lowest `sensor_raw`."),
    internal("raw_high", sa.Double, "The highest."),
    internal("value_low", sa.Double, "The lowest `sensor_value`."),
    internal("value_high", sa.Double, "The highest."),
    internal("reading_id", sa.Integer, "The last reading, which gives their unit."),
    internal("place_id", sa.Integer, "The place of the last."),
    sa.PrimaryKeyConstraint("tag_ref", "receiver_ref", "day"),
    sa.CheckConstraint("isolated_detections BETWEEN 0 AND detections", name="counts_agree"),
    sa.CheckConstraint("first_s <= last_s", name="times_in_order"),
    sqlite_with_rowid=False,
)

isolation = table(
    "isolation",
    f"A change to the window for isolated detections, which starts at {DEFAULT_ISOLATION_S:,} s.",
    internal("window_s", sa.Integer, "The window from then on.", required=True),
)

classification = table(
    "classification",
    "A time that fates were proposed from detections.",
    internal("run_at", UtcInstant, "When.", required=True),
    internal("run_by", sa.Text, "Who.", required=True),
    internal("options", sa.Text, "Its options, as JSON.", required=True),
    internal("last_audit_id", sa.Integer, "The last change that it saw.", required=True),
)
