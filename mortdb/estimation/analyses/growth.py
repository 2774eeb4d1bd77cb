"""The von Bertalanffy growth curve, from aged fish."""

import datetime as dt
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from mortdb.errors import EstimateError
from mortdb.estimation import aged_fish, lengths, size_limits
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import Options
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.methods import growth
from mortdb.wording import counted

THIN_SAMPLE = 50


class GrowthOptions(Options):
    variance: Literal["constant-sd"] = Field(
        "constant-sd", description="How the spread of lengths changes with age."
    )
    length: lengths.Choice = None
    birthday: str | None = Field(
        None, description="MM-DD, from which calendar ages are made fractional."
    )
    no_truncation: bool = Field(False, description="Ignore minimum size limits.")

    @field_validator("birthday")
    @classmethod
    def _falls_in_every_year(cls, birthday: str | None) -> str | None:
        try:
            return birthday and dt.date.fromisoformat(f"2001-{birthday}").strftime("%m-%d")
        except ValueError:
            raise ValueError("write MM-DD, such as 06-01") from None


def query(source: Source, options: GrowthOptions) -> Inputs:
    columns = ("fractional_age", "date", "year", "sector", "size_limit_mm", *lengths.NAMES)
    limits = {} if options.no_truncation else size_limits.query_limits(source)
    return {"fish": aged_fish.query_aged(source, *columns), **limits}


def method(frames: Frames, options: GrowthOptions, workings: Workings) -> None:
    fish = aged_fish.with_an_age(frames["fish"], workings)
    if fish.empty:
        raise EstimateError("no fish has an age. Load ages, or widen the filters")
    length = lengths.chosen(fish, options.length)
    fish = lengths.measured(fish, length, workings)
    if fish.empty:
        raise EstimateError(f"no aged fish has a {lengths.NAMES[length]}. Load their catch rows")
    fish = _with_exact_ages(fish, options, workings)
    if options.no_truncation:
        fish = fish.assign(limit=size_limits.NO_LIMIT)
    else:
        fish = _of_legal_size(fish, frames, length, workings)
    count = int(fish["count"].sum())
    workings.add("n", count, "fish")

    age, size, weight, limit = (fish[c].to_numpy(float) for c in ("t", length, "count", "limit"))
    sample = growth.Sample(age, size, weight, np.where(limit > 0, limit, -np.inf))
    fit = growth.fit_von_bertalanffy(sample)
    workings.add("Linf", fit.linf, "mm")
    workings.add("K", fit.k, "1/year")
    workings.add("t0", fit.t0, "years")
    workings.add("sd", fit.sd, "mm")
    workings.add("nll", fit.nll, None)
    workings.add("AIC", fit.aic, None)
    workings.add("max_gradient", fit.largest_gradient, None)

    workings.notes.append(f"Von Bertalanffy curve of {lengths.NAMES[length]}, with constant SD.")
    if limited := int(weight[limit > 0].sum()):
        workings.notes.append(f"The fit allows for the size limits that bound {limited:,} fish.")
    if count < THIN_SAMPLE:
        workings.warnings.append(f"with only {count} fish, the intervals are likely too narrow.")
    if fit.linf.value > size.max():
        workings.warnings.append(
            f"Linf lies beyond the largest fish ({size.max():.0f} mm), so it is an extrapolation."
        )


def _with_exact_ages(
    fish: pd.DataFrame, options: GrowthOptions, workings: Workings
) -> pd.DataFrame:
    given, calendar = fish["fractional_age"].astype(float), fish["age"].astype(float)
    if options.birthday:
        derived = calendar + aged_fish.years_since_birthday(fish["date"], options.birthday)
        fish = fish.assign(t=given.fillna(derived))
        return workings.leave_out(fish, fish["t"].isna(), "with no date to set against --birthday")
    if given.isna().all():
        workings.notes.append("Ages are whole years; --birthday makes them fractional.")
    elif whole := fish["count"][given.isna()].sum():
        workings.warnings.append(
            f"{counted(whole, 'fish has', 'fish have')} a whole age among fractional ones. "
            "--birthday puts them on one scale."
        )
    return fish.assign(t=given.fillna(calendar))


def _of_legal_size(
    fish: pd.DataFrame, frames: Frames, length: str, workings: Workings
) -> pd.DataFrame:
    several_lengths = fish[list(lengths.NAMES)].notna().sum(axis=1) > 1
    if (several_lengths & fish["size_limit_mm"].notna()).any():
        workings.warnings.append(
            f"size_limit_mm was taken to be a {lengths.NAMES[length]}, though some of its rows "
            "have several lengths. If it is not, choose its type with --length."
        )
    fish = fish.assign(limit=size_limits.limits_in_force(fish, frames, length, workings))
    fish = workings.leave_out(fish, fish["limit"].isna(), "with no date to find a size limit by")
    return workings.leave_out(fish, fish[length] < fish["limit"], "below the size limit")


ANALYSIS = Analysis(
    summary="The von Bertalanffy growth curve, from aged fish.",
    citation="Swanson, Allen and Carroll (2023), SEDAR79-DW-22; Diaz et al. (2004)",
    options=GrowthOptions,
    query=query,
    method=method,
    group_columns=aged_fish.GROUP_COLUMNS,
)
