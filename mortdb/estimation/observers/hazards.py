"""The Cox model of recapture by release category, as two analyses use it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.comparing import as_evidence
from mortdb.estimation.common.intervals import IntervalChoice, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.observers import categories, covariates, terms
from mortdb.estimation.observers.covariates import Covariates
from mortdb.estimation.options import Names, among
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tagging import histories
from mortdb.estimation.tagging.histories import TagOptions, TagType
from mortdb.methods import Interval, cox
from mortdb.methods.design import Term
from mortdb.methods.discards import DESCENDED
from mortdb.methods.sandwich import Sandwich
from mortdb.wording import counted, listed

CONDITION: Term = ("condition",)
FEW_RECAPTURES = 10


class CoxOptions(TagOptions):
    scheme: categories.Scheme = "default"
    covariates: Covariates = ()
    strata: Annotated[Names, AfterValidator(among("year", "month", "region", "fleet"))] = Field(
        (), description="Give each year, month, region or fleet of release its own baseline."
    )
    ties: cox.Ties = Field("efron", description="How to treat tied days; SAS uses breslow.")
    select: Literal["forward"] | None = Field(
        None,
        description="Choose among the covariates by AIC; with none named, among region, month, "
        "length and depth.",
    )
    length: lengths.Choice = None
    tag_type: TagType = "external"
    interval: IntervalChoice = "standard"


def query_tagged(source: Source, options: CoxOptions) -> Inputs:
    named = options.covariates or covariates.USUAL * bool(options.select)
    columns, own = covariates.to_select(source, (*named, *options.strata))
    others = as_evidence("c", "region", "fleet", "year", "depth_m")
    others.append(f"coalesce({', '.join(f'c.{name}' for name in lengths.NAMES)}) AS its_length_mm")
    computed = (*categories.OBSERVED, *others, *own)
    return histories.query_histories(source, *columns, *OF_THE_TRIP, computed=computed)


@dataclass(frozen=True)
class Model:
    """`fish` has `condition`, `days` and `recaptured`. `ratios` are against category 1."""

    fish: pd.DataFrame
    sample: cox.Sample
    fit: cox.CoxFit
    ratios: dict[int, Interval]
    constancy: dict[Term, float]
    sandwich: Sandwich

    def robust(self, category: int, against: int = 1) -> Interval:
        return self.fit.ratio("condition", category, against, self.sandwich)


def fit_model(frames: Frames, options: CoxOptions, workings: Workings) -> Model:
    found = histories.usable(frames, options, workings, options.tag_type)
    fish = found.with_first_recapture(workings)
    fish = categories.categorised(fish, options.scheme, workings, "tagged fish")
    names = options.covariates or (covariates.recorded(fish) if options.select else ())
    fish = covariates.complete(fish, frames, (*names, *options.strata), options.length, workings)
    fish = fish.assign(
        recaptured=fish["caught"].notna(), days=fish["caught"].fillna(found.end) - fish["day"]
    )
    try:
        model = _model(fish, names, options, workings)
    except EstimateError:
        if (without := _without_the_descended(fish, names, options, workings)) is None:
            raise
        model, fish = without, without.fish
    finally:
        workings.add("n", len(fish), "fish")
    workings.warnings += _doubts(workings.keep(model))
    fitted = listed(map("*".join, model.fit.terms), 99)
    within = f", within each {' and '.join(options.strata)}" * bool(options.strata)
    workings.notes.append(f"The Cox model has {fitted}{within}, with {options.ties.title()} ties.")
    return model


def _without_the_descended(
    fish: pd.DataFrame, names: tuple[str, ...], options: CoxOptions, workings: Workings
) -> Model | None:
    """If it was they that spoilt the fit. They are often few, or all of one year or region."""
    if not (is_lowered := fish["condition"] == DESCENDED).any():
        return None
    try:
        model = _model(fish[~is_lowered], names, options, workings)
    except EstimateError:
        return None
    recaptures = counted(int(fish["recaptured"][is_lowered].sum()), "recapture")
    workings.warnings.append(
        f"category {DESCENDED} has no hazard ratio. Its {is_lowered.sum():,} fish, with "
        f"{recaptures}, are too few, or share no stratum and covariates with the other categories."
    )
    workings.exclude(categories.NO_RATIO, int(is_lowered.sum()))
    return model


def _model(
    fish: pd.DataFrame, names: tuple[str, ...], options: CoxOptions, workings: Workings
) -> Model:
    _require_a_comparison(fish)
    variables = {"condition": fish["condition"].to_numpy()}
    variables |= {name: covariates.values_of(fish, name) for name in terms.singles(names)}
    strata = fish.groupby(list(options.strata) or np.zeros(len(fish))).ngroup().to_numpy()
    sample = cox.Sample(
        fish["days"].to_numpy(float), fish["recaptured"].to_numpy(bool), strata, variables
    )
    fit = _fit(sample, [tuple(name.split("*")) for name in names], options, own := workings.step())
    if CONDITION in fit.aliased or not (fish["condition"][fit.used] == 1).any():
        raise EstimateError("a release category fills its strata alone. Use fewer --strata")
    if (DESCENDED,) in fit.design.only(fit.design.of_term(CONDITION) & ~fit.estimable).levels:
        raise EstimateError(f"category {DESCENDED} goes with a covariate. Use fewer --covariates")
    workings.adopt(own, "")
    levels = fit.design.only(fit.design.of_term(CONDITION)).levels
    ratios = {level: fit.ratio("condition", level, 1) for (level,) in levels}
    robust = cox.sandwich(sample, fit, units_of(fish))
    return Model(fish, sample, fit, ratios, cox.proportional_hazards_p(sample, fit), robust)


def _require_a_comparison(fish: pd.DataFrame) -> None:
    if fish.empty:
        raise EstimateError(
            "no tagged fish has a release category and every covariate. The catch needs "
            "release_condition, or condition_category"
        )
    recaptured = set(fish["condition"][fish["recaptured"]])
    if 1 not in recaptured:
        raise EstimateError(
            "no fish of category 1 was recaptured, and the others are set against it"
        )
    if len(recaptured) == 1:
        raise EstimateError("no fish of category 2, 3 or 4 was recaptured, so there is no ratio")


def _fit(
    sample: cox.Sample, others: list[Term], options: CoxOptions, workings: Workings
) -> cox.CoxFit:
    if not options.select:
        return cox.fit_cox(sample, [CONDITION, *others], options.ties)
    fit, steps = cox.select_forward(
        lambda chosen: cox.fit_cox(sample, chosen, options.ties), CONDITION, others
    )
    workings.tables["steps"] = [
        {"step": step.number, "term": "*".join(step.term), "AIC": step.aic, "chosen": step.chosen}
        for step in steps
    ]
    if failed := dict.fromkeys("*".join(step.term) for step in steps if step.aic is None):
        workings.warnings.append(f"a model with {listed(failed)} could not be fitted.")
    return fit


def _doubts(model: Model) -> Iterator[str]:
    for term, levels in model.fit.barren:
        cell = dict(zip(term, levels, strict=True))
        fish = np.all([model.sample.variables[one] == cell[one] for one in term], axis=0).sum()
        name = " and ".join(f"{one} {level}" for one, level in cell.items())
        so = "it has no hazard ratio" if term == CONDITION else "they add nothing to the fit"
        yield f"none of the {fish:,} fish of {name} was recaptured, so {so}."
    if model.fit.aliased:
        names = listed(map("*".join, model.fit.aliased))
        yield f"{names} adds little or nothing to the strata and other terms, so was cut down."
    if mixed := dict.fromkeys(map("*".join, model.fit.design.only(~model.fit.estimable).terms)):
        yield (
            f"some effects of {listed(mixed)} cannot be told apart from those of the strata and "
            "other terms. Use fewer --covariates or --strata."
        )
    for category, events in model.fish.groupby("condition")["recaptured"].sum().items():
        if 0 < events < FEW_RECAPTURES:
            yield f"category {category} rests on {counted(events, 'recapture')}."
