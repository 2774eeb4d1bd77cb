"""Proposes a reading for a lab's own sheet of receivers' deployments, or of its trips or hauls."""

from mortdb.reading.proposals.draft import Draft, Role
from mortdb.reading.proposals.evidence import Seen
from mortdb.schema import sheets

_ENDINGS = {"end", "stop", "out", "recover", "recovered", "recovery", "retrieved", "retrieval"}


def choose(draft: Draft) -> bool:
    """Whether the table is of one of these kinds. It must hold no fish."""
    if _as_deployments(draft):
        draft.kind = sheets.DEPLOYMENTS
    elif draft.first("trip_id") and draft.has("date") and not draft.first("species", "count"):
        draft.kind = sheets.STATIONS if draft.first("station_no") else sheets.TRIPS
    else:
        return False
    return True


def _as_deployments(draft: Draft) -> bool:
    columns = [one for one in draft.seen.values() if one.filled and one.label not in draft.dropped]
    receivers = [
        one
        for one in columns
        if one.words.has("receiver")
        and one.words.meanings <= {"receiver", "id", "number", "no"}
        and set(one.words.unknown) <= {"sn"}
    ]
    dates = [one for one in columns if one.holds_dates]
    ends = [one for one in dates if _ENDINGS.intersection(one.words.words)]
    starts = [
        one
        for one in dates
        if one not in ends and (one.words.has("start") or "in" in one.words.words)
    ]
    if not (receivers and starts) or draft.settled:
        return False
    for label in [label for label, role in draft.roles.items() if role.name == "date"]:
        del draft.roles[label]
    places = [one for one in columns if _names_a_mooring(one)]
    for name, found in (
        ("receiver", receivers),
        ("deployed_at", starts),
        ("recovered_at", ends),
        ("position", places),
    ):
        draft.roles |= {one.label: Role(name) for one in found[:1]}
    return True


def _names_a_mooring(column: Seen) -> bool:
    words = column.words
    return words.has("station", "site") and words.has_only(
        "station", "site", "receiver", "name", "id", "no"
    )
