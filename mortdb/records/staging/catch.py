"""Catch rows: an encounter each, with whatever else the row carries."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass

from mortdb.reading.cells.words import CLEARED
from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.conflicts import RowError, changed
from mortdb.records.batch.ledger import Record
from mortdb.records.staging import ages, fates, recaptures
from mortdb.records.staging.catch_identity import identify
from mortdb.records.staging.identity import fish_records
from mortdb.records.staging.lists import register_tag
from mortdb.records.staging.trips import Outings
from mortdb.schema import common, fish, sampling, tagging
from mortdb.schema.fields import Field
from mortdb.schema.sheets import RECAPTURE_PREFIX
from mortdb.wording import counted, listed

_OWN = (
    common.DATE,
    common.YEAR,
    common.COUNT,
    *fish.OBSERVATIONS,
    *sampling.OF_EACH_FISH,
    sampling.ANGLER,
    sampling.RIG_NO,
)
_PLACING = (common.STUDY, common.DATE, sampling.TRIP_ID, sampling.ANGLER, sampling.RIG_NO)
_DETAILS = {
    "trip": sampling.TRIP_DETAILS,
    "station": sampling.STATION_DETAILS,
    "rig": sampling.RIG_DETAILS,
}
_TAG_TYPES = {field.name: tag_type for field, tag_type in tagging.TAG_TYPES.items()}
_ONE_FISH_ONLY = {"fish_id", "fate", f"{RECAPTURE_PREFIX}date", *_TAG_TYPES}


@dataclass(slots=True)
class _Setting:
    """Where a row's fish was caught, and which of its details the encounter has to hold itself."""

    date: dt.date | None
    links: Record
    own: Record
    passed_up: Record

    def hand_over(self, fields: tuple[Field, ...], link: str | None, holder: Record) -> None:
        self.passed_up |= {f.name: self.own.pop(f.name) for f in fields if f.name in self.own}
        if link:
            self.links[link] = holder["id"]


def stage_catch(batch: Batch, rows: list[Row]) -> None:
    _CatchSheet(batch, rows).stage(rows)


class _CatchSheet:
    def __init__(self, batch: Batch, rows: list[Row]) -> None:
        self._batch = batch
        self._outings, self._reads = Outings(batch, rows), ages.Reads(batch)
        self._encounters = batch.ledger(fish.encounter, "fish_ref")
        self._tags = batch.ledger(tagging.encounter_tag, "encounter_ref")
        self._own = (*batch.present(_OWN), *batch.own("catch"))
        self._slots = batch.present(tagging.TAG_TYPES)
        self._slot_names = [field.name for field in self._slots]
        self._of_trip, self._of_station, self._of_rig = (
            (*batch.present(field for field in details if field not in _OWN), *batch.own(record))
            for record, details in _DETAILS.items()
        )
        self._details = (
            *self._of_trip,
            *batch.present([sampling.STATION_NO]),
            *self._of_station,
            *self._of_rig,
        )
        self._has_fates = bool(batch.present((fish.FATE, fish.FATE_DAYS, fish.FATE_DATE)))
        self._placing = [field.name for field in (*self._details, *batch.present(_PLACING))]
        self._known_settings: dict[tuple[object, ...], _Setting] = {}
        self._settings: dict[Row, _Setting] = {}
        self._fish_ids: dict[Row, int] = {}
        self._fish = fish_records(batch)
        self._seen_again: list[int] = []

    def stage(self, rows: list[Row]) -> None:
        batch = self._batch
        rows = batch.each(rows, self._place)
        ids = self._fish_ids = identify(batch, rows, lambda row: self._settings[row].date)
        rows = batch.each((row for row in rows if row in ids), self._stage_row, packing=True)
        recaptures.stage_on_catch_rows(batch, rows, ids)
        self._outings.notice_unlisted_stations()
        if self._seen_again:
            batch.notices.append(
                f"{counted(len(self._seen_again), 'row')} gave a fish_id already caught on another "
                f"occasion, stored as that fish caught again (row {listed(self._seen_again)})."
            )

    def _place(self, row: Row) -> None:
        """The fish of one stop say the same of it, so that is worked out once for them all."""
        where = tuple(map(row.values.get, self._placing))
        if (setting := self._known_settings.get(where)) is None:
            setting = self._known_settings[where] = self._setting(row)
        check_row(row, pick(row, self._slots), setting.date)
        self._settings[row] = setting

    def _setting(self, row: Row) -> _Setting:
        values, outings = row.values, self._outings
        setting = _Setting(values.get("date"), {}, pick(row, self._details), {})
        if "trip_id" not in values:
            return setting
        trip = outings.trip(row, self._of_trip)
        setting.hand_over(self._of_trip, "trip_ref", trip)
        if "station_no" in values:
            station = outings.station(row, trip, self._of_station)
            setting.hand_over((sampling.STATION_NO, *self._of_station), "station_ref", station)
            setting.date = setting.date or station.get("date")
            if "rig_no" in values:
                setting.hand_over(self._of_rig, None, outings.rig(row, station, self._of_rig))
        setting.date = setting.date or trip.get("date")
        return setting

    def _stage_row(self, row: Row) -> None:
        batch, setting, fish_ref = self._batch, self._settings[row], self._fish_ids[row]
        values = {"count": 1, **pick(row, self._own), **setting.links, **setting.own}
        if signs := row.values.get("barotrauma"):
            values.update(zip((field.name for field in fish.BAROTRAUMA_SIGNS), signs, strict=False))
        what = f"fish {row.values['fish_id']}" if "fish_id" in row.values else "this fish"
        earlier = self._encounters.under(fish_ref)
        was_caught = bool(earlier)
        encounter = self._same_encounter(row, earlier, setting) if was_caught else None
        if encounter is None:
            encounter = batch.add(
                self._encounters, row, {**values, "fish_ref": fish_ref, "link": "first"}
            )
            if "fish_id" in row.values and was_caught and self._encounters.is_new(encounter):
                self._seen_again.append(row.number)
        else:
            self._merge(row, encounter, values, what)
        for slot in filter(row.values.__contains__, self._slot_names):
            code = row.values[slot]
            register_tag(batch, row, code)
            key = {"encounter_ref": encounter["id"], "slot": slot}
            batch.offer(self._tags, row, key, {"tag": code, "tag_type": _TAG_TYPES[slot]}, what)
        if self._reads:
            self._reads.stage(row, self._fish.by_id(fish_ref), encounter["id"], Counter())
        if self._has_fates:
            fates.stage_on_catch_row(batch, row, self._fish.by_id(fish_ref), setting.date)

    def _merge(self, row: Row, encounter: Record, values: Record, what: str) -> None:
        batch, setting = self._batch, self._settings[row]
        batch.claim(self._encounters, row, encounter)
        inherited = self._outings.inherited(encounter)
        remedy = "That is its trip's or station's. To correct it, load their row with --update."
        batch.require_agreement(row, inherited, setting.own, what, remedy)
        known = inherited.keys() | self._outings.already_shown(encounter, values)
        given = {name: value for name, value in values.items() if name not in known}
        given |= {name: value for name, value in setting.passed_up.items() if name in encounter}
        if "barotrauma" in row.values:
            given = {field.name: CLEARED for field in fish.BAROTRAUMA_SIGNS} | given
        if "merged_into_ref" in encounter and changed(encounter, given):
            problem = f"{what} was merged into another record, so a change here would not show"
            raise RowError(None, problem, "Give the change under the id that was kept.")
        batch.merge(self._encounters, row, encounter, given, what)

    def _same_encounter(self, row: Row, earlier: list[Record], setting: _Setting) -> Record | None:
        """The fish's encounter whose time and place do not differ from the row's."""
        given = {"date": setting.date, "year": _year(setting.date, row.values), **setting.links}
        same = []
        for encounter in earlier:
            date = self._outings.date_of(encounter)
            held = encounter | {"date": date, "year": _year(date, encounter)}
            if all(None in (v, held.get(k)) or v == held[k] for k, v in given.items()):
                same.append(encounter)
        if len(same) > 1:
            raise RowError(
                "fish_id",
                f"was caught {len(same)} times, and the row does not say which time this is",
                "Give its date, or its trip and station.",
            )
        return same[0] if same else None


def _year(date: dt.date | None, values: Record) -> int | None:
    return date.year if date else values.get("year")


def check_row(row: Row, tags: Record, date: dt.date | None) -> None:
    values = row.values
    if values.get("count", 1) != 1 and (
        single := sorted(_ONE_FISH_ONLY & {key.partition(":")[0] for key in values})
    ):
        problem = f"makes the row a tally, but {single[0]} belongs to one fish"
        raise RowError("count", problem, "Give each such fish a row of its own.")
    if tags and date is None:
        problem = "is on a fish with no date, so its recaptures could not be matched"
        raise RowError(next(iter(tags)), problem, "Give the date, on this row or on its trip.")
    if len(tags) > 1 and len(set(tags.values())) < len(tags):
        repeated = [slot for slot, code in tags.items() if list(tags.values()).count(code) > 1]
        raise RowError(repeated[-1], "is on this row twice", "Give each tag once.")
    if date and values.get("year", date.year) != date.year:
        remedy = 'Fix one of them; if this is not the calendar year, add --map "year=ignore".'
        raise RowError("year", f"is not the year of the date, {date}", remedy)
