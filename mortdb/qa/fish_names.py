"""Names a fish by its tag or its row, where a message has the id that mortdb made for it.

A finding's `facts` keep the made id. An acceptance lasts while they stay the same, and the id does
not change as a row's number can.
"""

import functools
import re
from collections.abc import Iterable

import sqlalchemy as sa

from mortdb.qa import paper_order
from mortdb.schema import fish, sampling, tagging
from mortdb.store import bulk, sources

_MADE = re.compile(
    rf"\bfish ({fish.GENERATED_ID_PREFIX}[0-9a-f]{{10}}(?:-\d+)?)(?: \(tag ([^)]+)\))?"
)
# For LIKE: the messages that must be worded again when the rows of a trip move.
BY_ITS_ROW_ON_A_TRIP = "%the fish in row % of trip %"

_FISH, _CATCH, _SEEN = fish.fish_record.c, fish.encounter.c, tagging.encounter_tag.c
_FIRST_SEEN = (
    sa.select(_FISH.fish_id, _FISH.source_id, _CATCH.id, _CATCH.trip_ref, _SEEN.tag)
    .add_columns(sampling.trip.c.trip_id)
    .outerjoin_from(fish.fish_record, fish.encounter, _CATCH.fish_ref == _FISH.id)
    .outerjoin(tagging.encounter_tag, _SEEN.encounter_ref == _CATCH.id)
    .outerjoin(sampling.trip, sampling.trip.c.id == _CATCH.trip_ref)
    .order_by(_CATCH.id.desc(), _SEEN.id.desc())
)


def in_words(connection: sa.Connection, messages: Iterable[str]) -> list[str]:
    """A tag that the message already speaks of would tell nothing, so the row is given instead."""
    messages = list(messages)
    if not (made := {found[1] for text in messages for found in _MADE.finditer(text)}):
        return messages
    held = {r.fish_id: r for r in bulk.select_in(connection, _FIRST_SEEN, _FISH.fish_id, made)}
    origins = sources.find(connection, [one.source_id for one in held.values()])
    numbers = functools.cache(functools.partial(paper_order.row_numbers, connection))

    def name(found: re.Match[str]) -> str:
        if (one := held.get(found[1])) is None:
            return "a fish with no id"
        tag, rest = found[2] or one.tag, _MADE.sub("", found.string)
        if tag and not re.search(rf"(?:tag |be |or |^){re.escape(tag)}(?![\w-])", rest):
            return f"the fish with tag {tag}"
        if not (origin := origins[one.source_id]).file_name.startswith("form: "):
            sheet = f" (sheet {origin.sheet_name})" * bool(origin.sheet_name)
            return f"the fish in row {origin.row_no} of {origin.file_name}{sheet}"
        row = one.trip_ref and numbers(one.trip_ref).get(one.id)
        return f"the fish in row {row} of trip {one.trip_id}" if row else "a fish with no id"

    return [_MADE.sub(name, text) for text in messages]


def title(connection: sa.Connection, fish_id: str | None) -> str:
    """As in "Fish A1" or "Fish with tag C1"."""
    (name,) = in_words(connection, [f"fish {fish_id or 'in a tally'}"])
    return f"F{name.partition('f')[2]}"


def as_this_fish(message: str) -> str:
    """For what is said beside the fish's own row."""
    return _MADE.sub("this fish", message)
