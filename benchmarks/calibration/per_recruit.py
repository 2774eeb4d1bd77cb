"""Reference points from inputs that were measured with error: given, or from a chain of runs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import optimize, special

from mortdb.estimation import groups, registry
from mortdb.estimation.declaration import Frames
from mortdb.estimation.runs import upstream
from mortdb.methods import Floats

from . import growth, natural_mortality, telemetry
from .design import SPECIES, Design, Size, Study, Truth, frame
from .growth import CV, LIMIT_MM, A, B

F, M, DISCARD_MORTALITY = 0.35, 0.2, 0.25
# Fish go on growing for as long as they live.
AGES = np.arange(1.0, 61)

_LENGTH = growth.mean_length(AGES)
_WEIGHT = A * _LENGTH**B * (1 + B * (B - 1) * CV**2 / 2) / 1000
_MATURITY, _SELECTIVITY = 1 / (1 + 19 ** ((3 - AGES) / 2)), special.expit(2 * (AGES - 2))
_KEPT = special.ndtr((_LENGTH - LIMIT_MM) / (CV * _LENGTH))
_DISCARDED = (1 - _KEPT) * DISCARD_MORTALITY


def _cohort(f: float, m: Floats) -> tuple[float, float, float]:
    """Its spawning, landings and dead discards. It is followed until none is left."""
    at = np.minimum(np.arange(400), len(AGES) - 1)
    z = (m + f * _SELECTIVITY * (_KEPT + _DISCARDED))[at]
    biomass = np.exp(z - np.cumsum(z)) * _WEIGHT[at]
    met = biomass * f * _SELECTIVITY[at] * -np.expm1(-z) / z
    return biomass @ _MATURITY[at], met @ _KEPT[at], met @ _DISCARDED[at]


def truth_at(m: Floats) -> Truth:
    def slope(f: float) -> float:
        return _cohort(f + 1e-6, m)[1] - _cohort(f, m)[1]

    unfished, (spawning, landed, discarded) = _cohort(0, m)[0], _cohort(F, m)
    return {
        "F_SPR percent=30": optimize.brentq(lambda f: _cohort(f, m)[0] - 0.3 * unfished, 0, 50),
        "F0.1": optimize.brentq(lambda f: slope(f) - 0.1 * slope(0), 0, 50),
        "Fmax": optimize.minimize_scalar(lambda f: -_cohort(f, m)[1], bounds=(0, 20)).x,
        "unfished_spawning": unfished,
        "F": F,
        "SPR": spawning / unfished,
        "yield_per_recruit": landed,
        "dead_discards_per_recruit": discarded,
    }


def _given(rng: Generator) -> Study:
    columns = {"selectivity": _SELECTIVITY, "maturity": _MATURITY, "m": None, "retention": _KEPT}
    schedule = frame(age=AGES, weight_kg=_WEIGHT, **columns, unread="")
    f, m = F * rng.lognormal(0, 0.15), M * rng.lognormal(0, 0.2)
    given = {"f": f, "f_se": 0.15 * f, "m": m, "m_log_sd": 0.2}
    return Study({"schedule": schedule}, truth_at(np.full(len(AGES), M)), given)


def _run(name: str, frames: Frames, **options: Any) -> upstream.Chosen:
    analysis = registry.find(name)
    found = groups.compute(analysis, frames, analysis.options.checked(options))
    part = upstream.Stored(name, 1, found.estimates, found.tables.get("fit", []))
    return upstream.Chosen(SPECIES, part)


def _stored(*runs: upstream.Chosen) -> pd.DataFrame:
    table = upstream.as_table(runs)
    return pd.DataFrame(table.rows, columns=list(table.columns), dtype=object)


def chained(size: Size, tracked: int, rng: Generator) -> Study:
    """Growth and weight are from the same fish, and M at age rests on that growth."""
    age = growth.ages_of(trips := size.draw(rng))
    length = growth.mean_length(age) * (1 + CV * growth.deviates(trips, 0.15))
    curve = _run("growth", growth.otoliths(trips, age, length, 0.7), variance="constant-cv")
    of_m = {"tmax": natural_mortality.TMAX, "reference_age": natural_mortality.REFERENCE_AGE}
    with_growth = {**natural_mortality.without_ages(), "runs": _stored(curve)}
    runs = _stored(
        curve,
        _run("length-weight", growth.weighed(trips, length)),
        _run("natural-mortality-at-age", with_growth, **of_m),
        _run("known-fate", {"fish": telemetry.tracked(rng, tracked, F)}),
    )
    frames = {"runs": runs, "selectivity": frame(age=AGES, selectivity=_SELECTIVITY)}
    return Study(
        frames,
        truth_at(
            natural_mortality.at_age(
                natural_mortality.true_m(rng), AGES.clip(max=natural_mortality.TMAX)
            )
        ),
    )


def designs() -> Iterator[Design]:
    given: dict[str, Any] = {"spr": 30, "discard_mortality": DISCARD_MORTALITY}
    yield Design("per-recruit", "a schedule, with errors in F and M", _given, given)
    given = given | {"selectivity": "selectivity.csv", "maturity_ages": "3,5"}
    for size, tracked in ((Size(20, 15), 25), (Size(60, 15), 100)):
        name = f"runs on {size} and {tracked} tracked"
        yield Design(
            "per-recruit",
            name,
            partial(chained, size, tracked),
            given | {"size_limit_mm": LIMIT_MM},
        )
