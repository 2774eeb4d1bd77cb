"""Fish that move deeper with age, tags returned by length, and meshes fished together."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from mortdb.estimation.common import figure_data
from mortdb.estimation.declaration import Frames
from mortdb.methods import Floats
from mortdb.simulate.fishery import Fishery

from .design import (
    A_FISH,
    UNMEASURED,
    Design,
    Size,
    Study,
    Trips,
    Truth,
    at_sizes,
    choose,
    frame,
    no_rows,
)
from .growth import AGED, deviates
from .tag_returns import histories

DOMED, FLAT = Fishery(), Fishery(deeper_m=0)
END = "2021-12-31"

_AREAS_KM2, _TOPS_M = np.array([6000, 5000, 4000, 3000, 2000.0]), np.arange(0, 100, 20)
MESHES = np.array([50, 60, 70, 85.0])
# The logarithm of each curve, at a length over the mode, which is 5 meshes. Then its parameters.
_CURVES: dict[str, tuple[Callable[[Floats], Floats], Truth]] = {
    "normal-location": (lambda x: -((5 * MESHES * (x - 1) / 50) ** 2) / 2, {"k": 5, "sigma": 50}),
    "normal-scale": (lambda x: -((5 * (x - 1)) ** 2) / (2 * 0.6), {"k1": 5, "k2": 0.6}),
    "gamma": (lambda x: 40 * (np.log(x) + 1 - x), {"alpha": 41, "k": 5 / 40}),
    "lognormal": (
        lambda x: -((np.log(x) / 0.15) ** 2) / 2,
        {"mu": np.log(5 * MESHES[0]) + 0.15**2, "sigma": 0.15},
    ),
}
_BY_LENGTH = np.array([0.4, 0.7, 1, 0.8, 0.5])


def _fishery(fishery: Fishery, size: Size, rng: Generator) -> Frames:
    """A survey fishes every band alike, and as many of the fleet's trips give its effort. Catches
    vary by trip, and by age within one."""
    effort = _AREAS_KM2 * fishery.intensity
    band = np.append(np.arange(size.trips) % 5, rng.choice(5, size.trips, p=effort / effort.sum()))
    depth = _TOPS_M[band] + rng.uniform(0, 20, len(band))
    density = fishery.density(depth) / fishery.density(np.arange(100.0)).sum(axis=0).mean()
    density *= rng.gamma(2, 1 / 2, len(band)) * rng.gamma(4, 1 / 4, density.shape)
    age, trip = np.nonzero(met := rng.poisson(size.fish_a_trip * density))
    is_survey, age = trip < size.trips, age + 1
    seen = {"count": met[age - 1, trip], "age": age, "depth_m": depth[trip]}
    seen |= {"sector": np.where(is_survey, "independent", "commercial")}
    seen |= {"fleet": np.where(is_survey, "survey", "handline")}
    fished = {"fleet": "handline", "region": None, "year": 2019, "has_error": 0, "is_survey": 0}
    names = [f"1:s{n}" for n in range(size.trips, len(band))]
    return {
        "habitat": frame(depth_min_m=_TOPS_M, depth_max_m=_TOPS_M + 20, area_km2=_AREAS_KM2),
        "stops": frame(trip=names, depth_m=depth[size.trips :], **fished),
        "fish": frame(**AGED | UNMEASURED | Trips(rng, len(band), trip).columns | seen),
    }


def through_depth(size: Size, rng: Generator) -> Study:
    frames = _fishery(DOMED, size, rng)
    survey = frames["fish"][frames["fish"]["fleet"] == "survey"].drop(
        columns=["fleet", *UNMEASURED]
    )
    truth = {f"selectivity age={age}": DOMED.selectivity()[age - 1] for age in (5, 10)}
    return Study({**frames, "fish": survey}, truth | {"relative_F depth_m=40-60": 0.3})


def tagged(trips: Trips, length: Floats, chance: Floats) -> Frames:
    rng = trips.rng
    released = rng.integers(730, size=trips.count)[trips.of].astype(float)
    back = rng.random(len(trips)) < chance * trips.factor(0.5)
    own = UNMEASURED | {"tl_mm": length, "study": "s", "trip_id": trips.columns["trip_id"]}
    then = {f"then_{name}": None for name in UNMEASURED} | {"caught_by": "handline"}
    frames = histories(released, released + rng.integers(1, 366, len(trips)), back, own, then)
    return {**frames, "recapture_fleet": frame(name=None)}


def _by_length(size: Size, rng: Generator) -> Study:
    length = 300 + 500 * special.ndtr(deviates(trips := size.draw(rng), 0.3))
    frames = tagged(trips, length, 0.2 * _BY_LENGTH[(length // 100 - 3).astype(int)])
    bins = {"300-400": _BY_LENGTH[0], "700-800": _BY_LENGTH[-1]}
    return Study(frames, {f"selectivity length_mm={name}": one for name, one in bins.items()})


def evidence(fishery: Fishery, size: Size, rng: Generator) -> Study:
    """Where all ages live alike, every ratio but that of effort is 1."""
    frames, trips = _fishery(fishery, size, rng), Size(size.trips, 15).draw(rng)
    tags = tagged(trips, 500 + 80 * deviates(trips, 0.3), np.full(len(trips), 0.2))
    gear = no_rows(*A_FISH, *UNMEASURED, "gear_size", "hook_size", *trips.columns)
    others = {"gear": gear, "asked": frame(name="handline", is_alone=1)}
    lines = dict.fromkeys(("age by depth", "depth-selectivity", "against survey", "tags"), 1.0)
    if fishery is DOMED:
        survey = frames["fish"][frames["fish"]["fleet"] == "survey"]
        age, count = survey[["age", "count"]].to_numpy(float).T
        old = int(figure_data.quantile(age, count, 0.95))
        lines = {"depth-selectivity": fishery.selectivity()[old - 1]}
        lines["effort by depth"] = np.average(fishery.intensity[2:], weights=_AREAS_KM2[2:])
    truth = {f"ratio line={name}": ratio for name, ratio in lines.items()}
    return Study({**frames, **tags, **others}, truth)


def _age_by_depth(size: Size, rng: Generator) -> Study:
    trips = size.draw(rng)
    depth = rng.uniform(10, 70, trips.count)[trips.of]
    age = rng.poisson((2 + 0.08 * depth) * trips.factor(0.2) * rng.gamma(6, 1 / 6, len(trips)))
    fish = frame(**AGED | UNMEASURED | trips.columns, age=age, depth_m=depth)
    deepest = depth.round(3) > figure_data.box(depth, np.ones(len(depth)))["q3"]
    of = "response=age, ages=all"
    truth = {f"slope {of}": 0.08, f"intercept {of}": 2.0}
    if deepest.any():
        truth[f"mean {of}, quartile=4"] = 2 + 0.08 * depth[deepest].mean()
    return Study({"fish": fish}, truth)


def _meshes(size: Size, rng: Generator, curve: str | None = None) -> Study:
    """On each trip some meshes meet more fish. If no curve is named, it is normal-scale."""
    trips = size.draw(rng)
    length = np.round(340 * np.exp(0.2 * deviates(trips, 0.3)), -1)
    luck = rng.gamma(6, 1 / 6, (trips.count, len(MESHES)))[trips.of]
    log_of, parameters = _CURVES[curve or "normal-scale"]
    retained = luck * np.exp(log_of(length[:, None] / MESHES / 5))
    is_caught = rng.random(len(trips)) < retained.sum(axis=1) / 4
    seen = {"tl_mm": length, "gear_size": MESHES[choose(rng, retained)], "hook_size": None}
    fish = frame(**A_FISH | UNMEASURED | seen | trips.columns)[is_caught]
    truth = parameters if curve else {"mode_mm gear_size=60.0": 300.0}
    return Study({"fish": fish}, truth)


def designs() -> Iterator[Design]:
    yield from at_sizes(
        "age-depth", _age_by_depth, (Size.independent(80), Size(12, 12), Size(60, 15))
    )
    surveys = (Size(25, 10), Size(150, 10))
    yield from at_sizes("depth-selectivity", through_depth, surveys)
    yield from at_sizes("depth-selectivity", through_depth, surveys[1:], "--smooth", smooth=True)
    marked = (Size(20, 20), Size(150, 20))
    yield from at_sizes("tag-selectivity", _by_length, marked, bin_mm=100, end=END)
    netted = (Size.independent(300), Size(12, 40), Size(60, 40))
    yield from at_sizes("gear-selectivity", _meshes, netted)
    for curve in _CURVES:
        known = partial(_meshes, curve=curve)
        yield from at_sizes("gear-selectivity", known, netted[1:2], curve, curve=curve)
    for name, fishery, sizes in (("flat", FLAT, surveys), ("domed", DOMED, surveys[1:])):
        study = partial(evidence, fishery)
        yield from at_sizes("selectivity-evidence", study, sizes, name, end=END, draws=200)
