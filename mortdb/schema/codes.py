"""Code lists and species. Migrations supply the built-in entries; a lab loads more as sheets."""

from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import field as default
from enum import Enum

import sqlalchemy as sa

from mortdb.schema.common import LENGTH_LIMITS, SPECIES
from mortdb.schema.fields import Kind, field, integer, number
from mortdb.schema.tables import column, required, sourced_table


class Growth(Enum):
    """How a list gains a code."""

    ON_SIGHT = "Any value is accepted, and added with a notice."
    BY_SHEET = "New codes come from a `codes` sheet."
    BY_SHEET_WITH_MEANING = "New codes come from a `codes` sheet, and need `counts_as`."


@dataclass(frozen=True)
class CodeList:
    name: str
    growth: Growth = Growth.BY_SHEET
    synonyms: Mapping[str, str] = default(default_factory=dict)


_ANALYSED = Growth.BY_SHEET_WITH_MEANING
CODE_LISTS = {
    code_list.name: code_list
    for code_list in (
        *(CodeList(name, Growth.ON_SIGHT) for name in ("study", "region", "fleet", "gear")),
        CodeList("sector", _ANALYSED, {"fishery-independent": "independent"}),
        CodeList("trip_type", _ANALYSED),
        CodeList("bottom_type"),
        CodeList("fishing_mode"),
        CodeList("chum"),
        CodeList("fishing_depth"),
        CodeList("hook_type"),
        CodeList("bait"),
        CodeList("leader"),
        CodeList("reel"),
        CodeList("disposition", _ANALYSED, {"released alive": "released"}),
        CodeList("release_condition", _ANALYSED),
        CodeList("hook_position", _ANALYSED, {"foul": "foul-hooked"}),
        CodeList("hook_removed"),
        CodeList("hook_tool"),
        CodeList("barotrauma"),
        CodeList("vent", _ANALYSED),
        CodeList("vent_tool"),
        CodeList("sex", synonyms={"unknown": "undetermined"}),
        CodeList("structure"),
        CodeList("edge", _ANALYSED),
        CodeList("fate", _ANALYSED),
        CodeList("role", _ANALYSED, {"centre": "center"}),
        CodeList("maturity", _ANALYSED, {"imm": "immature", "mat": "mature"}),
        CodeList("tag_action", _ANALYSED, {"new": "tagged", "recapture": "recaptured"}),
        CodeList(
            "descending_device",
            Growth.ON_SIGHT,
            dict.fromkeys(("no", "nil", "false", "0"), "none")
            | dict.fromkeys(("yes", "true", "1"), "kind not stated"),
        ),
    )
}

LIST = field("list", Kind.ID, "The code list to add to, such as `disposition`.", "code_list")
CODE = field("code", Kind.ID, "The word that is stored.", "word")
LETTER = field("letter", Kind.ID, "The letter or number written on field sheets.")
COUNTS_AS = field("counts_as", Kind.ID, "The code that analyses take this one for.")
MEANING = field("meaning", Kind.NOTE, "What the code means.", "description")

CODE_TABLES = {
    name: sourced_table(
        f"code_{name}",
        f"The `{name}` code list.",
        required(CODE),
        LETTER,
        COUNTS_AS,
        MEANING,
        sa.UniqueConstraint("code"),
        sa.UniqueConstraint("letter"),
        sa.ForeignKeyConstraint(["counts_as"], [f"code_{name}.code"], onupdate="CASCADE"),
    )
    for name in CODE_LISTS
}

DAYS_OF_THE_YEAR = (
    field("birthday", Kind.TEXT, "MM-DD, from which fractional ages are counted.", "birthdate"),
    field("advance_from", Kind.TEXT, "MM-DD from which a wide edge adds a year; 01-01 if blank."),
    field("advance_until", Kind.TEXT, "MM-DD of the last day that it does; 06-30 if blank."),
)
SPECIES_DETAILS = (
    field("scientific_name", Kind.TEXT, "Genus and species.", "latin_name"),
    field("species_code", Kind.ID, "Short code written on field sheets."),
    integer("itis_tsn", (1, 2_000_000_000), "ITIS taxonomic serial number.", "tsn"),
    number("max_length_mm", "mm", LENGTH_LIMITS, "A longer fish raises a warning."),
    integer("max_age", (0, 500), "An older fish raises a warning."),
    *DAYS_OF_THE_YEAR,
    integer("advance_edge", (2, 4), "The lowest edge code that adds a year; 4 if blank."),
    number("gutted_factor", None, (1, 3), "Whole weight over gutted weight."),
)

species = sourced_table(
    "species",
    "Species, by common name.",
    column(SPECIES, required=True, free=True),
    *SPECIES_DETAILS,
    sa.UniqueConstraint("species"),
    sa.UniqueConstraint("scientific_name"),
    sa.UniqueConstraint("species_code"),
)
