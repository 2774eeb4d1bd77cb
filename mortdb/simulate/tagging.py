"""An invented tagging programme, whose rates are known."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortdb.simulate.programme import Sheets

_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Tagging:
    """`capture` is each year's rate of being caught. Of the fish caught, some are `kept`, some are
    let go with the `tag_removed`, and the rest are let go as they are. Fish are tagged all year.

    Tags take turns to have each of the `rewards`, which is a value and its reporting rate. Every
    code starts with `prefix`.
    """

    first_year: int = 2011
    capture: tuple[float, ...] = (0.5, 0.8, 0.4, 0.4, 0.6, 1.0)
    kept: float = 1
    tag_removed: float = 0
    natural: float = 0.2
    release_mortality: float = 0
    reporting_rate: float = 0.6
    rewards: tuple[tuple[float, float], ...] = ()
    tags_a_year: int = 300
    double_tagged: float = 0
    retention: float = 1
    shedding: float = 0
    tracked_a_year: int = 0
    species: str = "simulated grouper"
    study: str = "simulated tagging"
    prefix: str = "G"

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.capture))

    @property
    def end(self) -> dt.date:
        return dt.date(self.years[-1], 12, 31)


def simulate_tagging(study: Tagging, seed: int) -> Sheets:
    """Tracked fish are followed until they die, and carry no tag to return."""
    rng, sheets = np.random.default_rng(seed), Sheets()
    releases, recaptures, fates = (
        sheets.setdefault(f"tag-{n}", []) for n in ("releases", "returns", "fates")
    )
    for year in study.years:
        for number in range(study.tags_a_year + study.tracked_a_year):
            date = dt.date(year, 1, 1) + dt.timedelta(int(rng.integers(365)))
            code = f"{study.prefix}{year}-{number:05}"
            fish = {"study": study.study, "species": study.species, "date": date}
            fish["tl_mm"] = round(rng.triangular(280, 380, 600))
            if number >= study.tags_a_year:
                releases.append({**fish, "fish_id": code, "transmitter": f"T{code}"})
                day, fate = _fate(study, rng, date)
                fates.append({"study": study.study, "fish_id": code, "date": day, "fate": fate})
                continue
            codes = [code, f"{code}B"][: 1 + (rng.random() < study.double_tagged)]
            reported = study.reporting_rate
            if study.rewards:
                fish["tag_reward"], reported = study.rewards[number % len(study.rewards)]
            releases.append({**fish, **dict(zip(("tag", "tag2"), codes, strict=False))})
            recaptures += _reports(study, rng, date, codes, reported)
    return {name: rows for name, rows in sheets.items() if rows}


def _events(
    study: Tagging, rng: np.random.Generator, released: dt.date
) -> Iterator[tuple[float, dt.date, str]]:
    """Each capture, and the fish's death: the years since release, the date and what happened."""
    busiest, years = max(study.capture) + study.natural, 0.0
    while True:
        years += rng.exponential(1 / busiest)
        if (date := released + dt.timedelta(round(years * _DAYS_A_YEAR))) > study.end:
            return
        chance, fate = rng.random() * busiest - study.natural, rng.random()
        if chance < 0:
            yield years, date, "died"
            return
        if chance >= study.capture[date.year - study.first_year]:
            continue
        if fate < study.kept:
            yield years, date, "caught"
            return
        yield years, date, "tag removed" if fate < study.kept + study.tag_removed else "let go"
        if rng.random() < study.release_mortality:
            yield years, date, "died"
            return


def _fate(study: Tagging, rng: np.random.Generator, released: dt.date) -> tuple[dt.date, str]:
    deaths = (
        (d, what) for _, d, what in _events(study, rng, released) if what in ("died", "caught")
    )
    return next(deaths, (study.end, "present"))


def _reports(
    study: Tagging, rng: np.random.Generator, released: dt.date, codes: list[str], reported: float
) -> Iterator[dict[str, object]]:
    lasts = {
        code: (rng.random() < study.retention) * rng.exponential() / (study.shedding or 1e-12)
        for code in codes
    }
    for years, date, what in _events(study, rng, released):
        if what == "died" or not (on := [code for code in codes if lasts[code] > years]):
            return
        if rng.random() < reported:
            yield {
                **dict(zip(("tag", "tag2"), on, strict=False)),
                "date": date,
                "disposition": "harvested" if what == "caught" else "released",
                "tag_removed": "yes" if what == "tag removed" else "no",
            }
        if what == "tag removed":
            return
