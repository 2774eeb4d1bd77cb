"""Growth curves, from aged fish."""

import itertools
import math
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.common import figure_data, lengths
from mortdb.estimation.common.intervals import IntervalChoice, Limits, units_of
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.groups import natural_order
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, growth_sample
from mortdb.estimation.life_history.checks import growth as growth_checks
from mortdb.estimation.life_history.figures import growth_figures
from mortdb.estimation.life_history.growth_sample import GrowthSampleOptions, as_sample
from mortdb.estimation.life_history.length_sampling import BinWidth, Measured
from mortdb.estimation.life_history.tag_growth import IncrementOptions
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import LATER, flag
from mortdb.estimation.result import Label, Workings, as_rows, count_of
from mortdb.estimation.source import Source
from mortdb.methods import Floats
from mortdb.methods.growth import GrowthFit, NoAsymptoteError, fit_growth
from mortdb.methods.growth_comparison import compare_growth
from mortdb.methods.growth_curves import CURVES, SPREADS, Variance
from mortdb.methods.growth_increments import TaggedFish
from mortdb.methods.intervals import from_log
from mortdb.methods.tag_growth import IncrementFit
from mortdb.wording import listed

THIN_SAMPLE = 50

_UNITS = {"Linf": "mm", "sd": "mm", "K": "1/year", "g": "1/year", "t0": "years", "ti": "years"}
_POINTS_A_LINE = 80
_OF_TAGS = ("one_sd", "min_days", "max_days")
_MODEL_COLUMNS = (
    "curve",
    "variance",
    "weights",
    "Linf",
    "K",
    "t0",
    "g",
    "ti",
    "sd",
    "cv",
    "cv_young",
    "cv_old",
    "nll",
    "AIC",
    "delta_AIC",
    "refused",
)


class GrowthOptions(GrowthSampleOptions):
    curve: Literal["von-bertalanffy", "gompertz", "logistic", "best"] = Field(
        "von-bertalanffy", description="The curve; best fits all three and chooses by AIC."
    )
    variance: Variance | None = Field(
        None, description="How the spread changes with age; by default, the form with least AIC."
    )
    weights: Literal["none", "inverse-n", "both", "by-length"] = Field(
        "none",
        description="inverse-n gives each age equal weight, and both adds that to the table. "
        "by-length allows for otoliths that were picked by length.",
    )
    bin_mm: BinWidth = None
    compare: aged_fish.Compared = None
    interval: IntervalChoice = "auto"
    with_tags: Annotated[bool, LATER] = Field(
        False, description="Fit one curve to the aged fish and the increments of tagged fish."
    )
    one_sd: Annotated[bool, LATER] = Field(
        False, description="With --with-tags, give both kinds of fish one constant sd."
    )
    min_days: Annotated[int | None, LATER] = Field(
        None, ge=1, description="With --with-tags, keep fish at large for at least this many days."
    )
    max_days: Annotated[int | None, LATER] = Field(
        None, ge=1, description="And for at most this many."
    )

    @property
    def spread(self) -> Variance | None:
        return "constant-sd" if self.one_sd else self.variance


def _require_to_suit_tags(options: GrowthOptions) -> None:
    if not options.with_tags:
        if idle := [flag(n) for n in _OF_TAGS if getattr(options, n)]:
            raise UsageError(f"{listed(idle)} would have no effect without --with-tags.")
    elif options.curve != "von-bertalanffy":
        raise UsageError("--with-tags fits a von Bertalanffy curve. Leave out --curve.")
    elif options.compare:
        raise UsageError(f"--compare is for aged fish alone. Give --by {options.compare} instead.")
    elif options.weights in ("inverse-n", "both"):
        raise UsageError(
            "Under inverse-n weights the aged fish would count for next to nothing beside the "
            "tags. Leave out --weights or --with-tags."
        )
    elif options.variance not in (None, options.spread):
        raise UsageError("--one-sd is a constant sd. Leave out --variance.")


def query(source: Source, options: GrowthOptions) -> Inputs:
    if options.compare and options.weights == "by-length":
        raise UsageError(f"--compare makes unweighted fits. Give --by {options.compare} instead.")
    if options.compare in options.by:
        raise UsageError(f"--compare {options.compare} fits each group, so leave out that --by.")
    _require_to_suit_tags(options)
    if not options.with_tags:
        return growth_sample.query_sample(source, options, *filter(None, [options.compare]))
    aged = growth_sample.query_sample(source, options, "fish_id")
    return {**growth_sample.query_tags(source, aged["fish"]), **aged}


def _best_fit(
    fish: pd.DataFrame, length: str, weights: str, options: GrowthOptions, workings: Workings
) -> GrowthFit:
    """A model that finds no asymptote competes too, or the next best would stand in for it."""
    sample = as_sample(fish, length, weights)
    curves = [name for name in CURVES if options.curve in (name, "best")]
    tried: list[tuple[float, GrowthFit | EstimateError, dict[str, Any]]] = []
    for curve, variance in itertools.product(
        curves, [options.spread] if options.spread else SPREADS
    ):
        row = dict.fromkeys(_MODEL_COLUMNS) | {
            "curve": curve,
            "variance": variance,
            "weights": weights,
        }
        try:
            fit = fit_growth(sample, curve, variance, workings.kept(TaggedFish))
        except EstimateError as error:
            aic = error.aic if isinstance(error, NoAsymptoteError) else math.inf
            tried.append((aic, error, row | {"refused": str(error).partition(". ")[0]}))
        else:
            values = {name: found.value for name, found in fit.parameters.items()}
            tried.append((fit.aic, fit, row | values | {"nll": fit.nll, "AIC": fit.aic}))
    least, best, _ = min(tried, key=lambda one: one[0])
    workings.tables.setdefault("models", []).extend(
        row | {"delta_AIC": None if row["refused"] else aic - least} for aic, _, row in tried
    )
    if isinstance(best, EstimateError):
        raise best
    endless = (row for _, one, row in tried if isinstance(one, NoAsymptoteError))
    unbounded = growth_sample.Unbounded(r["variance"] for r in endless if r["curve"] == best.curve)
    workings.evidence.setdefault(type(unbounded), unbounded)
    return best


def _add_parameters(fit: GrowthFit, fish: pd.DataFrame, limits: Limits, **group: Label) -> Floats:
    """Returns the covariance that goes with the limits chosen."""
    sandwich = fit.sandwich(units_of(fish))
    for n, (name, found) in enumerate(fit.parameters.items()):
        error = sandwich.of(n)
        robust = error.around(found.value) if name in ("t0", "ti") else error.of_log(found.value)
        limits.add(name, found, robust, _UNITS.get(name, "proportion"), **group)
    age, mean, sd = fit.line(_POINTS_A_LINE)
    label = next(iter(group.values()), None)
    limits.workings.tables.setdefault("curve", []).extend(
        as_rows({"of": label, "age": age, "mean": mean, "sd": sd})
    )
    return limits.covariance(fit.covariance, sandwich.covariance)


def method(frames: Frames, options: GrowthOptions, workings: Workings) -> None:
    fish, length = growth_sample.usable(frames, options, workings)
    workings.add("n", int(fish["count"].sum()), "fish")
    if options.with_tags:
        asked = IncrementOptions.checked(
            {"min_days": options.min_days or 1, "max_days": options.max_days}
        )
        tagged = growth_sample.usable_tags(frames, fish, length, asked, workings)
        workings.keep(
            TaggedFish(tagged.length, tagged.length + tagged.growth, tagged.years, options.one_sd)
        )
    weights = "none" if options.weights == "both" else options.weights
    if measured := Measured.of(fish, frames, length, Workings()):
        measured = workings.keep(measured.comparable())
    if weights == "by-length":
        fish = growth_sample.with_length_weights(fish, measured, options.bin_mm)
    fit = workings.keep(_best_fit(fish, length, weights, options, workings))
    workings.used = fish
    covariance = _add_parameters(fit, fish, limits := Limits(options.interval, fish, workings))
    if fit.likelihood.tags:
        _describe_tags(fit, fit.likelihood.tags, workings)
    workings.add("nll", fit.nll, None)
    workings.add("AIC", fit.aic, None)
    workings.add("max_gradient", fit.largest_gradient, None)
    if options.weights == "both":
        try:
            _best_fit(fish, length, "inverse-n", options, workings)
        except EstimateError as error:
            workings.warnings.append(f"with inverse-n weights, {error}.")
    _describe(fit, fish, length, options, workings)
    workings.tables["fit"][0]["covariance"] = covariance.tolist()
    if (count := fish["count"].sum()) < THIN_SAMPLE:
        kind = "aged " * options.with_tags
        workings.warnings.append(
            f"with only {count} {kind}fish, the intervals are likely too narrow."
        )
    if options.compare:
        _compare(fit, fish, length, options.compare, limits)
    limits.explain()


def _describe(
    fit: GrowthFit, fish: pd.DataFrame, length: str, options: GrowthOptions, workings: Workings
) -> None:
    sample, variance = fit.likelihood.sample, fit.likelihood.variance
    chosen = ", chosen by AIC" * (options.spread is None or options.curve == "best")
    workings.notes.append(
        f"The fit is of {lengths.NAMES[length]}: {fit.curve}, {variance}{chosen}."
    )
    if "cv_old" in fit.parameters:
        workings.notes.append(
            f"cv_young is at age {sample.age.min():.3g}, and cv_old at {sample.age.max():.3g}."
        )
    if limited := count_of(fish, fish["limit"] > 0):
        workings.notes.append(f"The fit allows for the size limits that bound {limited:,} fish.")
    if options.weights != "none":
        workings.notes.append("Weighted fits have sandwich errors, and AICs of their own scale.")
    about = {"length": length, "curve": fit.curve, "variance": variance}
    about |= {"birthday": str(born)} if (born := workings.kept(growth_sample.Birthday)) else {}
    ages = {"youngest": float(sample.age.min()), "oldest": float(sample.age.max())}
    ages["age_offset"] = float(
        np.average(sample.age - fish["age"].to_numpy(float), weights=sample.count)
    )
    workings.tables["fit"] = [about | ages | {"raw": fit.raw.tolist()}]
    workings.tables["points"] = figure_data.points(
        sample.count, {"age": sample.age, "length": sample.length}
    )
    residuals = fit.residuals()
    workings.tables["residuals"] = [
        {"by": name, "label": label, **figure_data.box(residuals[rows], sample.count[rows])}
        for name in ("age", "year", "sector", "region")
        for label in sorted(set(fish[name].dropna()), key=natural_order)
        for rows in [(fish[name] == label).to_numpy()]
    ]


def _describe_tags(fit: GrowthFit, tags: TaggedFish, workings: Workings) -> None:
    (linf, k), count = np.exp(fit.raw[:2]), len(tags.years)
    if not tags.share_sd:
        sd = tags.sd(fit.raw[:3], fit.raw[3:])
        workings.add("sd_tags", from_log(math.log(sd), 1 / math.sqrt(2 * count)), "mm")
    expected = (linf - tags.first) * -np.expm1(-k * tags.years)
    workings.keep(IncrementFit(fit.parameters, expected, fit.nll, len(fit.raw)))
    shown = {"length": tags.first, "years": tags.years, "growth": tags.last - tags.first}
    workings.tables["increments"] = figure_data.points(
        np.ones(count), shown | {"expected": expected}
    )
    workings.notes.append(
        f"The curve is also fitted to the increments of {count:,} tagged fish. Only the aged fish "
        "fix t0, and lasting differences among fish can bias what tags say of K."
    )
    if not tags.share_sd and np.median(tags.last) > fit.likelihood.sample.length.max():
        workings.warnings.append(
            "most tagged fish were longer than any aged fish, so the spread of length at age is "
            "known only for the young, and may be too low or too high for older fish."
        )


def _compare(
    whole: GrowthFit, fish: pd.DataFrame, length: str, column: str, limits: Limits
) -> None:
    workings = limits.workings
    sample, model = as_sample(fish, length), (whole.curve, whole.likelihood.variance)
    fits, compared = [], np.zeros(len(fish), bool)
    for label, rows in aged_fish.to_compare(fish, column, workings).items():
        workings.add("n", count_of(fish, rows), "fish", **{column: label})
        try:
            fits.append(fit_growth(sample.only(rows.to_numpy()), *model))
        except EstimateError as error:
            workings.warnings.append(f"{column} {label} is not compared: {error}.")
            continue
        _add_parameters(fits[-1], fish[rows], limits, **{column: label})
        compared |= rows.to_numpy()
    if len(fits) < 2:
        raise EstimateError(f"--compare needs two values of {column} whose fish fix a curve")
    for shared, test in compare_growth(fits, fit_growth(sample.only(compared), *model)).items():
        workings.add("chi_square", test.chi_square, None, shared=shared)
        workings.add("df", test.degrees_of_freedom, None, shared=shared)
        workings.add("p_value", test.p_value, None, shared=shared)
    workings.notes.append(
        "The groups' fits are unweighted. Each test is of whether they share what it names, "
        "and takes the fish as independent."
    )


ANALYSIS = Analysis(
    summary="Growth curves from aged fish, allowing for minimum size limits.",
    citation="Swanson, Allen and Carroll (2023), SEDAR79-DW-22; Diaz et al. (2004)",
    options=GrowthOptions,
    query=query,
    method=method,
    group_columns=aged_fish.GROUP_COLUMNS,
    draw=growth_figures.growth,
    listed={"models": "Models"},
    assumptions=growth_checks.ASSUMPTIONS,
    needs=Needs(
        (facts.AGED_AND_MEASURED.at_least(20), facts.FINE_AGES.at_least(3)),
        "It gives a von Bertalanffy growth curve, and allows for any size limits.",
        remedies=facts.WITH_TAGS | facts.BY_LENGTH,
    ),
)
