"""Fish, each time one was in hand, and what became of it."""

from dataclasses import replace

import sqlalchemy as sa

from mortdb.schema import common, own_columns, sampling
from mortdb.schema.fields import MONEY, Kind, coded, field, integer, late, number
from mortdb.schema.tables import (
    choice,
    column,
    index_of_few,
    internal,
    reference,
    required,
    sourced_table,
)

GENERATED_ID_PREFIX = "~"


def is_labs_own(fish_id: str | None) -> bool:
    return fish_id is not None and not fish_id.startswith(GENERATED_ID_PREFIX)


FISH_ID = field(
    "fish_id",
    Kind.ID,
    f"The lab's id for the fish. Ids that mortdb makes begin with `{GENERATED_ID_PREFIX}`.",
    "fish fish_no fish_number specimen_id animal_id",
)
BAROTRAUMA = replace(coded("barotrauma", "Up to four signs of barotrauma."), kind=Kind.CODES)
BAROTRAUMA_SIGNS = tuple(
    coded(f"barotrauma{n}", "A sign of barotrauma.", codes="barotrauma") for n in (1, 2, 3, 4)
)
SIZE_LIMIT = number(
    "size_limit_mm",
    "mm",
    (0, common.LENGTH_LIMITS[1]),
    "Minimum size in force for this catch, in the type of length that the row gives.",
)
NON_RANDOM = field(
    "non_random",
    Kind.BOOLEAN,
    "It was picked for its size, as a trophy is, and not sampled at random.",
    "non_random_sample not_random",
)
TAG_REWARD = late(
    number(
        "tag_reward",
        MONEY,
        (0, 10_000_000),
        "The reward printed on the tag, whether or not it is ever returned. Blank counts as 0.",
    )
)
MATURITY = late(coded("maturity", "Whether the fish was mature.", "maturity_stage maturity_status"))
TAG_ACTION = late(coded("tag_action", "What was done about a tag."))
SPECIMEN_NO = late(
    field(
        "specimen_no",
        Kind.ID,
        "The number on the specimen's envelope or vial. It need not be unique.",
        "specimen_number",
    )
)
_LATE = (
    TAG_REWARD,
    MATURITY,
    number(
        "gonad_weight_g",
        "g",
        (0, common.WEIGHT_LIMITS[1]),
        "Weight of the gonads.",
        "gonad_wt gonad gonads gonad_mass",
    ),
    number("fight_time_sec", "sec", (0, 86_400), "Time from hooking to landing.", "fight"),
    number("handling_time_sec", "sec", (0, 86_400), "Time from landing to release.", "handling"),
    coded("descending_device", "The kind of device that lowered the fish.", "descender"),
    field("tag_model", Kind.TEXT, "Make or model of the tag."),
    TAG_ACTION,
    SPECIMEN_NO,
)
OBSERVATIONS = (
    *common.LENGTHS,
    common.WEIGHT,
    number("gutted_weight_g", "g", common.WEIGHT_LIMITS, "Gutted weight.", "gutted_wt"),
    common.SEX,
    common.DISPOSITION,
    coded("hook_position", "Where the fish was hooked.", "hook_location"),
    coded("hook_removed", "How the hook came out."),
    coded("hook_tool", "What took the hook out."),
    field("gill_bleeding", Kind.BOOLEAN, "Bleeding from the gills."),
    coded("vent", "Where the fish was vented."),
    coded("vent_tool", "What it was vented with."),
    coded("release_condition", "How the fish left the boat."),
    integer("condition_category", (1, 3), "Release category, where the sheet gives it directly."),
    number("gear_size", None, (0, 100_000), "Mesh or hook size, in the lab's own unit."),
    SIZE_LIMIT,
    NON_RANDOM,
    field("otolith_taken", Kind.BOOLEAN, "An otolith was taken."),
    field("spine_taken", Kind.BOOLEAN, "A spine was taken."),
    field("fin_clip_taken", Kind.BOOLEAN, "A fin clip was taken."),
    field("tissue_vial", Kind.ID, "Label of the tissue sample."),
    field("disease", Kind.TEXT, "Any sign of disease."),
    common.NOTES,
    *map(late, _LATE),
)

fish_record = sourced_table(
    "fish_record",
    "A fish as one sheet identified it, or a tally. Records that tags show to be the same animal "
    "share an `individual_ref`.",
    required(common.STUDY),
    FISH_ID,
    required(common.SPECIES, index=True),
    reference(
        "individual_ref", "fish_record", "Derived: the animal's first record.", required=True
    ),
    internal("likeness", sa.Text, "For a row with no id: hash of what it is known by.", index=True),
    internal("row_digest", sa.Text, "For a row with no id: hash of its values."),
    internal("anonymous", sa.Boolean, "The row had neither id nor tag.", required=True),
    reference("merged_into_ref", "fish_record", "The fish that a person says it is.", index=False),
    index_of_few("fish_record", "merged_into_ref"),
    sa.UniqueConstraint("fish_id", "study"),
    sa.CheckConstraint("fish_id IS NOT NULL OR anonymous", name="only_tallies_lack_an_id"),
)

encounter = sourced_table(
    "encounter",
    "A fish in hand, or a tally. It holds trip, station and rig details itself only where its row "
    "named no trip, station or rig to hold them.",
    reference("fish_ref", "fish_record", "The fish.", required=True),
    reference("trip_ref", "trip", "The trip."),
    reference("station_ref", "station", "The station."),
    reference("rig_ref", "rig", "Derived: the one rig that fits the station, angler and rig no."),
    column(common.DATE, index=True),
    common.YEAR,
    required(common.COUNT),
    *OBSERVATIONS,
    *BAROTRAUMA_SIGNS,
    *sampling.TRIP_DETAILS,
    sampling.STATION_NO,
    *sampling.STATION_DETAILS,
    sampling.ANGLER,
    sampling.RIG_NO,
    *sampling.RIG_DETAILS,
    choice("link", ("first", "again", "after-death"), "Derived: its place in the fish's life."),
    reference(
        "merged_into_ref", "encounter", "The row that a merge showed it to repeat.", index=False
    ),
    index_of_few("encounter", "merged_into_ref"),
    own_columns.holder(),
    sa.Index(None, "link"),
    sa.CheckConstraint("station_ref IS NULL OR trip_ref IS NOT NULL", name="station_on_a_trip"),
)

MEASUREMENTS = (*common.LENGTHS, common.WEIGHT)

measurement = sourced_table(
    "measurement",
    "A fish's size when first in hand, from a sheet of its own. It may come before the fish.",
    required(common.STUDY),
    required(FISH_ID),
    *MEASUREMENTS,
    sa.UniqueConstraint("fish_id", "study"),
)

SAME_AS = field("same_as", Kind.ID, "The id of the same fish's other record, which is kept.")
SAME_AS_STUDY = coded("same_as_study", "Its study, if that is another.", codes="study")

FATE = coded("fate", "What became of the fish.")
FATE_DATE = field("fate_date", Kind.DATE, "Date of the fate.")
FATE_DAYS = integer("fate_days", (0, 60_000), "Days from this row's date to the fate.")
EVIDENCE = field("evidence", Kind.NOTE, "What shows it, such as a diver's sighting.")

fate = sourced_table(
    "fate",
    "A statement of what became of a fish. A fish may have several, such as present, then caught.",
    reference("fish_ref", "fish_record", "The fish.", required=True, index=False),
    required(common.DATE),
    required(FATE),
    EVIDENCE,
    choice("decided_by", ("person", "classifier"), "Whose verdict it is."),
    number("confidence", None, (0, 1), "The classifier's confidence."),
    sa.UniqueConstraint("fish_ref", "date", "decided_by"),
)
