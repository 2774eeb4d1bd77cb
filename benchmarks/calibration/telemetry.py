"""Tracked fish under constant hazards. Half are released on the first day, and the rest over two
years; the study lasts three."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from .design import SPECIES, Design, Study, Truth, dates, frame, where

F, M, E, REPORTED = 0.35, 0.15, 0.2, 0.7
Z = F + M
DAYS, END = 1095, "2021-12-31"
SIZES = {"25 fish": 25, "100 fish": 100}

_RATES = {"Z": Z, "F": F, "M": M}
_MONTHLY = 12 * -math.expm1(-(Z + E) / 12) / (Z + E)


def tracked(rng: Generator, fish: int, f: float = F, m: float = M) -> pd.DataFrame:
    released = np.where(np.arange(fish) < fish / 2, 0, rng.integers(730, size=fish))
    rates = np.array([f, m, E])
    ended = released + np.ceil(rng.exponential(365.25 / rates.sum(), fish))
    fate = rng.choice(["caught", "died", "emigrated"], fish, p=rates / rates.sum())
    fate, last = np.where(ended > DAYS, "present", fate), dates(np.minimum(ended, DAYS))
    return frame(
        fish_id=np.arange(fish).astype(str),
        species=SPECIES,
        date=dates(released),
        outcome="released",
        fate=fate,
        fate_date=last,
        has_error=0,
        decided_by="person",
        confidence=None,
        tracked_fate=fate,
        tracked_date=last,
        returned_on=where((fate == "caught") & (rng.random(fish) < REPORTED), last),
    )


def _study(fish: int, truth: Truth, rng: Generator) -> Study:
    return Study({"fish": tracked(rng, fish)}, truth)


def designs() -> Iterator[Design]:
    lost = -math.expm1(-Z)
    of_a_year = {"survival": 1 - lost, "cumulative_incidence fate=caught": lost * F / Z}
    in_calendar = {"survival": math.exp(-Z * DAYS / 365.25), "Z year=2020": Z}
    of_events = {"E": E, "F year=2020": F, "reporting_rate": REPORTED}
    of_months = {"u": F * _MONTHLY, "v": M * _MONTHLY, "F model=1": F, "M model=1": M}
    of_months |= {"F model=2": F, "M model=2": M, "F model=3": F, "M model=3": M, "Z model=3": Z}
    published = {"end": END, "period_days": 30, "ci": "cox-oakes"}
    for name, fish in SIZES.items():
        study = partial(partial, _study, fish)
        yield Design("kaplan-meier", name, study(_RATES | of_a_year))
        for form in ("greenwood", "cox-oakes") if fish < 100 else ():
            yield Design("kaplan-meier", f"{name}, --ci {form}", study(_RATES), {"ci": form})
        yield Design("staggered-entry", name, study(_RATES | in_calendar), {"end": END})
        yield Design("staggered-entry", f"{name}, as published", study(_RATES), published)
        yield Design("known-fate", name, study(_RATES | of_events))
        yield Design("ricker", name, study(of_months), {"end": END, "z": Z})
