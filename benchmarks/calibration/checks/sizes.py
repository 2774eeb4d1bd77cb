"""Lengths, weights and the increments of tagged fish, measured well and badly."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from ..design import A_FISH, UNMEASURED, Size, Study, frame, no_rows
from ..growth import LINF, A, B, K, deviates
from ..tag_returns import histories
from .trial import Flaw, Trial, kinds


def _measured(rng: Generator, flaw: str) -> Study:
    own = kinds(trips := Size(60, 15).draw(rng))
    total = 480 * np.exp(0.25 * deviates(trips, 0.3))
    weight = A * total**B * np.exp(0.1 * deviates(trips, 0.2) - 0.1**2 / 2)
    fork = 8 + 0.9 * total + 0.01 * total * deviates(trips, 0.2)
    if flaw == "fleets":
        is_other = own["fleet"] == "trap"
        weight, fork = weight * np.where(is_other, 0.7, 1), fork * np.where(is_other, 0.95, 1)
    if flaw == "bent":
        weight, fork = (
            weight * np.where(total < 400, 0.75, 1),
            fork * np.where(total < 400, 0.93, 1),
        )
    sizes = {"tl_mm": total, "fl_mm": fork, "gutted_weight_g": None}
    sizes["weight_g"] = weight / (1000 if flaw == "kg" else 1)
    fish = frame(**A_FISH | UNMEASURED | sizes | trips.columns | own)
    return Study({"fish": fish, "factors": no_rows("of_species", "gutted_factor")}, {})


def _lengths(rng: Generator, flaw: str) -> Study:
    return Study(_measured(rng, flaw).frames, {"b": 0.9})


def _weights(rng: Generator, flaw: str) -> Study:
    return Study(_measured(rng, flaw).frames, {"a": A}, {"fit": "log-linear"})


def _increments(rng: Generator, flaw: str) -> Study:
    own = kinds(trips := Size.independent(300).draw(rng))
    first = rng.uniform(300, 520 if flaw == "small" else 850, n := len(trips)).round()
    released = rng.integers(365, size=n).astype(float)
    days = 1 + rng.exponential(200 if flaw == "small" else 400, n).round()
    k = K * np.where((own["sex"] == "male") & (flaw == "sexes"), 0.6, 1)
    mean = (LINF - first) * -np.expm1(-k * days / 365.25)
    grown = rng.normal(mean + 20 * (flaw == "stretched"), np.hypot(0.25 * mean, 8)).round()
    grown *= (rng.random(n) > 0.25) | (flaw != "copied")
    back = (first + grown >= 600) | (flaw != "limit")
    then = {f"then_{name}": None for name in UNMEASURED} | {"then_tl_mm": first + grown}
    frames = histories(released, released + days, back, UNMEASURED | {"tl_mm": first} | own, then)
    return Study(frames, {"K": K})


def trials() -> Iterator[Trial]:
    yield Trial(
        "length-length",
        "60 trips of 15 fish",
        _lengths,
        {
            "fleets": Flaw("one-relation", "one fleet's fork lengths are 5% short"),
            "bent": Flaw("form-fits", "small fish have shorter forks"),
        },
        {"x": "tl", "y": "fl"},
    )
    yield Trial(
        "length-weight",
        "60 trips of 15 fish",
        _weights,
        {
            "kg": Flaw("right-units", "kg were loaded as g"),
            "fleets": Flaw("one-relation", "one fleet's fish were headed and gutted"),
            "bent": Flaw("form-fits", "small fish are 25% lighter"),
        },
    )
    yield Trial(
        "tag-growth",
        "300 recaptures",
        _increments,
        {
            "stretched": Flaw("measured-alike", "recaptures measure 20 mm longer"),
            "copied": Flaw("measured-alike", "a quarter of the lengths were copied"),
            "limit": Flaw("no-size-limit", "only fish over 600 mm are returned"),
            "sexes": Flaw("one-curve", "males' K is 40% lower"),
            "small": Flaw("asymptote-seen", "only small fish were tagged"),
        },
    )
