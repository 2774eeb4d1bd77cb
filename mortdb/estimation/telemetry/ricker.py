"""Exploitation and natural death from monthly counts, and F and M by Ricker's three models."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs, day_numbers
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import Date
from mortdb.estimation.result import Workings, as_rows
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.estimation.telemetry import checks, figures, tracked_fish
from mortdb.estimation.telemetry.doubtful_fates import with_a_range
from mortdb.estimation.telemetry.tracked_fish import FEW_AT_RISK, FateOptions
from mortdb.methods import Floats, Interval, ricker
from mortdb.methods.calendar_survival import Followed
from mortdb.schema.units import DAYS_A_YEAR
from mortdb.wording import counted, day_named, day_number, listed


class RickerOptions(FateOptions):
    start: Date | None = Field(None, description="Average the months from this day on.")
    emigrants: Literal["drop", "adjust"] = Field(
        "drop", description="Drop them when they leave, or keep them at risk of capture."
    )
    reporting_rate: float | None = Field(
        None, gt=0, le=1, description="For --emigrants adjust. Default: that of these fish."
    )
    z: float | None = Field(
        None, gt=0, le=50, description="Z from a catch curve, for models 1 and 2."
    )
    u: float | None = Field(None, ge=0, le=1, description="Yearly share caught, given with --v.")
    v: float | None = Field(None, ge=0, le=1, description="Yearly share dying, given with --u.")


def query(source: Source, options: RickerOptions) -> Inputs:
    if (options.u is None) != (options.v is None):
        raise UsageError("Give both --u and --v, or neither.")
    return tracked_fish.query_fates(source, options) if options.u is None else {}


def method(frames: Frames, options: RickerOptions, workings: Workings) -> None:
    if options.u is not None and options.v is not None:
        u, v = Interval(options.u), Interval(options.v)
        workings.add("u", u, "1/year")
        workings.add("v", v, "1/year")
        _add_models(u, v, options.z, workings)
        return
    months = _months(tracked_fish.fish_at_risk(frames, options, workings), options, workings)
    u, v = _add_shares(months, workings)
    workings.add("months", len(months), "months")
    _add_models(u, v, options.z, workings)
    workings.warnings.append(
        "as published, u and v are 12 times a monthly share, and so are already close to F and M. "
        "The models take them for shares of a year's fish, so their rates are biased. Prefer "
        "known-fate."
    )
    for year, some in months.groupby(months["month"].str[:4].astype(int)):
        _add_shares(some, workings, year=int(str(year)))
    shares = {
        "u": months["caught"] / months["at_risk_of_capture"],
        "v": months["died"] / months["at_risk"],
    }
    workings.tables["months"] = as_rows({**months.to_dict("series"), **shares})  # type: ignore[dict-item]
    workings.notes.append(
        f"It averages the months {months['month'].iloc[0]} to {months['month'].iloc[-1]}."
    )
    if thin := list(months["month"][months["at_risk"] < FEW_AT_RISK]):
        workings.warnings.append(
            f"fewer than {FEW_AT_RISK} fish were at risk in {listed(thin, 6)}, which weigh as "
            "much as any other month. See what --start and --end do to the rates."
        )


def _month_edges(fish: pd.DataFrame, options: RickerOptions) -> Floats:
    """The first day of each whole month covered, and of the one after the last."""
    first = options.start or day_named(fish["released"].min())
    after = day_named((day_number(options.end) if options.end else fish["ended"].max()) + 1)
    return day_numbers(pd.date_range(first, after, freq="MS").to_series()).to_numpy(float)


def _months(fish: pd.DataFrame, options: RickerOptions, workings: Workings) -> pd.DataFrame:
    followed = Followed(fish["released"].to_numpy(float), fish["ended"].to_numpy(float))
    edges = _month_edges(fish, options)
    at_risk = followed.at_risk(edges[:-1])
    if not at_risk.any():
        raise EstimateError("no fish was at risk on the first of a whole month in the time chosen")
    months = pd.DataFrame(
        {
            "month": [f"{day_named(day):%Y-%m}" for day in edges[:-1]],
            "at_risk": at_risk.astype(int),
            "at_risk_of_capture": at_risk,
            **{
                fate: followed.events((fish["fate"] == fate).to_numpy(), edges).astype(int)
                for fate in tracked_fish.CAUSES["Z"]
            },
        }
    )
    if options.emigrants == "adjust":
        _keep_emigrants(months, edges, fish, options, workings)
    if empty := list(months["month"][at_risk == 0]):
        workings.warnings.append(f"months with no fish at risk did not count: {listed(empty, 6)}.")
    months = months[at_risk > 0]
    is_lost = fish["fate"].isin(tracked_fish.CAUSES["Z"])
    if outside := int(
        is_lost.sum() - followed.events(is_lost.to_numpy(), edges)[at_risk > 0].sum()
    ):
        workings.notes.append(f"{counted(outside, 'fish was', 'fish were')} lost in other months.")
    return months


def _keep_emigrants(
    months: pd.DataFrame,
    edges: Floats,
    fish: pd.DataFrame,
    options: RickerOptions,
    workings: Workings,
) -> None:
    seen = tracked_fish.reporting_rate(fish)
    if (given := Interval(options.reporting_rate) if options.reporting_rate else seen) is None:
        raise EstimateError(
            "--emigrants adjust needs a reporting rate, and no capture has a tag return to give "
            "one. Load the returns, or add --reporting-rate"
        )
    workings.add("reporting_rate", given, "proportion")
    rate = given.value
    residents = months[months["at_risk"] > 0]
    u, v = (float((residents[fate] / residents["at_risk"]).mean()) for fate in ("caught", "died"))
    gone = fish[fish["fate"] == "emigrated"]
    left = gone["ended"].to_numpy(float)[:, None]
    returned = day_numbers(gone["returned_on"]).fillna(np.inf).to_numpy(float)
    is_away = (left < edges[:-1]) & (returned[:, None] >= edges[:-1])
    months_away = np.maximum(edges[:-1] - left, 0) * ricker.MONTHS_A_YEAR / DAYS_A_YEAR
    months["at_risk_of_capture"] += (is_away * ricker.still_at_large(months_away, u, v, rate)).sum(
        axis=0
    )
    months["caught"] += np.diff(np.searchsorted(np.sort(returned), edges))
    if rate < 1 and len(gone):
        workings.warnings.append(
            "emigrants' captures count only if reported, as published, so this u is too low."
        )


def _add_shares(
    months: pd.DataFrame, workings: Workings, **group: int
) -> tuple[Interval, Interval]:
    u = ricker.yearly(
        months["caught"].to_numpy(float), months["at_risk_of_capture"].to_numpy(float)
    )
    v = ricker.yearly(months["died"].to_numpy(float), months["at_risk"].to_numpy(float))
    workings.add("u", u, "1/year", **group)
    workings.add("v", v, "1/year", **group)
    return u, v


def _add_models(u: Interval, v: Interval, z: float | None, workings: Workings) -> None:
    models: dict[int, dict[str, Interval]] = {}
    if z is None:
        workings.notes.append("Models 1 and 2 need --z, from a catch curve.")
    else:
        models[1] = dict(zip("FM", ricker.with_known_z(u, z), strict=True)) | {"Z": Interval(z)}
        models[2] = dict(zip("MF", ricker.with_known_z(v, z), strict=True)) | {"Z": Interval(z)}
    if u.value + v.value < 1:
        models[3] = ricker.from_both(u, v)
    else:
        workings.warnings.append(
            "u and v come to 1 or more, so model 3 has no answer. Use known-fate."
        )
    for model, rates in models.items():
        if min(rate.value for rate in rates.values()) < 0:
            workings.warnings.append(
                f"model {model} has no answer: --z is too low for these losses."
            )
            continue
        for name in "FMZ":
            workings.add(name, rates[name], "1/year", model=model)


ANALYSIS = Analysis(
    summary="Exploitation and natural death by month, and F and M by Ricker's three models.",
    citation="Ricker (1975), as in Topping and Szedlmayer (2012)",
    options=RickerOptions,
    query=query,
    method=with_a_range(method),
    group_columns=CATCH_GROUPS,
    own_groups=("year",),
    draw=figures.monthly_shares,
    assumptions=checks.OF_FATES,
    needs=Needs(
        facts.KNOWN_FATES,
        "It gives F and M from monthly shares, and is mainly for comparing with published studies.",
        second_to=("known-fate", "kaplan-meier", "multistate", "staggered-entry"),
        doubt=facts.unknown_fates,
    ),
)
