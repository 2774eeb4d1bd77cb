"""What the records of each table are called, and whom they belong to."""

from collections.abc import Mapping

import sqlalchemy as sa

from mortdb.schema import codes, tagging, telemetry
from mortdb.wording import counted

_SHARED = {
    *codes.CODE_TABLES.values(),
    codes.species,
    tagging.tag,
    tagging.reporter,
    telemetry.receiver,
}


def is_shared(table: sa.Table) -> bool:
    """Such a record is made on first sight, and outlives that load for as long as it is in use."""
    return table in _SHARED


_NOUNS = {
    "fish_record": ("fish record", "fish records"),
    "encounter": ("catch row", "catch rows"),
    "encounter_tag": ("tag on a fish", "tags on fish"),
    "tag": ("tag code", "tag codes"),
    "species": ("species", "species"),
    "transmitter": ("transmitter's details", "transmitters' details"),
    "catch_card_tally": ("tally on a card", "tallies on cards"),
    "own_column": ("column of the lab's own", "columns of the lab's own"),
    "effort": ("effort row", "effort rows"),
    "habitat": ("habitat band", "habitat bands"),
}


def nouns(table_name: str) -> tuple[str, str]:
    """What people call one record of a table, and several."""
    one = table_name.replace("_", " ")
    if table_name.startswith("code_"):
        one = f"{one.removeprefix('code ')} code"
    return _NOUNS.get(table_name, (one, f"{one}s"))


def counted_records(counts: Mapping[str, int]) -> str:
    return ", ".join(counted(count, *nouns(name)) for name, count in counts.items())
