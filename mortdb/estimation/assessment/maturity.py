"""The length and age at which fish mature, or change sex."""

import math
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.assessment import maturity_checks, maturity_figures, staged_fish
from mortdb.estimation.assessment.staged_fish import MATURITY, TRANSITION, Classes, Fits, Fitted
from mortdb.estimation.common import lengths
from mortdb.estimation.common.intervals import IntervalChoice, Limits, counts_of, units_of
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history.length_sampling import BinWidth, Measured
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.result import Workings, as_rows, count_of
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.methods import Floats, imbalance, wald
from mortdb.methods.ogive import LOGIT_95, Ogive, fit_ogive, overlap

# Of the fish on the wrong side of the midpoint, which are what fixes the slope.
THIN_OVERLAP = 15

_MOST_CLASSES = 25


class MaturityOptions(FleetOptions):
    transition: bool = Field(
        False, description="Fit the share male among males and females, for fish that change sex."
    )
    length: lengths.Choice = None
    weights: Literal["none", "by-length"] = Field(
        "none", description="by-length corrects the fit on age for fish that were picked by length."
    )
    bin_mm: BinWidth = None
    interval: IntervalChoice = "auto"

    @property
    def classes(self) -> Classes:
        return TRANSITION if self.transition else MATURITY


def query(source: Source, options: MaturityOptions) -> Inputs:
    if (column := options.classes.column) in options.by:
        raise UsageError(f"The curve is of the fish's {column}, so leave out --by {column}.")
    return staged_fish.query_staged(source, options.classes)


def _ogive(fish: pd.DataFrame, column: str, classes: Classes, weight: Floats | None) -> Ogive:
    x, is_chosen = fish[column].to_numpy(float), fish["is_chosen"].to_numpy(bool)
    if is_chosen.all() or not is_chosen.any():
        raise EstimateError(f"every fish is {fish['stage'].iloc[0]}")
    if not overlap(x, is_chosen):
        spans = (
            f"{name} fish ({own.min():.0f} to {own.max():.0f})"
            for name, own in ((classes.other, x[~is_chosen]), (classes.chosen, x[is_chosen]))
        )
        raise EstimateError(
            f"the {' and the '.join(spans)} do not overlap, so nothing fixes the slope"
        )
    ogive = fit_ogive(x, is_chosen, counts_of(fish), weight)
    if ogive.slope < 0 and classes is MATURITY:
        raise EstimateError(
            "the share mature falls instead of rising, as if the codes were swapped"
        )
    return ogive


def _weighted(
    aged: pd.DataFrame, measured: Measured | None, options: MaturityOptions, workings: Workings
) -> tuple[pd.DataFrame, Floats | None]:
    if options.weights == "none" or aged.empty:
        return aged, None
    if not (measured and measured.unaged):
        raise EstimateError(
            "--weights by-length needs the lengths of the fish that were not aged. Load them"
        )
    stands_for = measured.stands_for(measured.width(options.bin_mm))
    is_unmeasured = pd.Series(~aged.index.isin(stands_for.index), aged.index)
    aged = workings.leave_out(aged, is_unmeasured, "with no length to weight them by")
    return aged, np.asarray(stands_for[aged.index], float)


def method(frames: Frames, options: MaturityOptions, workings: Workings) -> None:
    classes = options.classes
    fish = staged_fish.usable(frames, classes, workings)
    length, steps = lengths.chosen(fish, options.length), (workings.step(), workings.step())
    sized = lengths.in_one_type(fish, frames, length, steps[0])
    aged = staged_fish.with_exact_ages(fish, steps[1])
    measured = staged_fish.among_the_measured(aged, frames, length) if len(aged) else None
    aged, weight = _weighted(aged, measured, options, steps[1])
    samples = {"length": (sized, length, None), "age": (aged, "age", weight)}
    fits, withheld = [], []
    for (against, (own, column, weights)), step in zip(samples.items(), steps, strict=True):
        workings.adopt(step, f"from the fit on {against}: ")
        try:
            if len(own):
                fits.append(Fitted(against, own, _ogive(own, column, classes, weights)))
        except EstimateError as error:
            withheld.append(f"there is no fit on {against}, because {error}")
    if not fits:
        raise EstimateError("; and ".join(withheld) or "none of these fish has a length or an age")
    workings.warnings += [f"{reason}." for reason in withheld]
    workings.keep(Fits(classes, fits, measured))
    in_a_fit = pd.Series(fish.index.isin(fits[0].fish.index.union(fits[-1].fish.index)), fish.index)
    workings.used = used = fish[in_a_fit]
    workings.add("n", count_of(fish, in_a_fit), "fish")
    for fit in fits:
        _add(fit, length, options, workings)
    _describe(used, fits, length, options, workings)


def _add(fit: Fitted, length: str, options: MaturityOptions, workings: Workings) -> None:
    ogive, limits = fit.ogive, Limits(options.interval, fit.fish, step := workings.step())
    covariance, sandwich = ogive.covariance, ogive.sandwich(units_of(fit.fish))

    def add(quantity: str, value: float, gradient: Floats, unit: str, **group: str) -> None:
        standard = wald(value, math.sqrt(gradient @ covariance @ gradient))
        limits.add(quantity, standard, sandwich.error(gradient).around(value), unit, **group)

    step.add("n", int(ogive.count.sum()), "fish", against=fit.against)
    add(f"{fit.letter}50", *ogive.reaching(0), fit.unit)
    add(f"{fit.letter}95", *ogive.reaching(LOGIT_95), fit.unit)
    add("slope", ogive.slope, np.array([0, 1.0]), f"1/{fit.unit.rstrip('s')}", against=fit.against)
    limits.explain()
    if (crossing := int(ogive.count @ (abs(ogive.residuals) > 0.5))) < THIN_OVERLAP:
        step.warnings.append(
            f"the slope on {fit.against} rests on only {crossing} fish on the wrong side of "
            f"{fit.letter}50, so the curve may be too steep and its intervals too narrow."
        )
    sexes = sorted(set(fit.fish["sex"].dropna()))
    about: dict[str, object] = {
        "against": fit.against,
        "of": options.classes.chosen,
        "length": length,
        "sexes": sexes,
    }
    about |= {"midpoint": ogive.midpoint, "slope": ogive.slope}
    about["covariance"] = limits.covariance(covariance, sandwich.covariance).tolist()
    step.tables |= {"fit": [about], "shares": _shares(fit)}
    workings.estimates += step.estimates
    workings.warnings += [one for one in step.warnings if one not in workings.warnings]
    workings.notes += [one for one in step.notes if one not in workings.notes]
    for name, rows in step.tables.items():
        workings.tables.setdefault(name, []).extend(rows)


def _shares(fit: Fitted) -> list[dict[str, object]]:
    """At each age, or in classes of length."""
    ogive = fit.ogive
    width = 1 if fit.against == "age" else np.ptp(ogive.x) / _MOST_CLASSES * (1 + 1e-9)
    place = np.unique((ogive.x - ogive.x.min()) // width, return_inverse=True)[1]
    x, share = (
        imbalance.means_of(values, ogive.count * ogive.weight, place).round(4)
        for values in (ogive.x, ogive.is_chosen.astype(float))
    )
    fish = np.bincount(place, ogive.count).astype(int)
    return as_rows({"against": fit.against, "at": x, "fish": fish, "share": share})


def _describe(
    fish: pd.DataFrame,
    fits: list[Fitted],
    length: str,
    options: MaturityOptions,
    workings: Workings,
) -> None:
    measures = {"length": lengths.NAMES[length], "age": "calendar age"}
    workings.notes.append(
        f"The share {options.classes.chosen} is fitted against "
        f"{' and against '.join(measures[fit.against] for fit in fits)}."
    )
    if fits[0].ogive.slope < 0:
        workings.notes.append(
            "The share male falls as fish grow, as when males become females. L95 and A95 are "
            "still where 95% are male, so they lie below L50 and A50."
        )
    females, males = (count_of(fish, fish["sex"] == sex) for sex in ("female", "male"))
    if females and males and not options.transition and "sex" not in options.by:
        workings.warnings.append(
            f"{females:,} females and {males:,} males are pooled, though the sexes often mature at "
            "different sizes. Give --by sex."
        )
    aged = fits[-1].fish
    if fits[-1].against == "age" and (picked := count_of(aged, aged["non_random"] == 1)):
        workings.warnings.append(
            f"{picked:,} of the aged fish are marked as picked for their size, which can bias A50 "
            "and A95. The fit on length is not affected."
        )


ANALYSIS = Analysis(
    summary="The length and age at which half the fish are mature, or have changed sex.",
    citation="logistic regression",
    options=MaturityOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=maturity_figures.maturity,
    assumptions=maturity_checks.ASSUMPTIONS,
    needs=Needs(
        (facts.MATURE.at_least(5), facts.IMMATURE.at_least(5)),
        "It gives the length and age at which half the fish are mature.",
        remedies=facts.BY_LENGTH,
    ),
)
