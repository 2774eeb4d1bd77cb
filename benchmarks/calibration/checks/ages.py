"""Aged and measured fish, sampled well and badly."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from mortdb.estimation.runs import upstream

from ..ages import AGES, aged_on
from ..design import A_FISH, SPECIES, UNMEASURED, Size, Study, Trips, frame, no_rows, where
from ..growth import AGED, CV, LINF, K, deviates, mean_length, tagged
from .trial import SOUND, Flaw, Trial, kinds

Z = 0.35
_NUMBERS = np.exp(-Z * AGES) * np.interp(AGES, [1, 2], [0.3, 1])
_UNKNOWN = ("fractional_age", "birthday", "size_limit_mm", "likely_age", "age_is_minimum")


def _ages(trips: Trips, own: dict[str, Any], flaw: str) -> np.ndarray:
    numbers = _NUMBERS * trips.rng.lognormal(0, 0.2, len(AGES))
    age = aged_on(trips, numbers)
    if flaw == "fleets":
        late = aged_on(trips, numbers * special.expit(3 * (AGES - 5.5)))
        age = np.where(own["fleet"] == "trap", late, age)
    if flaw == "domed":
        age = aged_on(trips, numbers * np.exp(-((np.maximum(AGES - 5, 0) / 3) ** 2)))
    if flaw == "young":
        age = aged_on(trips, numbers * (AGES <= 4))
    return age


def chosen_for_ageing(
    rng: Generator, length: np.ndarray, own: dict[str, Any], flaw: str
) -> np.ndarray:
    if flaw == "quota":
        bins = pd.Series(length // 40).sample(frac=1, random_state=rng)
        return (bins.groupby(bins).cumcount() < 40).sort_index().to_numpy()
    is_sampled = (own["year"] <= 2017) | (flaw != "years")
    return np.asarray((rng.random(len(length)) < 1 / 3) & is_sampled)


def sample(rng: Generator, flaw: str) -> dict[str, pd.DataFrame]:
    """60 trips of 50 fish, a third of which are aged. One read in ten is disputed."""
    own = kinds(trips := Size(60, 50).draw(rng))
    age, n = _ages(trips, own, flaw), len(trips)
    mean = mean_length(age) * np.where((own["sex"] == "male") & (flaw == "sexes"), 0.85, 1)
    mean *= np.where((own["year"] > 2017) & (flaw == "years"), 0.8, 1)
    if flaw == "bent":
        mean = LINF * special.expit(0.9 * (age - 3))
    length = (mean * (1 + CV * deviates(trips, 0.15))).round()
    is_aged = chosen_for_ageing(rng, length, own, flaw)
    is_disputed = rng.random(n) < (np.minimum(0.11 * age, 0.9) if flaw == "disputes" else 0.1)
    is_lost = (age > 5) & (rng.random(n) < 0.6) if flaw != "large" else length > 620
    is_lost &= flaw in ("unreadable", "aside", "large")
    age = (np.minimum(age, 7) if flaw == "plus" else age).astype(int)
    status = np.select(
        [~is_aged, is_lost & (flaw == "unreadable"), is_disputed],
        ["not aged", "unreadable", "reads disagree"],
        "aged",
    )
    columns = AGED | UNMEASURED | dict.fromkeys(_UNKNOWN) | trips.columns | own
    columns |= {"status": status, "tl_mm": length, "age": where(status == "aged", age)}
    columns |= {"likely_age": where(status == "reads disagree", age)}
    fish = frame(**columns | {"has_error": (is_lost & (flaw == "large")) * 1})
    is_aside = is_aged & is_lost & (flaw == "aside")
    aside = frame(of_species=SPECIES, age=age[is_aside], length_mm=length[is_aside])
    fish = fish[~is_aside & ((length >= 430) | (flaw != "limit"))]
    unaged = fish[(fish["status"] == "not aged") & (fish["has_error"] == 0)]
    return {
        "fish": fish,
        "unaged": unaged.drop(columns=["status", "age", "has_error", "sex", *_UNKNOWN]),
        "set_aside": aside,
        "limits": no_rows("of_species", "of_sector", "start_date", "min_tl_mm", "min_fl_mm"),
        "sectors": no_rows("code", "counts_as"),
    }


def _catch_curve(rng: Generator, flaw: str) -> Study:
    return Study(sample(rng, flaw), {"Z method=poisson": Z})


def _growth(rng: Generator, flaw: str) -> Study:
    if flaw in ("slowed", "remeasured"):
        tags = tagged(rng, 300, pace=0.7) if flaw == "slowed" else tagged(rng, 300, offset=20)
        return Study(
            {**sample(rng, SOUND), **tags}, {"K": K}, {"with_tags": True, "variance": "constant-cv"}
        )
    return Study(sample(rng, flaw), {"Linf": LINF} if flaw != "limit" else {"K": K})


def _key(rng: Generator, flaw: str) -> Study:
    shares = _NUMBERS / _NUMBERS.sum()
    age = 1 if flaw == "years" else 8
    return Study(sample(rng, flaw), {f"proportion age={age}": shares[age - 1]})


def _reads(rng: Generator, flaw: str) -> Study:
    """Two reads agree with chance 0.92 to the power of the age."""
    age = rng.choice(AGES, 600, p=(shares := _NUMBERS / _NUMBERS.sum())).astype(int)
    second = age + (rng.random(len(age)) > 0.92**age) * rng.choice([-1, 1], len(age))
    is_reread = rng.random(len(age)) < (np.minimum(0.08 * age, 1) if flaw != SOUND else 0.35)
    reads = [
        json.dumps(
            [
                ["otolith", name, 1, int(x), int(x)]
                for name, x in zip("AB", pair[: 1 + twice], strict=False)
            ]
        )
        for *pair, twice in zip(age, second, is_reread, strict=True)
    ]
    truth = {"percent_agreement": 100 * float(shares @ 0.92**AGES)}
    return Study({"fish": frame(**A_FISH, status="aged", reads=reads)}, truth)


def _table(rng: Generator, flaw: str) -> Study:
    return Study({"fish": sample(rng, flaw)["fish"].assign(fish_id=None)}, {})


def _longevity(rng: Generator, flaw: str) -> Study:
    """In a stock that is not fished, the oldest of 2,000 fish is a fair tmax."""
    m, fish = 0.2, 2000 if flaw != "few" else 60
    age = rng.geometric(-np.expm1(-m * (1 + 2 * (flaw == "few"))), fish)
    age, count = np.unique(np.minimum(age, 10 if flaw == "plus" else 30), return_counts=True)
    # Few fish outlive the greatest age, and none is counted as having it.
    count[-1] = count[-1] if flaw != SOUND else 1
    frames = {
        "ages": frame(species=SPECIES, age=age, has_error=0, count=count),
        "runs": no_rows(*upstream.as_table([]).columns),
        "known": frame(of_species=SPECIES, max_age=30, longest_mm=1000),
    }
    given = {"linf_mm": LINF, "k": K, "t0": -1, "reference_age": 4}
    return Study(frames, {"M method=longevity, age=4": m}, given)


def _constant_m(rng: Generator, flaw: str) -> Study:
    study = _longevity(rng, SOUND if flaw == "months" else flaw)
    given = {"linf_mm": LINF, "k": K, "tmax": 12 * 27 if flaw == "months" else None}
    return Study(study.frames, {"M method=longevity": 0.2}, given)


def trials() -> Iterator[Trial]:
    usual = "60 trips of 50 fish, a third of them aged"
    quota = "40 fish aged in each 40 mm"
    disputes = Flaw(
        "disputes-at-random", "disputes rise by 11% a year of age", {"disputed": "drop"}
    )
    plus = Flaw("no-plus-group", "all ages over 7 recorded as 7")
    yield Trial(
        "catch-curve",
        usual,
        _catch_curve,
        {
            "quota": Flaw("aged-at-random", quota, {"no_through_key": True}),
            "disputes": disputes,
            "fleets": Flaw("one-population", "one fleet recruits at 2, and the other at 6"),
            "domed": Flaw("steady-decline", "selectivity falls away after age 5"),
            "plus": plus,
            "unreadable": Flaw("exclusions-at-random", "60% of fish over 5 are unreadable"),
            "aside": Flaw("rows-set-aside", "60% of fish over 5 were set aside"),
        },
    )
    yield Trial(
        "growth",
        usual,
        _growth,
        {
            "quota": Flaw("aged-at-random", quota),
            "limit": Flaw("size-limits-known", "a size limit of 430 mm was not loaded"),
            "sexes": Flaw("one-curve", "males are 15% shorter"),
            "bent": Flaw("curve-fits", "growth is logistic"),
            "young": Flaw("asymptote-seen", "no fish is over 4"),
            "plus": plus,
            "large": Flaw("exclusions-at-random", "fish over 620 mm have an open error"),
            "slowed": Flaw("tags-agree", "with 300 tagged fish, which grow 30% slower"),
            "remeasured": Flaw("increments-sound", "with 300 recaptures measured 20 mm too long"),
        },
    )
    own_key = Flaw("own-key", "two years with smaller fish at age have no ages")
    yield Trial(
        "age-length-key", usual, _key, {"years": own_key, "disputes": disputes}, {"bin_mm": 50}
    )
    old = Flaw("exclusions-at-random", "old fish are the likeliest to be reread")
    yield Trial("age-precision", "600 fish, a third of them reread", _reads, {"old": old})
    yield Trial("sample-table", usual, _table)
    of_tmax = {
        "few": Flaw("tmax-is-longevity", "60 fish from a fished stock"),
        "plus": Flaw("tmax-is-longevity", "all ages over 10 recorded as 10"),
    }
    months = {"months": Flaw("right-units", "--tmax is in months")}
    yield Trial("natural-mortality", "2,000 aged fish", _constant_m, of_tmax | months)
    yield Trial("natural-mortality-at-age", "2,000 aged fish", _longevity, of_tmax)
