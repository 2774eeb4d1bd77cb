"""Trips, stations and rigs, from their own sheets or from the columns of a flat one."""

import datetime as dt
from collections.abc import Iterable

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.ledger import Ledger, Record
from mortdb.records.staging.identity import not_found, study_of
from mortdb.schema import sampling
from mortdb.schema.fields import Field
from mortdb.wording import counted, listed

_SHARED = (sampling.STATION_NO, *sampling.STATION_DETAILS, *sampling.TRIP_DETAILS)
_INHERITED = ("source_id", *(one.name for one in _SHARED if one not in sampling.OF_EACH_FISH))


class Outings:
    """Finds or makes the trip, station and rig that a row names, and gives them its details."""

    def __init__(self, batch: Batch, rows: list[Row]) -> None:
        self._batch = batch
        self.trips = batch.ledger(sampling.trip, "trip_id")
        self.stations = batch.ledger(sampling.station, "trip_ref")
        self.rigs = batch.ledger(sampling.rig, "station_ref")
        # A bare id that is not known is more likely a slip than a new trip.
        details = {"date", "year", *(field.name for field in sampling.TRIP_DETAILS)}
        self._described = {
            (row.values.get("trip_id"), study_of(row))
            for row in rows
            if "trip_id" in row.values and not details.isdisjoint(row.values)
        }
        self._bare_stations: list[str] = []
        own = (*batch.own("trip"), *batch.own("station"))
        self._inherited = (*_INHERITED, *(field.name for field in own))

    def trip(self, row: Row, fields: Iterable[Field] = (), *, create: bool = False) -> Record:
        key = {"trip_id": row.values["trip_id"], "study": study_of(row)}
        record = self.trips.find(**key)
        if record is None:
            if not create and tuple(key.values()) not in self._described:
                remedy = "Check the id, load the trips sheet in the same command, or add a date."
                raise not_found(self.trips, row, "trip_id", remedy)
            record = self._batch.add(self.trips, row, {**key, "status": "entered"})
        self._give(self.trips, row, record, fields, f"trip {record['trip_id']}")
        return record

    def station(self, row: Row, trip: Record, fields: Iterable[Field] = ()) -> Record:
        key = {"trip_ref": trip["id"], "station_no": row.values["station_no"]}
        name = f"station {key['station_no']} of trip {trip['trip_id']}"
        record = self.stations.find(**key)
        if record is None:
            if not all(map(self.stations.is_new, self.stations.under(trip["id"]))):
                self._bare_stations.append(name)
            record = self._batch.add(self.stations, row, key)
        self._give(self.stations, row, record, fields, name)
        return record

    def rig(self, row: Row, station: Record, fields: Iterable[Field]) -> Record:
        key = {
            "station_ref": station["id"],
            "angler": row.values.get("angler"),
            "rig_no": row.values.get("rig_no"),
        }
        values = pick(row, (*fields, *self._batch.own("rig")))
        return self._batch.offer(self.rigs, row, key, values, "this rig")

    def date_of(self, encounter: Record) -> dt.date | None:
        dates = (holder.get("date") for holder in (encounter, *self._holders(encounter)))
        return next(filter(None, dates), None)

    def inherited(self, encounter: Record) -> Record:
        """The details that an encounter has from its station and trip."""
        holders = self._holders(encounter)
        return {name: held[name] for held in holders for name in self._inherited if name in held}

    def already_shown(self, encounter: Record, values: Record) -> set[str]:
        """Those of a fish's own values that it already takes from its rig or station."""
        names = [one.name for one in sampling.OF_EACH_FISH if one.name in values]
        if not (names := [name for name in names if name not in encounter]):
            return set()
        rig = self.rigs.by_id(encounter["rig_ref"]) if "rig_ref" in encounter else {}
        if "bait2" in rig or "bait3" in rig:
            rig = rig | {"bait": None}
        holders = (rig, *self._holders(encounter))
        return {name for name in names if any(one.get(name) == values[name] for one in holders)}

    def _holders(self, encounter: Record) -> list[Record]:
        links = ((self.stations, "station_ref"), (self.trips, "trip_ref"))
        return [ledger.by_id(encounter[link]) for ledger, link in links if link in encounter]

    def notice_unlisted_stations(self) -> None:
        if self._bare_stations:
            self._batch.notices.append(
                f"added {counted(len(self._bare_stations), 'station')} to trips that already had "
                f"others; check for a slip: {listed(self._bare_stations, 5)}."
            )

    def _give(
        self, ledger: Ledger, row: Row, record: Record, fields: Iterable[Field], what: str
    ) -> None:
        own = self._batch.own(ledger.table.name)
        self._batch.merge(ledger, row, record, pick(row, (*fields, *own)), what)


def stage_trips(batch: Batch, rows: list[Row]) -> None:
    outings, fields = Outings(batch, rows), (*sampling.TRIP_OWN, *sampling.TRIP_DETAILS)
    batch.each(rows, lambda row: outings.trip(row, fields, create=True))


def stage_stations(batch: Batch, rows: list[Row]) -> None:
    outings, fields = Outings(batch, rows), (*sampling.STATION_OWN, *sampling.STATION_DETAILS)
    batch.each(
        rows, lambda row: outings.station(row, outings.trip(row, sampling.TRIP_DETAILS), fields)
    )


def stage_rigs(batch: Batch, rows: list[Row]) -> None:
    outings, fields = Outings(batch, rows), (*sampling.RIG_DETAILS, *sampling.RIG_OWN)
    batch.each(rows, lambda row: outings.rig(row, outings.station(row, outings.trip(row)), fields))
    outings.notice_unlisted_stations()
