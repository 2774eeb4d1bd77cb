"""The ages of a catch from a steady stock, under logistic selectivity."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from mortdb.methods import Floats

from .ages import AGES, RECRUITMENT_SD, aged_on
from .design import UNMEASURED, Design, Size, Study, at_sizes, frame, where
from .growth import AGED, CV, deviates, mean_length
from .maturity import picked

A50, A95, F, M = 3.2, 5.0, 0.3, 0.2
TRUTH = {"A50": A50, "A95": A95, "F": F}


def selected(a50: float = A50) -> Floats:
    return np.asarray(1 / (1 + 19 ** ((a50 - AGES) / (A95 - A50))))


def catch_at_age(selectivity: Floats) -> Floats:
    """By following a cohort."""
    alive, caught = 1.0, []
    for fishing in F * selectivity:
        dying = alive * -np.expm1(-(M + fishing))
        caught.append(dying * fishing / (M + fishing))
        alive -= dying
    return np.array(caught)


def _ages(size: Size, rng: Generator, recruitment_sd: float = 0, m_log_sd: float = 0) -> Study:
    shares = catch_at_age(selected()) * rng.lognormal(0, recruitment_sd, len(AGES))
    age = aged_on(trips := size.draw(rng), shares)
    truth = TRUTH | {"Z": F + M, "selectivity age=3": selected()[2]}
    given = {"m": M * rng.lognormal(0, m_log_sd), "m_log_sd": m_log_sd}
    return Study({"fish": frame(**AGED | trips.columns, age=age.astype(int))}, truth, given)


def _picked_by_length(size: Size, rng: Generator) -> Study:
    age = aged_on(trips := size.draw(rng), catch_at_age(selected()))
    length = mean_length(age) * (1 + CV * deviates(trips, 0.15))
    is_aged = picked(rng, length, 40)
    own = AGED | UNMEASURED | trips.columns | {"tl_mm": length}
    own |= dict.fromkeys(("year", "fleet", "gear", "sector", "region"))
    own |= {"age": where(is_aged, age.astype(int)), "status": np.where(is_aged, "aged", "not aged")}
    fish = frame(**own)
    unaged = fish[~is_aged].drop(columns=["age", "status", "has_error"])
    return Study({"fish": fish, "unaged": unaged}, TRUTH, {"m": M})


def designs() -> Iterator[Design]:
    name, sizes = "age-selectivity", (Size.independent(300), Size(12, 15), Size(60, 15))
    yield from at_sizes(name, _ages, sizes, m=M)
    yield from at_sizes(name, _ages, sizes[2:], "--plus-age 10", plus_age=10)
    uneven = partial(_ages, recruitment_sd=RECRUITMENT_SD)
    yield from at_sizes(name, uneven, sizes[2:], "uneven year classes")
    yield from at_sizes(name, partial(_ages, m_log_sd=0.31), sizes[2:], "M with a log SD of 0.31")
    quota = "40 aged in each 40 mm, --through-key"
    yield from at_sizes(name, _picked_by_length, [Size(60, 40)], quota, through_key=True, bin_mm=40)
