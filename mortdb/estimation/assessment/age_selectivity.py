"""Logistic selectivity and F, from the ages of the catch and a known M."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.assessment import age_selectivity_checks, age_selectivity_figures
from mortdb.estimation.common import lengths
from mortdb.estimation.common.intervals import TRIPS, IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, disputed_reads, keyed_catch, length_sampling
from mortdb.estimation.life_history.aged_fish import SampleOptions
from mortdb.estimation.life_history.catch_curve import AgeRange, ends_of
from mortdb.estimation.life_history.keyed_catch import Curve, Key, numbers
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs, ResultOf
from mortdb.estimation.options import ErrorIn, among
from mortdb.estimation.result import Estimate, Label, Workings, as_rows
from mortdb.estimation.runs import upstream
from mortdb.estimation.source import Source
from mortdb.methods import Z_95, Floats, Interval
from mortdb.methods.age_selectivity import Composition, SelectivityFit, fit_selectivity, logistic
from mortdb.methods.natural_mortality import CONSTANT
from mortdb.methods.ogive import LOGIT_95
from mortdb.methods.sandwich import Error

THIN_SAMPLE = 200

_OF_M = "natural-mortality"

# For the gradient of an estimate in the parameters, its standard error and its robust one.
Errors = Callable[[Floats], tuple[Error, Error]]


class SelectivityOptions(SampleOptions):
    m: Annotated[float | None, ErrorIn("m_log_sd", is_of_the_log=True)] = Field(
        None,
        gt=0,
        le=20,
        description="Natural mortality; by default, from a natural-mortality run.",
    )
    m_log_sd: float | None = Field(
        None, ge=0, le=3, description="M's error on the log scale; by default, its run's."
    )
    m_method: Annotated[str, AfterValidator(lambda name: among(*CONSTANT)((name,))[0])] = Field(
        "longevity", description="Which method of natural-mortality."
    )
    natural_mortality_run: int | None = Field(
        None, ge=1, description="The natural-mortality run to use, if not the last."
    )
    ages: AgeRange | None = Field(
        None, description="The first and last age, as 2-12; by default, the youngest and oldest."
    )
    plus_age: int | None = Field(
        None, ge=2, le=500, description="Pool the fish of this age and older, as 10+ does."
    )
    interval: IntervalChoice = "auto"
    through_key: keyed_catch.ThroughKey = False
    no_through_key: keyed_catch.NoThroughKey = False
    bin_mm: length_sampling.BinWidth = None
    length: lengths.Choice = None
    disputed: disputed_reads.Choice = "auto"


def _m_of(run: upstream.Stored, options: SelectivityOptions) -> Estimate | None:
    wanted = "M", {"method": options.m_method}
    return next((one for one in run.estimates if (one.quantity, one.group) == wanted), None)


def query(source: Source, options: SelectivityOptions) -> Inputs:
    keyed_catch.require_one_choice(options)
    if options.m and options.natural_mortality_run:
        raise UsageError("Give --m or --natural-mortality-run, not both.")
    if options.ages and options.plus_age:
        first, last = ends_of(options.ages)
        if not first < options.plus_age <= last:
            raise UsageError(f"--plus-age must be above {first} and at most {last}, as --ages has.")
    columns = ("non_random", *OF_THE_TRIP, *aged_fish.KINDS, *lengths.NAMES)
    fish = aged_fish.query_aged(source, *columns, filters=aged_fish.EVERY_FILTER)
    tables = {"fish": fish, **length_sampling.query_unaged(source, fish, aged_fish.EVERY_FILTER)}
    if options.m:
        return tables
    runs = upstream.query_runs(
        source, options, _OF_M, lambda run: bool(_m_of(run, options)), options.natural_mortality_run
    )
    species = fish.distinct("species")
    return tables | {"runs": upstream.as_table(one for one in runs if one.species in species)}


def _natural_mortality(
    frames: Frames, options: SelectivityOptions, workings: Workings
) -> tuple[float, float]:
    """With its error on the log scale."""
    if options.m:
        return options.m, options.m_log_sd or 0
    if not ((run := upstream.use(frames, _OF_M, workings)) and (found := _m_of(run, options))):
        raise EstimateError(
            "natural mortality is needed to tell F from Z. Give it with --m, as in --m 0.2, or "
            f"first run mortdb estimate {_OF_M} for the method {options.m_method}"
        )
    workings.notes.append(
        f"M is {found.value:.3g}, by the method {options.m_method} of {_OF_M} run {run.run_id}."
    )
    # That the run had to skip other methods is of no concern here.
    workings.warnings = [one for one in workings.warnings if f"{run.run_id}: skipped " not in one]
    own = (found.se or 0) / found.value
    return found.value, own if options.m_log_sd is None else options.m_log_sd


def method(frames: Frames, options: SelectivityOptions, workings: Workings) -> None:
    fish = disputed_reads.settled(frames["fish"], options.disputed, workings)
    fish = aged_fish.at_random(aged_fish.with_an_age(fish, workings), options, workings)
    if fish.empty:
        raise EstimateError("no fish has an age. Load ages, or widen the filters")
    m, m_log_sd = _natural_mortality(frames, options, of_m := Workings())
    plus = aged_fish.plus_age(fish, options.plus_age)
    fish = fish.assign(age=fish["age"].astype(int).clip(upper=plus))
    key = keyed_catch.key_to_use(fish, frames, options, None, workings)
    youngest, oldest = int(fish["age"].min()), plus or int(fish["age"].max())
    first, last = ends_of(options.ages) if options.ages else (youngest, oldest)
    last = min(last, plus or last)
    every = key.numbers(last) if key else numbers(fish, last)
    curve = workings.keep(Curve(every, first, last, has_plus=last == plus))
    workings.used = used = workings.leave_out(
        fish, ~fish["age"].between(first, last), f"not aged {first} to {last}"
    )
    workings.add("n", round(curve.counts.sum()), "fish")
    ages = np.arange(first, last + 1, dtype=float)
    fit = workings.keep(fit_selectivity(Composition(ages, curve.counts, curve.has_plus, m)))
    aged = int(used["count"].sum())
    if key:
        workings.add("n_aged", aged, "fish")
    allows_for = f"{TRIPS}, and for uneven year classes"
    limits = Limits(options.interval, key.measured.fish if key else used, workings, allows_for)
    errors, covariances = _errors(fit, used, key, limits)
    _add_estimates(fit, errors, m_log_sd, limits)
    workings.add("m", m, "1/year")
    workings.estimates += of_m.estimates
    workings.adopt(of_m, "")
    about = {"first": first, "last": last, "has_plus": curve.has_plus}
    about |= {"A50": fit.values[0], "width": fit.values[1]}
    workings.tables["fit"] = [
        about | {"covariance": limits.covariance(*covariances)[:2, :2].tolist()}
    ]
    workings.tables["counts"] = as_rows(
        {"age": ages.astype(int), "fish": curve.counts, "expected": fit.expected}
    )
    limits.explain()
    if aged < THIN_SAMPLE:
        workings.warnings.append(f"with only {aged} aged fish, the intervals may be too narrow.")
    workings.notes += [
        f"Ages are {first} to {last}{', a plus group' * curve.has_plus}.",
        "Any error in M passes to F. "
        + (
            "The intervals allow for that error."
            if m_log_sd
            else "The intervals take M as exact; see --m-log-sd."
        )
        + " Dome-shaped selectivity looks like a higher F, and one strong year class moves A50, "
        "A95 and F.",
    ]


def _added(one: Error, variance: float, freedom: float = math.inf) -> Error:
    """With Satterthwaite's degrees of freedom."""
    total, doubt = one.se**2 + variance, one.se**4 / one.freedom + variance**2 / freedom
    return Error(math.sqrt(total), total**2 / doubt if doubt else math.inf)


def _errors(
    fit: SelectivityFit, fish: pd.DataFrame, key: Key | None, limits: Limits
) -> tuple[Errors, tuple[Floats, Floats]]:
    """With the standard and the robust covariance."""
    first, last = map(int, fit.catch.ages[[0, -1]])
    uneven, spare = fit.year_classes()
    if key:
        # The likelihood takes every measured fish as aged, so the fish are resampled.
        standard, sampled = (
            np.cov(fit.pulls @ key.draws(last, by_trip=by_trip)[:, first : last + 1].T)
            for by_trip in (False, limits.is_robust)
        )
        trips = units_of(key.measured.fish).number if limits.is_robust else math.inf
        sandwich, freedom = None, max(trips - 1, 1)
        limits.workings.notes.append(
            f"The numbers at age are of {key.measured.count.sum():,.0f} measured fish, through an "
            f"age-length key with bins of {key.width:g} mm {lengths.NAMES[key.measured.length]}. "
            f"Confidence intervals are from {keyed_catch.DRAWS} resamples."
        )
    else:
        sandwich = fit.sandwich(units_of(fish), fish["age"].to_numpy(int) - first)
        standard, sampled = fit.covariance, sandwich.covariance

    def errors(gradient: Floats) -> tuple[Error, Error]:
        plain, own, more = (
            max(float(gradient @ c @ gradient), 0) for c in (standard, sampled, uneven)
        )
        robust = sandwich.error(gradient) if sandwich else Error(math.sqrt(own), freedom)
        return Error(math.sqrt(plain), math.inf), _added(robust, more, spare)

    return errors, (standard, sampled + uneven)


def _add_estimates(fit: SelectivityFit, errors: Errors, m_log_sd: float, limits: Limits) -> None:
    (a50, width, f), m, workings = fit.values.tolist(), fit.catch.m, limits.workings

    def of_the_curve(quantity: str, value: float, gradient: list[float], **group: Label) -> None:
        unit = None if group else "years"
        if fit.is_knife_edged:
            workings.add(quantity, value, unit, **group)
            return
        from_m = (m * m_log_sd * float(fit.by_m @ gradient)) ** 2
        both = (_added(one, from_m) for one in errors(np.array(gradient)))
        standard, robust = (one.of_share(value) if group else one.around(value) for one in both)
        if group and not 0.01 < value < 0.99:
            # Intervals of next to no width say nothing of whether the standard ones are too narrow.
            workings.add(quantity, robust if limits.takes(robust) else standard, unit, **group)
        else:
            limits.add(quantity, standard, robust, unit, **group)

    of_the_curve("A50", a50, [1, 0, 0])
    of_the_curve("A95", a50 + width, [1, 1, 0])
    totals = [one.above_zero(f + m) for one in errors(np.eye(3)[2])]
    for quantity, rate, by_m in (("F", f, fit.by_m[2]), ("Z", f + m, fit.by_m[2] + 1)):
        standard, robust = (_of_a_rate(rate, z, m * float(by_m), m_log_sd) for z in totals)
        limits.add(quantity, standard, robust, "1/year")
    for age in fit.catch.ages.astype(int).tolist():
        share = float(logistic(np.array(age), a50, width))
        by_a50 = -share * (1 - share) * LOGIT_95 / width
        of_the_curve("selectivity", share, [by_a50, by_a50 * (age - a50) / width, 0], age=age)
    if fit.is_knife_edged:
        workings.warnings.append(
            f"selectivity is knife-edged at about age {a50:.0f}: it rises too fast for whole ages "
            f"to show how fast. A95 was held at A50 + {width:g}, and the curve has no intervals."
        )


def _of_a_rate(rate: float, z: Interval, by_log_m: float, m_log_sd: float) -> Interval:
    """F or Z. With M exact, they have the same error. M's is skewed, so each side gets its own."""
    if z.se is None or z.lower is None or z.upper is None:
        return Interval(rate)
    down, up = sorted(by_log_m * math.expm1(sign * Z_95 * m_log_sd) for sign in (-1, 1))
    lower, upper = (
        rate - math.hypot(z.value - z.lower, down),
        rate + math.hypot(z.upper - z.value, up),
    )
    return Interval(rate, math.hypot(z.se, by_log_m * m_log_sd), max(lower, 0), upper)


ANALYSIS = Analysis(
    summary="Logistic selectivity at age, and F, from the ages of the catch and a known M.",
    citation="Baranov's catch equation, in a steady state",
    options=SelectivityOptions,
    query=query,
    method=method,
    group_columns=aged_fish.GROUP_COLUMNS,
    draw=age_selectivity_figures.age_selectivity,
    assumptions=age_selectivity_checks.ASSUMPTIONS,
    needs=Needs(
        (facts.AGED.at_least(100), facts.AGES.at_least(4), ResultOf("natural-mortality")),
        "It gives F and selectivity at age from the ages of the catch. It takes selectivity to be "
        "flat-topped, and any error in M passes to F.",
    ),
)
