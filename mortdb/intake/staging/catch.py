"""Catch rows: an encounter each, with whatever else the row carries."""

import datetime as dt
from dataclasses import dataclass

from mortdb.intake.batch import Batch, RowError, pick
from mortdb.intake.ledger import Record
from mortdb.intake.rows import Row
from mortdb.intake.staging import ages, fates, recaptures
from mortdb.intake.staging.catch_identity import identify, tags_of
from mortdb.intake.staging.lists import register_tag
from mortdb.intake.staging.trips import Outings
from mortdb.schema import common, fish, sampling, tagging
from mortdb.schema.sheets import RECAPTURE_PREFIX
from mortdb.wording import counted, listed

_OWN = (common.DATE, common.YEAR, *fish.OBSERVATIONS, sampling.ANGLER, sampling.RIG_NO)
_TAG_TYPES = {field.name: tag_type for field, tag_type in tagging.TAG_TYPES.items()}
_ONE_FISH_ONLY = {"fish_id", "fate", f"{RECAPTURE_PREFIX}date", *_TAG_TYPES}


@dataclass(slots=True)
class _Setting:
    """Where a row's fish was caught, and which of its details the encounter has to hold itself."""

    date: dt.date | None
    links: Record
    own: Record
    passed_up: Record


def stage_catch(batch: Batch, rows: list[Row]) -> None:
    _CatchSheet(batch, rows).stage(rows)


class _CatchSheet:
    def __init__(self, batch: Batch, rows: list[Row]) -> None:
        self._batch = batch
        self._outings = Outings(batch, rows)
        self._encounters = batch.ledger(fish.encounter, "fish_ref")
        self._tags = batch.ledger(tagging.encounter_tag, "encounter_ref")
        self._settings: dict[Row, _Setting] = {}
        self._fish: dict[Row, Record] = {}
        self._dates: dict[int, dt.date | None] = {}
        self._seen_again: list[int] = []

    def stage(self, rows: list[Row]) -> None:
        batch = self._batch
        rows = batch.each(rows, self._place)
        self._fish = identify(batch, rows, {row: self._settings[row].date for row in rows})
        rows = batch.each((row for row in rows if row in self._fish), self._stage_row)
        recaptures.stage_on_catch_rows(batch, {row: self._fish[row] for row in rows})
        self._outings.notice_unlisted_stations()
        if self._seen_again:
            batch.notices.append(
                f"{counted(len(self._seen_again), 'row')} gave a fish_id already caught on another "
                f"occasion, stored as that fish caught again (row {listed(self._seen_again)})."
            )

    def _place(self, row: Row) -> None:
        values, outings = row.values, self._outings
        setting = _Setting(values.get("date"), {}, {}, {})
        trip = outings.trip(row, sampling.TRIP_DETAILS) if "trip_id" in values else None
        station = rig = None
        if trip and "station_no" in values:
            station = outings.station(row, trip, sampling.STATION_DETAILS)
        if station and "rig_no" in values:
            rig = outings.rig(row, station, sampling.RIG_DETAILS)
        for holder, link, fields in (
            (rig, None, sampling.RIG_DETAILS),
            (station, "station_ref", (sampling.STATION_NO, *sampling.STATION_DETAILS)),
            (trip, "trip_ref", sampling.TRIP_DETAILS),
        ):
            (setting.passed_up if holder else setting.own).update(pick(row, fields))
            if holder and link:
                setting.links[link] = holder["id"]
                setting.date = setting.date or holder.get("date")
        _check(row, setting.date)
        self._settings[row] = setting

    def _stage_row(self, row: Row) -> None:
        batch, setting, record = self._batch, self._settings[row], self._fish[row]
        what = f"fish {row.values['fish_id']}" if "fish_id" in row.values else "this fish"
        signs = zip(fish.BAROTRAUMA_SIGNS, row.values.get("barotrauma", ()), strict=False)
        values = {
            **pick(row, _OWN),
            **{field.name: sign for field, sign in signs},
            **setting.links,
            **setting.own,
            "count": row.values.get("count", 1),
        }
        encounter = self._same_encounter(row, record, setting)
        if encounter is None:
            if "fish_id" in row.values and self._encounters.under(record["id"]):
                self._seen_again.append(row.number)
            values |= {"fish_ref": record["id"], "link": "first"}
            encounter = batch.add(self._encounters, row, values)
            self._dates[encounter["id"]] = setting.date
        else:
            batch.require_agreement(row, encounter, setting.passed_up, what)
            inherited = self._inherited(encounter)
            batch.require_agreement(row, inherited, setting.own, what)
            fresh = {name: value for name, value in values.items() if name not in inherited}
            batch.merge(self._encounters, row, encounter, fresh, what)
            self._dates[encounter["id"]] = setting.date or self._date_of(encounter)
        for slot, code in tags_of(row).items():
            register_tag(batch, row, code)
            key = {"encounter_ref": encounter["id"], "slot": slot}
            batch.offer(self._tags, row, key, {"tag": code, "tag_type": _TAG_TYPES[slot]}, what)
        ages.stage_on_catch_row(batch, row, record, encounter)
        fates.stage_on_catch_row(batch, row, record, setting.date)

    def _same_encounter(self, row: Row, record: Record, setting: _Setting) -> Record | None:
        """The fish's encounter whose time and place do not differ from the row's."""
        given = {"date": setting.date, "year": _year(setting.date, row.values), **setting.links}
        same = []
        for encounter in self._encounters.under(record["id"]):
            date = self._date_of(encounter)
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

    def _date_of(self, encounter: Record) -> dt.date | None:
        if encounter["id"] not in self._dates:
            dates = (holder.get("date") for holder in (encounter, *self._holders(encounter)))
            self._dates[encounter["id"]] = next(filter(None, dates), None)
        return self._dates[encounter["id"]]

    def _holders(self, encounter: Record) -> list[Record]:
        outings = self._outings
        links = ((outings.stations, "station_ref"), (outings.trips, "trip_ref"))
        return [ledger.by_id(encounter[link]) for ledger, link in links if link in encounter]

    def _inherited(self, encounter: Record) -> Record:
        """The details that an encounter has from its station and trip."""
        shared = (sampling.STATION_NO, *sampling.STATION_DETAILS, *sampling.TRIP_DETAILS)
        names = ["source_id", *(field.name for field in shared)]
        return {k: held[k] for held in self._holders(encounter) for k in names if k in held}


def _year(date: dt.date | None, values: Record) -> int | None:
    return date.year if date else values.get("year")


def _check(row: Row, date: dt.date | None) -> None:
    values, tags = row.values, tags_of(row)
    if values.get("count", 1) != 1 and (single := sorted(_ONE_FISH_ONLY & values.keys())):
        problem = f"makes the row a tally, but {single[0]} belongs to one fish"
        raise RowError("count", problem, "Give each such fish a row of its own.")
    if tags and date is None:
        problem = "is on a fish with no date, so its recaptures could not be matched"
        raise RowError(next(iter(tags)), problem, "Give the date, on this row or on its trip.")
    if len(set(tags.values())) < len(tags):
        raise RowError(list(tags)[-1], "is on this row twice", "Give each tag once.")
    if date and values.get("year", date.year) != date.year:
        remedy = 'Fix one of them; if this is not the calendar year, add --map "year=ignore".'
        raise RowError("year", f"is not the year of the date, {date}", remedy)
