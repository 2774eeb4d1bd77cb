"""Refuses a change to a certified trip, and cancels the sign-offs of any other that is changed.

A trip's sheet is its own record, its stations and rigs, and its catch with their ids, species, tags
and sizes. What is learned of a fish later (reports, age reads, fates) is not on the sheet.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.records.batch.batch import MARKS, Batch
from mortdb.schema import fish, provenance, sampling, tagging
from mortdb.store import audit, bulk
from mortdb.wording import listed, quoted

ENTERED, PROOFED, CERTIFIED = "entered", "proofed", "certified"

_TRIP, _SIGNOFF = sampling.trip, sampling.trip_signoff
_CATCH, _FISH = fish.encounter.c, fish.fish_record.c
_OF_FISH = fish.fish_record.join(fish.encounter, _CATCH.fish_ref == _FISH.id).join(_TRIP)
_SAME_FISH = (fish.measurement.c.fish_id == _FISH.fish_id) & (
    fish.measurement.c.study == _FISH.study
)
_PATHS: dict[sa.Table, sa.FromClause] = {
    _TRIP: _TRIP,
    sampling.station: sampling.station.join(_TRIP),
    sampling.rig: sampling.rig.join(sampling.station).join(_TRIP),
    fish.encounter: fish.encounter.join(_TRIP),
    tagging.encounter_tag: tagging.encounter_tag.join(fish.encounter).join(_TRIP),
    fish.fish_record: _OF_FISH,
    fish.measurement: _OF_FISH.join(fish.measurement, _SAME_FISH & (_CATCH.link == "first")),
}
_PARENTS = {"trip_ref": _TRIP, "station_ref": sampling.station, "encounter_ref": fish.encounter}
_IS_SIGNED = (_TRIP.c.status != ENTERED) | _TRIP.c.id.in_(sa.select(_SIGNOFF.c.trip_ref))

# A table, a record of it, and the source row on whose account it would change.
_Mention = tuple[sa.Table, int, int]


class SignedTrip(NamedTuple):
    id: int
    trip_id: str
    study: str
    status: str


def how_to_reopen(trip_id: str) -> str:
    return f'To change it, reopen it first: mortdb reopen {quoted(trip_id)} --reason "why"'


def refuse_certified_rows(batch: Batch) -> None:
    for trip, source_ids in _reached_by(batch).items():
        if trip.status == CERTIFIED:
            problem = f"this row would change trip {trip.trip_id}, which is certified"
            for number in sorted(batch.row_of({"source_id": one}) for one in source_ids):
                fault = batch.layout.fault(number, None, problem, how_to_reopen(trip.trip_id))
                batch.faults.append((fault, None))


def cancel_for_batch(batch: Batch) -> None:
    reason = batch.command.intent.reason or f"load of {batch.layout.grid.page.file}"
    cancel_signoffs(batch.connection, _reached_by(batch), reason)


def before_undoing(connection: sa.Connection, source_ids: Collection[int], reason: str) -> None:
    if not _any_is_signed(connection):
        return
    mentions: list[_Mention] = []
    for table in _PATHS:
        added = bulk.select_in(connection, sa.select(table.c.id), table.c.source_id, source_ids)
        mentions += [(table, record_id, 0) for (record_id,) in added]
    trail, tables = provenance.audit, {table.name: table for table in _PATHS}
    changed = trail.select().where(trail.c.table_name.in_(tables))
    for entry in bulk.select_in(connection, changed, trail.c.source_id, source_ids):
        mentions += _of_change(
            tables[entry.table_name], entry.record_id, json.loads(entry.old_values), 0
        )
    trips = _signed_among(connection, mentions)
    if locked := sorted(trip.trip_id for trip in trips if trip.status == CERTIFIED):
        raise MortdbError(
            f"This would change what is certified: trip {listed(locked)}. Nothing was changed. "
            + how_to_reopen(locked[0])
        )
    cancel_signoffs(connection, trips, reason)


def cancel_signoffs(connection: sa.Connection, trips: Iterable[SignedTrip], reason: str) -> None:
    changes = []
    for trip in trips:
        if trip.status == CERTIFIED:
            # Only a refused load gets here, and all that it does is rolled back.
            continue
        theirs = _SIGNOFF.c.trip_ref == trip.id
        names = connection.scalars(sa.select(_SIGNOFF.c.signed_by).where(theirs).order_by("id"))
        old = {"signed_by": listed(names), "status": trip.status}
        new = {"signed_by": None} | ({"status": ENTERED} if trip.status != ENTERED else {})
        changes.append(
            audit.Change("update", _TRIP, trip.id, 1, old, new, None, f"trip {trip.trip_id}")
        )
        connection.execute(_SIGNOFF.delete().where(theirs))
        connection.execute(_TRIP.update().where(_TRIP.c.id == trip.id).values(status=ENTERED))
    audit.record(connection, changes, f"sign-offs cancelled by a change: {reason}")


def _any_is_signed(connection: sa.Connection) -> bool:
    return connection.scalar(sa.select(_TRIP.c.id).where(_IS_SIGNED).limit(1)) is not None


def _reached_by(batch: Batch) -> dict[SignedTrip, set[int]]:
    if _PATHS.keys().isdisjoint(batch.ledgers) or not _any_is_signed(batch.connection):
        return {}
    mentions = list(_of_new_measurements(batch))
    for table in _PATHS.keys() & batch.ledgers.keys():
        for record in batch.ledgers[table].new:
            mentions += _parents(record, record["source_id"])
    for change in (change for change in batch.changes if change.table in _PATHS):
        values = change.new or change.old or {}
        mentions += _of_change(change.table, change.record_id, values, change.source_id or 0)
    return _signed_among(batch.connection, mentions)


def _of_change(
    table: sa.Table, record_id: int, values: Mapping[str, Any], source_id: int
) -> list[_Mention]:
    if values.keys() <= set(MARKS):
        return []
    return [(table, record_id, source_id), *_parents(values, source_id)]


def _parents(values: Mapping[str, Any], source_id: int) -> list[_Mention]:
    return [(table, values[key], source_id) for key, table in _PARENTS.items() if values.get(key)]


def _of_new_measurements(batch: Batch) -> Iterator[_Mention]:
    new = list(batch.ledgers[fish.measurement].new) if fish.measurement in batch.ledgers else []
    sources = {(record["fish_id"], record["study"]): record["source_id"] for record in new}
    first_captures = (
        sa.select(_CATCH.id, _FISH.fish_id, _FISH.study)
        .select_from(_OF_FISH)
        .where(_CATCH.link == "first")
    )
    names = {fish_id for fish_id, _ in sources}
    for row in bulk.select_in(batch.connection, first_captures, _FISH.fish_id, names):
        if source_id := sources.get((row.fish_id, row.study)):
            yield fish.encounter, row.id, source_id


def _signed_among(
    connection: sa.Connection, mentions: Iterable[_Mention]
) -> dict[SignedTrip, set[int]]:
    """The signed trips that these records belong to, each with the source rows concerned."""
    asked: dict[sa.Table, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for table, record_id, source_id in mentions:
        asked[table][record_id].add(source_id)
    found: dict[SignedTrip, set[int]] = defaultdict(set)
    about = [_TRIP.c[name].label(f"trip_{name}") for name in SignedTrip._fields]
    for table, records in asked.items():
        query = sa.select(table.c.id, *about).select_from(_PATHS[table]).where(_IS_SIGNED)
        for record_id, *trip in bulk.select_in(connection, query, table.c.id, records):
            found[SignedTrip(*trip)] |= records[record_id]
    return found
