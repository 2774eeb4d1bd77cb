"""Lengths at age, lengths against each other and against weight, and the growth of tagged fish."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from mortdb.estimation.declaration import Frames
from mortdb.methods import Floats

from .design import A_FISH, UNMEASURED, Design, Size, Study, Trips, at_sizes, frame, no_rows
from .tag_returns import histories

LINF, K, T0, CV = 850.0, 0.17, -1.1, 0.1
A, B, GUTTED = 1e-5, 3.05, 1.1
LIMIT_MM, OLDEST = 400, 25
SIZES = (Size.independent(60), Size(12, 12), Size(60, 15))

AGED = A_FISH | {"status": "aged", "non_random": None}

_OF_CURVE = {"Linf": LINF, "K": K, "t0": T0}


def mean_length(age: Floats) -> Floats:
    return np.asarray(LINF * -np.expm1(-K * (age - T0)))


def ages_of(trips: Trips) -> Floats:
    """Some trips meet older fish than others."""
    return np.minimum(np.ceil(trips.rng.exponential(5 * trips.factor(0.3))), OLDEST)


def deviates(trips: Trips, correlation: float) -> Floats:
    """Standard normal, with that correlation between two fish of one trip."""
    own = trips.rng.normal(0, (1 - correlation) ** 0.5, len(trips))
    return own + trips.effect(correlation**0.5)


def otoliths(trips: Trips, age: Floats, length: Floats, limited: float) -> Frames:
    """That share of the trips lands no fish under the size limit."""
    limit = LIMIT_MM * (trips.rng.random(trips.count) < limited)[trips.of]
    unknown = dict.fromkeys(("fractional_age", "birthday", "sector", "region"))
    fish = frame(
        **AGED | UNMEASURED | unknown | trips.columns | {"tl_mm": length},
        age=age.astype(int),
        year=2019,
        size_limit_mm=limit,
    )
    return {
        "fish": fish[length >= limit],
        "limits": no_rows("of_species", "of_sector", "start_date", "min_tl_mm", "min_fl_mm"),
        "sectors": no_rows("code", "counts_as"),
    }


def _aged(size: Size, rng: Generator, limited: float = 0.7) -> Study:
    age = ages_of(trips := size.draw(rng))
    length = mean_length(age) * (1 + CV * deviates(trips, 0.15))
    return Study(otoliths(trips, age, length, limited), _OF_CURVE)


def _all_limited(size: Size, rng: Generator) -> Study:
    return Study(_aged(size, rng, limited=1).frames, _OF_CURVE | {"cv": CV})


def _with_falling_cv(size: Size, rng: Generator) -> Study:
    age = ages_of(trips := size.draw(rng))
    cv = 0.13 - 0.06 * age / OLDEST
    frames = otoliths(trips, age, mean_length(age) * (1 + cv * deviates(trips, 0.15)), 0.7)
    ends = cv[frames["fish"].index]
    return Study(frames, {"cv_young": ends.max(), "cv_old": ends.min()})


def _s_shaped(curve: str, size: Size, rng: Generator) -> Study:
    age = ages_of(trips := size.draw(rng))
    left = np.exp(-0.25 * (age - 1.5))
    share = np.exp(-left) if curve == "gompertz" else 1 / (1 + left)
    length = LINF * share + 50 * deviates(trips, 0.15)
    return Study(otoliths(trips, age, length, 0.7), {"Linf": LINF, "g": 0.25, "ti": 1.5, "sd": 50})


def weighed(trips: Trips, length: Floats) -> Frames:
    """Weight has a CV of 10% at any length. Gutting takes a little more on some trips."""
    weight = A * length**B * np.exp(0.1 * deviates(trips, 0.2) - 0.1**2 / 2)
    gutted = weight / GUTTED * (1 + 0.02 * deviates(trips, 0.2))
    sizes = UNMEASURED | {"tl_mm": length, "weight_g": weight, "gutted_weight_g": gutted}
    return {
        "fish": frame(**A_FISH | sizes | trips.columns),
        "factors": no_rows("of_species", "gutted_factor"),
    }


def _lengths(trips: Trips) -> Floats:
    return np.asarray(480 * np.exp(0.25 * deviates(trips, 0.3)))


def _weights(size: Size, rng: Generator) -> Study:
    frames = weighed(trips := size.draw(rng), _lengths(trips))
    return Study(frames, {"a": A, "b": B, "gutted_factor": GUTTED})


def _log_weights(size: Size, rng: Generator) -> Study:
    return Study(_weights(size, rng).frames, {"a": A, "b": B})


def _two_lengths(size: Size, rng: Generator) -> Study:
    total = _lengths(trips := size.draw(rng))
    sizes = {"tl_mm": total, "fl_mm": 8 + 0.9 * total + 0.01 * total * deviates(trips, 0.2)}
    return Study({"fish": frame(**A_FISH | UNMEASURED | sizes | trips.columns)}, {"a": 8, "b": 0.9})


def _increments(size: Size, rng: Generator, *, francis: bool = False, full: bool = False) -> Study:
    """Growth has a CV of 25%, with an error of 8 mm. `full` adds a bias, outliers and seasons."""
    m, p, u, w = (-3, 0.03, 0.5, 0.6) if full else (0, 0, 0, 0)
    first, released = (
        rng.uniform(300, 700, size.trips),
        rng.integers(365, size=size.trips).astype(float),
    )
    caught = released + 1 + rng.exponential(400, size.trips).round()
    season = [
        u * np.sin(2 * np.pi * (day / 365.25 - w)) / (2 * np.pi) for day in (caught, released)
    ]
    mean = (LINF - first) * -np.expm1(-K * ((caught - released) / 365.25 + season[0] - season[1]))
    grown = rng.normal(mean + m, np.hypot(0.25 * mean, 8))
    grown = np.where(
        rng.random(size.trips) < p, rng.uniform(grown.min(), grown.max(), size.trips), grown
    )
    then = {f"then_{name}": None for name in UNMEASURED} | {"then_tl_mm": first + grown}
    frames = histories(released, caught, released >= 0, UNMEASURED | {"tl_mm": first}, then)
    truth = {"Linf": LINF, "K": K}
    if full:
        truth |= {"m": m, "p": p, "u": u, "w": w}
    elif francis:
        yearly = {"g_alpha": (LINF - 350) * -np.expm1(-K), "g_beta": (LINF - 650) * -np.expm1(-K)}
        truth |= yearly | {"nu": 0.25, "s": 8}
    return Study(frames, truth)


def tagged(rng: Generator, fish: int, *, pace: float = 1, offset: float = 0) -> Frames:
    """They are released at ages 2 to 10 and follow the curve, but each length has an error of 15
    mm. `pace` is how fast they grow beside other fish, and `offset` is added at recapture."""
    age, released = rng.uniform(2, 10, fish), rng.integers(365, size=fish).astype(float)
    days = 1 + rng.exponential(400, fish).round()
    first, last = mean_length(np.array([age, age + pace * days / 365.25])) + rng.normal(
        0, 15, (2, fish)
    )
    then = {f"then_{name}": None for name in UNMEASURED} | {"then_tl_mm": last + offset}
    return histories(released, released + days, days > 0, UNMEASURED | {"tl_mm": first}, then)


def _young_and_tagged(size: Size, rng: Generator) -> Study:
    """No aged fish is over 3."""
    age = rng.integers(1, 4, len(trips := size.draw(rng))).astype(float)
    aged = otoliths(trips, age, mean_length(age) + 15 * deviates(trips, 0.15), 0)
    return Study({**aged, **tagged(rng, 200)}, _OF_CURVE | {"sd": 15, "sd_tags": 15})


def _with_one_sd(size: Size, rng: Generator) -> Study:
    return Study(_young_and_tagged(size, rng).frames, _OF_CURVE | {"sd": 15})


def _tagged_fish_differ(size: Size, rng: Generator) -> Study:
    """Each fish keeps its own Linf for life, with a CV of 10%."""
    age, released = rng.uniform(2, 10, 200), rng.integers(365, size=200).astype(float)
    days = 1 + rng.exponential(400, 200).round()
    sizes = mean_length(np.array([age, age + days / 365.25])) * rng.normal(1, CV, 200)
    first, last = sizes + rng.normal(0, 5, sizes.shape)
    then = {f"then_{name}": None for name in UNMEASURED} | {"then_tl_mm": last}
    tags = histories(released, released + days, days > 0, UNMEASURED | {"tl_mm": first}, then)
    return Study({**_aged(size, rng).frames, **tags}, _OF_CURVE)


def designs() -> Iterator[Design]:
    usual, many = SIZES[2:], [Size.independent(600)]
    yield from at_sizes("growth", _aged, SIZES)
    steady = {"variance": "constant-cv"}
    yield from at_sizes("growth", _all_limited, many, "every trip under the limit", **steady)
    yield from at_sizes("growth", _aged, many, "--no-truncation", no_truncation=True, **steady)
    yield from at_sizes(
        "growth", _aged, usual, "--weights inverse-n", weights="inverse-n", **steady
    )
    yield from at_sizes("growth", _with_falling_cv, usual, "cv-age", variance="cv-age")
    for curve, sizes in (("gompertz", usual), ("logistic", SIZES[1:2])):
        shaped = partial(_s_shaped, curve)
        yield from at_sizes("growth", shaped, sizes, curve, curve=curve, variance="constant-sd")
    joint = {"with_tags": True, "variance": "constant-sd"}
    yield from at_sizes("growth", _young_and_tagged, SIZES[:1], "young, and 200 tags", **joint)
    yield from at_sizes("growth", _with_one_sd, SIZES[1:2], "tags, --one-sd", one_sd=True, **joint)
    unlike = "and 200 tags, each with its own Linf"
    yield from at_sizes(
        "growth", _tagged_fish_differ, [Size.independent(150)], unlike, with_tags=True, **steady
    )
    yield from at_sizes("length-length", _two_lengths, SIZES, x="tl", y="fl")
    yield from at_sizes("length-weight", _weights, SIZES)
    yield from at_sizes("length-weight", _log_weights, SIZES[1:], "log-linear", fit="log-linear")
    returned = (Size.independent(30), Size.independent(200))
    yield from at_sizes("tag-growth", _increments, returned)
    francis = {"model": "francis", "alpha_mm": 350, "beta_mm": 650}
    yield from at_sizes(
        "tag-growth", partial(_increments, francis=True), returned, "francis", **francis
    )
    full, fit = partial(_increments, full=True), "nu,s,m,p,u,w"
    yield from at_sizes("tag-growth", full, returned[1:], "francis in full", fit=fit, **francis)
