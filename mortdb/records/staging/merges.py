"""Two records that a person says are of one fish. Neither is deleted, so either id still loads."""

from collections import defaultdict

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import NOT_FROM_THE_SHEET, Batch
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Record
from mortdb.records.staging.identity import fish_records, named_fish
from mortdb.records.staging.trips import Outings
from mortdb.schema import fish, tagging
from mortdb.wording import described, listed, quoted

# Each is taken whole or not at all, since half of one row's and half of the other's would be false.
_TOGETHER = (
    {"trip_ref", "station_ref"},
    {"latitude", "longitude"},
    {sign.name for sign in fish.BAROTRAUMA_SIGNS},
)
_NOT_COPIED = {*NOT_FROM_THE_SHEET, "fish_ref", "rig_ref", "merged_into_ref"}


def stage_merges(batch: Batch, rows: list[Row]) -> None:
    batch.each(rows, _Merger(batch, rows).merge)


class _Merger:
    def __init__(self, batch: Batch, rows: list[Row]) -> None:
        self._batch, self._outings = batch, Outings(batch, rows)
        self._fish = fish_records(batch)
        self._encounters = batch.ledger(fish.encounter, "fish_ref")
        self._tags = batch.ledger(tagging.encounter_tag, "encounter_ref")
        self._merged_into: dict[int, list[int]] = defaultdict(list)

    def merge(self, row: Row) -> None:
        other = self._whole_fish(named_fish(self._batch, row, create=False))
        study = "same_as_study" if "same_as_study" in row.values else "study"
        kept = self._whole_fish(
            named_fish(self._batch, row, create=False, key="same_as", study=study)
        )
        if row.values["fish_id"] == row.values["same_as"] and study == "study":
            raise RowError("same_as", "is the same id", "Give the fish's two ids.")
        if other is kept:
            return
        if other["species"] != kept["species"]:
            problem = f"is of {kept['species']}, but {other['fish_id']} is of {other['species']}"
            remedy = "Correct the species first, with load --update."
            raise RowError("same_as", problem, remedy, "conflict")
        captures = self._captures(kept)
        for repeat in self._captures(other):
            same = [one for one in captures if self._are_one_capture(one, repeat)]
            if len(same) == 1:
                self._absorb(row, same[0], repeat, f"fish {kept['fish_id']}")
        merged = {"merged_into_ref": kept["id"]}
        self._batch.change(self._fish, row, other, merged, f"fish {other['fish_id']}")
        self._merged_into[kept["id"]] += [other["id"], *self._merged_into.pop(other["id"], ())]

    def _whole_fish(self, record: Record) -> Record:
        while (first := record.get("merged_into_ref") or record["individual_ref"]) != record["id"]:
            record = self._fish.by_id(first)
        return record

    def _captures(self, whole: Record) -> list[Record]:
        """With those of records that this sheet has already merged into it."""
        merged = self._merged_into[whole["id"]]
        records = self._fish.stored_ids(
            fish.fish_record.c.individual_ref.in_([whole["id"], *merged])
        )
        held = (one for record in records for one in self._encounters.under(record))
        return [one for one in held if "merged_into_ref" not in one]

    def _are_one_capture(self, one: Record, other: Record) -> bool:
        dates = [self._outings.date_of(encounter) for encounter in (one, other)]
        if all(dates):
            return dates[0] == dates[1]
        years = [d.year if d else e.get("year") for d, e in zip(dates, (one, other), strict=True)]
        return None in years or years[0] == years[1]

    def _absorb(self, row: Row, kept: Record, repeat: Record, what: str) -> None:
        """The kept capture gains what it lacks. Where the two differ, its own value stands."""
        batch = self._batch
        held = self._outings.inherited(kept) | kept
        given = {name: value for name, value in repeat.items() if name not in _NOT_COPIED}
        closed = {name for group in _TOGETHER if not group.isdisjoint(held) for name in group}
        if "trip_ref" in closed:
            given = {
                k: v for k, v in self._outings.inherited(repeat).items() if k != "source_id"
            } | given
        blanks = {name: value for name, value in given.items() if name not in {*held, *closed}}
        if lost := [
            k
            for k, v in given.items()
            if held.get(k) != v and k not in blanks and not k.endswith("_ref")
        ]:
            theirs = listed((described(name, given[name]) for name in lost), 99)
            ours = listed((described(name, held.get(name)) for name in lost), 99)
            batch.notices.append(f"{what} keeps {ours}, where the other record has {theirs}.")
        batch.change(self._encounters, row, kept, blanks, what)
        batch.change(
            self._encounters, row, repeat, {"merged_into_ref": kept["id"]}, f"a repeat of {what}"
        )
        for tag in self._tags.under(repeat["id"]):
            self._add_tag(row, kept, tag)

    def _add_tag(self, row: Row, kept: Record, tag: Record) -> None:
        held = self._tags.under(kept["id"])
        if any(one["tag"] == tag["tag"] for one in held):
            return
        slots = (slot.name for slot, kind in tagging.TAG_TYPES.items() if kind == tag["tag_type"])
        free = [slot for slot in slots if all(one["slot"] != slot for one in held)]
        if not free:
            problem = f"has no room for the other record's tag {quoted(tag['tag'])}"
            remedy = "Correct one of the tags first, with load --update."
            raise RowError("same_as", problem, remedy, "conflict")
        values = {"encounter_ref": kept["id"], "slot": free[0], "tag": tag["tag"]}
        self._batch.add(self._tags, row, {**values, "tag_type": tag["tag_type"]})
