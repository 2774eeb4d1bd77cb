"""Trips, their stations, and the anglers' rigs at each station."""

import sqlalchemy as sa

from mortdb.schema import common, own_columns
from mortdb.schema.fields import Field, Kind, coded, field, integer, late, number
from mortdb.schema.tables import (
    UtcInstant,
    choice,
    internal,
    reference,
    required,
    sourced_table,
    table,
    unique_even_if_blank,
)

TRIP_ID = field("trip_id", Kind.ID, "The lab's id for the trip.", "trip trip_no trip_number")
DURATION = number("duration_h", "h", (0, 10_000), "Length of the trip.", "trip_duration")
ANGLERS = integer("anglers", (0, 10_000), "Number of people fishing.", "number_of_anglers")
TRIP_DETAILS = (
    common.REGION,
    common.SECTOR,
    common.FLEET,
    common.GEAR,
    common.VESSEL,
    DURATION,
    ANGLERS,
    field("sampler", Kind.TEXT, "Who recorded the trip.", "observer"),
    field("weather", Kind.TEXT, "Weather."),
    field("sea_state", Kind.TEXT, "Sea state."),
    *(
        declared
        for name in ("target", "target2", "target3")
        for declared in (
            field(name, Kind.TEXT, "A species group that was fished for."),
            number(f"{name}_percent", "%", (0, 100), f"Share of the time spent on `{name}`."),
        )
    ),
    late(field("wind", Kind.TEXT, "Wind, as written, such as `SE 10-15`.", "wind_direction")),
    late(number("wind_speed_kn", "kn", (0, 200), "Wind speed.")),
    late(field("cloud", Kind.TEXT, "Cloud cover, as written.", "clouds cloud_cover")),
)

WATER_TEMPERATURE = late(
    number(
        "water_temperature_c",
        "c",
        (-3, 45),
        "Water temperature.",
        "water_temp temperature temp surface_temperature surface_temp sst",
    )
)
STATION_NO = field("station_no", Kind.ID, "The stop within the trip.", "station station_number")
STATION_DETAILS = (
    *common.PLACE,
    number("end_latitude", "degrees", (-90, 90), "Latitude when fishing stopped.", "end_lat"),
    number("end_longitude", "degrees", (-180, 180), "Longitude when fishing stopped.", "end_lon"),
    field("zone", Kind.TEXT, "Statistical zone.", "statistical_zone stat_zone"),
    coded("bottom_type", "Kind of bottom."),
    coded("fishing_mode", "How the boat was handled."),
    coded("chum", "How chum was used."),
    WATER_TEMPERATURE,
)

ANGLER = field("angler", Kind.ID, "The angler's number or label on the trip.", "angler_no")
RIG_NO = field("rig_no", Kind.ID, "The rig's number for that angler and station.", "rig")
HOOK_TYPE = coded("hook_type", "Kind of hook.")
HOOK_SIZE = field("hook_size", Kind.ID, "Size as marked, such as `6/0`.")
START_TIME = field("start_time", Kind.TIME, "Local time when fishing began.")
END_TIME = field("end_time", Kind.TIME, "Local time when fishing stopped.")
BAIT = coded("bait", "On a rig, its first bait. On a catch row, the bait that the fish took.")
FISHING_DEPTH = coded("fishing_depth", "Where in the water column the hook was.")
RIG_DETAILS = (
    HOOK_TYPE,
    HOOK_SIZE,
    field("hook_offset", Kind.TEXT, "Offset of the hook's point, as written.", "offset"),
    BAIT,
    coded("leader", "Leader material."),
    coded("reel", "Kind of reel."),
    FISHING_DEPTH,
    START_TIME,
    END_TIME,
    late(
        number(
            "break_min", "min", (0, 1440), "Time out of the water for breaks.", "breaks break_time"
        )
    ),
    late(integer("hooks", (1, 100_000), "Number of hooks.", "n_hooks number_of_hooks no_hooks")),
    late(
        number(
            "leader_strength_kg", "kg", (0, 2000), "The leader's breaking strain.", "leader_test"
        )
    ),
)
# On a catch row these describe that fish, so they may differ within one rig or station.
OF_EACH_FISH = (BAIT, FISHING_DEPTH, WATER_TEMPERATURE)


def _share_of(bait: str) -> Field:
    return late(
        number(f"{bait}_percent", "%", (0, 100), f"Share of the time fished with `{bait}`.")
    )


RIG_OWN = (
    common.NOTES,
    _share_of("bait"),
    *(
        declared
        for name in ("bait2", "bait3")
        for declared in (late(coded(name, "Another bait.", codes="bait")), _share_of(name))
    ),
)

TRIP_OWN = (common.DATE, common.END_DATE, common.NOTES)
STATION_OWN = (common.DATE, START_TIME, END_TIME, common.NOTES)

trip = sourced_table(
    "trip",
    "One outing by one boat.",
    required(common.STUDY),
    required(TRIP_ID),
    *TRIP_OWN,
    *TRIP_DETAILS,
    choice("status", ("entered", "proofed", "certified"), "How far checking has gone."),
    own_columns.holder(),
    sa.UniqueConstraint("trip_id", "study"),
)

trip_signoff = table(
    "trip_signoff",
    "A person's word that a trip matches its paper sheets.",
    reference("trip_ref", "trip", "The trip.", required=True),
    choice("step", ("proofed", "certified"), "What was signed for."),
    internal("signed_by", sa.Text, "Who.", required=True),
    internal("signed_at", UtcInstant, "When.", required=True),
)

station = sourced_table(
    "station",
    "One stop on a trip.",
    reference("trip_ref", "trip", "The trip.", required=True, index=False),
    required(STATION_NO),
    *STATION_OWN,
    *STATION_DETAILS,
    own_columns.holder(),
    sa.UniqueConstraint("trip_ref", "station_no"),
)

rig = sourced_table(
    "rig",
    "One angler's tackle at one station.",
    reference("station_ref", "station", "The station.", required=True, index=False),
    ANGLER,
    RIG_NO,
    *RIG_DETAILS,
    *RIG_OWN,
    own_columns.holder(),
    unique_even_if_blank("rig", station_ref=None, angler="''", rig_no="''"),
    sa.CheckConstraint("angler IS NOT NULL OR rig_no IS NOT NULL", name="identified"),
)
