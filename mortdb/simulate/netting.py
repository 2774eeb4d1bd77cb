"""An invented gill-net survey, whose fish are tagged and later measured again."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from mortdb.simulate.programme import Sheets
from mortdb.simulate.stock import DAYS_A_YEAR

_FIRST_DAY = dt.date(2020, 3, 1)


@dataclass(frozen=True)
class Netting:
    """A mesh holds best the fish of `mode_per_mm` times its size, with a normal spread."""

    meshes_mm: tuple[int, ...] = (60, 75, 90, 110)
    mode_per_mm: float = 4.2
    spread_mm: float = 45
    fish_met: int = 900
    recaptured: float = 0.2
    linf_mm: float = 620
    k: float = 0.3
    species: str = "simulated drum"
    study: str = "simulated nets"


def simulate_netting(study: Netting, seed: int) -> Sheets:
    rng, sheets = np.random.default_rng(seed), Sheets({"net-catch": [], "net-returns": []})
    for mesh in study.meshes_mm:
        lengths = rng.uniform(150, 580, study.fish_met)
        held = np.exp(-(((lengths - study.mode_per_mm * mesh) / study.spread_mm) ** 2) / 2)
        for length in lengths[rng.random(len(lengths)) < held]:
            tag = f"N{len(sheets['net-catch']):05}"
            date = _FIRST_DAY + dt.timedelta(int(rng.integers(90)))
            fish = {"study": study.study, "species": study.species, "date": date, "tag": tag}
            sheets["net-catch"].append({**fish, "gear_size": mesh, "tl_mm": round(length)})
            if rng.random() < study.recaptured:
                days = int(rng.integers(60, 900))
                grown = (study.linf_mm - length) * -np.expm1(-study.k * days / DAYS_A_YEAR)
                then = round(length + grown * rng.normal(1, 0.12) + rng.normal(0, 4))
                again = {"date": date + dt.timedelta(days), "disposition": "harvested"}
                sheets["net-returns"].append({"tag": tag, **again, "tl_mm": then})
    return sheets
