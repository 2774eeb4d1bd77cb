"""An index of mortality from the times at large of recaptured fish."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import lengths
from mortdb.estimation.common.sectors import of_all_fishers
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import Date, flag
from mortdb.estimation.result import Workings
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.estimation.tagging import checks, figures, histories
from mortdb.estimation.tagging.histories import Histories, TagOptions
from mortdb.estimation.tagging.years import Pools, Years
from mortdb.methods import Floats
from mortdb.methods.porch import PorchFit, fit_porch
from mortdb.schema.units import DAYS_A_YEAR
from mortdb.wording import counted, day_number, listed

FEW_RECAPTURES = 10
_ALL_BUT_NONE = 5e-3


class PorchOptions(TagOptions):
    m: float = Field(ge=0, le=10, description="Natural mortality, per year.")
    start: Date | None = Field(None, description="Leave out releases before this day.")
    pool: Pools = ()
    random_walk: float | None = Field(
        None, gt=0, description="Smooth the rates: the SD of the yearly steps in their logarithm."
    )
    min_days: int = Field(1, ge=1, description="Keep pairs at large for at least this many days.")
    max_length_mm: float | None = Field(
        None, gt=0, description="Keep pairs whose fish was no longer than this at their release."
    )
    length: lengths.Choice = None
    repeats: Literal["keep", "drop", "condense"] = Field(
        "keep", description="For a fish recaptured again: use each pair, none, or first to last."
    )
    sensitivity: bool = Field(False, description="Also fit every subset and random walk.")


def query(source: Source, options: PorchOptions) -> Inputs:
    needs_lengths = options.max_length_mm or options.sensitivity
    columns = lengths.NAMES if needs_lengths else ()
    return histories.query_histories(source, *columns, computed=checks.OF_RELEASES)


def _pairs(found: Histories, workings: Workings) -> pd.DataFrame:
    """One row for each release and the recapture that followed it, with the lengths at release."""
    fish, again = found.releases, found.recaptures
    fish = workings.leave_out(fish, ~fish["fish"].isin(again["fish"]), "fish never recaptured")
    sizes = [name for name in lengths.NAMES if name in fish]
    again = again.rename(columns={f"then_{name}": name for name in sizes})
    events = pd.concat([part[["fish", "day", *sizes]] for part in (fish, again)], ignore_index=True)
    events["species"] = next(iter(fish["species"]), None)
    pairs = events.assign(caught=events.groupby("fish")["day"].shift(-1)).dropna(subset="caught")
    return workings.leave_out(pairs, pairs["caught"] == pairs["day"], "pairs on one day")


def _subset(
    pairs: pd.DataFrame, frames: Frames, options: PorchOptions, workings: Workings
) -> pd.DataFrame:
    if options.repeats == "drop":
        repeated = pairs["fish"].duplicated(keep=False)
        pairs = workings.leave_out(pairs, repeated, "pairs of fish recaptured more than once")
    elif options.repeats == "condense":
        pairs = pairs.assign(caught=pairs.groupby("fish")["caught"].transform("max"))
        pairs = workings.leave_out(pairs, pairs["fish"].duplicated(), "pairs joined to the last")
    if options.start:
        is_early = pairs["day"] < day_number(options.start)
        pairs = workings.leave_out(pairs, is_early, "pairs released before --start")
    is_brief = pairs["caught"] - pairs["day"] < options.min_days
    pairs = workings.leave_out(pairs, is_brief, f"pairs at large under {options.min_days} days")
    if options.max_length_mm:
        length = lengths.chosen(pairs, options.length)
        pairs = lengths.in_one_type(pairs, frames, length, workings, "pairs released ")
        longer = f"pairs released at over {options.max_length_mm:g} mm {lengths.NAMES[length]}"
        pairs = workings.leave_out(pairs, pairs[length] > options.max_length_mm, longer)
    return pairs


def _fit(pairs: pd.DataFrame, years: Years, options: PorchOptions) -> PorchFit:
    times = (pairs["day"].to_numpy(float), pairs["caught"].to_numpy(float), years.pooled_edges)
    released, caught, edges = (days / DAYS_A_YEAR for days in times)
    fit = fit_porch(released, caught, edges, options.m, options.random_walk)
    if fit.optimum.values.max() < _ALL_BUT_NONE:
        raise EstimateError(
            "these fish were at large for as long as natural mortality alone would leave them, so "
            "nothing fixes Z_star. Check --m, and that --end is when returns stopped"
        )
    if (unfixed := fit.optimum.unfixed | fit.optimum.at_upper).any():
        raise EstimateError(
            f"these pairs cannot fix Z_star in {years.named(unfixed)}. Join years with --pool, or "
            "add --random-walk"
        )
    return fit


def _years_of(pairs: pd.DataFrame, end: int, options: PorchOptions) -> Years:
    if pairs.empty:
        raise EstimateError("no pair of a release and a later recapture is left")
    return Years.of(int(pairs["day"].min()), end, options.pool)


def method(frames: Frames, options: PorchOptions, workings: Workings) -> None:
    found = histories.usable(frames, options, workings)
    every = _pairs(found, workings)
    pairs = _subset(every, frames, options, workings)
    workings.add("n", len(pairs), "pairs")
    workings.used = pairs
    years = _years_of(pairs, found.end, options)
    years.check_pools(options.pool, workings)
    fit = _fit(pairs, years, options)
    for label, rate in zip(years.labels, fit.z_star, strict=True):
        workings.add("Z_star", rate, "1/year", year=label)
    for label, rate in zip(years.labels, fit.z_star, strict=True):
        if rate.se:
            workings.add("CV", 100 * rate.se / rate.value, "percent", year=label)
    for label, index in zip(years.labels, fit.index, strict=True):
        workings.add("index", index, "of the mean", year=label)
    workings.add("nll", fit.optimum.nll, None)
    counts, *_ = np.histogram2d(pairs["day"], pairs["caught"], [years.edges, years.edges])
    years.add_matrix(workings, "recaptures", counts)
    workings.warnings += _doubts(fit, years, options)
    workings.notes.append(
        "Z_star is all loss but M: fishing, tag shedding and emigration. It is not F, and only its "
        "trend is of use."
    )
    if options.sensitivity:
        _add_sensitivity(every, frames, found.end, options, workings)


def _doubts(fit: PorchFit, years: Years, options: PorchOptions) -> Iterator[str]:
    if (none := fit.optimum.at_lower).any():
        yield (
            f"Z_star is on its bound of 0 in {years.named(none)}, with no recapture, and that "
            "raises the index of every other year. Use --pool, --end or --random-walk."
        )
    if (few := (fit.recaptures < FEW_RECAPTURES) & ~none).any():
        yield (
            f"fewer than {FEW_RECAPTURES} fish were recaptured in {years.named(few)}, so the "
            "limits may be too narrow. --pool joins years."
        )
    if (vague := np.diag(fit.optimum.covariance) > fit.optimum.values**2).any():
        yield f"Z_star is all but unknown in {years.named(vague)}: its error is above its value."
    if options.min_days > 1:
        yield (
            "as published, the likelihood does not allow for the pairs that --min-days leaves out, "
            "so Z_star is too low. Compare the index."
        )
    if options.repeats != "keep":
        yield f"--repeats {options.repeats} chooses pairs by what came after, which biases Z_star."
    if options.random_walk:
        yield (
            "the random walk flattens real changes, and its limits take its SD as known. Compare "
            "a fit without --random-walk."
        )


def _year_round(case: Case) -> Iterator[Violation]:
    if (shares := checks.fishing_season(case)) is not None:
        yield Violation(
            checks.describe_season(shares),
            "Times at large then depend on when tags went out, so Z_star may be too high or too "
            "low, above all in the first and last years.",
            "End with a whole year, and trust only a trend that lasts.",
        )


def _times_at_large(case: Case) -> tuple[pd.DataFrame, Floats]:
    fish = case.found(Histories).with_first_recapture(Workings()).dropna(subset="caught")
    return fish, np.asarray(fish["caught"] - fish["day"], float)


def _variants(pairs: pd.DataFrame, options: PorchOptions) -> Iterator[tuple[str, Any]]:
    """Each changes one option from what was asked."""
    yield from (("random_walk", sd) for sd in (None, 0.1, 0.2, 0.3, 0.4, 0.5))
    yield from (("min_days", days) for days in (1, 10, 20, 30))
    yield from (("repeats", way) for way in ("keep", "drop", "condense"))
    sizes = pairs[lengths.chosen(pairs, options.length)].dropna().astype(float)
    if options.max_length_mm or len(sizes):
        yield "max_length_mm", None if options.max_length_mm else round(sizes.median())


def _add_sensitivity(
    every: pd.DataFrame, frames: Frames, end: int, options: PorchOptions, workings: Workings
) -> None:
    variants = {"as asked": options} | {
        f"no {flag(name)}" if value is None else f"{flag(name)} {value}": options.model_copy(
            update={name: value}
        )
        for name, value in _variants(every, options)
        if value != getattr(options, name)
    }
    first_years = {}
    for variant, changed in variants.items():
        variant = variant.replace("--", "")
        workings.add(
            "n", len(pairs := _subset(every, frames, changed, Workings())), "pairs", variant=variant
        )
        try:
            fit = _fit(pairs, years := _years_of(pairs, end, changed), changed)
        except EstimateError as error:
            workings.warnings.append(f"with {variant}, {error}.")
            continue
        first_years[variant] = years.years[0]
        for label, rate, index in zip(years.labels, fit.z_star, fit.index, strict=True):
            workings.add("Z_star", rate, "1/year", variant=variant, year=label)
            workings.add("index", index, "of the mean", variant=variant, year=label)
    if others := [one for one, year in first_years.items() if year != first_years["as asked"]]:
        workings.warnings.append(
            f"{counted(len(others), 'variant starts', 'variants start')} in another year, and so "
            f"the index is over other years: {listed(others)}."
        )


ANALYSIS = Analysis(
    summary="An index of mortality by year, from recaptured fish alone.",
    citation="Porch (1998), as applied by Legault et al. (1999)",
    options=PorchOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    own_groups=("year",),
    draw=figures.porch,
    grids=(
        Grid("Pairs by year of release and of recapture", "recaptured", "recaptures"),
        Grid("Sensitivity of the index", "year", "index", having="variant"),
        Grid("Sensitivity of Z_star", "year", "Z_star", having="variant"),
    ),
    assumptions=(
        checks.returns_complete("makes the last year's Z_star far too high, and fakes a trend."),
        checks.one_population(
            _times_at_large,
            "stay at large {} times as long as",
            "The pooled Z_star is right for neither, and a change in their mix looks like a trend.",
        ),
        checks.tags_mixed("That makes Z_star too {1}, most of all in years with many releases."),
        Assumption("year-round-fishing", "Fishing goes on through the year.", _year_round),
        *checks.returns_matched("distorts the trend if they fall in some years."),
        of_all_fishers("Z_star"),
        checks.REPORTING_IS_STEADY,
        Assumption("m-is-known", "Natural mortality is --m in every year."),
    ),
    needs=Needs(
        (facts.DATED_RECAPTURES.at_least(10), facts.GIVEN_M),
        "It gives an index of mortality by year from recaptured fish alone.",
        second_to=("tag-return",),
    ),
)
