"""Age reads, age compositions and catch curves."""

import json
import math
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from mortdb.estimation.result import Workings
from mortdb.methods import Floats, Interval

from .design import (
    A_FISH,
    UNMEASURED,
    Design,
    Size,
    Study,
    Trips,
    Truth,
    at_sizes,
    frame,
    where,
)
from .growth import AGED, CV, deviates, mean_length

Z, RECRUITMENT_SD = 0.4, 0.4
READING_CV, SECOND_READER_OVER = 0.07, 0.2
AGES = np.arange(1.0, 31)

_METHODS = ("regression", "weighted-regression", "chapman-robson", "poisson")
_NUMBERS = special.softmax(-0.25 * AGES)
_OF_THE_BIAS = "bias reader=second, age=4"


@cache
def _of_reads() -> Truth:
    """By summing over every age and pair of reads."""
    reads = np.arange(45.0)
    edges = np.append(-np.inf, reads + 0.5) - AGES[:, None]
    first, second = (
        np.diff(special.ndtr((edges - over) / (READING_CV * AGES[:, None])))
        for over in (0, SECOND_READER_OVER)
    )
    chance = np.einsum("a,ai,aj->ij", _NUMBERS, first, second)
    gap = abs(reads[:, None] - reads)
    ape = 100 * (chance * gap / np.maximum(reads[:, None] + reads, 1)).sum()
    agreed = {"percent_agreement": 100 * chance[gap == 0].sum()}
    agreed["percent_within_one"] = 100 * chance[gap <= 1].sum()
    return {"APE": ape, "CV": ape * math.sqrt(2), **agreed, _OF_THE_BIAS: second[3] @ reads - 4}


def _reads(size: Size, rng: Generator) -> Study:
    age = rng.choice(AGES, size.trips, p=_NUMBERS)
    read = {
        name: np.maximum(rng.normal(age + over, READING_CV * age).round(), 0)
        for name, over in (("first", 0), ("second", SECOND_READER_OVER))
    } | {"consensus": age}
    reads = [
        json.dumps([["otolith", name, 1, int(x[n]), int(x[n])] for name, x in read.items()])
        for n in range(size.trips)
    ]
    return Study({"fish": frame(**A_FISH, status="aged", reads=reads)}, _of_reads())


def _reader_bias(workings: Workings) -> dict[str, Interval]:
    for row in workings.tables["bias"]:
        if (row["reader"], row["age"]) == ("second", 4):
            return {_OF_THE_BIAS: Interval(row["value"], row["se"], row["lower"], row["upper"])}
    return {}


def aged_on(trips: Trips, shares: Floats) -> Floats:
    """Each fish's age has those shares, and its rank has a correlation of 0.15 within a trip."""
    ranks = special.ndtr(deviates(trips, 0.15))
    return np.asarray(AGES[np.searchsorted(np.cumsum(shares)[:-1] / shares.sum(), ranks)])


def _keyed(size: Size, rng: Generator) -> Study:
    """A third of the measured fish are aged."""
    age = aged_on(trips := size.draw(rng), _NUMBERS)
    length = mean_length(age) * (1 + CV * deviates(trips, 0.15))
    is_aged = rng.random(len(trips)) < 1 / 3
    known = {"age": where(is_aged, age.astype(int)), "tl_mm": length}
    known["status"] = np.where(is_aged, "aged", "not aged")
    truth = {f"proportion age={n}": _NUMBERS[n - 1] for n in (2, 8)}
    return Study({"fish": frame(**AGED | UNMEASURED | trips.columns | known)}, truth)


def _catch_at_age(size: Size, rng: Generator, recruitment_sd: float = 0) -> Study:
    """Fish are fully selected from age 3."""
    numbers = np.exp(-Z * AGES + rng.normal(0, recruitment_sd, len(AGES)))
    age = aged_on(trips := size.draw(rng), numbers * np.interp(AGES, [1, 3], [0.05, 1]))
    fish = frame(**AGED | trips.columns, age=age.astype(int))
    return Study({"fish": fish}, {f"Z method={name}": Z for name in _METHODS})


def _two_fleets(size: Size, rng: Generator) -> Study:
    """One fleet's selectivity falls by 15% with each year of age."""
    trips, relative = size.draw(rng), 0.85 ** (AGES - 3)
    is_ours = trips.of % 2 == 0
    age = np.where(is_ours, aged_on(trips, _NUMBERS * relative), aged_on(trips, _NUMBERS))
    fleet = np.where(is_ours, "ours", "theirs")
    fish = frame(**AGED | trips.columns, age=age.astype(int), year=2019, fleet=fleet)
    truth = {f"relative_selectivity age={n}": relative[n - 1] for n in (1, 7)}
    return Study({"fish": fish, "fleets": frame(ours="ours", theirs="theirs")}, truth)


def designs() -> Iterator[Design]:
    for fish in (40, 300):
        reads = partial(_reads, Size.independent(fish))
        yield Design("age-precision", f"{fish} fish", reads, in_tables=_reader_bias)
    measured = (Size.independent(300), Size(12, 25), Size(60, 40))
    yield from at_sizes("age-length-key", _keyed, measured, bin_mm=50)
    aged = (Size.independent(150), Size(12, 15), Size(60, 15))
    yield from at_sizes("catch-curve", _catch_at_age, aged)
    uneven = partial(_catch_at_age, recruitment_sd=RECRUITMENT_SD)
    yield from at_sizes("catch-curve", uneven, aged[1:], "uneven year classes")
    fleets: dict[str, Any] = {"fleet": "ours", "against": "theirs", "reference_age": 3}
    yield from at_sizes("fleet-selectivity", _two_fleets, aged, **fleets)
