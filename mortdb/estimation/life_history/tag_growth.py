"""Growth from how much tagged fish grew while at large."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.common import figure_data, lengths
from mortdb.estimation.common.comparing import SOURCES
from mortdb.estimation.common.intervals import Limits
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history.checks import increments
from mortdb.estimation.life_history.figures import growth_figures
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import Names, among, flag
from mortdb.estimation.result import Workings
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.estimation.tagging import histories
from mortdb.estimation.tagging.histories import TagOptions
from mortdb.methods import Floats, tag_growth
from mortdb.methods.tag_growth import OPTIONAL, Increments
from mortdb.schema.units import DAYS_A_YEAR
from mortdb.wording import listed

FEWEST_FISH, THIN_SAMPLE = 5, 50

_UNITS = {"K": "1/year", "g_alpha": "mm/year", "g_beta": "mm/year", "w": "of the year"}
_UNITS |= {**dict.fromkeys(("Linf", "sd", "s", "m"), "mm"), "p": "proportion"}


class IncrementOptions(TagOptions):
    model: Literal["fabens", "francis"] = Field("fabens", description="Which method.")
    alpha_mm: float | None = Field(None, gt=0, description="Francis's shorter reference length.")
    beta_mm: float | None = Field(None, gt=0, description="His longer one.")
    fit: Annotated[Names, AfterValidator(among(*OPTIONAL))] = Field(
        (), description="Which of Francis's nu, s, m, p, u and w are free. Default: nu,s."
    )
    min_days: int = Field(1, ge=1, description="Keep fish at large for at least this many days.")
    max_days: int | None = Field(None, ge=1, description="And for at most this many.")
    length: lengths.Choice = None
    interval: Literal["standard", "robust"] = Field(
        "standard",
        description="For fabens, robust allows for large increments varying more.",
    )


def query(source: Source, options: IncrementOptions) -> Inputs:
    given = [flag(name) for name in ("alpha_mm", "beta_mm", "fit") if getattr(options, name)]
    if given and options.model != "francis":
        raise UsageError(f"{listed(given)} would have no effect without --model francis.")
    if options.interval == "robust" and options.model == "francis":
        raise UsageError("--interval robust is for --model fabens. Francis's has nu for that.")
    if options.fit and {"nu", "s"}.isdisjoint(options.fit):
        raise UsageError("--fit needs nu or s, or the increments would have no spread.")
    if "w" in options.fit and "u" not in options.fit:
        raise UsageError("--fit w needs u too, the strength of the season that w times.")
    return histories.query_histories(source, *lengths.NAMES, "sex", *SOURCES)


def pairs_of(
    frames: Frames, options: IncrementOptions, workings: Workings, length: str | None = None
) -> tuple[pd.DataFrame, str]:
    """One for each fish, so that they are independent: its release, and its last measurement."""
    found = histories.usable(frames, options, workings, counts_returns=False)
    fish, again = found.releases, found.recaptures
    fish = workings.leave_out(fish, ~fish["fish"].isin(again["fish"]), "fish never recaptured")
    length = length or lengths.chosen(fish, options.length)
    fish = lengths.in_one_type(fish, frames, length, workings, "fish released ")
    again = again.rename(columns={f"then_{name}": name for name in lengths.NAMES})
    if options.max_days:
        is_late = again["day"] - again["fish"].map(fish.set_index("fish")["day"]) > options.max_days
        again = workings.leave_out(again, is_late, "recaptures after --max-days")
    again = again.merge(fish[["fish", "species"]], on="fish")
    again = lengths.in_one_type(again, frames, length, workings, "recaptures ")
    again = workings.leave_out(
        again, again["fish"].duplicated(keep="last"), "recaptures before a fish's last"
    )
    pairs = fish.merge(again[["fish", "day", length]], on="fish", suffixes=("", "_then"))
    is_brief = pairs["day_then"] - pairs["day"] < options.min_days
    reason = (
        f"fish at large under {options.min_days} days"
        if options.min_days > 1
        else "fish caught again that day"
    )
    return workings.leave_out(pairs, is_brief, reason), length


def _time_of_year(days: "pd.Series[int]") -> Floats:
    dates = pd.to_datetime(days, unit="D").dt
    return np.asarray((dates.dayofyear - 1) / (365 + dates.is_leap_year), float)


def increments_of(pairs: pd.DataFrame, length: str) -> Increments:
    first, last = (pairs[name].to_numpy(float) for name in (length, f"{length}_then"))
    years = (pairs["day_then"] - pairs["day"]).to_numpy(float) / DAYS_A_YEAR
    return Increments(
        first, last - first, years, _time_of_year(pairs["day"]), _time_of_year(pairs["day_then"])
    )


def method(frames: Frames, options: IncrementOptions, workings: Workings) -> None:
    pairs, length = pairs_of(frames, options, workings)
    workings.add("n", len(pairs), "fish")
    if len(pairs) < FEWEST_FISH + len(options.fit):
        raise EstimateError("too few fish were measured both at release and at recapture")
    fish = increments_of(pairs, length)
    first, years = fish.length, fish.years
    if options.model == "fabens":
        fit = tag_growth.fit_fabens(fish)
    else:
        short, long = np.quantile(first, [0.1, 0.9]).round().tolist()
        alpha, beta = options.alpha_mm or short, options.beta_mm or long
        fit = tag_growth.fit_francis(fish, alpha, beta, options.fit or ("nu", "s"))
        workings.notes.append(
            f"g_alpha is a year's growth from {alpha:g} mm, and g_beta from {beta:g}."
        )
    workings.used = pairs
    workings.keep(fish)
    workings.keep(fit)
    limits = Limits(options.interval, pairs, workings, "large increments varying more")
    for name, found in fit.parameters.items():
        if name in fit.robust:
            limits.add(name, found, fit.robust[name], _UNITS.get(name))
        else:
            workings.add(name, found, _UNITS.get(name))
    limits.explain()
    workings.add("nll", fit.nll, None)
    workings.add("AIC", 2 * (fit.nll + fit.estimated), None)
    workings.tables["fit"] = [{"length": length}]
    shown = {"length": first, "years": years, "growth": fish.growth, "expected": fit.expected}
    workings.tables["points"] = figure_data.points(np.ones(len(first)), shown)
    if fit.on_a_bound:
        workings.warnings.append(f"on a bound, and so taken as exact: {listed(fit.on_a_bound)}.")
    if len(pairs) < THIN_SAMPLE:
        workings.warnings.append(
            f"with only {len(pairs)} fish, the intervals are likely too narrow."
        )
    workings.notes.append(
        f"Lengths are {lengths.NAMES[length]}. The {(fish.growth < 0).sum():,} fish that shrank "
        "stay in, as errors of measurement. Linf and K from increments do not mean quite what they "
        "do from ages."
    )


ANALYSIS = Analysis(
    summary="Growth from the increments of tagged fish.",
    citation="Fabens (1965); Francis (1988)",
    options=IncrementOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=growth_figures.tag_growth,
    assumptions=increments.ASSUMPTIONS,
    needs=Needs(
        (facts.INCREMENTS.at_least(10),),
        "It gives growth from tagged fish, which does not depend on age reads.",
    ),
)
