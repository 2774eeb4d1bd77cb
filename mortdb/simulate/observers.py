"""An invented observer programme on a charter fleet, whose discards' survival is known.

Observers favour long trips, which fish deeper, so an unweighted mortality is too high.
"""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortdb.simulate.programme import Sheets

_STATIONS, _ANGLERS = 2, 2
_DEEPEST_M = 80


class TripType(NamedTuple):
    hours: int
    effort_share: float
    sampled_share: float
    depths_m: tuple[int, int]
    fish_a_trip: float


TRIP_TYPES = {
    "half_day": TripType(4, 0.5, 0.2, (5, 25), 12),
    "three_quarter_day": TripType(7, 0.35, 0.3, (15, 45), 16),
    "full_day": TripType(11, 0.15, 0.5, (30, 70), 24),
}


@dataclass(frozen=True)
class Observing:
    """`survival` is that of each release category, and `stomach_out` the share with that sign.
    `lip_hooked` is for circle hooks, then J-hooks. `recapture` is the yearly rate of being caught
    again and reported, which is twice as high in the second region."""

    trips: int = 150
    cards: int = 60
    start: dt.date = dt.date(2019, 1, 1)
    end: dt.date = dt.date(2021, 12, 31)
    regions: tuple[str, str] = ("simulated north", "simulated south")
    kept: float = 0.2
    immediate: float = 0.02
    survival: tuple[float, float, float] = (0.925, 0.925 * 0.7, 0.925 * 0.45)
    stomach_out: tuple[float, float, float] = (0.1, 0.4, 0.25)
    recapture: float = 0.12
    circle_hooks: float = 0.6
    lip_hooked: tuple[float, float] = (0.95, 0.8)
    longer_on_circle_mm: float = 20
    species: str = "simulated gag"
    study: str = "simulated observers"
    fleet: str = "simulated headboat"

    def shares(self, depth_m: float) -> tuple[float, float, float]:
        """Of the live discards in each category."""
        vented, impaired = 0.6 * depth_m / _DEEPEST_M, 0.1 + 0.25 * depth_m / _DEEPEST_M
        return 1 - vented - impaired, vented, impaired

    def mortality(self, depth_m: float) -> float:
        return 1 - float(np.dot(self.shares(depth_m), self.survival))

    @property
    def fleet_mortality(self) -> float:
        """Of all the fleet's live discards."""
        types = TRIP_TYPES.values()
        rates = [self.mortality(sum(one.depths_m) / 2) for one in types]
        return float(
            np.average(rates, weights=[one.effort_share * one.fish_a_trip for one in types])
        )


def simulate_observing(study: Observing, seed: int) -> Sheets:
    observers = _Observers(study, np.random.default_rng(seed))
    for number in range(study.trips):
        observers.trip(f"OBS-{number:05}")
    for number in range(study.cards):
        observers.card(f"CARD-{number:04}")
    for region in study.regions:
        for name, kind in TRIP_TYPES.items():
            stratum = {"fleet": study.fleet, "region": region, "trip_type": name}
            observers.add("effort", **stratum, trips=round(10_000 * kind.effort_share))
    return dict(observers.sheets)


class _Observers:
    def __init__(self, study: Observing, rng: np.random.Generator) -> None:
        self._study, self._rng = study, rng
        self.sheets: Sheets = defaultdict(list)

    def add(self, kind: str, **row: object) -> None:
        self.sheets[f"observer-{kind}"].append(row)

    def _some_day(self) -> dt.date:
        days = (self._study.end - self._study.start).days
        return self._study.start + dt.timedelta(int(self._rng.integers(days)))

    def trip(self, trip_id: str) -> None:
        study, rng, types = self._study, self._rng, list(TRIP_TYPES.values())
        kind = types[rng.choice(len(types), p=[one.sampled_share for one in types])]
        date, region = self._some_day(), int(rng.integers(2))
        trip = {"study": study.study, "trip_id": trip_id}
        boat = {"fleet": study.fleet, "duration_h": kind.hours, "anglers": _ANGLERS}
        self.add("trips", **trip, date=date, region=study.regions[region], **boat)
        for station_no in range(1, _STATIONS + 1):
            depth = round(rng.uniform(*kind.depths_m), 1)
            self.add("stations", **trip, station_no=station_no, depth_m=depth)
            for angler in range(1, _ANGLERS + 1):
                rig = {**trip, "station_no": station_no, "angler": angler}
                on_circle = rng.random() < study.circle_hooks
                self.add("rigs", **rig, hook_type="C" if on_circle else "J")
                for _ in range(rng.poisson(kind.fish_a_trip / _STATIONS / _ANGLERS)):
                    fish = self._fish(date, depth, 1 + region, on_circle=on_circle)
                    self.add("catch", **rig, species=study.species, **fish)

    def _fish(
        self, date: dt.date, depth: float, pressure: float, *, on_circle: bool
    ) -> dict[str, object]:
        """In the field sheets' letters. Injured fish are among those of category 3."""
        study, rng = self._study, self._rng
        in_lip = rng.random() < study.lip_hooked[not on_circle]
        length = rng.triangular(300, 420, 600) + study.longer_on_circle_mm * on_circle
        fish: dict[str, object] = {"fl_mm": round(length), "hook_position": "L" if in_lip else "I"}
        if rng.random() < study.kept:
            return fish | {"disposition": 3}
        if rng.random() < study.immediate:
            return fish | {"disposition": 1, "release_condition": "D"}
        category = int(rng.choice(3, p=study.shares(depth)))
        leaving = "G" if category < 2 else "FB"[rng.integers(2)]
        if category == 2 and not in_lip:
            fish["hook_position"], leaving = "U", "G"
        tag = f"OBS{len(self.sheets['observer-catch']):06}"
        days = round(rng.exponential(365.25 / (study.recapture * pressure)))
        if rng.random() < study.survival[category] and days <= (study.end - date).days:
            self.add("recaptures", tag=tag, date=date + dt.timedelta(days), disposition="harvested")
        return fish | {
            "disposition": 1,
            "release_condition": leaving,
            "vent": "B" if category == 1 else "N",
            "barotrauma": "S" if rng.random() < study.stomach_out[category] else "N",
            "tag": tag,
        }

    def card(self, card_id: str) -> None:
        """Private anglers fish as the half-day boats do."""
        study, rng, kind = self._study, self._rng, TRIP_TYPES["half_day"]
        kept, released = rng.poisson(kind.fish_a_trip * np.array([study.kept, 1 - study.kept]))
        dead, shallowest = rng.binomial(released, study.immediate), int(rng.integers(5, 16))
        self.add(
            "cards",
            study=study.study,
            card_id=card_id,
            date=self._some_day(),
            start_time="07:00",
            end_time=f"{7 + kind.hours}:00",
            region=study.regions[rng.integers(2)],
            depth_min_m=shallowest,
            depth_max_m=shallowest + 10,
            anglers=_ANGLERS,
            hook_type="C" if rng.random() < study.circle_hooks else "J",
            species=study.species,
            kept=kept,
            released=released - dead,
            dead=dead,
        )
