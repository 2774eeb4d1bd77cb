"""The ages of a catch, from a stock that is or is not steady."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from ..age_selectivity import TRUTH, M, catch_at_age, selected
from ..ages import AGES, aged_on
from ..design import UNMEASURED, Size, Study, frame, where
from ..growth import AGED, CV, deviates, mean_length
from .ages import chosen_for_ageing
from .trial import Flaw, Trial, kinds


def _ages(rng: Generator, flaw: str) -> Study:
    own = kinds(trips := Size(60, 50).draw(rng))
    shares = catch_at_age(selected()) * rng.lognormal(0, 0.1, len(AGES))
    shares *= np.where((AGES == 7) & (flaw == "strong"), 3, 1) * ((AGES <= 6) | (flaw != "young"))
    age = aged_on(trips, shares)
    if flaw == "fleets":
        age = np.where(own["fleet"] == "trap", aged_on(trips, catch_at_age(selected(6))), age)
    length = (mean_length(age) * (1 + CV * deviates(trips, 0.15))).round()
    is_aged = chosen_for_ageing(rng, length, own, flaw)
    age = np.minimum(age, 9) if flaw == "plus" else age
    own |= {"status": np.where(is_aged, "aged", "not aged"), "tl_mm": length, "likely_age": None}
    fish = frame(**AGED | UNMEASURED | trips.columns | own, age=where(is_aged, age.astype(int)))
    unaged = fish[~is_aged].drop(columns=["status", "age", "has_error", "sex", "likely_age"])
    return Study({"fish": fish, "unaged": unaged}, TRUTH, {"m": M})


def trials() -> Iterator[Trial]:
    flaws = {
        "young": Flaw("both-limbs-seen", "no fish is over 6"),
        "strong": Flaw("curve-fits", "the year class of age 7 is three times as strong"),
        "fleets": Flaw("one-population", "one fleet's A50 is 3.2, and the other's 6"),
        "quota": Flaw("aged-at-random", "40 fish aged in each 40 mm", {"no_through_key": True}),
        "plus": Flaw("no-plus-group", "all ages over 9 recorded as 9"),
    }
    yield Trial("age-selectivity", "60 trips of 50 fish, a third of them aged", _ages, flaws)
