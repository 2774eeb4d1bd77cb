"""Stages a form's correction of a record. Unlike a file, a form knows which record is meant."""

from mortdb.reading.cells.words import CLEARED
from mortdb.reading.layout.columns import Row
from mortdb.records.batch import repeats
from mortdb.records.batch.batch import Batch
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Ledger, Record
from mortdb.records.forms.declarations import CATCH, READ, RETURN, RIG, STATION, TRIP, Form
from mortdb.records.staging.catch import check_row
from mortdb.records.staging.catch_identity import NewFish
from mortdb.records.staging.identity import fish_records
from mortdb.records.staging.lists import register_tag
from mortdb.records.staging.recaptures import reporter_of
from mortdb.records.staging.trips import Outings
from mortdb.schema import ageing, fish, tagging

# The column by which each form's records are looked up, and the others that tell them apart.
_KEYS = {
    TRIP: ("trip_id", "study"),
    STATION: ("trip_ref", "station_no"),
    RIG: ("station_ref", "angler", "rig_no"),
    CATCH: ("fish_ref",),
    RETURN: ("likeness",),
    READ: ("fish_ref", "encounter_ref", "reader", "structure", "read_no"),
}
_SLOTS = {slot.name: tag_type for slot, tag_type in tagging.TAG_TYPES.items()}
_PERSONAL = [field.name for field in tagging.REPORTER_DETAILS]


def ledger_of(batch: Batch, form: Form) -> Ledger:
    return batch.ledger(form.table, _KEYS[form][0])


class Amender:
    """Sets the `columns` of one record to the row's values, erasing those that it leaves blank."""

    def __init__(self, form: Form, key: int, columns: list[str], batch: Batch, row: Row) -> None:
        self._form, self._batch, self._row = form, batch, row
        self._outings = Outings(batch, [])
        self._ledger = ledger_of(batch, form)
        self._record = self._ledger.by_id(key)
        given = {name: row.values.get(name) for name in columns}
        self._new: Record = {k: None if v is CLEARED else v for k, v in given.items()}

    def stage(self) -> None:
        form, new = self._form, self._new
        if form == TRIP and "study" in new:
            raise RowError("study", "is not the study that the trip was entered in", "Put it back.")
        if "station_no" in new and (form == RIG or (form == CATCH and "trip_ref" in self._record)):
            new["station_ref"] = self._station(new.pop("station_no"))
        if form == READ and "structure" in new:
            new["structure"] = new["structure"] or ageing.DEFAULT_STRUCTURE
        what = self._subject()
        if form == CATCH:
            self._catch(what)
        elif form == RETURN:
            self._report()
        else:
            self._require_its_own_key()
        self._batch.claim(self._ledger, self._row, self._record)
        self._batch.change(self._ledger, self._row, self._record, new, what)

    def _subject(self) -> str:
        record, values = self._record, self._row.values
        if "fish_ref" in record:
            fish_id = fish_records(self._batch).by_id(record["fish_ref"]).get("fish_id")
            return f"fish {fish_id}" if fish_id else "a tally"
        if self._form == RETURN:
            return f"the recapture of {record.get('tag', 'a fish')} on {record['date']}"
        part = f"{self._form.noun} {record.get('station_no') or record.get('angler', '')} of "
        return f"{part * (self._form != TRIP)}trip {record.get('trip_id', values['trip_id'])}"

    def _station(self, station_no: str | None) -> int | None:
        trip = self._outings.trip(self._row)
        return self._outings.station(self._row, trip)["id"] if station_no else None

    def _require_its_own_key(self) -> None:
        key = {name: (self._record | self._new).get(name) for name in _KEYS[self._form]}
        if self._ledger.find(**key) not in (None, self._record):
            column = next((name for name in key if name in self._new), "").replace("_ref", "_no")
            raise RowError(column, f"belongs to another {self._form.noun}", "Choose another.")

    def _report(self) -> None:
        batch, row, new = self._batch, self._row, self._new
        if personal := {name: new.pop(name) for name in _PERSONAL if name in new}:
            ref = self._record.get("reporter_ref")
            was = batch.ledger(tagging.reporter, "row_digest").by_id(ref) if ref else {}
            details = {name: value for name, value in (was | personal).items() if value}
            new["reporter_ref"] = reporter_of(batch, row, details)
        for code in filter(None, (new.get("tag"), new.get("tag2"))):
            register_tag(batch, row, code)
        now = self._record | new
        new["likeness"] = repeats.digest({"tag": now["tag"], "date": now["date"]})

    def _catch(self, what: str) -> None:
        batch, row, new, encounter = self._batch, self._row, self._new, self._record
        owner = fish_records(batch).by_id(encounter["fish_ref"])
        of_fish: Record = {name: new.pop(name) for name in ("species", "fish_id") if name in new}
        if "barotrauma" in new:
            signs = iter(new.pop("barotrauma") or ())
            new |= {sign.name: next(signs, None) for sign in fish.BAROTRAUMA_SIGNS}
        if "count" in new and new["count"] is None:
            new["count"] = 1
        if "date" in new:
            new["year"] = None
        tags = self._tags(what)
        now = {name: value for name, value in (encounter | new).items() if value is not None}
        date = self._outings.date_of(now)
        own_id = (owner | of_fish).get("fish_id")
        named = {"fish_id": own_id} if fish.is_labs_own(own_id) else {}
        check_row(Row(row.number, {"count": now["count"], **named, **tags}), tags, date)
        if "fish_id" in of_fish:
            of_fish |= self._renamed(owner, of_fish["fish_id"])
        if not named:
            known_by = {"study": owner["study"], "species": (owner | of_fish)["species"]}
            of_fish |= self._marks(owner, known_by | {"date": date}, tags, now["count"])
        batch.change(fish_records(batch), row, owner, of_fish, what)

    def _tags(self, what: str) -> Record:
        """Returns the row's tags as they will be, by slot."""
        batch, row, key = self._batch, self._row, {"encounter_ref": self._record["id"]}
        ledger = batch.ledger(tagging.encounter_tag, "encounter_ref")
        held = {tag["slot"]: tag for tag in ledger.under(self._record["id"])}
        codes = {slot: tag["tag"] for slot, tag in held.items()}
        for slot in (slot for slot in _SLOTS if slot in self._new):
            if code := self._new.pop(slot):
                register_tag(batch, row, code)
            codes[slot] = code
            if code and slot in held:
                batch.change(ledger, row, held[slot], {"tag": code}, what)
            elif code:
                batch.add(ledger, row, key | {"slot": slot, "tag": code, "tag_type": _SLOTS[slot]})
            elif slot in held:
                batch.remove(ledger.table, row, held[slot], what)
        return {slot: codes[slot] for slot in _SLOTS if codes.get(slot)}

    def _renamed(self, owner: Record, fish_id: str | None) -> Record:
        if fish_id is None:
            if len(self._ledger.under(owner["id"])) > 1:
                problem = "the id is what joins this fish's captures, so it cannot be erased"
                raise RowError("fish_id", problem, "Remove this row, and enter it again.")
            return {}
        if not fish.is_labs_own(fish_id):
            raise RowError("fish_id", "starts as the ids that mortdb makes do", "Choose another.")
        if fish_records(self._batch).find(fish_id=fish_id, study=owner["study"]):
            remedy = "If it is that fish caught again, remove this row and enter it anew."
            raise RowError("fish_id", "belongs to another fish", remedy)
        return {"anonymous": False, "likeness": None, "row_digest": None}

    def _marks(self, owner: Record, known_by: Record, tags: Record, count: int) -> Record:
        """For a fish with no id of the lab's. An untagged one keeps the marks that it had, so that
        its row in a master sheet is still known when that is loaded again."""
        marks: Record = {"anonymous": not tags}
        if tags or not owner["anonymous"]:
            likeness = repeats.digest(known_by | {"tag": next(iter(tags.values()), None)})
            marks |= {"likeness": likeness, "row_digest": owner.get("row_digest", likeness)}
        if count != 1:
            marks["fish_id"] = None
        elif "fish_id" not in owner or fish.is_labs_own(owner["fish_id"]):
            marks["fish_id"] = NewFish(self._batch).free_id((owner | marks)["likeness"])
        return marks
