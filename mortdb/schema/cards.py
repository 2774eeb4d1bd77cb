"""Catch cards: private anglers' own reports of their trips."""

import re

import sqlalchemy as sa

from mortdb.schema import common, sampling
from mortdb.schema.fields import Field, Kind, coded, field, integer, late, number
from mortdb.schema.tables import reference, required, sourced_table

CARD_ID = field("card_id", Kind.ID, "The number printed on the card.", "card card_no card_number")
DETAILS = (
    sampling.START_TIME.also("time_out", "departure_time"),
    sampling.END_TIME.also("time_in", "return_time"),
    sampling.DURATION.also("time_fished"),
    common.REGION,
    field("access_point", Kind.TEXT, "The ramp or marina.", "ramp boat_ramp access_site marina"),
    common.DEPTH_MIN,
    common.DEPTH_MAX,
    sampling.ANGLERS,
    sampling.HOOK_TYPE,
    late(
        number(
            "main_depth_m",
            "m",
            common.DEPTH_LIMITS,
            "The depth at which most of the fishing was done.",
            "depth depth_fished usual_depth",
        )
    ),
    common.NOTES,
)
SIZE_CLASS = field("size_class", Kind.TEXT, "Size class as printed on the card.")
HOOK_POSITION = coded("hook_position", "Where the fish were hooked.", "hook_location")


def _tally(name: str, description: str, others: str = "") -> Field:
    words = (name, *others.split())
    aliases = [f"{count}{word}" for word in words for count in ("", "n_", "no_", "num_", "number_")]
    return integer(name, (0, 100_000), description, " ".join(aliases[1:]))


COUNT = _tally("count", "Number of fish.")
# A sheet's columns of numbers, each with the disposition or the hook position that it stands for.
BY_DISPOSITION = {
    _tally("kept", "Fish kept.", "harvested"): "harvested",
    _tally("released", "Fish released alive.", "released_alive"): "released",
    _tally("dead", "Fish released dead.", "released_dead"): "released dead",
    _tally("eaten", "Fish eaten by a predator on release.", "preyed_upon"): "preyed upon",
}
BY_HOOK_POSITION = {
    _tally(
        f"hooked_{word}", f"Of the fish released, those hooked so: {code}.", f"{word} {word}_hooked"
    ): code
    for word, code in {
        "lip": "lip",
        "mouth": "inside mouth",
        "throat": "throat",
        "gill": "gill",
        "gut": "gut",
        "eye": "eye",
        "foul": "foul-hooked",
    }.items()
}
BY_SIZE = _tally("size_tally", "Of the fish released, those of one size class.")
SIZE_CLASS_HEADER = re.compile(
    r"size(?:[ _]class)?[ _:]*(?!limit|class|(?:mm|cm|in)$)([<>\u2264\u2265\d].*|(?<=[ _])[a-z].*)",
    re.IGNORECASE,
)

catch_card = sourced_table(
    "catch_card",
    "A private angler's own report of a trip.",
    required(common.STUDY),
    CARD_ID,
    required(common.DATE),
    *DETAILS,
    reference("reporter_ref", "reporter", "Who sent it."),
    sa.UniqueConstraint("card_id", "study"),
    sa.CheckConstraint("depth_min_m <= depth_max_m", name="depths_in_order"),
)

catch_card_tally = sourced_table(
    "catch_card_tally",
    "One count on a catch card: fish kept, dead or eaten, or by size class or hook position.",
    reference("card_ref", "catch_card", "The card.", required=True),
    required(common.SPECIES),
    common.DISPOSITION,
    SIZE_CLASS,
    HOOK_POSITION,
    required(COUNT),
)
