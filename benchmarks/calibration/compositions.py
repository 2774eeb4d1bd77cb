"""Port samples of two regions. The busier is sampled less, and large catches are of young fish."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from numpy.random import Generator
from scipy import special

from mortdb.methods import Floats

from .design import A_FISH, SPECIES, UNMEASURED, Design, Study, Truth, choose, frame, where

REGIONS, EFFORT = np.array(["north", "south"]), np.array([7000.0, 3000.0])
AGES, CV, MOST_MEASURED = np.arange(1, 11), 0.1, 10
# Of trips that catch nothing, a few fish, and many.
KINDS, MEAN_CATCH = np.array([0.2, 0.55, 0.25]), np.array([0, 6, 30])

_LENGTH = 850 * -np.expm1(-0.25 * (AGES + 0.8))
# By region, kind of trip and age.
_AT_AGE = special.softmax(-np.array([[1, 0.45, 0.7], [1, 0.1, 0.3]])[..., None] * AGES, axis=-1)
_NUMBERS = np.einsum("r,k,rka->ra", EFFORT, KINDS * MEAN_CATCH, _AT_AGE)


def _grams(cubed_mm: Floats) -> Floats:
    return 1e-5 * cubed_mm


@cache
def _truth() -> Truth:
    at_age = _NUMBERS.sum(axis=0) / _NUMBERS.sum()
    below = {mm: at_age @ special.ndtr((mm / _LENGTH - 1) / CV) for mm in (300, 400, 700, 800)}
    return {
        "share length_mm=300-400": below[400] - below[300],
        "share length_mm=700-800": below[800] - below[700],
        "share age=2": at_age[1],
        "share age=5": at_age[4],
    }


def port_sample(count: int, rng: Generator, *, in_the_north: float = 0.4) -> Study:
    """Up to 10 fish are measured on a trip, the rest are tallied, and 2 in 5 are aged."""
    region = (np.arange(count) >= in_the_north * count) * 1
    kind, names = rng.choice(3, count, p=KINDS), np.arange(count).astype(str)
    caught = rng.poisson(MEAN_CATCH[kind] * rng.gamma(4, 1 / 4, count))
    measured = np.minimum(caught, MOST_MEASURED)
    of = np.repeat(np.arange(count), measured)
    age = choose(rng, rng.gamma(10 * _AT_AGE[region, kind])[of])
    length = _LENGTH[age] * (1 + CV * rng.normal(size=len(of)))
    tallied = np.flatnonzero(caught > measured)
    trip, blank = names[np.append(of, tallied)], np.full(len(tallied), None)
    ages = np.append(where(rng.random(len(of)) < 0.4, AGES[age]), blank)
    seen = {"count": np.append(np.ones(len(of), int), (caught - measured)[tallied]), "age": ages}
    seen |= {"tl_mm": np.append(length, blank), "weight_g": np.append(_grams(length**3), blank)}
    unknown = ("its_sex", "non_random", "date", "likely_age", "age_is_minimum", "status")
    own = A_FISH | UNMEASURED | dict.fromkeys(unknown) | seen
    strata = dict.fromkeys(("its_fleet", "its_year", "its_trip_type"))
    landings = _NUMBERS @ _grams(_LENGTH**3 * (1 + 3 * CV**2)) / 1000
    amounts = {"trips": EFFORT, "landings_kg": landings, "names": SPECIES}
    amounts |= dict.fromkeys(("trips_unused", "landings_kg_unused"))
    frames = {
        "catch": frame(**own, study="s", trip=trip, trip_id=trip, is_landed=1),
        "trips": frame(trip=names, its_region=REGIONS[region], **strata, has_error=0, is_survey=0),
        "effort": frame(species=SPECIES, its_region=REGIONS, **strata, **amounts),
    }
    return Study(frames, _truth())


def designs() -> Iterator[Design]:
    for count in (25, 150):
        for way in ("landings", "trips"):
            options = {"bin_mm": 100, "raise_by": way}
            name = f"{count} trips, by {way}"
            yield Design("compositions", name, partial(port_sample, count), options)
    lone = partial(port_sample, 40, in_the_north=0.05)
    yield Design("compositions", "40 trips, 2 in the busier region", lone, {"bin_mm": 100})
