"""Gives every catch row its fish record: by the lab's id, by its tag, or as a fish of its own."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping

from mortdb.intake import repeats
from mortdb.intake.batch import Batch, pick
from mortdb.intake.headers import squash
from mortdb.intake.ledger import Ledger, Record
from mortdb.intake.rows import Row
from mortdb.intake.staging.identity import add_fish, fish_records, named_fish, study_of
from mortdb.schema import common, fish, sampling, tagging

_LIKENESS = (
    common.SPECIES,
    common.YEAR,
    common.COUNT,
    sampling.TRIP_ID,
    sampling.STATION_NO,
    *common.LENGTHS,
)
# Rows that repeat a release to give another recapture or read differ in none of these.
_OF_THE_RELEASE = (*_LIKENESS, *fish.OBSERVATIONS, *tagging.TAG_TYPES, *common.PLACE)


def tags_of(row: Row) -> Record:
    return pick(row, tagging.TAG_TYPES)


def identify(
    batch: Batch, rows: list[Row], dates: Mapping[Row, dt.date | None]
) -> dict[Row, Record]:
    records: dict[Row, Record] = {}
    ledger, new = fish_records(batch), _NewFish(batch)
    tagged, anonymous = _marks_of_unnamed(batch, rows, dates)
    by_likeness = Ledger(batch.connection, fish.fish_record, "likeness")
    paired = {
        marks: ledger.adopt(record)
        for marks, record in repeats.pair_tagged(tagged.values(), by_likeness.under).items()
    }
    held = repeats.pair_anonymous(batch, anonymous)

    def find(row: Row) -> None:
        if row in tagged:
            marks = tagged[row]
            records[row] = paired[marks] = paired.get(marks) or new.add(row, marks, anonymous=False)
        elif row in held:
            records[row] = ledger.by_id(held[row]["id"])
            batch.change(ledger, row, records[row], anonymous[row]._asdict(), "this fish")
        elif row in anonymous:
            records[row] = new.add(row, anonymous[row], anonymous=True)
        else:
            records[row] = named_fish(batch, row, create=True)
        batch.claim(ledger, records[row])

    batch.each(rows, find)
    return records


def _marks_of_unnamed(
    batch: Batch, rows: list[Row], dates: Mapping[Row, dt.date | None]
) -> tuple[dict[Row, repeats.Marks], dict[Row, repeats.Marks]]:
    """Those of the rows with only a tag, and of the rows with neither id nor tag."""
    tagged, anonymous = {}, {}
    slots, likeness, release = map(batch.present, (tagging.TAG_TYPES, _LIKENESS, _OF_THE_RELEASE))
    unread = [(f"?{squash(label)}", position) for label, position in batch.layout.unread.items()]
    for row in rows:
        if "fish_id" in row.values:
            continue
        occasion = {"study": study_of(row), "date": dates[row]}
        if tags := pick(row, slots):
            known_by = {"species": row.values["species"], "tag": next(iter(tags.values()))}
            tagged[row] = _marks(occasion | known_by, occasion | pick(row, release))
        else:
            known_by = {"count": 1} | pick(row, likeness) | ({"year": None} if dates[row] else {})
            cells = batch.layout.grid.rows[row.number]
            others = {name: cells[position] or None for name, position in unread}
            anonymous[row] = _marks(occasion | known_by, row.values | others | occasion)
    return tagged, anonymous


def _marks(likeness: Record, values: Record) -> repeats.Marks:
    return repeats.Marks(repeats.digest(likeness), repeats.digest(values))


class _NewFish:
    """Makes ids from a row's likeness, so that the same data get the same ids in any database."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._numbers: Counter[str] = Counter()

    def add(self, row: Row, marks: repeats.Marks, *, anonymous: bool) -> Record:
        fish_id = self._free_id(marks.likeness) if row.values.get("count", 1) == 1 else None
        return add_fish(self._batch, row, fish_id=fish_id, anonymous=anonymous, **marks._asdict())

    def _free_id(self, likeness: str) -> str:
        stem = fish.GENERATED_ID_PREFIX + likeness[:10]
        while True:
            self._numbers[stem] += 1
            fish_id = stem if self._numbers[stem] == 1 else f"{stem}-{self._numbers[stem]}"
            if not fish_records(self._batch).under(fish_id):
                return fish_id
