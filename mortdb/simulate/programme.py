"""An invented lab's field sheets: a survey, observed charter trips and a telemetry study."""

import csv
import datetime as dt
from collections import defaultdict
from pathlib import Path

import numpy as np

from mortdb.simulate.stock import DAYS_A_YEAR, Stock

Sheets = dict[str, list[dict[str, object]]]

STUDY = "simulated"
FLEET = "simulated charter"

_FIRST_DAY = dt.date(2019, 1, 1)
_YEARS = 3
_BAND_M = 20
_AREAS_KM2 = (9000, 7000, 4000, 2500, 1500)
_FLEET_TRIPS = (500, 2100, 1500, 300, 40)
_FISH_A_STATION = 8
_REPORTING_RATE = 0.4


def simulate_programme(stock: Stock, seed: int, trips: int = 200, tracked: int = 300) -> Sheets:
    """Rows by kind of sheet. Half of the trips are a survey, which fishes all depths alike."""
    programme = _Programme(stock, np.random.default_rng(seed))
    for number in range(trips):
        programme.trip(f"SIM-T{number:04}", survey=number % 2 == 0)
    programme.telemetry(tracked)
    programme.fishery()
    return dict(programme.sheets)


def write_sheets(sheets: Sheets, folder: Path) -> list[Path]:
    paths = []
    for kind, rows in sheets.items():
        paths.append(folder / f"simulated_{kind.replace('-', '_')}.csv")
        with paths[-1].open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(k for row in rows for k in row)))
            writer.writeheader()
            writer.writerows(rows)
    return paths


class _Programme:
    def __init__(self, stock: Stock, rng: np.random.Generator) -> None:
        self._stock, self._rng = stock, rng
        self.sheets: Sheets = defaultdict(list)

    def _add(self, kind: str, **row: object) -> None:
        self.sheets[kind].append(row)

    def _some_day(self, years: int) -> dt.date:
        return _FIRST_DAY + dt.timedelta(int(self._rng.integers(years * DAYS_A_YEAR)))

    def trip(self, trip_id: str, *, survey: bool) -> None:
        date, trip = self._some_day(_YEARS), {"study": STUDY, "trip_id": trip_id}
        fleet, sector = ("simulated survey", "independent") if survey else (FLEET, "recreational")
        self._add("trips", **trip, date=date, sector=sector, fleet=fleet, duration_h=8, anglers=2)
        liking = np.ones(len(_FLEET_TRIPS)) if survey else np.array(_FLEET_TRIPS)
        for station_no in (1, 2, 3):
            band = self._rng.choice(len(liking), p=liking / liking.sum())
            depth = int(band * _BAND_M + self._rng.integers(1, _BAND_M + 1))
            station: dict[str, object] = {**trip, "station_no": station_no}
            self._add("stations", **station, depth_m=depth)
            for angler, hook in ((1, "circle"), (2, "J")):
                self._add("rigs", **station, angler=angler, hook_type=hook, hook_size="6/0")
            for age in self._stock.ages(self._rng, depth, _FISH_A_STATION):
                self._fish(station, date, int(age), survey=survey)

    def _fish(self, station: dict[str, object], date: dt.date, age: int, *, survey: bool) -> None:
        """A survey keeps and ages every fish. Anglers keep the legal ones and tag the rest."""
        stock, number = self._stock, len(self.sheets["catch"])
        birthday = dt.date.fromisoformat(f"{date.year}-{stock.birthday}")
        exact_age = np.array([age + (date - birthday).days / 365.25])
        length = max(round(stock.lengths(self._rng, exact_age)[0]), 1)
        fish = {"study": STUDY, "fish_id": f"SIM-{number:06}"}
        row = {
            **fish,
            **station,
            "angler": 1 + number % 2,
            "species": stock.species,
            "tl_mm": length,
            "weight_g": round(1.4e-5 * length**3 * (0.9, 1, 1.1)[number % 3] + 0.01, 2),
        }
        if survey or length >= stock.size_limit_mm:
            self._add("catch", **row, disposition="research sample" if survey else "kept")
            self._add("ages", **fish, reader1=age, reader2=age)
            return
        self._add("catch", **row, disposition="released", tag=f"SIM{number:06}")
        (days,), (fate,) = stock.fates(self._rng, 1, _YEARS * DAYS_A_YEAR)
        if fate == "caught" and self._rng.random() < _REPORTING_RATE:
            caught = date + dt.timedelta(int(days))
            self._add("recaptures", tag=f"SIM{number:06}", date=caught, disposition="harvested")

    def telemetry(self, tracked: int) -> None:
        site, last_day = "simulated reef", _FIRST_DAY + dt.timedelta(_YEARS * DAYS_A_YEAR)
        for number, role in enumerate(("center", "outer", "outer", "outer", "outer")):
            spell = {"deployed_at_utc": _FIRST_DAY, "recovered_at_utc": last_day}
            self._add("deployments", receiver=f"SIM-R{number}", site=site, role=role, **spell)
        self._add("reference-tags", transmitter="SIM-REFERENCE", site=site, start_date=_FIRST_DAY)
        days, fates = self._stock.fates(self._rng, tracked, 2 * DAYS_A_YEAR)
        for number, (day, fate) in enumerate(zip(days, fates, strict=True)):
            fish, date = {"study": STUDY, "fish_id": f"SIM-A{number:04}"}, self._some_day(1)
            release = {"species": self._stock.species, "transmitter": f"SIM-69-{number}"}
            self._add("releases", **fish, **release, date=date, site=site)
            self._add("fates", **fish, date=date + dt.timedelta(int(day)), fate=fate)

    def fishery(self) -> None:
        limit = {"start_date": _FIRST_DAY, "min_tl_mm": self._stock.size_limit_mm}
        self._add("size-limits", species=self._stock.species, sector="recreational", **limit)
        for number, (area, trips) in enumerate(zip(_AREAS_KM2, _FLEET_TRIPS, strict=True)):
            band = {"depth_min_m": number * _BAND_M, "depth_max_m": (number + 1) * _BAND_M}
            self._add("habitat", **band, area_km2=area)
            self._add("effort", **band, fleet=FLEET, trips=trips)
