"""The Cox model of recapture by release category, as two analyses use it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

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
from mortdb.estimation.observers import categories
from mortdb.estimation.options import Names, among
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tagging import histories
from mortdb.estimation.tagging.histories import TagOptions, TagType
from mortdb.methods import Interval, cox
from mortdb.methods.design import Term
from mortdb.methods.sandwich import Sandwich
from mortdb.wording import counted, listed

CONDITION: Term = ("condition",)
FEW_RECAPTURES = 10

_COVARIATES = ("region", "month", "length", "depth")
_USUAL_PRODUCTS = ("region*length", "region*depth", "length*depth")
_COLUMNS = {"region": "region", "fleet": "fleet", "depth": "depth_m"}


def _as_products(given: tuple[str, ...]) -> tuple[str, ...]:
    """A product brings its parts with it."""
    products = [among(*_COVARIATES)(tuple(map(str.strip, re.split("[*:]", one)))) for one in given]
    terms = [sorted(set(term), key=_COVARIATES.index) for term in products]
    whole = [*(name for term in terms for name in term), *map("*".join, terms)]
    return tuple(dict.fromkeys(whole))


class CoxOptions(TagOptions):
    scheme: categories.Scheme = "default"
    covariates: Annotated[Names, AfterValidator(_as_products)] = Field(
        (), description="From region, month, length, depth, and products such as length*depth."
    )
    strata: Annotated[Names, AfterValidator(among("year", "month", "region", "fleet"))] = Field(
        (), description="Give each year, month, region or fleet of release its own baseline."
    )
    ties: cox.Ties = Field("efron", description="How to treat tied days; SAS uses breslow.")
    select: Literal["forward"] | None = Field(
        None, description="Choose among the covariates by AIC; with none named, among them all."
    )
    length: lengths.Choice = None
    tag_type: TagType = "external"
    interval: IntervalChoice = "standard"


def query_tagged(source: Source, options: CoxOptions) -> Inputs:
    used = {*options.covariates, *options.strata}
    used |= {*_COVARIATES} if options.select and not options.covariates else set()
    columns = [column for name, column in _COLUMNS.items() if name in used]
    columns += lengths.NAMES if "length" in used else ()
    others = as_evidence("c", "region", "fleet", "year", "depth_m")
    others.append(f"coalesce({', '.join(f'c.{name}' for name in lengths.NAMES)}) AS its_length_mm")
    computed = (*categories.OBSERVED, *others)
    return histories.query_histories(source, *columns, *OF_THE_TRIP, computed=computed)


@dataclass(frozen=True)
class Model:
    """`fish` has `condition`, `days` and `recaptured`. `ratios` are against category 1."""

    fish: pd.DataFrame
    fit: cox.CoxFit
    ratios: dict[int, Interval]
    constancy: dict[Term, float]
    sandwich: Sandwich

    def robust(self, category: int, against: int = 1) -> Interval:
        return self.fit.ratio("condition", category, against, self.sandwich)


def fit_model(frames: Frames, options: CoxOptions, workings: Workings) -> Model:
    found = histories.usable(frames, options, workings, options.tag_type)
    fish = categories.categorised(found.with_first_recapture(workings), options.scheme, workings)
    names = options.covariates or (_recorded(fish) if options.select else ())
    fish = _complete(fish, frames, (*names, *options.strata), options, workings)
    fish = fish.assign(
        recaptured=fish["caught"].notna(), days=fish["caught"].fillna(found.end) - fish["day"]
    )
    workings.add("n", len(fish), "fish")
    _require_a_comparison(fish)
    variables = {name: _values(fish[name]) for name in ("condition", *names) if "*" not in name}
    strata = fish.groupby(list(options.strata) or np.zeros(len(fish))).ngroup().to_numpy()
    sample = cox.Sample(
        fish["days"].to_numpy(float), fish["recaptured"].to_numpy(bool), strata, variables
    )
    fit = _fit(sample, [tuple(name.split("*")) for name in names], options, workings)
    if CONDITION in fit.aliased or not (fish["condition"][fit.used] == 1).any():
        raise EstimateError("a release category fills its strata alone. Use fewer --strata")
    levels = (
        one
        for term, one in zip(fit.design.terms, fit.design.levels, strict=True)
        if term == CONDITION
    )
    ratios = {level: fit.ratio("condition", level, 1) for (level,) in levels}
    robust = cox.sandwich(sample, fit, units_of(fish))
    model = workings.keep(Model(fish, fit, ratios, cox.proportional_hazards_p(sample, fit), robust))
    workings.warnings += _doubts(model)
    terms = listed(map("*".join, fit.terms), 99)
    within = f", within each {' and '.join(options.strata)}" * bool(options.strata)
    workings.notes.append(f"The Cox model has {terms}{within}, with {options.ties.title()} ties.")
    return model


def _values(column: "pd.Series[Any]") -> np.ndarray:
    return column.to_numpy(str if column.dtype == object else None)


def _recorded(fish: pd.DataFrame) -> tuple[str, ...]:
    columns = {
        "region": ["region"],
        "month": ["date"],
        "length": list(lengths.NAMES),
        "depth": ["depth_m"],
    }
    names = [name for name, own in columns.items() if fish[own].notna().to_numpy().any()]
    return (*names, *(one for one in _USUAL_PRODUCTS if set(one.split("*")) <= set(names)))


def _complete(
    fish: pd.DataFrame,
    frames: Frames,
    names: Sequence[str],
    options: CoxOptions,
    workings: Workings,
) -> pd.DataFrame:
    """lifelines would drop a fish with no stratum without a word."""
    everyone, released = len(fish), pd.to_datetime(fish["date"]).dt
    fish = fish.assign(year=released.year, month=released.month)
    for name, column in _COLUMNS.items():
        if name in names:
            fish = workings.leave_out(fish, fish[column].isna(), f"fish with no {name}")
    if "depth" in names:
        fish = fish.assign(depth=fish["depth_m"].astype(float))
    if "length" in names:
        length = lengths.chosen(fish, options.length)
        fish = lengths.in_one_type(fish, frames, length, workings, "fish ")
        fish = fish.assign(length=fish[length].astype(float))
    if len(fish) < 0.9 * everyone:
        workings.warnings.append(f"{1 - len(fish) / everyone:.0%} of the fish lack a covariate.")
    return fish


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
        raise EstimateError("no fish of category 2 or 3 was recaptured, so there is no ratio")


def _fit(
    sample: cox.Sample, terms: list[Term], options: CoxOptions, workings: Workings
) -> cox.CoxFit:
    if not options.select:
        return cox.fit_cox(sample, [CONDITION, *terms], options.ties)
    fit, steps = cox.select_forward(
        lambda chosen: cox.fit_cox(sample, chosen, options.ties), CONDITION, terms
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
        fish = int((model.fish[list(term)] == list(levels)).all(axis=1).sum())
        name = " and ".join(f"{one} {level}" for one, level in zip(term, levels, strict=True))
        so = "it has no hazard ratio" if term == CONDITION else "they add nothing to the fit"
        yield f"none of the {fish:,} fish of {name} was recaptured, so {so}."
    if model.fit.aliased:
        names = listed(map("*".join, model.fit.aliased))
        yield f"{names} adds little or nothing to the strata and other terms, so was cut down."
    for category, events in model.fish.groupby("condition")["recaptured"].sum().items():
        if 0 < events < FEW_RECAPTURES:
            yield f"category {category} rests on {counted(events, 'recapture')}."
