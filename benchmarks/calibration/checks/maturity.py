"""Staged fish, sampled well and badly."""

from collections.abc import Iterator

from numpy.random import Generator

from ..design import Size, Study, where
from ..growth import CV, ages_of, deviates, mean_length
from ..maturity import A50, L50, L95, is_mature, long_for_their_age, picked, staged
from .trial import Flaw, Trial, kinds


def _staged(rng: Generator, flaw: str) -> Study:
    own = kinds(trips := Size(60, 25).draw(rng))
    if flaw == "quota":
        age, length, mature = long_for_their_age(trips)
        # Every small fish is aged, and few of the others.
        is_aged = picked(rng, length, 15) | (length < 480)
        fish = staged(trips, mature, tl_mm=length, age=where(is_aged, age.astype(int)), **own)
        return Study({"fish": fish}, {"A50": A50})
    age = ages_of(trips)
    length = mean_length(age) * (1 + CV * deviates(trips, 0.15))
    earlier = 80 * ((own["sex"] == "male") & (flaw == "sexes"))
    mature = is_mature(trips, length, L50 - earlier, L95 - earlier)
    mature &= (rng.random(len(trips)) > 0.15) | (flaw != "resting")
    aged = where(rng.random(len(trips)) < 1 / 3, age.astype(int))
    fish = staged(trips, mature, tl_mm=length, age=aged, **own)
    return Study({"fish": fish[(length > 520) | (flaw != "large")]}, {"L50": L50})


def trials() -> Iterator[Trial]:
    flaws = {
        "large": Flaw("midpoint-seen", "every fish is 40 mm or more above L50"),
        "sexes": Flaw("one-curve", "males mature 80 mm shorter"),
        "resting": Flaw("curve-fits", "15% of the adults are staged as immature"),
        "quota": Flaw(
            "aged-at-random", "all fish under 480 mm are aged, and 15 in each 40 mm above"
        ),
    }
    yield Trial("maturity", "60 trips of 25 fish, a third of them aged", _staged, flaws)
