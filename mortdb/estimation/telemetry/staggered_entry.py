"""Z, F and M in calendar time, with fish entering the study as they are released."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import FILTER, Date
from mortdb.estimation.result import Label, Workings, as_rows
from mortdb.estimation.source import CATCH_GROUPS
from mortdb.estimation.telemetry import checks, figures
from mortdb.estimation.telemetry.doubtful_fates import with_a_range
from mortdb.estimation.telemetry.tracked_fish import (
    CAUSES,
    FEW_AT_RISK,
    FateOptions,
    doubts_of,
    fish_at_risk,
    query_fates,
)
from mortdb.methods import Flags, Floats, Interval, survival
from mortdb.methods.calendar_survival import Followed
from mortdb.schema.units import DAYS_A_YEAR
from mortdb.wording import counted, day_named, day_number, listed

_WHOLE_YEAR_DAYS = 350


class StaggeredOptions(FateOptions):
    ci: survival.IntervalForm = Field("log-log", description="Form of the 95% limits.")
    start: Annotated[Date | None, FILTER] = Field(
        None, description="First day covered, if after the first release."
    )
    period_days: int | None = Field(
        None, gt=0, le=3660, description="Count in periods of this length, as published."
    )
    periods: int | None = Field(None, gt=0, le=100_000, description="How many. Default: all.")


@dataclass(frozen=True)
class _Steps:
    """Days or periods, each with its first day, the fish at risk, and the events for each rate."""

    starts: Floats
    days: int
    at_risk: Floats
    events: dict[str, Floats]

    def curves(self, chosen: Flags) -> dict[str, survival.Curve]:
        return {
            rate: survival.from_counts(self.starts[chosen], self.at_risk[chosen], events[chosen])
            for rate, events in self.events.items()
        }


def _steps(fish: pd.DataFrame, options: StaggeredOptions) -> _Steps:
    if options.periods and not options.period_days:
        raise UsageError("--periods needs --period-days.")
    # As published, a fish is at risk from its release, though it is used only if it recovers.
    delay = 0 if options.period_days else options.recovery_days + 1
    followed = Followed(fish["released"].to_numpy(float) + delay, fish["ended"].to_numpy(float))
    first = max(followed.first.min(), day_number(options.start) if options.start else -np.inf)
    days = options.period_days or 1
    count = options.periods or int(followed.last.max() + 1 - first) // days
    if count < 1:
        raise EstimateError("no fish was followed for a whole period after the start")
    edges = first + days * np.arange(count + 1, dtype=float)
    events = {r: followed.events(fish["fate"].isin(f).to_numpy(), edges) for r, f in CAUSES.items()}
    return _Steps(edges[:-1], days, followed.at_risk(edges[:-1]), events)


def method(frames: Frames, options: StaggeredOptions, workings: Workings) -> None:
    fish = fish_at_risk(frames, options, workings)
    steps = _steps(fish, options)
    used = steps.at_risk > 0
    if (fatal := (steps.events["Z"] > 0) & (steps.events["Z"] >= steps.at_risk)).any():
        raise EstimateError(
            f"every fish at risk on {day_named(steps.starts[fatal][0])} was lost, so survival "
            "is 0 and gives no rate. Leave that time out with --start or --end, or use known-fate"
        )
    if not used.any():
        raise EstimateError("no fish was at risk in the time chosen")
    days = int(used.sum()) * steps.days
    # The paper's year has 365 days.
    year_days = survival.DAYS_A_YEAR if options.period_days else DAYS_A_YEAR
    alive = _add_rates(steps, used, days / year_days, "1/year", options, workings)
    workings.add("survival", alive, "proportion")
    workings.add("days", days, "days")
    for rate in ("F", "M"):
        workings.add("events", int(steps.events[rate].sum()), "fish", fate=CAUSES[rate][0])
    _add_years(steps, used, options, workings)
    _add_curves(steps, used, options, workings)
    first, last = day_named(steps.starts[0]), day_named(steps.starts[-1] + steps.days - 1)
    workings.notes.append(f"It covers {first} to {last}. Other fates are censored.")
    workings.warnings += _warnings(steps, int(fish["fate"].isin(CAUSES["Z"]).sum()))
    workings.warnings += doubts_of(options.ci)


def _add_rates(
    steps: _Steps,
    chosen: Flags,
    years: float,
    unit: str,
    options: StaggeredOptions,
    workings: Workings,
    **group: Label,
) -> Interval:
    """Returns the survival from all causes."""
    alive = {}
    for rate, curve in steps.curves(chosen).items():
        alive[rate] = survival.with_limits(
            curve, len(curve.days) - 1, options.ci, curve.at_risk[-1]
        )
        found = survival.yearly_rate(alive[rate], years * survival.DAYS_A_YEAR)
        workings.add(rate, found, unit, **group)
    return alive["Z"]


def _add_years(steps: _Steps, used: Flags, options: StaggeredOptions, workings: Workings) -> None:
    """A year's rate is not scaled, so that of part of a year says so in its unit."""
    years = steps.starts.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
    for year in np.unique(years[used]).tolist():
        chosen = used & (years == year)
        days = int(chosen.sum()) * steps.days
        unit = "1/year" if days >= _WHOLE_YEAR_DAYS else f"in {counted(days, 'day')}"
        _add_rates(steps, chosen, 1, unit, options, workings, year=year)


def _add_curves(steps: _Steps, used: Flags, options: StaggeredOptions, workings: Workings) -> None:
    shown = (np.diff(steps.at_risk, append=-1) != 0) | (steps.events["Z"] > 0) | (steps.days > 1)
    shown[0] = True
    curves = steps.curves(shown & used)
    total = curves["Z"]
    workings.tables["curves"] = as_rows(
        {
            "date": [str(day_named(day + steps.days - 1)) for day in total.days],
            "at_risk": total.at_risk.astype(int),
            **{CAUSES[rate][0]: curves[rate].events.astype(int) for rate in ("F", "M")},
            **{f"survival_{rate}": curve.survival for rate, curve in curves.items()},
            **figures.limits(curves, options.ci),
        }
    )


def _warnings(steps: _Steps, deaths: int) -> list[str]:
    events, warnings = steps.events["Z"], []
    hazard = -np.log1p(-events / np.maximum(steps.at_risk, 1))
    is_thin = (steps.at_risk > 0) & (steps.at_risk < FEW_AT_RISK)
    if is_thin.any():
        share = hazard[is_thin].sum() / hazard.sum() if hazard.any() else 0
        months = dict.fromkeys(f"{day_named(day):%Y-%m}" for day in steps.starts[is_thin])
        warnings.append(
            f"fewer than {FEW_AT_RISK} fish were at risk in {listed(months, 6)}. The "
            f"{counted(int(events[is_thin].sum()), 'fish', 'fish')} lost then gave {share:.0%} "
            "of Z. See what --start and --end do to the rates."
        )
    if empty := int((steps.at_risk == 0).sum()) * steps.days:
        warnings.append(f"{counted(empty, 'day')} with no fish at risk did not count.")
    if outside := deaths - int(events.sum()):
        warnings.append(
            f"{counted(outside, 'fish was', 'fish were')} lost outside the time covered."
        )
    warnings += [
        f"no fish {'was ' * (rate == 'F')}{CAUSES[rate][0]}, so {rate} is 0 and has no interval."
        for rate in ("F", "M")
        if not steps.events[rate].any()
    ]
    return warnings


ANALYSIS = Analysis(
    summary="Mortality in calendar time, with fish entering as they are released.",
    citation="Pollock, Winterstein, Bunck and Curtis (1989), as in Topping and Szedlmayer (2012)",
    options=StaggeredOptions,
    query=query_fates,
    method=with_a_range(method),
    group_columns=CATCH_GROUPS,
    own_groups=("year",),
    draw=figures.by_date,
    assumptions=checks.OF_FATES,
    needs=Needs(
        facts.KNOWN_FATES,
        "It gives mortality in calendar time, but is unsteady while few fish are at risk.",
        second_to=("known-fate", "kaplan-meier", "multistate"),
        doubt=facts.unknown_fates,
    ),
)
