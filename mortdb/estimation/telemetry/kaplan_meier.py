"""Z, F and M from the survival curves of fish whose fates are known."""

from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings, as_rows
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
from mortdb.methods import survival
from mortdb.wording import counted


class KaplanMeierOptions(FateOptions):
    ci: survival.IntervalForm = Field("log-log", description="Form of the 95% limits.")
    horizon_days: int = Field(
        survival.DAYS_A_YEAR, gt=0, description="Read survival at this day and scale it to a year."
    )


def method(frames: Frames, options: KaplanMeierOptions, workings: Workings) -> None:
    fish, horizon = fish_at_risk(frames, options, workings), options.horizon_days
    if horizon <= options.recovery_days:
        raise EstimateError("--horizon-days must be later than --recovery-days")
    curves = {
        rate: survival.kaplan_meier(
            fish["days"].to_numpy(float), fish["fate"].isin(fates).to_numpy()
        )
        for rate, fates in CAUSES.items()
    }
    alive = {
        rate: survival.survival_at(curve, horizon, options.ci) for rate, curve in curves.items()
    }
    for rate, fates in CAUSES.items():
        workings.add(rate, survival.yearly_rate(alive[rate], horizon), "1/year")
        if alive[rate].value == 1 and rate != "Z":
            workings.warnings.append(
                f"no fish {'was ' * (rate == 'F')}{fates[0]} by day {horizon}, so {rate} is 0 and "
                "has no interval."
            )
    workings.add("survival", alive["Z"], "proportion")

    total, last = curves["Z"], curves["Z"].index(horizon)
    incidence = {CAUSES[r][0]: survival.cumulative_incidence(total, curves[r]) for r in ("F", "M")}
    for rate in ("F", "M"):
        share = survival.incidence_at(total, curves[rate], last)
        workings.add("cumulative_incidence", share, "proportion", fate=CAUSES[rate][0])
    for rate in ("F", "M"):
        events = int(curves[rate].events[: last + 1].sum())
        workings.add("events", events, "fish", fate=CAUSES[rate][0])
    columns = {
        "day": total.days.astype(int),
        "at_risk": total.at_risk.astype(int),
        **{f"survival_{rate}": curve.survival for rate, curve in curves.items()},
        **{f"incidence_{fate}": shares for fate, shares in incidence.items()},
        **figures.limits(curves, options.ci),
    }
    workings.tables["curves"] = as_rows(columns)

    workings.notes.append(
        f"Rates, survival and events are for the first {horizon} days after release. Fish that "
        "emigrated, were still present or whose fate is unknown are censored."
    )
    workings.warnings += doubts_of(options.ci)
    if (at_risk := total.at_risk_on(horizon)) < FEW_AT_RISK:
        workings.warnings.append(
            f"only {counted(at_risk, 'fish was', 'fish were')} still at risk on day {horizon}, so "
            "each late fate weighs heavily."
        )


ANALYSIS = Analysis(
    summary="Total, fishing and natural mortality from the known fates of tracked fish.",
    citation="Topping and Szedlmayer (2012), SEDAR31-DW13",
    options=KaplanMeierOptions,
    query=query_fates,
    method=with_a_range(method),
    group_columns=CATCH_GROUPS,
    draw=figures.by_days_at_large,
    assumptions=checks.OF_FATES,
    needs=Needs(
        facts.KNOWN_FATES,
        "It gives F, M and Z over the first year at large, without taking the rates to be "
        "constant.",
        second_to=("known-fate",),
        doubt=facts.unknown_fates,
    ),
)
