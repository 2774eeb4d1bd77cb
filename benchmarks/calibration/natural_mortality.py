"""Species whose M scatters about the formulas' values by as much as their authors found.

That tests the arithmetic only. A tmax that is read from a fished stock tests their use.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from mortdb.estimation.declaration import Frames
from mortdb.estimation.runs import upstream
from mortdb.methods import Floats

from .design import SPECIES, Design, Study, frame, no_rows
from .growth import LINF, T0, A, B, K, mean_length

TMAX, REFERENCE_AGE = 25, 4

_GIVEN: dict[str, float] = {"linf_mm": LINF, "t0": T0, "lw_a": A, "lw_b": B}


def true_m(rng: Generator) -> float:
    return 5.4 / TMAX * rng.lognormal(0, 0.31)


def at_age(m: float, ages: Floats) -> Floats:
    """A rate that is inverse to length, summed over each year of growth."""
    shape = np.log(1 + LINF * math.expm1(K) / mean_length(np.append(ages, REFERENCE_AGE)))
    return np.asarray(m * shape[:-1] / shape[-1])


def without_ages() -> Frames:
    return {
        "ages": no_rows("species", "age", "has_error", "count"),
        "runs": no_rows(*upstream.as_table([]).columns),
    }


def _constant(rng: Generator) -> Study:
    m = true_m(rng)
    given = {"tmax": TMAX, "k": m / 1.55 * rng.lognormal(0, 0.85)}
    return Study(without_ages(), {"M method=longevity": m, "M method=empirical-k": m}, given)


def _of_a_fished_stock(fish: int, rng: Generator) -> Study:
    """F is equal to M."""
    m = true_m(rng)
    age, count = np.unique(rng.geometric(-math.expm1(-2 * m), fish), return_counts=True)
    ages = frame(species=SPECIES, age=age, has_error=0, count=count)
    return Study({**without_ages(), "ages": ages}, {"M method=longevity": m}, {"k": K})


def _by_age(rng: Generator) -> Study:
    young, old = at_age(true_m(rng), np.array([1.0, 15]))
    truth = {"M method=longevity, age=1": young, "M method=length-inverse, age=15": old}
    return Study(without_ages(), truth)


def designs() -> Iterator[Design]:
    given: dict[str, float] = _GIVEN | {"temperature_c": 20}
    yield Design("natural-mortality", "tmax and K known", _constant, given)
    for fish in (100, 300, 1000):
        name = f"tmax from {fish:,} fish of a fished stock"
        yield Design("natural-mortality", name, partial(_of_a_fished_stock, fish), given)
    given = _GIVEN | {"k": K, "tmax": TMAX, "reference_age": REFERENCE_AGE}
    yield Design("natural-mortality-at-age", "tmax and growth known", _by_age, given)
