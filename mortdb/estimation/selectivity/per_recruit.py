"""Spawning and yield per recruit, the reference points that follow, and where F stands."""

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.needs.terms import Needs, ResultOf
from mortdb.estimation.options import Names, numbers
from mortdb.estimation.result import Estimate, Label, Workings, as_rows
from mortdb.estimation.runs import upstream
from mortdb.estimation.runs.upstream import Stored
from mortdb.estimation.selectivity import schedules
from mortdb.estimation.selectivity.checks.recruits import ASSUMPTIONS
from mortdb.estimation.selectivity.f_at_age import with_limits
from mortdb.estimation.selectivity.figures import recruit_figures
from mortdb.estimation.selectivity.schedule_inputs import (
    OF_F,
    ScheduleOptions,
    query_schedule,
    rates_of,
)
from mortdb.estimation.selectivity.schedules import Draws
from mortdb.methods import Floats
from mortdb.methods.per_recruit import LARGEST_F, Schedule

_POINTS_A_CURVE = 101


class RecruitOptions(ScheduleOptions):
    f_se: float | None = Field(None, ge=0, description="F's standard error; by default, its run's.")
    spr: Annotated[Names, AfterValidator(numbers(0, 100))] = Field(
        ("26", "30", "40"), description="Percentages of unfished spawning to find F for."
    )
    f_before_spawning: float = Field(
        0, ge=0, le=1, description="The share of a year's F before spawning."
    )
    m_before_spawning: float = Field(0, ge=0, le=1, description="The same for M.")


def _of_the_run(run: Stored, options: RecruitOptions, workings: Workings) -> Estimate:
    rates = rates_of(run)
    if not rates[0].group:
        workings.notes.append("The tracked fish's F is taken for that of the most selected age.")
        return rates[0]
    by_year = {
        year: rate
        for rate in rates
        for ends in [str(rate.group["year"]).split("-")]
        for year in range(int(ends[0]), int(ends[-1]) + 1)
    }
    year = options.f_year or max(run.about.get("last_whole_year", max(by_year)), min(by_year))
    if year not in by_year:
        raise EstimateError(
            f"tag-return run {run.run_id} has no F for --f-year {year}. Its years are "
            f"{min(by_year)} to {max(by_year)}"
        )
    workings.notes.append(
        f"The tagged fish's F in {by_year[year].group['year']} is taken for that of the most "
        "selected age; --f-year chooses another year. It counts kept fish only, so it is too low "
        "if many tagged fish were too small to catch or to keep."
    )
    return by_year[year]


def _current_f(
    frames: Frames, options: RecruitOptions, draws: Draws, workings: Workings
) -> Floats | None:
    value, se, rate = options.f, options.f_se, None
    for name in OF_F if "runs" in frames else ():
        if run := upstream.use(frames, name, workings):
            rate = _of_the_run(run, options, workings)
            value, se = rate.value, rate.se if se is None else se
    if options.f_year and not rate:
        raise EstimateError(
            "--f-year chooses among the years of a tag-return run, but F is not from one. Run "
            "tag-return and leave out --f, or leave out --f-year"
        )
    if value is None:
        workings.notes.append(
            "For SPR and yield at the present F, give --f, or run known-fate or tag-return."
        )
        return None
    return value * draws.factors((se or 0) / (value or 1))


def method(frames: Frames, options: RecruitOptions, workings: Workings) -> None:
    draws, inputs = Draws(options), Workings()
    if "schedule" in frames:
        ages, columns = schedules.from_the_file(frames["schedule"], options, draws, inputs)
    else:
        ages, columns = schedules.from_runs(frames, options, draws, inputs)
    f = _current_f(frames, options, draws, inputs)
    columns = {
        name: np.broadcast_to(one, (1 + draws.count, len(ages))) for name, one in columns.items()
    }
    is_uncertain = any(
        np.ptp(one, axis=0).any() for one in (*columns.values(), f) if one is not None
    )
    rows = slice(None if is_uncertain else 1)
    timing: dict[str, Any] = options.model_dump(include={"f_before_spawning", "m_before_spawning"})
    timing["plus_group"] = not options.no_plus_group
    stock, one = (
        Schedule(**dict[str, Any](timing, **{k: v[some] for k, v in columns.items()}))
        for some in (rows, slice(1))
    )
    if not one.spawning(np.zeros(1))[0] > 0:
        raise EstimateError("no age is mature and has a weight, so nothing spawns")
    workings.add("n", len(ages), "ages")
    workings.keep(one)
    reach = _add_references(stock, None if f is None else f[rows], options, workings)
    workings.estimates += inputs.estimates
    workings.adopt(inputs, "")

    workings.tables["schedule"] = as_rows(
        {"age": ages.astype(int), **{k: v[0] for k, v in columns.items()}}
    )
    along = np.linspace(0, 2 * reach or 1, _POINTS_A_CURVE)
    workings.tables["curves"] = as_rows(
        {"F": along, "SPR": one.spr(along), "yield": one.landed(along)}
    )
    if abs((peak := columns["selectivity"][0].max()) - 1) > 0.02:
        workings.warnings.append(f"selectivity peaks at {peak:.2f}, so no age has the whole of F.")
    basis = (
        f"Limits are from {draws.count:,} draws of the inputs, taken as independent"
        if is_uncertain
        else "No input has an error, so there are no limits; see --f-se and --m-log-sd"
    )
    workings.notes.append(f"Recruits are of age {ages[0]:g}. {basis}.")


def _add_references(
    stock: Schedule, f: Floats | None, options: RecruitOptions, workings: Workings
) -> float:
    """Returns the largest F that a figure should show."""
    shown = [0.0 if f is None else float(f[0])]

    def add(quantity: str, rates: Floats, never: str, **group: Label) -> None:
        if np.isfinite(rates[0]):
            workings.add(quantity, with_limits(rates), "1/year", **group)
            shown.append(rates[0] / (2 if quantity == "Fmax" else 1))
        else:
            workings.warnings.append(
                f"{never} at any F up to {LARGEST_F:g}, so there is no {quantity}."
            )

    limits = {
        float(p) if float(p) % 1 else int(float(p)): stock.f_at_spr(float(p) / 100)
        for p in options.spr
    }
    for percent, rates in limits.items():
        add("F_SPR", rates, f"SPR does not fall to {percent}%", percent=percent)
    add("F0.1", stock.f_at_slope(0.1), "yield does not level off")
    add("Fmax", stock.f_at_slope(0), "yield does not peak")
    for percent, rates in limits.items():
        if np.isfinite(rates[0]):
            landed = stock.landed(np.minimum(rates, LARGEST_F))
            workings.add("yield_per_recruit", with_limits(landed), "kg", percent=percent)
    workings.add(
        "unfished_spawning", with_limits(stock.spawning(np.zeros(len(stock.m)))), "kg per recruit"
    )
    if f is not None:
        workings.add("F", with_limits(f), "1/year")
        workings.add("SPR", with_limits(stock.spr(f)), "proportion")
        workings.add("yield_per_recruit", with_limits(stock.landed(f)), "kg")
        workings.add("dead_discards_per_recruit", with_limits(stock.discarded_dead(f)), "kg")
        for percent, rates in limits.items() if len(f) > 1 else ():
            workings.add(
                "P_overfishing", float(np.mean((f > rates)[1:])), "probability", percent=percent
            )
        if len(f) > 1 and not np.ptp(f):
            workings.warnings.append("F is taken as exact. Give --f-se.")
    return max(shown)


ANALYSIS = Analysis(
    summary="SPR, yield per recruit and reference points, with the chance that F exceeds them.",
    citation="Gabriel, Sissenwine and Overholtz (1989)",
    options=RecruitOptions,
    query=query_schedule,
    method=method,
    group_columns=(),
    draw=recruit_figures.per_recruit,
    assumptions=ASSUMPTIONS,
    needs=Needs(
        (
            ResultOf("growth"),
            ResultOf("length-weight"),
            ResultOf("natural-mortality-at-age"),
            ResultOf("maturity"),
            ResultOf("depth-selectivity", "tag-selectivity", "age-selectivity"),
        ),
        "It gives SPR, yield per recruit and reference points from the other estimates.",
    ),
)
