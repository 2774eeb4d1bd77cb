"""Natural mortality that falls with age, as fish grow."""

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.life_history import traits
from mortdb.estimation.life_history.checks.traits import ASSUMPTIONS
from mortdb.estimation.life_history.figures import mortality_figures
from mortdb.estimation.life_history.keyed_catch import numbers
from mortdb.estimation.life_history.traits import TraitOptions, Traits
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs, ResultOf
from mortdb.estimation.result import Workings
from mortdb.methods.natural_mortality import AT_AGE, relative_lengths
from mortdb.wording import listed

_OF_EVERY_METHOD = ("k", "t0", "tmax")


class AtAgeOptions(TraitOptions):
    reference_age: int | None = Field(
        None, ge=0, description="The age at which M is the constant's; by default, the commonest."
    )


def _take_reference_age(ages: pd.DataFrame, known: Traits) -> None:
    if known.lacks(["reference_age"]) and len(ages := ages[ages["has_error"] == 0]):
        commonest = int(numbers(ages).argmax())
        known.take({"reference_age": commonest}, "the commonest age")
        known.workings.warnings.append(
            f"most methods scale with --reference-age, which was taken as {commonest}."
        )
    grown, age = known.values["grown"], known.values.get("reference_age")
    if age is not None and not (age < len(grown) and grown[age] > 0):
        raise EstimateError(f"--reference-age must be above t0 and at most tmax, and {age} is not")


def method(frames: Frames, options: AtAgeOptions, workings: Workings) -> None:
    known = traits.gather(frames, options, workings, "reference_age")
    if lacking := known.lacks(_OF_EVERY_METHOD):
        raise EstimateError(f"every method needs {traits.wanting(lacking)}")
    grown = known.values["grown"] = relative_lengths(
        *map(known.values.__getitem__, _OF_EVERY_METHOD)
    )
    if not len(ages := np.flatnonzero(grown > 0)):
        raise EstimateError("t0 is not below tmax")
    _take_reference_age(frames["ages"], known)
    if ages[0]:
        workings.warnings.append(
            f"the curve has no length at age {listed(range(ages[0]))}, so no M."
        )
    if grown[ages[0]] < 0.05:
        workings.warnings.append(
            f"the curve's length at age {ages[0]} is near 0, so its M is wild."
        )
    rates = {name: formula.of(known.values) for name, formula in known.usable(AT_AGE).items()}
    for age in ages.tolist():
        for name, rate in rates.items():
            workings.add(
                "M", traits.with_limits(rate[age], AT_AGE[name]), "1/year", method=name, age=age
            )
    starts = {"survival": ages[0], "survival_from_reference": known.values.get("reference_age")}
    for quantity, first in starts.items():
        for name, rate in rates.items() if first is not None else ():
            workings.add(quantity, float(np.exp(-rate[first:-1].sum())), "proportion", method=name)
    workings.tables["fit"] = [{"length": known.length}]
    workings.notes.append(f"survival is from age {ages[0]} to tmax, with no fishing.")


ANALYSIS = Analysis(
    summary="Natural mortality at each age, from growth and longevity.",
    citation="Lorenzen (1996, 2000, 2005, 2022); Charnov et al. (2013)",
    options=AtAgeOptions,
    query=traits.query_traits,
    method=method,
    group_columns=("species",),
    own_groups=("age",),
    draw=mortality_figures.mortality_at_age,
    assumptions=ASSUMPTIONS,
    grids=(Grid("M at each age", "method", "M"),),
    needs=Needs(
        (facts.AGED.at_least(30), facts.AGES.at_least(3), ResultOf("growth")),
        "It gives an M that falls with age, as assessments use.",
    ),
)
