"""Invented arrays with no centre and outer receivers: a lake, a river and a coast.

Times are seconds from the start of the study, and positions metres, as complex numbers. Each fish
is heard on its own, so pings never collide.
"""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from mortdb.simulate.programme import write_sheets
from mortdb.simulate.telemetry import DAY_S, Array, Numbers, Study, Truth

_METRES_A_DEGREE, _LATITUDE = 111_195, 50
_BOTTOM_M, _SHALLOWS_M = 20, 1.5


@dataclass(frozen=True)
class Water:
    """A fish swims between spots, and holds at each for about `holding_days`, which varies
    threefold among fish. `haunts` is the share of those spots that are near a receiver.

    `run` is the share of each move that is towards the far end, beyond which the fish has left.
    Beyond `shallows_m` along the water, depth hardly varies. A dead fish drifts up to `drift_m`.
    """

    stations: dict[str, tuple[complex, ...]]
    length_m: float
    width_m: float
    species: str
    days: int = 365
    fish: int = 60
    fishing: float = 0.3
    natural: float = 0.5
    emigration: float = 0
    holding_days: float = 3
    haunts: float = 0.4
    step_m: float = 8000
    run: float = 0
    shallows_m: float = np.inf
    drift_m: float = 0
    range_m: float = 500
    battery_days: int = 730
    delays_s: tuple[int, int] = (300, 900)
    depth_sensors: float = 0.3
    start: dt.date = dt.date(2021, 1, 1)


def _gate(along_m: float, receivers: int, apart_m: float) -> tuple[complex, ...]:
    return tuple(complex(along_m, (n + 0.5) * apart_m) for n in range(receivers))


LAKE = Water(
    {f"Point {n + 1}": _gate(2500 + 5000 * n, 1 + n % 2, 700) for n in range(12)},
    *(60_000, 3000, "rainbow trout"),
    days=730,
    battery_days=500,
)
RIVER = Water(
    {f"km {10 * n + 2}": _gate(2000 + 10_000 * n, 1 + n % 2, 100) for n in range(10)},
    *(100_000, 200, "Atlantic salmon"),
    days=150,
    fishing=0.8,
    natural=2,
    holding_days=5,
    haunts=0.25,
    run=0.7,
    shallows_m=40_000,
    drift_m=2000,
    range_m=250,
    delays_s=(120, 360),
)
COAST = Water(
    {f"Line {name}": _gate(10_000 + 30_000 * n, 6, 800) for n, name in enumerate("ABCD")},
    *(110_000, 8000, "Atlantic cod"),
    emigration=0.6,
    holding_days=8,
    step_m=15_000,
)


def write_study(water: Water, seed: int, folder: Path) -> tuple[Study, list[Path]]:
    """The last file has the detections. The receivers of a gate share its name."""
    rng, study = np.random.default_rng(seed), Study(Array(start=water.start, days=water.days))
    named = [(name, place) for name, some in water.stations.items() for place in some]
    for number, (name, place) in enumerate(named):
        study.add(
            "deployments",
            receiver=f"VR2W-{120000 + number}",
            position=name,
            latitude=round(_LATITUDE + place.real / _METRES_A_DEGREE, 5),
            longitude=round(place.imag / _METRES_A_DEGREE / np.cos(np.radians(_LATITUDE)) - 5, 5),
            deployed_at=water.start,
            recovered_at=water.start + dt.timedelta(water.days),
        )
    receivers = np.array([place for _, place in named])
    ranges = water.range_m * rng.lognormal(0, 0.2, water.days + 1)
    fish = (_Fish(water, study, number, receivers, rng) for number in range(water.fish))
    table = pa.concat_tables([one.detections(ranges) for one in fish])
    csv.write_csv(table, path := folder / "simulated_detections.csv")
    return study, [*write_sheets(study.sheets, folder), path]


class _Fish:
    def __init__(
        self, water: Water, study: Study, number: int, receivers: Numbers, rng: np.random.Generator
    ) -> None:
        self._water, self._receivers, self._rng = water, receivers, rng
        self._code, self._has_sensor = (
            f"A69-9002-{1000 + number}",
            rng.random() < water.depth_sensors,
        )
        self._released = rng.uniform(0, water.days * DAY_S / 4)
        life_s = water.battery_days * rng.uniform(0.99, 1.2) * DAY_S
        self._silent = min(self._released + life_s, water.days * DAY_S - 1)
        self._times, self._spots = self._route()
        rates = {"caught": water.fishing, "died": water.natural, "emigrated": water.emigration}
        ends = {
            fate: self._released + rng.exponential() * 365.25 * DAY_S / max(rate, 1e-9)
            for fate, rate in rates.items()
        }
        past_the_end = self._times[self._spots.real > water.length_m]
        ends["emigrated"] = min([ends["emigrated"], *past_the_end[:1]])
        self._fate, self._ended = min(
            (ends | {"present": self._silent}).items(), key=lambda item: item[1]
        )
        released, ended = (
            water.start + dt.timedelta(int(t // DAY_S)) for t in (self._released, self._ended)
        )
        name = f"F{number:03}"
        study.add(
            "releases", fish_id=name, date=released, species=water.species, transmitter=self._code
        )
        study.add("transmitters", transmitter=self._code, battery_days=water.battery_days)
        study.truth.append(Truth(name, self._fate, ended, is_hidden=False))

    def _route(self) -> tuple[Numbers, Numbers]:
        """The times at which it reaches and leaves each spot."""
        water, rng = self._water, self._rng
        holding_s = water.holding_days * DAY_S * 3 ** rng.uniform(-1, 1)
        times, spots = (
            [self._released],
            [self._spot(0 if water.run else rng.random() * water.length_m)],
        )
        while times[-1] < self._silent:
            step = water.step_m * (water.run + (1 - water.run) * rng.normal())
            along = abs(spots[-1].real + step)
            spot = self._spot(along if water.run else water.length_m - abs(water.length_m - along))
            leaves = times[-1] + rng.exponential(holding_s)
            times += [leaves, leaves + abs(spot - spots[-1]) / rng.uniform(0.2, 0.6) + 1]
            spots += [spots[-1], spot]
        return np.array(times), np.array(spots)

    def _spot(self, along_m: float) -> complex:
        water, rng = self._water, self._rng
        spot = complex(along_m, rng.random() * water.width_m)
        if rng.random() < water.haunts and along_m < water.length_m:
            near = self._receivers[np.abs(self._receivers - spot).argmin()]
            return complex(
                near + rng.normal(0, water.range_m / 2) + 1j * rng.normal(0, water.range_m / 2)
            )
        return spot

    def detections(self, ranges: Numbers) -> pa.Table:
        """`ranges` has each day's, at which half of the pings are heard."""
        water, rng = self._water, self._rng
        end = self._silent if self._fate == "died" else self._ended
        count = int(2.2 * (end - self._released) / sum(water.delays_s)) + 10
        times = self._released + np.cumsum(rng.uniform(*water.delays_s, count))
        times = times[times < end]
        is_alive = times < self._ended
        hours = np.arange(self._released, end + 3600, 3600)
        wander = rng.normal(0, min(150, water.width_m / 3), (2, len(hours)))
        lived = np.minimum(times, self._ended)
        places = np.interp(lived, self._times, self._spots)
        places += np.interp(lived, hours, wander[0] + 1j * wander[1])
        places += water.drift_m * rng.random() * np.minimum((times - lived) / (3 * DAY_S), 1)
        bottom = np.where(places.real > water.shallows_m, _SHALLOWS_M, _BOTTOM_M)
        depths = bottom * (1 - rng.beta(2, 8, len(times)) * is_alive * bottom / _BOTTOM_M)
        reach = ranges[(times // DAY_S).astype(int)]
        heard = [
            np.flatnonzero(np.abs(places - one) < reach * rng.logistic(1, 0.09, len(times)))
            for one in self._receivers
        ]
        pings = np.concatenate(heard)
        serials = np.repeat(120000 + np.arange(len(heard)), list(map(len, heard)))
        is_blank = np.full(len(pings), not self._has_sensor)
        return pa.table(
            {
                "detected_at (UTC)": np.datetime64(water.start, "s")
                + times[pings].astype(np.int64),
                "receiver": serials,
                "transmitter": pa.array([self._code] * len(pings), pa.string()),
                "sensor_value": pa.array(depths[pings].round(1), mask=is_blank),
                "sensor_unit": pa.array(np.full(len(pings), "m"), pa.string(), mask=is_blank),
            }
        )
