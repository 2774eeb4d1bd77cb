"""Tags put out all through each year, and returned under rates that change by year."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from mortdb.estimation.declaration import Frames
from mortdb.methods import Flags, Floats

from . import telemetry
from .design import FIRST_DAY, SPECIES, Design, Study, dates, frame

M, REPORTED = 0.2, 0.5
RETENTION, SHEDDING, LET_GO = 0.9, 0.1, 0.15


def histories(
    released: Floats,
    caught: Floats,
    back: Flags,
    of_releases: dict[str, Any] | None = None,
    of_recaptures: dict[str, Any] | None = None,
) -> Frames:
    """Times are days. Each further column has one value, or one for every fish released."""
    names = np.arange(len(released)).astype(str)
    plain: dict[str, Any] = {"fish": names, "species": SPECIES, "date": dates(released)}
    plain |= {"outcome": "released", "has_error": 0, "external_tags": 1, "pit_tags": 0}
    again: dict[str, Any] = {"fish": names, "of_species": SPECIES, "ended_as": "harvested"}
    again |= {"caught_on": dates(np.where(back, caught, 0)), "tag_removed": 1}
    again |= {"is_faulty": 0, "has_two_tags": 0, **(of_recaptures or {})}
    return {
        "releases": frame(**plain | (of_releases or {})),
        "recaptures": frame(**{k: v[back] if np.ndim(v) else v for k, v in again.items()}),
        "latest": frame(latest=str(dates(max(released.max(), caught[back].max(initial=0))))),
    }


@dataclass(frozen=True)
class Tagging:
    """With `tracked` fish, half are double-tagged, tags are shed and some fish are let go. Tags
    take turns to have each of the `rewards`, which is a value and its reporting rate."""

    f: tuple[float, ...]
    tags_a_year: int
    tracked: int = 0
    rewards: tuple[tuple[int, float], ...] = ()

    @property
    def edges(self) -> Floats:
        years = FIRST_DAY.astype("datetime64[Y]") + np.arange(len(self.f) + 1)
        return np.asarray((years.astype("datetime64[D]") - FIRST_DAY).astype(float))

    @property
    def options(self) -> dict[str, Any]:
        return {"end": str(dates(self.edges[-1] - 1))}

    def frames(self, rng: Generator) -> Frames:
        count, years = self.tags_a_year * len(self.f), np.arange(len(self.f) + 1)
        f, let_go = np.array(self.f), LET_GO * bool(self.tracked)
        released = np.floor(rng.uniform(0, self.edges[-1], count))
        hazard = np.append(0, np.cumsum(f + let_go + M))
        reached = np.interp(released, self.edges, hazard) + rng.exponential(size=count)
        ended = np.interp(reached, hazard, self.edges)
        of_year = f[np.minimum(np.interp(reached, hazard, years).astype(int), len(f) - 1)]
        cause = rng.random(count) * (of_year + let_go + M)
        values, reported = np.resize(self.rewards or (0, REPORTED), (count, 2)).T
        back = (reached < hazard[-1]) & (cause < of_year + let_go) & (rng.random(count) < reported)
        if not self.tracked:
            return histories(released, ended, back, {"reward": values} if self.rewards else {})
        tags = 1 + (rng.random(count) < 0.5)
        left = rng.binomial(tags, RETENTION * np.exp(-SHEDDING * (ended - released) / 365.25))
        again = {"ended_as": np.where(cause < of_year, "harvested", "released")}
        found = histories(
            released,
            ended,
            back & (left > 0),
            {"external_tags": tags, "is_tracked": 0},
            again | {"has_two_tags": (left == 2) * 1},
        )
        return {**found, "fish": telemetry.tracked(rng, self.tracked, self.f[0], M)}

    def for_porch(self, rng: Generator) -> Study:
        f, last = self.f, 2018 + len(self.f)
        truth = {"Z_star year=2020": f[1], f"Z_star year={last}": f[-1]}
        return Study(self.frames(rng), truth | {"index year=2020": f[1] / float(np.mean(f))})

    def for_tag_return(self, rng: Generator) -> Study:
        truth = {"F year=2020": self.f[1], "M": M, "Z year=2020": self.f[1] + M}
        truth |= {f"reporting_rate reward={of}": rate for of, rate in self.rewards if rate < 1}
        if self.tracked:
            truth |= {"FA year=2020": LET_GO, "reporting_rate": REPORTED}
            truth |= {"retention": RETENTION, "shedding": SHEDDING}
        return Study(self.frames(rng), truth)


def designs() -> Iterator[Design]:
    heavy = (1.0, 1.6, 0.8, 1.2, 1.4)
    for tags, walk in ((40, None), (300, None), (300, 0.2)):
        study, name = Tagging(heavy, tags), f"5 years of {tags} tags"
        name += f", --random-walk {walk}" * bool(walk)
        yield Design("porch", name, study.for_porch, {"m": M, "random_walk": walk} | study.options)
    for study in (Tagging((0.3, 0.5, 0.4), 100), Tagging((0.3, 0.5, 0.4, 0.3, 0.4), 400)):
        name, given = f"{len(study.f)} years of {study.tags_a_year} tags", study.options
        yield Design("tag-return", name, study.for_tag_return, given | {"reporting_rate": REPORTED})
    standard, low, full = (0, 0.35), (20, 0.6), (100, 1)
    for study, share in (
        (Tagging((0.3, 0.5, 0.4), 300, rewards=(*[standard] * 4, full)), "a fifth"),
        (
            Tagging((0.3, 0.5, 0.4, 0.3, 0.4), 600, rewards=(standard, standard, low, full)),
            "a quarter",
        ),
    ):
        name = f"{len(study.f)} years of {study.tags_a_year} tags, --full-reward on {share}"
        yield Design("tag-return", name, study.for_tag_return, study.options | {"full_reward": 100})
    study = Tagging((0.4,) * 3, 500, tracked=80)
    given = study.options | {"with_telemetry": True, "shedding": True, "release_mortality": 0}
    name = "3 years of 500 tags, --shedding, --with-telemetry of 80 fish"
    yield Design("tag-return", name, study.for_tag_return, given)
