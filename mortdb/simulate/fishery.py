"""An invented fishery whose selectivity comes only from where fish live and where it fishes."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mortdb.simulate.programme import Sheets
from mortdb.simulate.stock import Floats, Stock

_BAND_M = 20
_AREAS_KM2 = np.array([6000, 5000, 4000, 3000, 2000.0])
_STOCK = Stock(species="simulated tilefish")
_FIRST_DAY = dt.date(2018, 1, 1)


@dataclass(frozen=True)
class Fishery:
    """Each year of age moves a fish `deeper_m` down. The fleet's `intensity` is its trips for each
    km² of each band. A survey fishes every band alike, and ages and tags what it meets."""

    deeper_m: float = 5
    intensity: tuple[float, ...] = (0.5, 1, 0.3, 0.05, 0.01)
    survey_trips: int = 150
    fleet_trips: int = 80
    fish_a_trip: float = 10
    tags: int = 2500
    peak_f: float = 1
    reporting_rate: float = 0.6
    stock: Stock = _STOCK
    fleet: str = "simulated handline"
    study: str = "simulated depths"

    @property
    def ages(self) -> Floats:
        return np.arange(1.0, self.stock.oldest_age + 1)

    @property
    def end(self) -> dt.date:
        return _FIRST_DAY + dt.timedelta(3 * 365)

    def density(self, depths_m: Floats) -> Floats:
        """Of each age at each depth."""
        off = (depths_m - 15 - self.deeper_m * self.ages[:, None]) / 18
        return np.asarray(np.exp(-0.15 * self.ages[:, None] - off**2 / 2))

    def chances(self) -> tuple[Floats, Floats]:
        """The numbers of each age in each band, and each band's yearly chance of capture."""
        depths = np.arange(0.5, _BAND_M * len(_AREAS_KM2))
        numbers = self.density(depths).reshape(len(self.ages), -1, _BAND_M).sum(axis=2) * _AREAS_KM2
        return numbers, -np.expm1(-self.peak_f * np.array(self.intensity) / max(self.intensity))

    def selectivity(self) -> Floats:
        numbers, caught = self.chances()
        f = -np.log1p(-numbers @ caught / numbers.sum(axis=1))
        return np.asarray(f / f.max())


def simulate_fishery(fishery: Fishery, seed: int) -> Sheets:
    rng, stock = np.random.default_rng(seed), fishery.stock
    sheets: Sheets = defaultdict(list)
    trips, mean = (
        _AREAS_KM2 * fishery.intensity,
        fishery.density(np.arange(100.0)).sum(axis=0).mean(),
    )
    for n, (area, effort) in enumerate(zip(_AREAS_KM2, trips, strict=True)):
        band = {"depth_min_m": n * _BAND_M, "depth_max_m": (n + 1) * _BAND_M}
        sheets["habitat"].append({**band, "area_km2": area})
        sheets["effort"].append({**band, "fleet": fishery.fleet, "trips": round(effort)})
    fish: dict[str, object] = {"study": fishery.study, "species": stock.species}
    for n in range(fishery.survey_trips + fishery.fleet_trips):
        is_survey = n < fishery.survey_trips
        place = n % len(trips) if is_survey else rng.choice(len(trips), p=trips / trips.sum())
        depth = round(_BAND_M * place + rng.uniform(0.1, _BAND_M), 1)
        fleet, sector = (
            ("simulated survey", "independent") if is_survey else (fishery.fleet, "commercial")
        )
        trip = {"study": fishery.study, "trip_id": f"DEEP-{n:05}"}
        date = _FIRST_DAY + dt.timedelta(int(rng.integers(3 * 365)))
        sheets["stations"].append(
            {
                **trip,
                "station_no": 1,
                "date": date,
                "depth_m": depth,
                "fleet": fleet,
                "sector": sector,
            }
        )
        met = rng.poisson(fishery.fish_a_trip / mean * fishery.density(np.array([depth]))[:, 0])
        ages = np.repeat(fishery.ages, met)
        for age, length in zip(ages, np.maximum(stock.lengths(rng, ages).round(), 1), strict=True):
            size = {
                "age": int(age),
                "tl_mm": length,
                "weight_g": round(1.2e-5 * length**3 * rng.lognormal(0, 0.08) + 0.1, 1),
            }
            sheets["catch"].append({**fish, **trip, "station_no": 1, **size})
    numbers, caught = fishery.chances()
    cells = rng.choice(numbers.size, fishery.tags, p=(numbers / numbers.sum()).ravel())
    lengths = np.maximum(stock.lengths(rng, fishery.ages[cells // len(caught)]).round(), 1)
    for n, (length, chance) in enumerate(zip(lengths, caught[cells % len(caught)], strict=True)):
        date = _FIRST_DAY + dt.timedelta(int(rng.integers(2 * 365)))
        sheets["releases"].append({**fish, "date": date, "tl_mm": length, "tag": f"D{n:06}"})
        if rng.random() < chance * fishery.reporting_rate:
            date += dt.timedelta(int(rng.integers(1, 366)))
            sheets["recaptures"].append(
                {
                    "tag": f"D{n:06}",
                    "date": date,
                    "disposition": "harvested",
                    "fleet": fishery.fleet,
                }
            )
    return {f"depth-{name}": rows for name, rows in sheets.items()}
