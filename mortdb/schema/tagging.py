"""Tags, the fish they were on, recapture reports and the people who made them."""

import string
from dataclasses import replace

import sqlalchemy as sa

from mortdb.schema import common, own_columns, sampling
from mortdb.schema.fields import Kind, field
from mortdb.schema.tables import (
    UtcInstant,
    choice,
    column,
    index_of_few,
    internal,
    reference,
    required,
    sourced_table,
    table,
)

# An angler's date may be this much later than the last detection of the same capture.
REPORT_LAG_DAYS = 7

TAG = field("tag", Kind.TAG, "Code on an external tag.", "tag1 tag_no tag_number tag_id tag_code")
TAG2 = field("tag2", Kind.TAG, "Code on a second external tag.", "second_tag")
TRANSMITTER = field(
    "transmitter",
    Kind.TAG,
    "Whole acoustic code, such as `A69-1303-3000`.",
    "transmitter_id acoustic_tag",
)
TAG_TYPES = {
    TAG: "external",
    TAG2: "external",
    field("tag3", Kind.TAG, "Code on a third external tag."): "external",
    field("pit_tag", Kind.TAG, "Code of a PIT tag.", "pit"): "pit",
    TRANSMITTER: "transmitter",
    field("transmitter2", Kind.TAG, "A second code, as a sensor tag has."): "transmitter",
    field("transmitter3", Kind.TAG, "A third code."): "transmitter",
    field("transmitter4", Kind.TAG, "A fourth code."): "transmitter",
}
TRANSMITTER_SLOTS = tuple(slot for slot, kind in TAG_TYPES.items() if kind == "transmitter")
_TAG_TYPE_WORDS = ("external", "pit", "transmitter")

# What may stand before a code's number. Codes are indexed without it, to find a slip's neighbours.
BEFORE_THE_NUMBER = f"{string.ascii_letters}0 #./_-"
TAG_NUMBER = f"ltrim(code, '{BEFORE_THE_NUMBER}')"

tag = sourced_table(
    "tag",
    "A tag code. It may be on several fish in turn, or on none that the lab knows.",
    required(field("code", Kind.ID, "The code, exactly as typed.")),
    sa.UniqueConstraint("code"),
    sa.Index("ix_tag_number", sa.text(TAG_NUMBER)),
)

encounter_tag = sourced_table(
    "encounter_tag",
    "A tag that a catch row says was put on, or seen on, its fish.",
    reference("encounter_ref", "encounter", "The catch row.", required=True, index=False),
    internal("slot", sa.Text, "The sheet column that gave it.", required=True),
    choice("tag_type", _TAG_TYPE_WORDS, "Kind of tag."),
    required(TAG, index=True),
    sa.UniqueConstraint("encounter_ref", "slot"),
)

attachment = table(
    "attachment",
    "Derived: the time for which a code was on a fish.",
    required(TAG, index=True),
    choice("tag_type", _TAG_TYPE_WORDS, "Kind of tag."),
    reference("individual_ref", "fish_record", "The fish.", required=True),
    reference("encounter_ref", "encounter", "The catch row at which it went on.", required=True),
    required(common.START_DATE),
    common.END_DATE,
    choice("state", ("on", "removed", "landed", "reused"), "How it ended, if it has."),
    sa.UniqueConstraint("encounter_ref", "tag"),
    sa.CheckConstraint("end_date >= start_date", name="dates_in_order"),
    sa.CheckConstraint("(state = 'on') = (end_date IS NULL)", name="ended_with_a_date"),
)

REPORTER_DETAILS = tuple(
    replace(declared, personal=True)
    for declared in (
        field("reporter", Kind.TEXT, "Who reported it.", "reporter_name reported_by angler_name"),
        field("reporter_phone", Kind.TEXT, "Their phone number.", "phone"),
        field("reporter_email", Kind.TEXT, "Their e-mail address.", "email"),
        field("reporter_address", Kind.NOTE, "Their postal address.", "address"),
    )
)

reporter = sourced_table(
    "reporter",
    "A person who reported a tag. No view shows this table.",
    *REPORTER_DETAILS,
    internal("row_digest", sa.Text, "Hash of the details.", required=True),
    sa.UniqueConstraint("row_digest"),
)

TAG_REMOVED = field("tag_removed", Kind.BOOLEAN, "The reported tags were taken off the fish.")
NEW_TAG = field(
    "new_tag", Kind.TAG, "Code of a tag that was put on before it was released again.", "retag"
).also("new_tag_no", "new_tag_number", "new_tag_id", "retag_no", "replacement_tag")
RECAPTURE_DETAILS = (
    common.SPECIES,
    common.DISPOSITION,
    TAG_REMOVED,
    *common.LENGTHS,
    common.WEIGHT,
    common.SEX,
    *common.PLACE,
    common.REGION,
    common.SECTOR,
    common.FLEET,
    common.GEAR,
    sampling.HOOK_TYPE,
    common.NOTES,
)

recapture = sourced_table(
    "recapture",
    "A report that a tagged fish was caught again, as it was reported.",
    column(TAG, index=True),
    column(TAG2, index=True),
    required(common.DATE),
    *RECAPTURE_DETAILS,
    reference("reporter_ref", "reporter", "Who reported it."),
    reference("named_fish_ref", "fish_record", "The fish on whose catch row it was written."),
    internal("likeness", sa.Text, "Hash of its tag and date.", required=True, index=True),
    internal("row_digest", sa.Text, "Hash of its values.", required=True),
    reference("individual_ref", "fish_record", "Derived: the fish."),
    reference("same_encounter_ref", "encounter", "Derived: a catch row of the same event."),
    choice(
        "link",
        ("linked", "orphan", "before-release", "after-death", "after-removal", "ambiguous"),
        "Derived: how it fits the fish's life.",
    ),
    NEW_TAG,
    index_of_few("recapture", NEW_TAG.name),
    sa.CheckConstraint("tag IS NOT NULL OR named_fish_ref IS NOT NULL", name="identified"),
    sa.CheckConstraint("(link = 'orphan') = (individual_ref IS NULL)", name="orphans_have_no_fish"),
    own_columns.holder(),
)

reward = sourced_table(
    "reward",
    "What was promised for a report. It shares the report's sheet row, and is undone with it.",
    reference("recapture_ref", "recapture", "The report.", required=True, index=False),
    internal("reward", sa.Text, "What it is, such as a cap.", required=True),
    internal("sent_at", UtcInstant, "When it was sent; NULL while it is owed."),
    internal("sent_by", sa.Text, "Who sent it."),
    sa.UniqueConstraint("recapture_ref"),
)

REPORT_STATES = WAITING, ACCEPTED, REJECTED = ("waiting", "accepted", "rejected")

# Its answers are not declared as personal fields: exports withhold any text that repeats one of
# those, and a stranger must have no say in an export.
angler_report = table(
    "angler_report",
    "What an angler sent from the public page. No view shows this table.",
    internal("received_at", UtcInstant, "When it was sent.", required=True),
    internal("answers", sa.Text, "The answers as typed, as JSON.", required=True),
    internal("digest", sa.Text, "Hash of the answers.", required=True),
    choice("state", REPORT_STATES, "What staff have made of it."),
    internal("decided_at", UtcInstant, "When it was accepted or rejected."),
    internal("decided_by", sa.Text, "Who accepted or rejected it."),
    internal("reason", sa.Text, "Why it was rejected."),
    reference("accepted_row_ref", "source_row", "The sheet row of the return that it became."),
    sa.UniqueConstraint("digest"),
    sa.Index("ix_angler_report_state_id", "state", "id"),
)
# What a report that goes back to the queue is set to.
UNDECIDED = {
    "state": WAITING,
    **dict.fromkeys(("decided_at", "decided_by", "reason", "accepted_row_ref")),
}
