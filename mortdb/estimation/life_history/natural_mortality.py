"""Natural mortality from growth and longevity, beside any direct estimate."""

import math

from pydantic import Field

from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import traits
from mortdb.estimation.life_history.checks.traits import ASSUMPTIONS
from mortdb.estimation.life_history.figures import mortality_figures
from mortdb.estimation.life_history.traits import TraitOptions
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings
from mortdb.estimation.runs import upstream
from mortdb.estimation.source import Source
from mortdb.methods.natural_mortality import CONSTANT

DIRECT = ("known-fate", "kaplan-meier", "staggered-entry", "multistate", "tag-return")


class MortalityOptions(TraitOptions):
    wmax_g: float | None = Field(None, gt=0, description="Greatest weight; by default, at Linf.")
    temperature_c: float | None = Field(None, gt=0, le=45, description="Mean water temperature.")


def query(source: Source, options: MortalityOptions) -> Inputs:
    direct = (upstream.query_runs(source, options, name, upstream.has("M")) for name in DIRECT)
    return traits.query_traits(source, options, *direct)


def method(frames: Frames, options: MortalityOptions, workings: Workings) -> None:
    inputs = Workings()
    known = traits.gather(frames, options, inputs, "wmax_g", "temperature_c")
    if not known.lacks(("linf_mm", "lw_a", "lw_b")):
        heaviest = known.values["lw_a"] * known.values["linf_mm"] ** known.values["lw_b"]
        known.take({"wmax_g": heaviest}, "the weight at Linf")
    for name, formula in known.usable(CONSTANT).items():
        if math.isnan(rate := formula.of(known.values)):
            inputs.warnings.append(f"skipped {name}, which needs t0 below 1 and tmax above 1.")
        else:
            workings.add("M", traits.with_limits(rate, formula), "1/year", method=name)
    for name in DIRECT:
        if run := upstream.use(frames, name, inputs):
            workings.add("direct_M", run.get("M").interval, run.get("M").unit, analysis=name)
    workings.estimates += inputs.estimates
    workings.adopt(inputs, "")
    workings.notes.append(
        "These come from patterns across species. The limits are errors of prediction, and the "
        "methods that have none are no more exact."
    )


ANALYSIS = Analysis(
    summary="Natural mortality from growth and longevity, by eleven published formulas.",
    citation="Hamel and Cope (2022), Then et al. (2015) and others",
    options=MortalityOptions,
    query=query,
    method=method,
    group_columns=("species",),
    draw=mortality_figures.natural_mortality,
    assumptions=ASSUMPTIONS,
    needs=Needs(
        (facts.AGED.at_least(30), facts.AGES.at_least(3)),
        "It gives M from the oldest age and any growth curve. That is too high if the sample "
        "lacks the oldest fish.",
    ),
)
