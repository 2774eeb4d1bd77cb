"""An invented stock's otoliths, from a survey and from fisheries under changing size limits."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mortdb.simulate.programme import Sheets

_DAYS_A_YEAR = 365.25
_FIRST_YEAR, _YEARS = 2010, 10
_SECTORS = {"independent": 0.2, "commercial": 0.4, "recreational": 0.4}


@dataclass(frozen=True)
class AgedStock:
    """Total lengths follow the von Bertalanffy curve, with a CV that runs from `cv[0]` at age 0 to
    `cv[1]` at `oldest_age`. Males' Linf is `male_excess_mm` above the females' `linf_mm`.
    `limits` are minimum total lengths, by the year in which each began. Fork length and weight are
    lines in total length and in its logarithm. The second reader errs with the CV `reading_cv`.
    `mature_mm` are the total lengths at which 50% and 95% are mature, if the fish are staged."""

    fish: int = 3000
    linf_mm: float = 850
    male_excess_mm: float = 0
    k: float = 0.17
    t0: float = -1.1
    cv: tuple[float, float] = (0.14, 0.06)
    z: float = 0.25
    oldest_age: int = 35
    birthday: str = "06-01"
    limits: tuple[tuple[int, float], ...] = ((2010, 400), (2016, 460))
    fork: tuple[float, float] = (8, 0.9)
    weight: tuple[float, float] = (1e-5, 3.05)
    fork_only: float = 0.2
    reread: float = 0.3
    reading_cv: float = 0.06
    trophies: int = 0
    species: str = "simulated porgy"
    study: str = "simulated otoliths"
    mature_mm: tuple[float, float] | None = None


def simulate_otoliths(stock: AgedStock, seed: int) -> Sheets:
    """Trophies are the largest of a hundred fish each, and are marked as not random."""
    sampler = _Sampler(stock, np.random.default_rng(seed))
    for _ in range(stock.fish):
        sampler.add(sampler.landed())
    for _ in range(stock.trophies):
        sampler.add(max((sampler.landed() for _ in range(100)), key=lambda one: one.length), "yes")
    sheets = sampler.sheets
    sheets["otolith-species"].append({"species": stock.species, "birthday": stock.birthday})
    sheets["otolith-limits"] += [
        {"species": stock.species, "start_date": dt.date(year, 1, 1), "min_tl_mm": size}
        for year, size in stock.limits
    ]
    return {name: rows for name, rows in sheets.items() if rows}


@dataclass(frozen=True)
class _Fish:
    date: dt.date
    sector: str
    age: int
    is_male: bool
    length: float


class _Sampler:
    def __init__(self, stock: AgedStock, rng: np.random.Generator) -> None:
        self._stock, self._rng = stock, rng
        # Staging has its own draws, so that a seed gives the same fish with it as without.
        (self._staging,) = rng.spawn(1)
        self.sheets: Sheets = defaultdict(list)

    def landed(self) -> _Fish:
        stock, rng = self._stock, self._rng
        sector = list(_SECTORS)[int(np.searchsorted(np.cumsum([*_SECTORS.values()]), rng.random()))]
        date = dt.date(_FIRST_YEAR, 1, 1) + dt.timedelta(int(rng.integers(_YEARS * 365)))
        since = (date - dt.date.fromisoformat(f"{date.year}-{stock.birthday}")).days / _DAYS_A_YEAR
        begun = [size for year, size in stock.limits if year <= date.year]
        limit = begun[-1] if begun and sector != "independent" else 1
        while True:
            age, is_male = int(rng.geometric(-np.expm1(-stock.z))), rng.random() < 0.5
            mean = (stock.linf_mm + stock.male_excess_mm * is_male) * -np.expm1(
                -stock.k * (age + since - stock.t0)
            )
            cv = stock.cv[0] + (stock.cv[1] - stock.cv[0]) * (age + since) / stock.oldest_age
            if age <= stock.oldest_age and (length := rng.normal(mean, cv * mean)) >= limit:
                return _Fish(date, sector, age, is_male, length)

    def add(self, fish: _Fish, non_random: str = "") -> None:
        stock, rng = self._stock, self._rng
        named = {"study": stock.study, "fish_id": f"OTO-{len(self.sheets['otolith-catch']):06}"}
        fork = stock.fork[0] + stock.fork[1] * fish.length + rng.normal(0, 2)
        grams = stock.weight[0] * fish.length ** stock.weight[1] * rng.lognormal(-0.005, 0.1)
        self.sheets["otolith-catch"].append(
            {
                **named,
                "species": stock.species,
                "date": fish.date,
                "sector": fish.sector,
                "region": ("simulated north", "simulated south")[rng.integers(2)],
                "sex": "M" if fish.is_male else "F",
                "tl_mm": "" if rng.random() < stock.fork_only else round(fish.length, 1),
                "fl_mm": round(fork),
                "weight_g": max(round(grams, 1), 0.1),
                "non_random": non_random,
                **self._staged(fish),
            }
        )
        # Until the year's opaque zone forms, in the first half of the year, the edge is wide.
        is_waiting = fish.date.month <= 6 and rng.random() < 1 - fish.date.month / 7
        annuli, edge = fish.age - is_waiting, 4 if is_waiting else 1 + (fish.date.month > 6)
        reads = {"first": annuli}
        if rng.random() < stock.reread:
            reads["second"] = max(round(annuli + rng.normal(0, stock.reading_cv * fish.age)), 0)
            reads |= {"consensus": annuli} if reads["second"] != annuli else {}
        for reader, count in reads.items():
            self.sheets["otolith-ages"].append(
                {**named, "reader": reader, "annuli": count, "edge": edge}
            )

    def _staged(self, fish: _Fish) -> dict[str, str]:
        if self._stock.mature_mm is None:
            return {}
        half, most = self._stock.mature_mm
        matures_at = self._staging.logistic(half, (most - half) / np.log(19))
        return {"maturity": "mature" if fish.length > matures_at else "immature"}
