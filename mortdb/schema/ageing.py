"""Readings of otoliths and other hard parts."""

import sqlalchemy as sa

from mortdb.schema.fields import Kind, coded, field, integer, number
from mortdb.schema.tables import reference, required, sourced_table, unique_even_if_blank

CONSENSUS_READER = "consensus"
DEFAULT_STRUCTURE = "otolith"

READER = field(
    "reader",
    Kind.ID,
    f"Who read it; `{CONSENSUS_READER}` marks an agreed final read.",
    "reader_id reader_name ager",
)
STRUCTURE = coded("structure", f"The part that was read; {DEFAULT_STRUCTURE} if blank.")
READ_NO = integer("read_no", (1, 1000), "Which of this reader's reads it is.", "read_number")
ANNULI = integer("annuli", (0, 500), "Number of opaque zones.", "annulus_count rings ring_count")
AGE = integer("age", (0, 500), "Calendar age in years.", "calendar_age age_years age_yr")
FRACTIONAL_AGE = number(
    "fractional_age",
    "years",
    (-1, 500),
    "Age with the part of a year since the birthday.",
    "decimal_age biological_age",
)
AGE_IS_MINIMUM = field(
    "age_is_minimum",
    Kind.BOOLEAN,
    "The fish is of this age or older: it is in a plus group, such as 10+.",
)
READ_IDENTITY = (READER, STRUCTURE, READ_NO)
READ_DETAILS = (
    ANNULI,
    coded("edge", "State of the margin.", "margin edge_type edge_code"),
    AGE,
    FRACTIONAL_AGE,
    field("readability", Kind.TEXT, "The lab's grade of how clear it was."),
    field("read_date", Kind.DATE, "When it was read."),
    AGE_IS_MINIMUM,
)

age_read = sourced_table(
    "age_read",
    "One reader's reading of one structure.",
    reference("fish_ref", "fish_record", "The fish.", required=True, index=False),
    reference("encounter_ref", "encounter", "The catch row on which it was written."),
    READER,
    required(STRUCTURE),
    required(READ_NO),
    *READ_DETAILS,
    reference(
        "aged_encounter_ref",
        "encounter",
        "Derived: the capture that the age belongs to. It is the read's own catch row, or else "
        "the last time that the fish was in hand.",
    ),
    reference("aged_recapture_ref", "recapture", "Derived: the same, where that was a report."),
    unique_even_if_blank(
        "age_read", fish_ref=None, encounter_ref="0", reader="''", structure=None, read_no=None
    ),
    sa.CheckConstraint(
        "aged_encounter_ref IS NULL OR aged_recapture_ref IS NULL", name="one_capture"
    ),
)
