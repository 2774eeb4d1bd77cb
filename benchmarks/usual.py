"""Simulates a usual programme, or several times one, over the same ten years.

That is 1,000 trips, 80,000 fish, 50,000 tags, 5,000 recaptures, 25,000 aged fish and about 10
million detections. The catch is of one species, which is the hardest case for an analysis.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortdb.simulate.telemetry import Array, write_study

TRIPS, STATIONS, ANGLERS, FISH_A_STATION, SITES = 1_000, 4, 4, 20, 8
TAGGED, AGED, RETURNED = 50 / 80, 25 / 80, 0.115
SPECIES, FLEET, SURVEY = "gag", "charter", "survey"
FIRST_DAY, DAYS, LAST_DAY = np.datetime64("2012-01-01"), 3652, "2021-12-31"
ARRAY = Array(fish_a_site=15, delays_s=(62, 186))


def write_sheets(times: int, folder: Path) -> list[Path]:
    rng = np.random.default_rng(1)
    trips = _trips(rng, TRIPS * times)
    stations = _stations(rng, trips)
    rigs = stations[["trip_id", "station_no"]].merge(
        pd.DataFrame({"angler": range(1, ANGLERS + 1)}), how="cross"
    )
    rigs["hook_type"] = rng.choice(["C", "J"], len(rigs))
    fish = _fish(rng, stations.merge(trips[["trip_id", "date"]]))
    aged = fish[fish["tag"].isna() & (rng.random(len(fish)) < AGED / (1 - TAGGED))]
    ages = pd.DataFrame({"fish_id": aged["fish_id"], "reader1": aged["age"]})
    ages["reader2"] = aged["age"] + (rng.random(len(aged)) < 0.02)
    sheets = {"trips": trips, "stations": stations, "rigs": rigs, "ages": ages}
    sheets |= {"catch": fish.drop(columns=["age", "date"]), "recaptures": _returns(rng, fish)}
    for name, sheet in (sheets | _fishery()).items():
        sheet.to_csv(folder / f"{name}.csv", index=False)
    return [folder / f"{name}.csv" for name in sheets | _fishery()]


def write_array(times: int, folder: Path) -> list[Path]:
    """The detections come last."""
    return write_study(replace(ARRAY, sites=SITES * times), 1, folder)[1]


def _trips(rng: np.random.Generator, count: int) -> pd.DataFrame:
    number = np.arange(count)
    return pd.DataFrame(
        {
            "trip_id": [f"B{n:05}" for n in number],
            "date": FIRST_DAY + number * DAYS // count,
            "sector": np.where(number % 4, "recreational", "independent"),
            "fleet": np.where(number % 4, FLEET, SURVEY),
            "region": rng.choice(["NW", "TB"], count),
            "vessel": "Ada",
            "duration_h": rng.choice([4, 8, 11], count),
            "anglers": ANGLERS,
        }
    )


def _stations(rng: np.random.Generator, trips: pd.DataFrame) -> pd.DataFrame:
    stops = trips[["trip_id"]].merge(
        pd.DataFrame({"station_no": range(1, STATIONS + 1)}), how="cross"
    )
    reef = rng.integers(200, size=len(stops))
    place = {"latitude": np.round(28 + reef / 300, 4), "longitude": np.round(-85 - reef / 250, 4)}
    return stops.assign(site=[f"Reef {n}" for n in reef], depth_m=10 + reef // 4, **place)


def _fish(rng: np.random.Generator, stations: pd.DataFrame) -> pd.DataFrame:
    at = stations.loc[stations.index.repeat(FISH_A_STATION)].reset_index(drop=True)
    number, count = np.arange(len(at)), len(at)
    age = np.minimum(1 + rng.exponential(1.5 + at["depth_m"] / 20).astype(int), 25)
    mm = np.round(950 * (1 - 0.84 ** (age + 1.5)) * rng.normal(1, 0.06, count))
    is_tagged = rng.random(count) < TAGGED
    released = pd.DataFrame(
        {
            "tag": [f"T{n:07}" for n in number],
            "release_condition": rng.choice(list("GGGGFB"), count),
            "vent": rng.choice(list("NNNB"), count),
        }
    )
    kept = pd.DataFrame(
        {
            "weight_g": np.round(1.3e-5 * mm**3 * rng.lognormal(0, 0.07, count)),
            "fl_mm": np.round(0.96 * mm + rng.normal(0, 2, count)),
            "sex": rng.choice(["F", "M"], count),
        }
    )
    return at[["trip_id", "station_no", "date"]].assign(
        fish_id=[f"F{n:07}" for n in number],
        angler=1 + number % ANGLERS,
        species=SPECIES,
        tl_mm=mm,
        age=age,
        gear_size=np.digitize(mm + rng.normal(0, 90, count), [400, 550]) * 5 + 15,
        hook_position=rng.choice(list("LLLLLLIG"), count),
        disposition=np.where(is_tagged, 1, 3),
        **released[is_tagged].reindex(number),
        **kept[~is_tagged].reindex(number),
    )


def _returns(rng: np.random.Generator, fish: pd.DataFrame) -> pd.DataFrame:
    back = fish[fish["tag"].notna() & (rng.random(len(fish)) < RETURNED)]
    days, caller = (
        1 + rng.exponential(450, len(back)).astype(int),
        rng.integers(20_000, size=len(back)),
    )
    grown = (950 - back["tl_mm"]) * (1 - 0.84 ** (days / 365)) + rng.normal(0, 5, len(back))
    returns = pd.DataFrame({"tag": back["tag"], "date": back["date"] + pd.to_timedelta(days, "D")})
    return returns.assign(
        tl_mm=np.round(back["tl_mm"] + grown),
        disposition="harvested",
        reporter=[f"Caller {n}" for n in caller],
        reporter_phone=[f"555-{n:05}" for n in caller],
    )[returns["date"] <= LAST_DAY]


def _fishery() -> dict[str, pd.DataFrame]:
    bands = pd.DataFrame({"depth_min_m": [0, 20, 40], "depth_max_m": [20, 40, 60]})
    kinds = pd.DataFrame({"trip_type": ["half_day", "three_quarter_day", "full_day"]})
    return {
        "habitat": bands.assign(area_km2=[9000, 7000, 4000]),
        "effort": bands.assign(fleet=FLEET, trips=[900, 2100, 300]),
        "effort_by_type": kinds.assign(fleet=FLEET, trips=[500, 300, 100]),
    }
