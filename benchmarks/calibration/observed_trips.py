"""Observers who favour long trips, and private anglers' cards. Catches vary widely by trip."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from mortdb.estimation.declaration import Frames
from mortdb.methods import Ints
from mortdb.simulate.observers import TRIP_TYPES

from .design import A_FISH, SPECIES, UNMEASURED, Design, Study, Trips, Truth, frame, no_rows
from .discards import as_observed
from .growth import deviates

ANGLERS, OTHER_FISH, SHAPE = 4, 10, 1.5
KEPT, DEAD, CIRCLE, IN_LIP, SMALL = 0.3, 0.05, 0.6, 0.85, 0.4
CATEGORIES = (0.6, 0.25, 0.15)

_HOURS, EFFORT, _SAMPLED, _FISH = (
    np.array([getattr(one, name) for one in TRIP_TYPES.values()])
    for name in ("hours", "effort_share", "sampled_share", "fish_a_trip")
)
_DEPTHS = np.array([one.depths_m for one in TRIP_TYPES.values()])
_STRATA = {"in_region": None, "in_fleet": None, "in_year": None}
_OWN = f"species={SPECIES}"


def sampled(count: int, rng: Generator, *, like_the_fleet: bool = False) -> tuple[Ints, Frames]:
    shares = EFFORT if like_the_fleet else _SAMPLED
    kind, names = rng.choice(len(shares), count, p=shares), np.arange(count).astype(str)
    about = {"duration_h": _HOURS[kind], "has_error": 0, "is_survey": 0}
    return kind, {
        "trips": frame(trip=names, **_STRATA, **about),
        "effort": frame(**_STRATA, trip_type=list(TRIP_TYPES), trips=1000 * EFFORT, has_depth=0),
        "other_effort": frame(count=0),
    }


def _weights(count: int, rng: Generator) -> Study:
    return Study(sampled(count, rng)[1], {"weight trip_type=half_day": EFFORT[0] / _SAMPLED[0]})


@cache
def _of_the_fleet() -> Truth:
    caught = np.arange(400)[:, None]
    chance = stats.nbinom.pmf(caught, SHAPE, SHAPE / (SHAPE + _FISH))
    kept = np.arange(1, 400)
    splits = np.asarray(stats.binom.pmf(kept, caught, KEPT))
    ratios = (splits * (caught - kept) / kept).sum(axis=1) @ chance / (splits.sum(axis=1) @ chance)
    fish, of_cards = EFFORT @ _FISH, f"{_OWN}, source=cards"
    return {
        "circle_hooks": CIRCLE,
        "depth trip_type=half_day": _DEPTHS[0].mean(),
        f"trips_catching {_OWN}": EFFORT @ (1 - chance[0]),
        f"share_of_catch {_OWN}": fish / (fish + OTHER_FISH),
        f"catch_per_angler_hour {_OWN}": fish / (ANGLERS * EFFORT @ _HOURS),
        f"discard_ratio {_OWN}": EFFORT @ ratios,
        f"discards_per_fish_kept {_OWN}": (1 - KEPT) / KEPT,
        f"category_share {_OWN}, condition=3": CATEGORIES[2],
        f"length_share {_OWN}, outcome=discarded, length_mm=500-550": special.ndtr(100 / 70)
        - special.ndtr(50 / 70),
        "duration source=cards": 5,
        f"discarded {of_cards}": 1 - KEPT,
        f"immediate_mortality {of_cards}": DEAD,
        f"lip_hooked {of_cards}": IN_LIP,
        f"card_size_share {_OWN}, size_class=small": SMALL,
    }


def _cards(count: int, rng: Generator) -> Frames:
    trips = Trips(rng, count, np.arange(count))
    kept = rng.binomial(
        caught := rng.poisson(10 * trips.factor(SHAPE**-0.5)), trips.share(KEPT, 0.1)
    )
    dead = rng.binomial(discards := caught - kept, trips.share(DEAD, 0.05))
    in_lip, small = (rng.binomial(discards, trips.share(p, 0.1)) for p in (IN_LIP, SMALL))
    times = {"start_time": None, "end_time": None, "duration_h": rng.gamma(5, 1, count)}
    about = {"anglers": 2, "has_error": 0, "depth_m": 15, "is_circle": rng.integers(2, size=count)}
    own = {"trip": trips.of, "species": SPECIES}
    return {
        "cards": frame(trip=trips.of, **times, **about),
        "card_totals": frame(**own, kept=kept, released=discards - dead, dead=dead),
        "card_tallies": frame(
            **own | {"trip": np.tile(trips.of, 4)},
            size_class=np.repeat(np.array(["small", "large", None, None]), count),
            count=np.concatenate([small, discards - small, in_lip, discards - in_lip]),
            hooked_in=np.repeat(np.array([None, None, "lip", "gut"]), count),
        ),
    }


def summary(count: int, rng: Generator) -> Study:
    kind, frames = sampled(count, rng)
    names, caught = np.arange(count).astype(str), rng.poisson(rng.gamma(SHAPE, _FISH[kind] / SHAPE))
    fish, rigs = (Trips(rng, count, np.repeat(np.arange(count), n)) for n in (caught, ANGLERS))
    depth = rng.uniform(*_DEPTHS[kind].T)
    category = 1 + np.searchsorted(np.cumsum(CATEGORIES[:2]), special.ndtr(deviates(fish, 0.2)))
    seen = as_observed(category) | {"fl_mm": 450 + 70 * deviates(fish, 0.2)}
    seen["outcome"] = np.where(rng.random(len(fish)) < KEPT, "harvested", "released")
    on_circle = (rng.random(len(rigs)) < rigs.share(CIRCLE, 0.5)) * 1
    untimed = {"station_no": 1, "angler": None, "start_time": None, "end_time": None}
    observed = {
        "trips": frames["trips"].assign(anglers=ANGLERS),
        "rigs": frame(trip=names[rigs.of], is_circle=on_circle, **untimed),
        "stations": frame(trip=names, depth_m=depth),
        "catch": frame(trip=names[fish.of], depth_m=depth[fish.of], **A_FISH | UNMEASURED | seen),
        "all": frame(trip=names, fish=caught + rng.poisson(OTHER_FISH, count)),
    }
    return Study({**frames, **observed, **_cards(count, rng)}, _of_the_fleet())


def _beside_cards(count: int, rng: Generator) -> Study:
    frames = dict(summary(count, rng).frames)
    printed = {"small": "<45 cm", "large": "45 cm or more"}
    frames["card_tallies"] = frames["card_tallies"].replace({"size_class": printed})
    truth = {
        f"size_share {_OWN}, source=cards, size_class=<45 cm": SMALL,
        f"size_share {_OWN}, source=observed, size_class=<45 cm": 0.5,
        "trip_share source=cards, trip_type=half_day": special.gammainc(5, 6),
        f"catch_per_angler_hour {_OWN}, source=observed, trip_type=full_day": _FISH[2]
        / (ANGLERS * _HOURS[2]),
    }
    return Study(frames, truth)


def depths(count: int, rng: Generator) -> Study:
    """Depth is lognormal about 30 m, and a trip's two stations are close."""
    stops = Trips(rng, count, np.repeat(np.arange(count), 2))
    depth = 30 * np.exp(0.5 * deviates(stops, 0.8))
    caught = rng.poisson(8 * stops.factor(SHAPE**-0.5))
    frames = {
        "habitat": no_rows("depth_min_m", "depth_max_m", "area_km2"),
        "stops": frame(trip=stops.of.astype(str), has_error=0, depth_m=depth, is_survey=0),
        "catch": frame(**A_FISH | stops.columns | {"count": caught}, depth_m=depth),
    }
    below = {top: special.ndtr(np.log(top / 30) / 0.5) for top in (30, 40)}
    truth = {f"{name}_share depth_m=30-40": below[40] - below[30] for name in ("trip", "catch")}
    truth |= {f"cumulative_{name}_share depth_m=30-40": below[40] for name in ("trip", "catch")}
    return Study(frames, truth)


def designs() -> Iterator[Design]:
    for count in (25, 150):
        name = f"{count} trips"
        yield Design("trip-weights", name, partial(_weights, count))
        yield Design(
            "catch-summary", f"{name} and {count} cards", partial(summary, count), {"bin_mm": 50}
        )
        yield Design("depth-profile", name, partial(depths, count), {"bin_m": 10})
    name = "100 trips and 100 cards, by trip type and size class"
    yield Design("catch-summary", name, partial(_beside_cards, 100), {"bin_mm": 500})
