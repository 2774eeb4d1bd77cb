"""Gives every catch row its fish record: by the lab's id, by its tag, or as a fish of its own."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from mortdb.reading.layout.columns import Row
from mortdb.records.batch import repeats
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.ledger import Ledger, Record
from mortdb.records.staging.identity import add_fish, fish_records, named_fish, study_of
from mortdb.schema import common, fish, sampling, tagging
from mortdb.schema.fields import Field
from mortdb.wording import squash

_LIKENESS = (
    common.SPECIES,
    common.YEAR,
    common.COUNT,
    sampling.TRIP_ID,
    sampling.STATION_NO,
    *common.LENGTHS,
)
# Rows that repeat a release to give another recapture or read differ in none of these.
_OF_THE_RELEASE = (
    *_LIKENESS,
    *(field for field in fish.OBSERVATIONS if not field.is_late),
    *tagging.TAG_TYPES,
    *common.PLACE,
)

_DateOf = Callable[[Row], dt.date | None]


def tags_of(row: Row) -> Record:
    return pick(row, tagging.TAG_TYPES)


def identify(batch: Batch, rows: list[Row], date_of: _DateOf) -> dict[Row, int]:
    """The id of each row's fish record."""
    ids: dict[Row, int] = {}
    ledger, new = fish_records(batch), NewFish(batch)
    slots = {slot.name for slot in tagging.TAG_TYPES}
    unnamed = [row for row in rows if "fish_id" not in row.values]
    tagged = _Marker(
        batch, [r for r in unnamed if not slots.isdisjoint(r.values)], date_of
    ).as_tagged()
    anonymous = _Marker(
        batch, [row for row in unnamed if row not in tagged], date_of
    ).as_anonymous()
    by_likeness = Ledger(batch.connection, fish.fish_record, "likeness")
    # On a form each row is another fish; a tag that is typed twice then raises a finding.
    repeated = () if batch.command.form else tagged.values()
    paired = {
        marks: ledger.adopt(record)["id"]
        for marks, record in repeats.pair_tagged(repeated, by_likeness.under).items()
    }
    held = repeats.pair_anonymous(batch, anonymous)

    def find(row: Row) -> None:
        if row in tagged:
            if (marks := tagged[row]) not in paired:
                paired[marks] = new.add(row, marks, anonymous=False)["id"]
            record = ledger.by_id(paired[marks])
        elif row in held:
            record = ledger.by_id(held[row]["id"])
            batch.change(ledger, row, record, anonymous[row]._asdict(), "this fish")
        elif row in anonymous:
            record = new.add(row, anonymous[row], anonymous=True)
        else:
            record = named_fish(batch, row, create=True)
        batch.claim(ledger, row, record)
        ids[row] = record["id"]

    batch.each(rows, find, packing=True)
    return ids


class _Marker:
    """Works a column at a time, which is several times quicker than a row at a time."""

    def __init__(self, batch: Batch, rows: list[Row], date_of: _DateOf) -> None:
        self._batch, self._rows = batch, rows
        values = [row.values for row in rows]
        self._given = {key: [one.get(key) for one in values] for key in batch.layout.columns}
        self._occasion: Record = {
            "study": list(map(study_of, rows)),
            "date": list(map(date_of, rows)),
        }

    def _columns(self, fields: Iterable[Field]) -> dict[str, list[Any]]:
        return {field.name: self._given[field.name] for field in self._batch.present(fields)}

    def _marks(self, likeness: Record, whole: Record) -> dict[Row, repeats.Marks]:
        alike, same = (repeats.digests(columns | self._occasion) for columns in (likeness, whole))
        return dict(zip(self._rows, map(repeats.Marks, alike, same), strict=True))

    def as_tagged(self) -> dict[Row, repeats.Marks]:
        slots = zip(*self._columns(tagging.TAG_TYPES).values(), strict=True)
        known_by = {"tag": [next(filter(None, tags)) for tags in slots]}
        return self._marks(
            known_by | self._columns([common.SPECIES]), self._columns(_OF_THE_RELEASE)
        )

    def as_anonymous(self) -> dict[Row, repeats.Marks]:
        layout, dates = self._batch.layout, self._occasion["date"]
        cells = [layout.grid.rows[row.number] for row in self._rows]
        late = {key: one for key, one in layout.columns.items() if one.match.field.is_late}
        as_typed = {layout.grid.labels[n]: n for one in late.values() for n in one.sources}
        given = {key: values for key, values in self._given.items() if key not in late}
        unread = {
            f"?{squash(label)}": [one[n] or None for one in cells]
            for label, n in (layout.unread | as_typed).items()
        }
        likeness = self._columns(_LIKENESS) | {
            "count": [row.values.get("count", 1) for row in self._rows],
            "year": [
                None if date else row.values.get("year")
                for row, date in zip(self._rows, dates, strict=True)
            ],
        }
        return self._marks(likeness, given | unread)


class NewFish:
    """Makes ids from a row's likeness, so that the same data get the same ids in any database."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._numbers: Counter[str] = Counter()

    def add(self, row: Row, marks: repeats.Marks, *, anonymous: bool) -> Record:
        fish_id = self.free_id(marks.likeness) if row.values.get("count", 1) == 1 else None
        return add_fish(
            self._batch,
            row,
            fish_id=fish_id,
            anonymous=anonymous,
            likeness=marks.likeness,
            row_digest=marks.row_digest,
        )

    def free_id(self, likeness: str) -> str:
        stem = fish.GENERATED_ID_PREFIX + likeness[:10]
        while True:
            self._numbers[stem] += 1
            fish_id = stem if self._numbers[stem] == 1 else f"{stem}-{self._numbers[stem]}"
            if not fish_records(self._batch).under(fish_id):
                return fish_id
