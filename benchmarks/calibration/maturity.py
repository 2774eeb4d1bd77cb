"""Fish that mature by their length."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from mortdb.estimation.life_history.aged_fish import KINDS
from mortdb.methods import Flags, Floats

from .design import A_FISH, UNMEASURED, Design, Size, Study, Trips, at_sizes, frame, where
from .growth import CV, SIZES, ages_of, deviates, mean_length

L50, L95, A50, A95 = 480.0, 600.0, 4.0, 7.0

_LOGIT_95 = np.log(19)
_BLANK = ("outcome", "non_random", "age_is_minimum", "age_has_error", "is_repeat", *KINDS)


def is_mature(trips: Trips, x: Floats, half: Any, most: Any) -> Flags:
    """The curve holds over all trips, but the fish of one trip are alike."""
    share = special.expit(_LOGIT_95 * (x - half) / (most - half))
    return np.asarray(special.ndtr(deviates(trips, 0.2)) < share)


def staged(trips: Trips, mature: Flags, **columns: Any) -> pd.DataFrame:
    plain = A_FISH | UNMEASURED | dict.fromkeys((*_BLANK, "age")) | trips.columns
    return frame(**plain | {"stage": np.where(mature, "mature", "immature")} | columns)


def _by_length(size: Size, rng: Generator) -> Study:
    length = mean_length(ages_of(trips := size.draw(rng))) * (1 + CV * deviates(trips, 0.15))
    fish = staged(trips, is_mature(trips, length, L50, L95), tl_mm=length)
    slope = _LOGIT_95 / (L95 - L50)
    return Study({"fish": fish}, {"L50": L50, "L95": L95, "slope against=length": slope})


def _by_age(size: Size, rng: Generator, *, transition: bool = False) -> Study:
    age = ages_of(trips := size.draw(rng))
    chosen = is_mature(trips, age, A50, A95)
    sex = dict.fromkeys(("stage", "sex") if transition else (), np.where(chosen, "male", "female"))
    fish = staged(trips, chosen, age=age.astype(int), **sex)
    slope = _LOGIT_95 / (A95 - A50)
    return Study({"fish": fish}, {"A50": A50, "A95": A95, "slope against=age": slope})


def picked(rng: Generator, length: Floats, each: int) -> Flags:
    """So many in each 40 mm."""
    bins = pd.Series(length // 40).sample(frac=1, random_state=rng)
    return (bins.groupby(bins).cumcount() < each).sort_index().to_numpy()


def long_for_their_age(trips: Trips) -> tuple[Floats, Floats, Flags]:
    """Maturity is logistic on age, and it is the longer fish of each age that are mature."""
    age, lead = ages_of(trips), deviates(trips, 0.15)
    mature = special.ndtr(-lead) < special.expit(_LOGIT_95 * (age - A50) / (A95 - A50))
    spread = 0.8 * lead + 0.6 * deviates(trips, 0.15)
    return age, mean_length(age) * (1 + CV * spread), mature


def _picked_by_length(size: Size, rng: Generator) -> Study:
    age, length, mature = long_for_their_age(trips := size.draw(rng))
    aged = where(picked(rng, length, 30), age.astype(int))
    return Study({"fish": staged(trips, mature, tl_mm=length, age=aged)}, {"A50": A50, "A95": A95})


def designs() -> Iterator[Design]:
    yield from at_sizes("maturity", _by_length, SIZES, "on length")
    yield from at_sizes("maturity", _by_age, SIZES[2:], "on age")
    changing = partial(_by_age, transition=True)
    yield from at_sizes(
        "maturity", changing, [Size.independent(300)], "--transition", transition=True
    )
    quota = "30 aged in each 40 mm, --weights by-length"
    yield from at_sizes(
        "maturity", _picked_by_length, [Size(60, 30)], quota, weights="by-length", bin_mm=40
    )
