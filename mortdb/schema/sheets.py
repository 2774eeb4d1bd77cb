"""The kinds of sheet that can be loaded, and the columns of each."""

import re
from dataclasses import KW_ONLY, dataclass, replace

from mortdb.schema import (
    ageing,
    cards,
    codes,
    common,
    detections,
    fish,
    fishery,
    own_columns,
    sampling,
    tagging,
    telemetry,
)
from mortdb.schema.fields import Field

RECAPTURE_PREFIX = "recapture_"


Tallies = tuple[re.Pattern[str], Field]


@dataclass(frozen=True)
class SheetKind:
    """Each entry of `needs` lists columns of which every row must fill at least one.

    A kind that `resembles` others is taken only if it is named, or if the sheet has its `own_id`
    or two columns that those others lack. Its name hints win over those of the kinds that it
    `outranks`. A header that fits the pattern in `tallies` counts the class that it names.
    """

    name: str
    description: str
    fields: tuple[Field, ...]
    needs: tuple[tuple[str, ...], ...]
    name_hints: tuple[str, ...] = ()
    _: KW_ONLY
    is_erasable: bool = False
    resembles: tuple[str, ...] = ()
    own_id: str | None = None
    outranks: tuple[str, ...] = ()
    tallies: Tallies | None = None


REPORT_FIELDS = (
    tagging.TAG,
    tagging.TAG2,
    common.DATE,
    *tagging.RECAPTURE_DETAILS,
    *tagging.REPORTER_DETAILS,
    tagging.NEW_TAG,
)
_REPORT_ON_CATCH_ROW = tuple(
    # A reporter's details must be recognised even unprefixed, or they would be kept as typed.
    field.prefixed(
        RECAPTURE_PREFIX, "recap_", *[""] * (field.personal or field is tagging.NEW_TAG)
    ).also(*["date_recaptured"] * (field is common.DATE))
    for field in REPORT_FIELDS
)
_REPORT_ON_ITS_OWN = tuple(
    field.also(*field.prefixed(RECAPTURE_PREFIX, "recap_").aliases, RECAPTURE_PREFIX + field.stem)
    for field in REPORT_FIELDS
)
_RECAPTURE_ALIASES = {
    "tag": ("transmitter", "pit_tag"),
    "date": ("date_recaptured", "date_caught"),
    "reporter": ("angler", "name"),
}
_TRIP_KEY = (common.STUDY, sampling.TRIP_ID)
_READ = (*ageing.READ_IDENTITY, *ageing.READ_DETAILS)

CODES = SheetKind(
    "codes",
    "A lab's additions to the code lists.",
    (codes.LIST, codes.CODE, codes.LETTER, codes.COUNTS_AS, codes.MEANING),
    (("list",), ("code",)),
    ("codes",),
)
SPECIES = SheetKind(
    "species",
    "A lab's additions to the species list.",
    (replace(common.SPECIES, aliases=("common_name",)), *codes.SPECIES_DETAILS),
    (("species",), tuple(field.name for field in codes.SPECIES_DETAILS)),
    ("species",),
)
COLUMNS = SheetKind(
    "columns",
    "One row a column of the lab's own.",
    (own_columns.NAME, *own_columns.DETAILS),
    (("name",), ("record",), ("type",)),
    ("columns",),
    is_erasable=True,
)
TRIPS = SheetKind(
    "trips",
    "One row a trip.",
    (
        *_TRIP_KEY,
        common.DATE.also("trip_date", "start_date"),
        *sampling.TRIP_OWN[1:],
        *sampling.TRIP_DETAILS,
    ),
    (("trip_id",),),
    ("trip", "trips"),
    is_erasable=True,
)
STATIONS = SheetKind(
    "stations",
    "One row a stop on a trip.",
    (
        *_TRIP_KEY,
        sampling.STATION_NO,
        *sampling.STATION_OWN,
        *sampling.STATION_DETAILS,
        *sampling.TRIP_DETAILS,
    ),
    (("trip_id",), ("station_no",)),
    ("station", "stations"),
    is_erasable=True,
)
RIGS = SheetKind(
    "rigs",
    "One row for each angler's rig at a station.",
    (
        *_TRIP_KEY,
        sampling.STATION_NO,
        sampling.ANGLER,
        sampling.RIG_NO,
        *sampling.RIG_DETAILS,
        *sampling.RIG_OWN,
    ),
    (("trip_id",), ("station_no",), ("angler", "rig_no")),
    ("rig", "rigs"),
    is_erasable=True,
)
CATCH = SheetKind(
    "catch",
    "One row a fish in hand, or a tally with `count`. A row may also carry its trip, station and "
    "rig, age reads, a fate and a recapture.",
    (
        common.STUDY,
        fish.FISH_ID,
        common.SPECIES,
        common.DATE.also(
            "catch_date",
            "capture_date",
            "release_date",
            "tagging_date",
            "tag_date",
            "date_caught",
            "date_released",
            "date_tagged",
        ),
        common.YEAR,
        common.COUNT,
        *fish.OBSERVATIONS,
        fish.BAROTRAUMA,
        *tagging.TAG_TYPES,
        sampling.TRIP_ID,
        *sampling.TRIP_DETAILS,
        sampling.STATION_NO,
        *sampling.STATION_DETAILS,
        sampling.ANGLER,
        sampling.RIG_NO,
        *sampling.RIG_DETAILS,
        *_READ,
        fish.FATE,
        fish.FATE_DAYS,
        fish.FATE_DATE,
        fish.EVIDENCE,
        *_REPORT_ON_CATCH_ROW,
    ),
    (("species",),),
    ("catch", "catches", "release", "releases", "tagging", "tagged"),
    is_erasable=True,
)
RECAPTURES = SheetKind(
    "recaptures",
    "One row a report of a tagged fish. It may be loaded before the release.",
    tuple(field.also(*_RECAPTURE_ALIASES.get(field.name, ())) for field in _REPORT_ON_ITS_OWN),
    (("tag",), ("date",)),
    ("recapture", "recaptures", "recap", "recaps", "return", "returns", "recoveries"),
    is_erasable=True,
)
AGES = SheetKind(
    "ages",
    "One row a read, or one column a reader (`reader1`, `reader_AB`, `annuli_AB`, `consensus`). "
    "With `species` it creates the fish.",
    (common.STUDY, fish.FISH_ID, common.SPECIES, *_READ),
    (("fish_id",), ("annuli", "age", "fractional_age", "readability", "reader")),
    ("age", "ages", "reads", "otolith", "otoliths"),
)
FATES = SheetKind(
    "fates",
    "One row a person's verdict on what became of a fish.",
    (
        common.STUDY,
        fish.FISH_ID,
        common.SPECIES,
        common.DATE.also("fate_date"),
        fish.FATE,
        fish.EVIDENCE.also("notes", "comments"),
    ),
    (("fish_id",), ("date",), ("fate",)),
    ("fate", "fates"),
)
MERGES = SheetKind(
    "merges",
    "One row a fish that has two records. `mortdb merge` loads one such row.",
    (common.STUDY, fish.FISH_ID, fish.SAME_AS, fish.SAME_AS_STUDY),
    (("fish_id",), ("same_as",)),
    ("merge", "merges"),
)
DEPLOYMENTS = SheetKind(
    "deployments",
    "One row a spell of a receiver at a place.",
    (telemetry.RECEIVER, telemetry.MODEL, telemetry.DEPLOYED_AT, *telemetry.DEPLOYMENT_DETAILS),
    (("receiver",), ("deployed_at",)),
    ("deployment", "deployments"),
    is_erasable=True,
)
REFERENCE_TAGS = SheetKind(
    "reference-tags",
    "One row a transmitter moored at a known place.",
    (tagging.TRANSMITTER, common.START_DATE, *telemetry.REFERENCE_TAG_DETAILS),
    (("transmitter",), ("site", "latitude")),
    ("reference",),
)
TRANSMITTERS = SheetKind(
    "transmitters",
    "One row an acoustic code, with its battery life and sensor calibration.",
    (tagging.TRANSMITTER, *telemetry.TRANSMITTER_DETAILS),
    (("transmitter",), ("battery_days", "sensor_slope", "sensor_type", "serial", "model")),
    ("transmitter", "transmitters"),
)
RECEIVERS = SheetKind(
    "receivers",
    "One row a receiver, with its own beacon if it has one.",
    (telemetry.RECEIVER, telemetry.MODEL, telemetry.BEACON),
    (("receiver",), ("model", "beacon")),
)
RECEIVER_EVENTS = SheetKind(
    "receiver-events",
    "One row a line of a receiver's log.",
    (telemetry.RECEIVER, telemetry.OCCURRED_AT, telemetry.EVENT, *telemetry.EVENT_DETAILS),
    (("receiver",), ("occurred_at",), ("event",)),
)
DETECTIONS = SheetKind(
    "detections",
    "One row a ping heard. Other columns are not kept.",
    detections.SHEET_FIELDS,
    (("detected_at",), ("receiver",), ("transmitter",)),
)
MEASUREMENTS = SheetKind(
    "measurements",
    "One row a fish's size when first in hand, where its catch row gives none. It needs `--as`.",
    (common.STUDY, fish.FISH_ID, *fish.MEASUREMENTS),
    (("fish_id",), tuple(field.name for field in fish.MEASUREMENTS)),
)
SIZE_LIMITS = SheetKind(
    "size-limits",
    "One row a minimum size; each holds until the next for its species and sector.",
    (*fishery.SIZE_LIMIT_KEY, *fishery.MINIMUM_SIZES, common.NOTES),
    (("species",), ("start_date",), ("min_tl_mm", "min_fl_mm")),
    ("limit", "limits", "regulations"),
)
EFFORT = SheetKind(
    "effort",
    "A whole fleet's trips and landings, by any of the other columns.",
    (*fishery.EFFORT_KEY, *fishery.EFFORT_AMOUNTS, common.NOTES),
    (("trips", "landings_kg"),),
    ("effort", "landings"),
)
HABITAT = SheetKind(
    "habitat",
    "One row a band of depth.",
    (common.DEPTH_MIN, common.DEPTH_MAX, fishery.AREA, common.NOTES),
    (("depth_min_m",), ("depth_max_m",), ("area_km2",)),
    ("habitat",),
)
CATCH_CARDS = SheetKind(
    "catch-cards",
    "One row a species on a private angler's own report of a trip. A column such as "
    "`size 16-20 in` counts the released fish of that class. A row with a `size_class` or "
    "`hook_position` breaks down the card's numbers, and does not add to them.",
    (
        common.STUDY,
        cards.CARD_ID,
        common.DATE.also("trip_date"),
        *cards.DETAILS[:-1],
        common.SPECIES,
        *cards.BY_DISPOSITION,
        *cards.BY_HOOK_POSITION,
        cards.SIZE_CLASS,
        cards.HOOK_POSITION,
        common.DISPOSITION,
        cards.COUNT,
        *(
            field.also(*("angler", "name") * (field.name == "reporter"))
            for field in tagging.REPORTER_DETAILS
        ),
        common.NOTES,
    ),
    (("date",),),
    ("card", "cards"),
    is_erasable=True,
    # A card needs only a date, and a catch sheet may well have a column named "dead".
    resembles=(CATCH.name, RECAPTURES.name),
    own_id=cards.CARD_ID.name,
    outranks=(CATCH.name,),
    tallies=(cards.SIZE_CLASS_HEADER, cards.BY_SIZE),
)

_CLEARABLE = {
    field.name
    for field in (
        *fish.OBSERVATIONS,
        *sampling.TRIP_DETAILS,
        *sampling.STATION_DETAILS,
        *sampling.RIG_DETAILS,
        *sampling.RIG_OWN,
        tagging.TAG_REMOVED,
        *own_columns.DETAILS[2:],
    )
}


def is_of_a_recapture(name: str) -> bool:
    return name.startswith(RECAPTURE_PREFIX)


def is_of_a_read(name: str) -> bool:
    return any(field.name == name for field in _READ)


def is_repeatable(name: str, kind: SheetKind) -> bool:
    """Whether a row may have the column once for each of several recaptures or reads."""
    return kind is RECAPTURES or is_of_a_recapture(name) or is_of_a_read(name)


def can_be_cleared(field: Field, kind: SheetKind) -> bool:
    """Whether a stored value can be erased, because no record is known by it."""
    is_own = isinstance(field, own_columns.OwnField)
    return kind.is_erasable and (is_own or field.name.removeprefix(RECAPTURE_PREFIX) in _CLEARABLE)


# In the order of loading: a kind may refer to what earlier kinds create.
SHEET_KINDS = {
    kind.name: kind
    for kind in (
        CODES,
        SPECIES,
        COLUMNS,
        TRIPS,
        STATIONS,
        RIGS,
        CATCH,
        MEASUREMENTS,
        DEPLOYMENTS,
        RECEIVERS,
        RECEIVER_EVENTS,
        TRANSMITTERS,
        DETECTIONS,
        AGES,
        FATES,
        RECAPTURES,
        REFERENCE_TAGS,
        SIZE_LIMITS,
        EFFORT,
        HABITAT,
        CATCH_CARDS,
        MERGES,
    )
}
