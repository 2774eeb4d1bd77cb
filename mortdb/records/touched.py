"""Works out which records a load or undo can have affected: only those are linked and checked."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from itertools import compress
from typing import Any, Self

import sqlalchemy as sa

from mortdb.qa.rules import RULES
from mortdb.qa.scope import Scope, of_everything, of_records
from mortdb.records.batch.batch import MARKS, Batch
from mortdb.schema import ageing, cards, fish, metadata, sampling, sheets, tagging, telemetry
from mortdb.schema.detections import detection_block
from mortdb.store import bulk

# These bear on records that they do not refer to.
_FAR_REACHING = (sheets.CODES, sheets.SPECIES, sheets.SIZE_LIMITS)
_OF_ALL_DETECTIONS = (sheets.DEPLOYMENTS, sheets.REFERENCE_TAGS, sheets.TRANSMITTERS)
_SHARE_WORTH_SELECTING = 0.2

_FISH, _CATCH, _SEEN = fish.fish_record.c, fish.encounter.c, tagging.encounter_tag.c
_REPORT, _STATION, _RIG = tagging.recapture.c, sampling.station.c, sampling.rig.c
_TALLY = cards.catch_card_tally.c
_TAG = "tag code"
_REPORTED = (_REPORT.tag, _REPORT.tag2, _REPORT.new_tag)
_OF_TELEMETRY = ("tag", "receiver", "receiver_event", "beacon", "transmitter")
# Whatever a record of these bears on can be reached from it by the steps below.
_FOLLOWED = (
    *("trip", "station", "rig", "encounter", "fish_record", "encounter_tag"),
    *("recapture", "age_read", "fate", "reporter", "reward"),
)
_COMPARED = {column for rule in RULES for column in rule.compares} - {sheets.DETECTIONS.name}
_JUDGED = {column for rule in RULES for column in rule.judges}
_COMPARED_IN: dict[str, set[str]] = {
    "fate": {"fate"},
    "tag": {"transmitter"},
    **{table: set() for table in ("age_read", "reporter", "reward")},
}

_Record = tuple[str, int]
_Step = tuple[str, sa.Column[Any], sa.Column[Any], str]
# Each is: from these records, by this column of a table, to the records in that other column.
_UPWARD: tuple[_Step, ...] = (
    ("rig", _RIG.id, _RIG.station_ref, "station"),
    ("station", _STATION.id, _STATION.trip_ref, "trip"),
    ("encounter_tag", _SEEN.id, _SEEN.encounter_ref, "encounter"),
    ("fate", fish.fate.c.id, fish.fate.c.fish_ref, "fish_record"),
    ("age_read", ageing.age_read.c.id, ageing.age_read.c.fish_ref, "fish_record"),
    ("catch_card_tally", _TALLY.id, _TALLY.card_ref, "catch_card"),
    ("trip", _STATION.trip_ref, _STATION.id, "station"),
    ("station", _RIG.station_ref, _RIG.id, "rig"),
    ("trip", _CATCH.trip_ref, _CATCH.id, "encounter"),
    # A deployment may overlap its receiver's others, which then have the finding.
    ("deployment", telemetry.deployment.c.id, telemetry.deployment.c.receiver_ref, "receiver"),
    ("receiver", telemetry.deployment.c.receiver_ref, telemetry.deployment.c.id, "deployment"),
    # A battery's life decides whether a code may go on another fish.
    ("transmitter", telemetry.transmitter.c.id, telemetry.transmitter.c.transmitter, _TAG),
)
_ALONG_TAGS: tuple[_Step, ...] = (
    ("encounter", _CATCH.id, _CATCH.fish_ref, "fish_record"),
    ("fish_record", _CATCH.fish_ref, _CATCH.id, "encounter"),
    ("fish_record", _FISH.id, _FISH.individual_ref, "fish_record"),
    ("fish_record", _FISH.individual_ref, _FISH.id, "fish_record"),
    ("fish_record", _FISH.id, _FISH.merged_into_ref, "fish_record"),
    ("encounter", _SEEN.encounter_ref, _SEEN.tag, _TAG),
    (_TAG, _SEEN.tag, _SEEN.encounter_ref, "encounter"),
    *(("recapture", _REPORT.id, code, _TAG) for code in _REPORTED),
    *((_TAG, code, _REPORT.id, "recapture") for code in _REPORTED),
    ("recapture", _REPORT.id, _REPORT.named_fish_ref, "fish_record"),
    ("fish_record", _REPORT.named_fish_ref, _REPORT.id, "recapture"),
    ("fish_record", fish.fate.c.fish_ref, fish.fate.c.id, "fate"),
    ("fish_record", ageing.age_read.c.fish_ref, ageing.age_read.c.id, "age_read"),
)


class Touched:
    """A change can undo links as well as make them, so they are followed both before and after it.

    Someone is waiting on a form, whose columns are `of_a_form`. So its record is compared with the
    latest records only.
    """

    def __init__(self, of_a_form: Collection[str] | None = None) -> None:
        self._of_a_form = of_a_form
        self._ids: dict[str, set[Any]] = defaultdict(set)
        self._columns: set[str] = set()
        self._filled: set[str] = set()
        self._everything = self.all_telemetry = False

    @classmethod
    def of_trip(cls, key: int) -> Self:
        touched = cls(of_a_form=["status"])
        touched._ids["trip"].add(key)
        return touched

    def add_series(self, series: Iterable[Sequence[int]]) -> None:
        """Each is a tag and a receiver whose detections have changed."""
        for tag, receiver in series:
            self._ids["tag"].add(tag)
            self._ids["receiver"].add(receiver)
            self._columns.add(sheets.DETECTIONS.name)

    def add_kind(self, name: str) -> None:
        """A sheet of this kind has been stored, or is being undone."""
        kind = sheets.SHEET_KINDS.get(name)
        self._everything |= kind in _FAR_REACHING
        self.all_telemetry |= kind in _OF_ALL_DETECTIONS

    def add_everything(self) -> None:
        self._everything = True

    def before_changing(
        self,
        connection: sa.Connection,
        changed: Collection[_Record],
        going: Collection[_Record] = (),
    ) -> None:
        for table, record_id in (*changed, *going):
            self._ids[table].add(record_id)
            self._columns |= _COMPARED_IN.get(table, _COMPARED)
        self._everything |= any(table not in _FOLLOWED for table, _ in changed)
        if not self._reaches_far(connection):
            self._follow_links(connection)
            self._note_filled(connection)

    def before_saving(self, batch: Batch) -> None:
        """Filling a blank undoes no link."""
        if replacing := [
            (change.table.name, change.record_id)
            for change in batch.changes
            if self._of_a_form
            or batch.corrections
            or batch.layout.kind is sheets.MERGES
            or not (change.new or {}).keys().isdisjoint(MARKS)
        ]:
            self.before_changing(batch.connection, replacing)

    def add(self, batch: Batch) -> None:
        if batch.rows_that_stored:
            self.add_kind(batch.layout.kind.name)
        self._columns.update(
            column.match.field.name.removeprefix(sheets.RECAPTURE_PREFIX)
            for column in batch.layout.columns.values()
        )
        if self._reaches_far(
            batch.connection, {t.name: one.new for t, one in batch.ledgers.items()}
        ):
            return
        for table, ledger in batch.ledgers.items():
            self._ids[table.name].update(
                range(ledger.first_new_id, ledger.first_new_id + len(ledger.new))
            )
        for change in batch.changes:
            self._ids[change.table.name].add(change.record_id)
            self._filled.update(change.old or ())

    @contextmanager
    def scope(self, connection: sa.Connection) -> Iterator[Scope]:
        if self._reaches_far(connection):
            yield of_everything(connection)
            return
        self._follow_links(connection)
        self._add_telemetry(connection)
        self._note_filled(connection)
        is_brief = bool(self._of_a_form)
        columns, filled = self._of_a_form or self._columns, None if is_brief else self._filled
        with of_records(connection, self._ids, columns, filled, is_brief=is_brief) as scope:
            yield scope

    def _note_filled(self, connection: sa.Connection) -> None:
        for name, table in () if self._of_a_form else metadata.tables.items():
            if (judged := sorted(_JUDGED & set(table.c.keys()))) and self._ids.get(name):
                counts = sa.select(*(sa.func.count(table.c[one]) for one in judged))
                for found in bulk.select_in(connection, counts, table.c.id, self._ids[name]):
                    self._filled.update(compress(judged, found))

    def _reaches_far(
        self, connection: sa.Connection, records: Mapping[str, Sized] | None = None
    ) -> bool:
        if self._of_a_form:
            return False
        held = sum(bulk.next_id(connection, table) for table in (fish.encounter, tagging.recapture))
        of_fish = (
            len(ids) for name, ids in (records or self._ids).items() if name not in _OF_TELEMETRY
        )
        self._everything |= max(of_fish, default=0) > _SHARE_WORTH_SELECTING * held
        return self._everything

    def _follow_links(self, connection: sa.Connection) -> None:
        for start, by, found, end in _UPWARD:
            self._ids[end] |= _follow(connection, by, found, self._ids[start])
        followed: dict[int, set[Any]] = defaultdict(set)
        while any(self._ids[step[0]] - followed[n] for n, step in enumerate(_ALONG_TAGS)):
            for n, (start, by, found, end) in enumerate(_ALONG_TAGS):
                fresh = self._ids[start] - followed[n]
                followed[n] |= fresh
                self._ids[end] |= _follow(connection, by, found, fresh)

    def _add_telemetry(self, connection: sa.Connection) -> None:
        ids, beacon, tag = self._ids, telemetry.beacon.c, tagging.tag.c
        codes = ids.pop(_TAG) | _follow(connection, beacon.id, beacon.beacon, ids["beacon"])
        ids["tag"] |= _follow(connection, tag.code, tag.id, codes)
        if self.all_telemetry:
            ids["tag"].update(connection.scalars(sa.select(detection_block.c.tag_ref).distinct()))
            ids["receiver"].update(connection.scalars(sa.select(telemetry.receiver.c.id)))
            self._columns.add(sheets.DETECTIONS.name)


def _follow(
    connection: sa.Connection, by: sa.Column[Any], found: sa.Column[Any], keys: Collection[Any]
) -> set[Any]:
    if not keys:
        return set()
    rows = bulk.select_in(connection, sa.select(found).where(found.is_not(None)), by, keys)
    return {value for (value,) in rows}
