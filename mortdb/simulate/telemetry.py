"""Invented acoustic arrays, ping by ping, with fish whose fates are known.

Each site has a centre receiver on the reef, four outer ones and a reference tag. Times are seconds
from the start of the study, and positions metres from the centre, as complex numbers.
"""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from mortdb.simulate.programme import Sheets, write_sheets

DAY_S = 86_400
VUE_HEADER = (
    "Date and Time (UTC),Receiver,Transmitter,Transmitter Name,Transmitter Serial,Sensor Value,"
    "Sensor Unit,Station Name,Latitude,Longitude"
)
DEPTH_SLOPE_M = 0.3

Numbers = NDArray[Any]

_STATIONS = {"C": 0, "N": 1j, "E": 1, "S": -1j, "W": -1}
_METRES_A_DEGREE = 111_195
_REEF_DEPTH_M = 30
_PING_LASTS_S = 3.2


@dataclass(frozen=True)
class Array:
    """Rates are per year. `range_m` is where half of the pings are heard on a calm day."""

    start: dt.date = dt.date(2021, 1, 1)
    days: int = 365
    sites: int = 2
    fish_a_site: int = 15
    fishing: float = 0.6
    natural: float = 0.3
    emigration: float = 0.6
    absences: float = 2
    reporting_rate: float = 0.5
    delays_s: tuple[int, int] = (60, 180)
    range_m: float = 600
    ring_m: float = 1100
    storms: float = 8
    outages: float = 0.3
    false_detections: float = 1e-4
    depth_sensors: float = 0.2
    species: str = "red snapper"


@dataclass(frozen=True)
class Truth:
    """`is_hidden` says that the fish was lost during an outage or a storm."""

    fish_id: str
    fate: str
    date: dt.date
    is_hidden: bool


@dataclass
class _Tag:
    code: str
    times: Numbers
    places: Numbers
    counts: Numbers | None = None


@dataclass
class Study:
    """`sheets` has the releases, deployments and the like, and the tag returns apart."""

    array: Array
    sheets: Sheets = field(default_factory=dict)
    truth: list[Truth] = field(default_factory=list)

    def add(self, kind: str, **row: object) -> None:
        self.sheets.setdefault(kind, []).append(row)


def write_study(array: Array, seed: int, folder: Path) -> tuple[Study, list[Path]]:
    """The last file is one VUE export of all the detections. One site at a time is in memory."""
    study, path = Study(array), folder / "simulated_detections.csv"
    with path.open("wb") as file:
        file.write(f"{VUE_HEADER}\n".encode())
        for number in range(array.sites):
            table = _Site(study, number, np.random.default_rng([seed, number])).detections()
            csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))
    return study, [*write_sheets(study.sheets, folder), path]


class _Site:
    def __init__(self, study: Study, number: int, rng: np.random.Generator) -> None:
        self._study, self._array, self._number, self._rng = study, study.array, number, rng
        self._name, self._end = f"R{number + 1}", study.array.days * DAY_S
        self._storms = self._spells(self._array.storms, 0.5, 3)
        self._outages = {name: self._spells(self._array.outages, 5, 40) for name in _STATIONS}
        self._tags = [self._reference_tag(), *map(self._fish, range(self._array.fish_a_site))]
        self._deploy()

    def _date(self, seconds: float) -> dt.date:
        return self._array.start + dt.timedelta(int(seconds // DAY_S))

    def _spells(self, a_year: float, shortest_days: float, longest_days: float) -> Numbers:
        count = self._rng.poisson(a_year * self._array.days / 365.25)
        starts = np.sort(self._rng.uniform(0, self._end, count))
        lengths = self._rng.uniform(shortest_days, longest_days, count) * DAY_S
        spells = np.column_stack([starts, starts + lengths])
        return spells[starts > np.maximum.accumulate(np.append(0, spells[:, 1]))[:-1] + DAY_S]

    def _ping_times(self, start: float, end: float) -> Numbers:
        low, high = self._array.delays_s
        count = int(2.2 * (end - start) / (low + high)) + 10
        times = start + np.cumsum(self._rng.uniform(low, high, count))
        return np.asarray(times[times < end])

    def _position(self, offset: complex) -> dict[str, float]:
        """Sites are 11 km apart."""
        row, column = divmod(self._number, 10)
        north = 29 + 0.1 * row + offset.imag / _METRES_A_DEGREE
        east = -88 + 0.1 * column + offset.real / (_METRES_A_DEGREE * np.cos(np.radians(29)))
        return {"latitude": round(north, 5), "longitude": round(float(east), 5)}

    def _receiver(self, station: str) -> str:
        return f"VR2W-{110000 + 10 * self._number + list(_STATIONS).index(station)}"

    def _deploy(self) -> None:
        """Half of the outages are on record. In the others the receiver is there, but deaf."""
        for name, heading in _STATIONS.items():
            known = [one for one in self._outages[name] if self._rng.random() < 0.5]
            edges = np.minimum([0, *np.ravel(known), self._end], self._end).reshape(-1, 2)
            for times in (times for times in edges if times[0] < times[1]):
                first, last = np.datetime64(self._array.start, "s") + times.astype(np.int64)
                self._study.add(
                    "deployments",
                    receiver=self._receiver(name),
                    site=self._name,
                    position=f"{self._name}-{name}",
                    role="outer" if heading else "center",
                    **self._position(heading * self._array.ring_m),
                    deployed_at_utc=first,
                    recovered_at_utc=last,
                )

    def _reference_tag(self) -> _Tag:
        code, place = f"A69-1601-{60000 + self._number}", -400j
        self._study.add(
            "reference-tags", transmitter=code, site=self._name, **self._position(place)
        )
        times = self._ping_times(0, self._end)[::4]
        return _Tag(code, times, np.full(len(times), place))

    def _fish(self, number: int) -> _Tag:
        array, rng, serial = self._array, self._rng, 100 * self._number + number
        has_sensor = rng.random() < array.depth_sensors
        fish_id, code = (
            f"{self._name}-{number:02}",
            f"A69-{9002 if has_sensor else 9001}-{1000 + serial}",
        )
        released = rng.uniform(0, self._end / 4)
        rates = {"caught": array.fishing, "died": array.natural, "emigrated": array.emigration}
        waits = {
            fate: rng.exponential() * 365.25 * DAY_S / max(rate, 1e-9)
            for fate, rate in rates.items()
        }
        fate, wait = min(waits.items(), key=lambda item: item[1])
        if (ended := released + wait) >= self._end:
            fate, ended = "present", self._end - 1
        last_ping = {"died": self._end, "emigrated": min(ended + DAY_S / 4, self._end)}.get(
            fate, ended
        )
        times = self._ping_times(released, last_ping)
        places = self._path(times, ended, fate)

        release = {"fish_id": fish_id, "date": self._date(released), "site": self._name}
        length = round(rng.normal(620, 70))
        self._study.add(
            "releases", **release, species=array.species, tl_mm=length, transmitter=code
        )
        if fate == "caught" and rng.random() < array.reporting_rate:
            self._study.add("recaptures", tag=code, date=self._date(ended), disposition="kept")
        is_hidden = fate in ("caught", "emigrated") and any(
            _within(np.array([ended, ended + 3600]), spells).any()
            for spells in (self._storms, *self._outages.values())
        )
        self._study.truth.append(Truth(fish_id, fate, self._date(ended), is_hidden))
        return _Tag(
            code, times, places, self._depths(code, times, ended, fate) if has_sensor else None
        )

    def _path(self, times: Numbers, ended: float, fate: str) -> Numbers:
        """It wanders near the reef, makes outings towards the outer receivers, and at times leaves
        for days. A fish is caught wherever it is, but not while it is away."""
        rng, hours = self._rng, np.arange(0, self._end + 7200, 3600)
        wander = rng.normal(0, rng.uniform(40, 110), (2, len(hours)))
        places = np.interp(times, hours, wander[0] + 1j * wander[1])
        for start, end in self._outings(ended, fate):
            during = slice(*np.searchsorted(times, [start, end]))
            reach = rng.uniform(300, 1000) * np.sin(np.pi * (times[during] - start) / (end - start))
            places[during] += reach * np.exp(2j * np.pi * rng.random())
        away = [
            one
            for one in self._spells(self._array.absences, 1, 6)
            if one[1] < ended or fate == "present"
        ]
        for start, end in [*away, *[(ended, np.inf)] * (fate == "emigrated")]:
            during = slice(*np.searchsorted(times, [start, end]))
            swum = rng.uniform(0.3, 1) * np.minimum(times[during] - start, end - times[during])
            places[during] += swum * np.exp(2j * np.pi * rng.random())
        if fate == "died":
            places[times >= ended] = np.interp(ended, hours, wander[0] + 1j * wander[1])
        return np.asarray(places)

    def _outings(self, ended: float, fate: str) -> Iterator[tuple[float, float]]:
        count = self._rng.poisson(self._rng.uniform(0.5, 3) * self._array.days)
        starts = self._rng.uniform(0, self._end, count)
        ends = starts + self._rng.uniform(30, 90, count) * 60
        is_made = ends < ended if fate == "emigrated" else starts < ended
        return zip(starts[is_made], ends[is_made], strict=True)

    def _depths(self, code: str, times: Numbers, ended: float, fate: str) -> Numbers:
        sensor = {"sensor_type": "pressure", "sensor_unit": "m", "sensor_intercept": 0}
        self._study.add("transmitters", transmitter=code, sensor_slope=DEPTH_SLOPE_M, **sensor)
        above = self._rng.gamma(2, 1.5, len(times)) * ((times < ended) | (fate != "died"))
        tide = 0.3 * np.sin(2 * np.pi * times / 44_712)
        return np.asarray(np.rint(np.maximum(_REEF_DEPTH_M + tide - above, 0) / DEPTH_SLOPE_M))

    def detections(self) -> Any:
        """An Arrow table in time order, with the columns of a VUE export."""
        times = np.concatenate([tag.times for tag in self._tags])
        order = np.argsort(times)
        places = np.concatenate([tag.places for tag in self._tags])[order]
        blanks = [
            np.full(len(t.times), np.nan) if t.counts is None else t.counts for t in self._tags
        ]
        tags = np.repeat(np.arange(len(self._tags)), [len(tag.times) for tag in self._tags])[order]
        times, counts = times[order], np.concatenate(blanks)[order]
        # Reefs are noisier at night, and a storm leaves almost no range.
        ranges = self._array.range_m * (1 + 0.1 * np.sin(2 * np.pi * times / DAY_S))
        ranges *= np.where(_within(times, self._storms), 0.05, 1)
        heard = [self._heard_at(name, times, places, ranges) for name in _STATIONS]
        pings, stations = (
            np.concatenate(heard),
            np.repeat(np.arange(len(heard)), list(map(len, heard))),
        )
        stations, pings = stations[np.argsort(pings, kind="stable")], np.sort(pings)

        # A collision can be decoded as another code, which may be one of the study's own.
        codes, is_false = tags[pings], self._rng.random(len(pings)) < self._array.false_detections
        codes[is_false] = self._rng.integers(0, 2 * len(self._tags), is_false.sum())
        names = [tag.code for tag in self._tags] + [
            f"A69-9001-{40000 + n}" for n in range(len(self._tags))
        ]
        counts = pa.array(counts[pings], mask=np.isnan(counts[pings]) | is_false).cast(pa.int64())
        blank = pa.nulls(len(pings), pa.string())
        columns = [
            pa.array(np.datetime64(self._array.start, "s") + times[pings].astype(np.int64)),
            pa.array(list(map(self._receiver, _STATIONS))).take(stations),
            pa.array(names).take(codes),
            *(blank, blank, counts),
            pa.array(["", "ADC"]).take(counts.is_valid().cast(pa.int8())),
            *(blank, blank, blank),
        ]
        return pa.table(columns, names=VUE_HEADER.split(","))

    def _heard_at(self, station: str, times: Numbers, places: Numbers, ranges: Numbers) -> Numbers:
        """Two pings that reach a receiver together are both lost."""
        distance = np.abs(places - _STATIONS[station] * self._array.ring_m)
        reaching = np.flatnonzero(distance < ranges * self._rng.logistic(1, 0.09, len(times)))
        gaps = np.diff(times[reaching], prepend=-np.inf, append=np.inf)
        clear = reaching[(gaps[:-1] > _PING_LASTS_S) & (gaps[1:] > _PING_LASTS_S)]
        return np.asarray(clear[~_within(times[clear], self._outages[station])])


def _within(times: Numbers, spells: Numbers) -> Numbers:
    return np.asarray(np.searchsorted(spells.ravel(), times) % 2 == 1)
