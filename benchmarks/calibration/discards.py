"""Fish hooked, discarded and tagged on observed trips, whose depth, gear and luck they share."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from mortdb.estimation.declaration import Frames
from mortdb.methods import Flags, Floats, Ints
from mortdb.simulate.observers import Observing

from .design import A_FISH, UNMEASURED, Design, Size, Study, Trips, at_sizes, choose, frame, where
from .growth import deviates
from .tag_returns import histories

FLEET = Observing(recapture=0.08)
DAYS, END = 1095, "2021-12-31"
DEEPEST_M, TOTAL_DISCARDS = 60, 10_000

# The survival of descended fish, which is above that of category 1.
DESCENDED_SURVIVAL = 0.97

_RATIOS = np.array(FLEET.survival) / FLEET.survival[0]


def as_observed(category: Any) -> dict[str, Any]:
    unseen = dict.fromkeys(("left_as", "vented_in", "hooked_in", "bled"))
    return unseen | {"given_category": category}


def _discarded(trips: Trips) -> tuple[Floats, Ints]:
    """Each fish's depth, and its category, which is worse when deeper."""
    depth = trips.rng.uniform(0, DEEPEST_M, trips.count)[trips.of]
    shares = [FLEET.shares(end) for end in (0, DEEPEST_M)]
    along = depth[:, None] / DEEPEST_M
    return depth, 1 + choose(trips.rng, (1 - along) * shares[0] + along * shares[1])


def _tagged(trips: Trips, category: Ints) -> Frames:
    """The survivors of a trip share a rate of recapture, whose CV among trips is 0.7."""
    rng = trips.rng
    released = rng.integers(730, size=trips.count)[trips.of].astype(float)
    caught = released + np.ceil(rng.exponential(365.25 / FLEET.recapture / trips.factor(0.7)))
    lives = rng.random(len(trips)) < np.array(FLEET.survival)[category - 1]
    own = as_observed(category) | {"study": "s", "trip_id": trips.columns["trip_id"]}
    return histories(released, caught, lives & (caught <= DAYS), own)


def _recaptures(size: Size, rng: Generator) -> Study:
    frames = _tagged(trips := size.draw(rng), _discarded(trips)[1])
    truth = {f"hazard_ratio condition={n}": _RATIOS[n - 1] for n in (2, 3)}
    return Study(frames, truth | {"recapture_ratio condition=2": _RATIOS[1]})


def _mortality(size: Size, rng: Generator, *, in_full: bool = True) -> Study:
    depth, category = _discarded(trips := size.draw(rng))
    is_dead = rng.random(len(trips)) < trips.share(FLEET.immediate, 0.03)
    frames = _tagged(trips, category)
    seen = as_observed(category) | {"outcome": np.where(is_dead, "dead discard", "released")}
    fish = frame(**A_FISH | seen | trips.columns, depth_m=depth, trip=trips.columns["trip_id"])
    profile = frame(shallowest=10, deepest=30, amount=1, source="cards", of_species=None)
    truth = {"discard_mortality": FLEET.mortality(DEEPEST_M / 2)}
    truth["discard_mortality depth_m=40-50"] = FLEET.mortality(45)
    truth |= {"intercept": FLEET.mortality(0), "slope": FLEET.mortality(1) - FLEET.mortality(0)}
    if in_full:
        truth |= {"profile_mortality": FLEET.mortality(20), "immediate_mortality": FLEET.immediate}
        truth["dead_discards"] = TOTAL_DISCARDS * FLEET.mortality(20)
        truth["hazard_ratio condition=3"] = _RATIOS[2]
    return Study({**frames, "discards": fish, "profile": profile}, truth)


def _with_devices(size: Size, rng: Generator) -> Study:
    """A quarter of the fish are lowered. Longer fish, and southern ones, are caught sooner."""
    trips = size.draw(rng)
    depth, category = _discarded(trips)
    is_lowered, is_south = rng.random(len(trips)) < 0.25, trips.of % 2
    length = 450 + 70 * deviates(trips, 0.2)
    rate = FLEET.recapture * 1.5**is_south * 1.3 ** ((length - 450) / 100) * trips.factor(0.7)
    released = rng.integers(730, size=trips.count)[trips.of].astype(float)
    caught = released + np.ceil(rng.exponential(365.25 / rate))
    survival = np.where(is_lowered, DESCENDED_SURVIVAL, np.array(FLEET.survival)[category - 1])
    seen = as_observed(where(~is_lowered, category)) | {"lowered_by": where(is_lowered, "clip")}
    own = {"study": "s", "trip_id": trips.columns["trip_id"], **UNMEASURED, "fl_mm": length}
    own["region"] = np.array(["north", "south"])[is_south]
    back = (rng.random(len(trips)) < survival) & (caught <= DAYS)
    about = {"outcome": "released", "depth_m": depth, "trip": trips.columns["trip_id"]}
    frames = {
        **histories(released, caught, back, seen | own),
        "discards": frame(**A_FISH | seen | trips.columns | about),
    }
    return Study(frames, {"hazard_ratio condition=4": DESCENDED_SURVIVAL / FLEET.survival[0]})


def _covariates(size: Size, rng: Generator) -> Study:
    study = _with_devices(size, rng)
    truth = {
        "covariate_ratio term=length": 1.3,
        "covariate_ratio term=region, level=south, against=north": 1.5,
    }
    return Study({k: v for k, v in study.frames.items() if k != "discards"}, study.truth | truth)


def _mortality_with_devices(size: Size, rng: Generator) -> Study:
    study = _with_devices(size, rng)
    overall = 0.75 * FLEET.mortality(DEEPEST_M / 2) + 0.25 * (1 - DESCENDED_SURVIVAL)
    return Study(study.frames, study.truth | {"discard_mortality": overall})


def _on_circle_hooks(trips: Trips) -> Flags:
    """Most of a trip's anglers use one kind."""
    return np.asarray(trips.rng.random(len(trips)) < trips.share(0.5, 0.5))


def _hooked(size: Size, rng: Generator) -> Study:
    on_circle = _on_circle_hooks(trips := size.draw(rng))
    chance = np.where(on_circle, trips.share(0.9, 0.08), trips.share(0.75, 0.08))
    hooks = {"on_circle": on_circle * 1, "in_lip": (rng.random(len(trips)) < chance) * 1}
    truth = {"relative_risk": 0.9 / 0.75, "lip_hooked hook=circle": 0.9}
    return Study({"fish": frame(**A_FISH | hooks | trips.columns)}, truth)


def _lengths_by_hook(size: Size, rng: Generator) -> Study:
    on_circle = _on_circle_hooks(trips := size.draw(rng))
    length = 450 + 30 * on_circle + 70 * deviates(trips, 0.2)
    seen = UNMEASURED | {"fl_mm": length, "hook_type": np.where(on_circle, "circle", "J")}
    truth = {"mean hook_type=J": 450.0, "difference hook_type=circle, against=J": 30.0}
    return Study({"fish": frame(**A_FISH | seen | trips.columns)}, truth)


def _hooks_in_fleets(size: Size, rng: Generator) -> Study:
    """Circle hooks catch longer fish in one fleet only."""
    on_circle, fleet = _on_circle_hooks(trips := size.draw(rng)), trips.of % 2
    length = 450 + 40 * on_circle * fleet + 70 * deviates(trips, 0.2)
    seen = UNMEASURED | {"fl_mm": length, "hook_type": np.where(on_circle, "circle", "J")}
    fish = frame(**A_FISH | seen | trips.columns, fleet=np.array(["A", "B"])[fleet])
    truth = {"mean hook_type=circle, fleet=B": 490.0, "difference hook_type=circle, against=J": 20}
    return Study({"fish": fish}, truth)


def _depths_by_fleet(size: Size, rng: Generator) -> Study:
    fleet = (trips := size.draw(rng)).of % 3
    seen = {"depth_m": 35 + 5 * fleet + 10 * deviates(trips, 0.8)}
    fish = frame(**A_FISH | seen | trips.columns, fleet=np.array(list("ABC"))[fleet])
    return Study({"fish": fish}, {"difference fleet=C, against=A": 10})


def _barotrauma(size: Size, rng: Generator) -> Study:
    _, category = _discarded(trips := size.draw(rng))
    shares = np.array(FLEET.stomach_out)
    sign = np.where(special.ndtr(deviates(trips, 0.3)) < shares[category - 1], "stomach", "none")
    seen = as_observed(category) | {"outcome": "released", "barotrauma": sign}
    odds = shares / (1 - shares)
    truth = {"odds_ratio sign=stomach, condition=2, against=1": odds[1] / odds[0]}
    truth["share sign=stomach, condition=1"] = shares[0]
    return Study({"fish": frame(**A_FISH | seen | trips.columns)}, truth)


def designs() -> Iterator[Design]:
    tagged = (Size(20, 20), Size(100, 18))
    yield from at_sizes("relative-survival", _recaptures, tagged, end=END)
    fitted: dict[str, Any] = {"end": END, "covariates": "region,length"}
    yield from at_sizes("relative-survival", _covariates, tagged[1:], "with devices", **fitted)
    given: dict[str, Any] = {
        "end": END,
        "depth_profile": "catch-cards",
        "total_discards": TOTAL_DISCARDS,
    }
    yield from at_sizes("discard-mortality", _mortality, tagged, **given)
    scaled = partial(_mortality, in_full=False)
    yield from at_sizes("discard-mortality", scaled, tagged[1:], "--scaled", scaled=True, **given)
    yield from at_sizes(
        "discard-mortality",
        _mortality_with_devices,
        tagged[1:],
        "with devices, --scaled",
        scaled=True,
        **fitted,
    )
    observed = (Size.independent(100), Size(12, 15), Size(60, 15))
    yield from at_sizes("hook-injury", _hooked, observed)
    yield from at_sizes("compare-groups", _lengths_by_hook, observed, "length")
    yield from at_sizes(
        "compare-groups", _hooks_in_fleets, observed[2:], "interaction", factors="hook_type*fleet"
    )
    by_fleet = {"response": "depth", "factors": "fleet"}
    yield from at_sizes("compare-groups", _depths_by_fleet, observed[2:], "depth", **by_fleet)
    yield from at_sizes(
        "compare-groups", _barotrauma, observed, "barotrauma", response="barotrauma"
    )
