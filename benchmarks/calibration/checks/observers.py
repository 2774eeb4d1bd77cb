"""Observed trips whose hooks, discards and weights are comparable, or are not."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from .. import observed_trips
from ..design import A_FISH, UNMEASURED, Size, Study, frame, where
from ..discards import DAYS, END, FLEET, as_observed
from ..growth import deviates
from ..tag_returns import histories
from .trial import SOUND, Flaw, Trial, kinds

_RATIO = FLEET.survival[2] / FLEET.survival[0]


def _hooked(rng: Generator, flaw: str) -> tuple[dict[str, object], np.ndarray, np.ndarray]:
    """With the flaw, one region uses more circle hooks, and its fish are longer and hook well."""
    own = kinds(trips := Size(80, 15).draw(rng))
    is_south = (own["region"] == "south") * (flaw != SOUND)
    on_circle = rng.random(len(trips)) < trips.share(0.3, 0.2) + 0.5 * is_south
    length = 450 + 30 * on_circle + 80 * is_south + 70 * deviates(trips, 0.2)
    chance = np.where(on_circle, 1.2, 1) * (trips.share(0.5, 0.05) + 0.25 * is_south)
    own |= {"fl_mm": length, "depth_m": rng.uniform(10, 60, trips.count)[trips.of]}
    return A_FISH | UNMEASURED | trips.columns | own, on_circle, rng.random(len(trips)) < chance


def _injury(rng: Generator, flaw: str) -> Study:
    own, on_circle, in_lip = _hooked(rng, flaw)
    return Study(
        {"fish": frame(**own, on_circle=on_circle * 1, in_lip=in_lip * 1)}, {"relative_risk": 1.2}
    )


def _lengths(rng: Generator, flaw: str) -> Study:
    own, on_circle, _ = _hooked(rng, flaw)
    fish = frame(**own, hook_type=np.where(on_circle, "circle", "J"))
    return Study({"fish": fish}, {"difference hook_type=circle, against=J": 30})


def _discards(is_mortality: bool, rng: Generator, flaw: str) -> Study:
    kind, frames = observed_trips.sampled(150, rng, like_the_fleet=flaw != "long trips")
    own = kinds(trips := Size(150, 25).draw(rng))
    n, is_south = len(trips), (own["region"] == "south") * (flaw == "regions")
    depth = (10 + 25 * kind + rng.uniform(0, 10, trips.count))[trips.of]
    impaired = np.minimum(0.1 + depth / 100 + 0.4 * is_south, 0.95)
    category = np.where(rng.random(n) < impaired, 3, 1)
    released = rng.integers(730, size=trips.count)[trips.of].astype(float)
    rate = 0.12 * trips.factor(0.5) * (1 + 2 * is_south)
    days = np.ceil(rng.exponential(365.25 / rate))
    lives = rng.random(n) < np.array(FLEET.survival)[category - 1]
    lives |= (flaw == "lingering") & (category == 3) & (days < 200)
    seen = {f"its_{name}": own[name] for name in ("region", "fleet")} | trips.columns
    del seen["date"]
    seen |= {"its_depth_m": depth, "its_length_mm": 450 + 70 * deviates(trips, 0.2)}
    back = lives & (released + days <= DAYS)
    tagged = histories(released, released + days, back, as_observed(category) | seen)
    if not is_mortality:
        return Study(tagged, {"hazard_ratio condition=3": _RATIO})
    is_seen = (rng.random(n) > depth / 70) | (flaw != "unseen")
    observed = as_observed(where(is_seen, category)) | {"outcome": "released", "depth_m": depth}
    fish = frame(**A_FISH | observed | trips.columns, trip=trips.columns["trip_id"])
    share = 0.1 + (15 + 25 * np.arange(3)) @ observed_trips.EFFORT / 100
    truth = 1 - (1 - share) * FLEET.survival[0] - share * FLEET.survival[2]
    # Narrow ranges are given, or no bias short of a gross one would leave the range.
    given = {"baseline_survival": "0.925,0.92,0.93", "scaled": True}
    given["relative_survival"] = f"3={_RATIO},{_RATIO - 0.04},{_RATIO + 0.04}"
    return Study({**frames, **tagged, "discards": fish}, {"discard_mortality": truth}, given)


def _weights(rng: Generator, flaw: str) -> Study:
    return Study(observed_trips.sampled(150, rng)[1], {})


def _summary(rng: Generator, flaw: str) -> Study:
    study = observed_trips.summary(150, rng)
    frames = dict(study.frames)
    if flaw == "no effort":
        frames["effort"] = frames["effort"][:0]
    if flaw == "no short trips":
        frames["trips"] = frames["trips"][frames["trips"]["duration_h"] > 5]
    name = next(key for key in study.truth if key.startswith("share_of_catch"))
    return Study(frames, {name: study.truth[name]})


def trials() -> Iterator[Trial]:
    mostly = "circle hooks are used mostly in the region where fish "
    hooks = Flaw("hooks-comparable", mostly + "hook well")
    yield Trial("hook-injury", "80 trips of 15 fish", _injury, {"regions": hooks})
    groups = Flaw("groups-comparable", mostly + "are longer")
    yield Trial("compare-groups", "80 trips of 15 fish", _lengths, {"regions": groups})
    yield Trial(
        "relative-survival",
        "150 trips of 25 fish",
        partial(_discards, False),
        {
            "regions": Flaw(
                "categories-comparable", "most impaired fish are where fishing is heavy"
            ),
            "lingering": Flaw("proportional-hazards", "impaired fish die after 200 days"),
        },
        {"end": END},
    )
    yield Trial(
        "discard-mortality",
        "150 trips of 25 fish",
        partial(_discards, True),
        {
            "unseen": Flaw("exclusions-at-random", "deep releases go unobserved"),
            "long trips": Flaw("trips-like-fleet", "observers favour long trips"),
        },
        {"end": END},
    )
    yield Trial("trip-weights", "150 trips", _weights)
    yield Trial(
        "catch-summary",
        "150 trips",
        _summary,
        {
            "no effort": Flaw("weighted-to-fleet", "no effort was loaded"),
            "no short trips": Flaw("every-type-sampled", "no half-day trip was observed"),
        },
        {"bin_mm": 100},
    )
