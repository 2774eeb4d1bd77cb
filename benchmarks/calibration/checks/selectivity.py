"""Comparisons of depths, fleets, meshes and tagged fish that are fair, or are not."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import special

from .. import observed_trips, per_recruit, selectivity
from ..ages import AGES, aged_on
from ..design import A_FISH, UNMEASURED, Size, Study, choose, frame
from ..growth import AGED, CV, LIMIT_MM, deviates, mean_length
from ..selectivity import END, MESHES
from . import ages
from .trial import SOUND, Flaw, Trial, kinds


def _gradient(rng: Generator, flaw: str) -> Study:
    own = kinds(trips := Size(60, 45).draw(rng))
    is_other = (own["fleet"] == "trap") * (flaw == "fleets")
    depth = rng.uniform(10, 50, trips.count)[trips.of] + 20 * is_other
    age = 1 + rng.poisson(
        (1 + 0.08 * depth + 3 * is_other) * trips.factor(0.15) * rng.gamma(6, 1 / 6, len(trips))
    )
    length = (mean_length(age) * (1 + CV * deviates(trips, 0.15))).round()
    is_aged = ages.chosen_for_ageing(rng, length, own, flaw)
    columns = AGED | UNMEASURED | trips.columns | own | {"tl_mm": length}
    fish = frame(**columns, age=np.minimum(age, 6 if flaw == "plus" else 99), depth_m=depth)
    frames = {"fish": fish[is_aged], "unaged": frame(**columns)[~is_aged]}
    return Study(frames, {"slope response=age, ages=all": 0.08})


def _through_depth(rng: Generator, flaw: str) -> Study:
    study = selectivity.through_depth(Size(400, 12), rng)
    fish = study.frames["fish"]
    if flaw != SOUND:
        trip = fish["trip_id"].astype(int)
        fish = fish[(fish["depth_m"] < 40) | (trip // 5 % 5 == 0)]
    fish = fish.assign(sector="commercial") if flaw == "catches" else fish
    truth = {"selectivity age=7": selectivity.DOMED.selectivity()[6]}
    return Study({**study.frames, "fish": fish}, truth)


def _fleets(rng: Generator, flaw: str) -> Study:
    own = kinds(trips := Size(60, 45).draw(rng))
    is_ours, numbers = own["fleet"] == "trap", np.exp(-0.3 * AGES)
    if flaw == "regions":
        is_south = rng.random(trips.count)[trips.of] < np.where(is_ours, 0.8, 0.2)
        own["region"] = np.where(is_south, "south", "north")
    older = aged_on(trips, numbers**0.5)
    age = np.where((own["region"] == "south") & (flaw == "regions"), older, aged_on(trips, numbers))
    length = (mean_length(age) * (1 + CV * deviates(trips, 0.15))).round()
    is_aged = np.where(
        is_ours, *(ages.chosen_for_ageing(rng, length, own, one) for one in (flaw, SOUND))
    )
    columns = AGED | UNMEASURED | trips.columns | own | {"tl_mm": length}
    frames = {
        "fish": frame(**columns, age=age.astype(int))[is_aged],
        "unaged": frame(**columns)[~is_aged],
    }
    frames["fleets"] = frame(ours="trap", theirs="handline")
    return Study(frames, {"relative_selectivity age=10": 1})


def _tags(rng: Generator, flaw: str) -> Study:
    own = kinds(trips := Size(150, 20).draw(rng))
    is_south = (own["region"] == "south") * (flaw != SOUND)
    length = 300 + 500 * special.ndtr(deviates(trips, 0.3) + 1.6 * is_south - 0.8 * (flaw != SOUND))
    frames = dict(selectivity.tagged(trips, length, 0.25 - 0.17 * is_south))
    frames["releases"] = frames["releases"].assign(its_region=own["region"], its_fleet=own["fleet"])
    return Study(frames, {"selectivity length_mm=600-900": 1})


def _meshes(rng: Generator, flaw: str) -> Study:
    own = kinds(trips := Size(40, 120).draw(rng))
    is_south = (own["region"] == "south") * (flaw == "regions")
    length = np.round(340 * np.exp(0.2 * deviates(trips, 0.2) + 0.25 * is_south), -1)
    effort = rng.gamma(6, 1 / 6, (trips.count, len(MESHES)))[trips.of]
    effort *= np.where(is_south[:, None], [0.1, 0.3, 3, 10], 1)
    effort[:, 2:] *= ((trips.of % 3 == 0) | (flaw != "effort"))[:, None]
    retained = effort * np.exp(-((length[:, None] / MESHES - 5) ** 2) / (2 * 0.6))
    is_caught = rng.random(len(trips)) < retained.sum(axis=1) / np.maximum(effort.sum(axis=1), 4)
    seen = {"tl_mm": length, "gear_size": MESHES[choose(rng, retained)], "hook_size": None}
    fish = frame(**A_FISH | UNMEASURED | seen | trips.columns | own)[is_caught]
    return Study({"fish": fish}, {"mode_mm gear_size=60.0": 300})


def _recruits(rng: Generator, flaw: str) -> Study:
    study = per_recruit.chained(Size(60, 15), 100, rng)
    given = {"max_age": 5} if flaw == "last age" else {}
    given["size_limit_mm"] = LIMIT_MM // 10 if flaw == "cm" else LIMIT_MM
    # M is given as exact, or its own error would hide any other.
    truth = per_recruit.truth_at(np.full(len(per_recruit.AGES), per_recruit.M))
    return Study(study.frames, {"F_SPR percent=30": truth["F_SPR percent=30"]}, given)


def trials() -> Iterator[Trial]:
    usual, quota = "60 trips of 45 fish, a third of them aged", "40 fish aged in each 40 mm"
    yield Trial(
        "depth-profile",
        "150 trips",
        lambda rng, _: observed_trips.depths(150, rng),
        {},
        {"bin_m": 20},
    )
    yield Trial(
        "age-depth",
        usual,
        _gradient,
        {
            "fleets": Flaw("one-source", "the deeper fleet's gear takes older fish"),
            "quota": Flaw("aged-at-random", quota),
            "plus": Flaw("no-plus-group", "all ages over 6 recorded as 6"),
        },
    )
    yield Trial(
        "depth-selectivity",
        "a survey of 400 trips",
        _through_depth,
        {
            "catches": Flaw("fish-from-a-survey", "the aged fish are a fishery's"),
            "shallow": Flaw("depths-sampled-alike", "deep bands have a fifth of the trips"),
        },
        {"draws": 200},
    )
    yield Trial(
        "fleet-selectivity",
        usual,
        _fleets,
        {
            "regions": Flaw("same-stock", "one fleet fishes mostly where fish are older"),
            "quota": Flaw("aged-at-random", f"one fleet has {quota}"),
        },
        {"fleet": "trap", "against": "handline", "reference_age": 2, "plus_age": 10},
    )
    yield Trial(
        "tag-selectivity",
        "150 trips of 20 fish",
        _tags,
        {"regions": Flaw("lengths-comparable", "large fish are tagged where fishing is light")},
        {"bin_mm": 300, "end": END},
    )
    yield Trial(
        "gear-selectivity",
        "40 trips",
        _meshes,
        {
            "regions": Flaw("same-fish", "large meshes are set where fish are larger"),
            "effort": Flaw("equal-effort", "large meshes are set on a third of the trips"),
        },
    )
    yield Trial(
        "selectivity-evidence",
        "a survey of 150 trips",
        lambda rng, _: selectivity.evidence(selectivity.FLAT, Size(150, 10), rng),
        options={"end": END, "draws": 100},
    )
    yield Trial(
        "per-recruit",
        "runs on 60 trips of 15 fish",
        _recruits,
        {
            "last age": Flaw("growth-complete", "--max-age is 5"),
            "cm": Flaw("right-units", "--size-limit-mm is in cm"),
        },
        {"spr": 30, "selectivity": "given.csv", "maturity_ages": "3,5", "m": per_recruit.M}
        | {"discard_mortality": per_recruit.DISCARD_MORTALITY, "draws": 100},
    )
