"""Constant rates of capture, death and emigration: events over fish-years at risk."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import FILTER, Date
from mortdb.estimation.result import Label, Workings, as_rows
from mortdb.estimation.source import CATCH_GROUPS
from mortdb.estimation.telemetry import checks, figures, tracked_fish
from mortdb.estimation.telemetry.doubtful_fates import with_a_range
from mortdb.estimation.telemetry.tracked_fish import FateOptions
from mortdb.methods import survival
from mortdb.methods.calendar_survival import Followed
from mortdb.methods.intervals import poisson_rate
from mortdb.schema.units import DAYS_A_YEAR
from mortdb.wording import counted, day_number

CAUSES = {**tracked_fish.CAUSES, "E": ["emigrated"]}
SEASONS = ("winter", "spring", "summer", "autumn")
FEW_EVENTS = 5


class KnownFateOptions(FateOptions):
    start: Annotated[Date | None, FILTER] = Field(
        None, description="First day covered, if after the first release."
    )
    southern: bool = Field(False, description="Name seasons as in the southern hemisphere.")


def _daily(fish: pd.DataFrame, options: KnownFateOptions) -> pd.DataFrame:
    """Each day's fish at risk, and its events for each rate."""
    entered = fish["released"].to_numpy(float) + options.recovery_days + 1
    followed = Followed(entered, fish["ended"].to_numpy(float))
    first = max(entered.min(), day_number(options.start) if options.start else -np.inf)
    if first > followed.last.max():
        raise EstimateError("no fish was at risk after --start")
    edges = np.arange(first, followed.last.max() + 2)
    dates = pd.to_datetime(edges[:-1], unit="D")
    season = (dates.month // 3 + 2 * options.southern) % len(SEASONS)
    return pd.DataFrame(
        {
            "year": dates.year,
            "season": pd.Categorical.from_codes(season, pd.Index(SEASONS)),
            "at_risk": followed.at_risk(edges[:-1]),
            **{
                r: followed.events(fish["fate"].isin(f).to_numpy(), edges)
                for r, f in CAUSES.items()
            },
        }
    )


def _add_rates(days: pd.DataFrame, workings: Workings, **group: Label) -> None:
    if years := float(days["at_risk"].sum()) / DAYS_A_YEAR:
        for rate in CAUSES:
            workings.add(rate, poisson_rate(int(days[rate].sum()), years), "1/year", **group)
        workings.add("fish_years", years, "fish-years", **group)


def method(frames: Frames, options: KnownFateOptions, workings: Workings) -> None:
    fish = tracked_fish.fish_at_risk(frames, options, workings)
    days = _daily(fish, options)
    _add_rates(days, workings)
    for rate in ("F", "M", "E"):
        workings.add("events", events := int(days[rate].sum()), "fish", fate=CAUSES[rate][0])
        if events < FEW_EVENTS and rate != "E":
            workings.warnings.append(f"{rate} rests on {counted(events, 'event')}.")
    if reported := tracked_fish.reporting_rate(fish):
        workings.add("reporting_rate", reported, "proportion")
    else:
        workings.notes.append(
            "No capture that tracking showed has a tag return, so there is no reporting rate."
        )
    groupings = [["year"]]
    if "season" in options.by:
        groupings += [["season"], *[["year", "season"]] * ("year" in options.by)]
        summer = "December to February" if options.southern else "June to August"
        workings.notes.append(f"Seasons are three whole months, and summer is {summer}.")
    for names in groupings:
        for labels, some in days.groupby(names, observed=True):
            plain = (label if isinstance(label, str) else int(str(label)) for label in labels)
            _add_rates(some, workings, **dict(zip(names, plain, strict=True)))
    _add_curve(fish, options, float(days["Z"].sum() / days["at_risk"].sum()), workings)


def _add_curve(
    fish: pd.DataFrame, options: KnownFateOptions, daily_z: float, workings: Workings
) -> None:
    """To show whether a constant rate fits."""
    is_lost = fish["fate"].isin(CAUSES["Z"]).to_numpy()
    curve = survival.kaplan_meier(fish["days"].to_numpy(float), is_lost)
    fitted = np.exp(-daily_z * np.maximum(curve.days - options.recovery_days, 0))
    columns = {"day": curve.days.astype(int), "observed": curve.survival, "fitted": fitted}
    workings.tables["curves"] = as_rows(columns)


ANALYSIS = Analysis(
    summary="Constant rates of capture, death and emigration, and the reporting rate.",
    citation="events over time at risk, with exact Poisson limits",
    options=KnownFateOptions,
    query=tracked_fish.query_fates,
    method=with_a_range(method),
    group_columns=CATCH_GROUPS,
    own_groups=("year", "season"),
    draw=figures.hazards,
    assumptions=(checks.CONSTANT_RATES, *checks.OF_FATES),
    needs=Needs(
        facts.KNOWN_FATES,
        "It gives F, M and Z from known fates, and uses all the time for which each fish was "
        "followed.",
        doubt=facts.unknown_fates,
        decisive=("constant-rates",),
    ),
)
