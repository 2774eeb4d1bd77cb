"""The rows of the `detections` view, joined in memory to the packed pings.

This follows the view's SQL, in `schema/views/detections.py`, and a test holds the two together.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa

from mortdb.export import columns
from mortdb.export.screening import Screen
from mortdb.schema.views import spells
from mortdb.schema.views.declaration import Spelling
from mortdb.store.arrow import as_arrow
from mortdb.store.pings import scanning
from mortdb.store.pings.arrays import Ints, Keyed, run_slices, run_starts

_NONE = -1


class _Lookup:
    """A query's rows, in order of its first column, which is an id."""

    def __init__(self, connection: sa.Connection, query: str) -> None:
        found = connection.exec_driver_sql(query, execution_options={"no_parameters": True})
        names, rows = list(found.keys()), found.all()
        self._values = {name: [row[n] for row in rows] for n, name in enumerate(names)}
        self._ids, self._arrays = self._numbers(names[0]), dict[str, Any]()

    def _numbers(self, name: str) -> Ints:
        return np.array(self._values[name], np.int64)

    def find(self, ids: Any) -> Ints:
        places = np.searchsorted(self._ids, ids)
        return np.where(np.append(self._ids, _NONE)[places] == ids, places, _NONE)

    def take(self, name: str, kind: Any, places: Ints) -> Any:
        if name not in self._arrays:
            self._arrays[name] = columns.as_array(self._values[name], kind)
        return self._arrays[name].take(as_arrow(places, places == _NONE))


class _Spells(_Lookup):
    """Those of one id do not overlap."""

    def __init__(self, connection: sa.Connection, owner: str, shown: str, source: str) -> None:
        query = f"SELECT {owner}, from_s, to_s, {shown} FROM {source}"
        super().__init__(connection, f"{query} WHERE from_s < to_s ORDER BY 1, 2")
        self._from, self._to = self._numbers("from_s"), self._numbers("to_s")

    def during(self, owners: Ints, seconds: Ints) -> Ints:
        places = np.full(len(owners), _NONE)
        for rows in run_slices(owners):
            first, end = np.searchsorted(self._ids, owners[rows.start] + np.arange(2))
            if first < end:
                last = first - 1 + np.searchsorted(self._from[first:end], seconds[rows], "right")
                is_within = (last >= first) & (seconds[rows] < self._to[last])
                places[rows] = np.where(is_within, last, _NONE)
        return places


class _Joiner:
    def __init__(self, connection: sa.Connection, schema: Any) -> None:
        spelling = Spelling(connection.dialect.name)
        self._schema = schema
        self._tags = _Lookup(
            connection,
            """SELECT g.id, g.code AS transmitter, x.sensor_intercept, x.sensor_slope, x.sensor_unit
            FROM tag g LEFT JOIN transmitter x ON x.transmitter = g.code
            WHERE g.id IN (SELECT tag_ref FROM detection_block) ORDER BY 1""",
        )
        self._receivers, self._places, self._readings = (
            _Lookup(connection, f"SELECT id, {shown} ORDER BY id")
            for shown in (
                "receiver FROM receiver",
                "latitude, longitude, position FROM detection_place",
                "sensor_value, sensor_unit, sensor2_value, sensor2_unit FROM sensor_reading",
            )
        )
        self._fish = _Spells(
            connection,
            "tag_ref",
            "i.id AS fish_key, study, fish_id, species",
            f"{spells.carrying(spelling)} c JOIN fish_record i ON i.id = c.individual_ref",
        )
        self._moorings = _Spells(
            connection,
            "receiver_ref",
            "site, latitude, longitude, position, role",
            f"{spells.mooring(spelling)} p",
        )

    def batch(self, series: Ints, pings: Keyed, screen: Screen) -> Any:
        """Names and places change seldom, so they are joined and screened once for each run."""
        numbers, clock, raw = pings.series, pings.time, pings.column("sensor_raw")
        seconds = clock + pings.columns["drift_s"]
        tags, receivers = series[:, 0][numbers], series[:, 1][numbers]
        fish, moorings = self._fish.during(tags, seconds), self._moorings.during(receivers, seconds)
        ids = {
            name: np.nan_to_num(pings.columns[name], nan=0).astype(np.int64)
            for name in pings.columns.keys() & {"place_id", "reading_id"}
        }
        is_first = np.zeros(len(pings), bool)
        for values in (numbers, fish, moorings, np.isnan(raw), *ids.values()):
            is_first[run_starts(values)] = True
        starts = np.flatnonzero(is_first)
        repeats = np.diff(starts, append=len(pings))
        runs = as_arrow(np.repeat(np.arange(len(starts), dtype=np.int32), repeats))

        tag, no_ids = self._tags.find(tags[starts]), np.zeros(len(pings), np.int64)
        reading = self._readings.find(ids.get("reading_id", no_ids)[starts])
        place = self._places.find(ids.get("place_id", no_ids)[starts])
        sensor = np.where(np.isnan(raw[starts]), _NONE, tag)
        intercept, slope = (
            self._tags.take(name, pa.float64(), sensor)
            for name in ("sensor_intercept", "sensor_slope")
        )
        shared = (
            self._take(self._tags, tag, "transmitter")
            | self._take(self._receivers, self._receivers.find(receivers[starts]), "receiver")
            | self._take(self._fish, fish[starts], "fish_key study fish_id species")
            | self._take(self._moorings, moorings[starts], "site latitude longitude position role")
            | self._take(self._readings, reading, "sensor_unit sensor2_value sensor2_unit")
        )
        for name, given in self._take(self._places, place, "latitude longitude position").items():
            shared[name] = pc.coalesce(shared[name], given)
        read = self._readings.take("sensor_value", pa.float64(), reading)
        is_calibrated = pc.and_(intercept.is_valid(), slope.is_valid())
        unit = pc.if_else(is_calibrated, self._tags.take("sensor_unit", pa.string(), sensor), None)
        shared["sensor_unit"] = pc.if_else(read.is_valid(), shared["sensor_unit"], unit)
        screened = screen.batch("detections", pa.RecordBatch.from_pydict(shared), repeats)

        counts = as_arrow(raw, np.isnan(raw))
        calibrated = pc.add(_spread(intercept, runs), pc.multiply(_spread(slope, runs), counts))
        arrays = {name: _spread(screened.column(name), runs) for name in shared} | {
            "detected_at": as_arrow(seconds * 1000).view(columns.INSTANT),
            "receiver_time": as_arrow(clock * 1000).view(columns.INSTANT),
            "isolated": as_arrow(pings.columns["isolated"] != 0),
            "load_id": as_arrow(pings.columns["load_id"]),
            "sensor_raw": counts,
            "sensor_value": pc.coalesce(_spread(read, runs), calibrated),
        }
        return pa.RecordBatch.from_pydict(arrays, schema=self._schema)

    def _take(self, lookup: _Lookup, places: Ints, names: str) -> dict[str, Any]:
        return {n: lookup.take(n, self._schema.field(n).type, places) for n in names.split()}


def _spread(array: Any, runs: Any) -> Any:
    return pa.nulls(len(runs), array.type) if array.null_count == len(array) else array.take(runs)


def batches(connection: sa.Connection, schema: Any, screen: Screen) -> Iterator[Any]:
    joiner = _Joiner(connection, schema)
    return (joiner.batch(series, pings, screen) for series, pings in scanning.scan(connection))
