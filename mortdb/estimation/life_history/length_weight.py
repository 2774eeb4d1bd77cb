"""Weight as a power of length."""

import math
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.intervals import Limits, units_of
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, size_fits
from mortdb.estimation.life_history.checks.sizes import OF_WEIGHT
from mortdb.estimation.life_history.figures import growth_figures
from mortdb.estimation.life_history.size_fits import SizeOptions
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.methods import Floats, regression
from mortdb.methods.intervals import from_log


class WeightOptions(SizeOptions):
    length: lengths.Choice = None
    fit: Literal["nonlinear", "log-linear"] = Field(
        "nonlinear", description="Least squares on the weights, or on their logarithms."
    )
    gutted_factor: float | None = Field(
        None, ge=1, le=3, description="Whole over gutted weight; by default, the species'."
    )


def query(source: Source, options: WeightOptions) -> Inputs:
    fish = size_fits.query_sizes(source, ("weight_g", "gutted_weight_g"))
    factors = source.table("SELECT species AS of_species, gutted_factor FROM species")
    factors = factors.where("of_species", fish.distinct("species"))
    return {"fish": fish, "factors": factors, **lengths.query_conversions(source, fish)}


def _weighed(
    fish: pd.DataFrame, frames: Frames, options: WeightOptions, limits: Limits
) -> pd.DataFrame:
    workings = limits.workings
    fish = fish.astype({"weight_g": float, "gutted_weight_g": float})
    both = fish.dropna(subset=["weight_g", "gutted_weight_g"])
    whole, gutted, count = both[["weight_g", "gutted_weight_g", "count"]].to_numpy(float).T
    if count.sum() > 2:
        ratio = regression.linear(gutted[None], whole, count)
        robust = ratio.sandwich(units_of(both)).of(0).around(ratio.values[0])
        limits.add("gutted_factor", ratio.parameter(0), robust, "whole over gutted")
    held = frames["factors"][frames["factors"]["of_species"].isin(fish["species"])]
    factor = options.gutted_factor or next(iter(held["gutted_factor"]), None)
    is_gutted = fish["weight_g"].isna() & fish["gutted_weight_g"].notna()
    if factor and is_gutted.any():
        workings.notes.append(
            f"{count_of(fish, is_gutted):,} gutted weights were multiplied by {factor:g}."
        )
        fish["weight_g"] = fish["weight_g"].fillna(factor * fish["gutted_weight_g"])
    else:
        fish = workings.leave_out(
            fish, is_gutted, "with only a gutted weight (see --gutted-factor)"
        )
    return workings.leave_out(fish, fish["weight_g"].isna(), "with no weight")


def _log_linear(x: Floats, y: Floats, count: Floats) -> regression.LeastSquares:
    return regression.line(np.log(x), np.log(y), count)


def method(frames: Frames, options: WeightOptions, workings: Workings) -> None:
    fish = aged_fish.sound(frames["fish"], workings)
    weighed = fish.dropna(subset=["weight_g", "gutted_weight_g"], how="all")
    limits = Limits(options.interval, weighed, workings, size_fits.ROBUST_TO)
    fish = _weighed(fish, frames, options, limits)
    length = lengths.chosen(fish, options.length)
    fish = lengths.in_one_type(fish, frames, length, workings)
    if fish[length].nunique() < 3:
        raise EstimateError("the curve needs fish of at least 3 lengths that were weighed")
    in_logs = options.fit == "log-linear"
    fit, robust = size_fits.fitted(
        _log_linear if in_logs else regression.power,
        fish,
        (length, "weight_g"),
        options,
        workings,
        in_logs,
    )
    log_a, b, log_bias = fit.parameter(0), fit.parameter(1), in_logs * fit.sd**2 / 2
    if not abs(log_a.value) + log_bias < 200:
        raise EstimateError("weight is no power of length in these fish. Check the units")
    a = from_log(log_a.value + log_bias, log_a.se or 0)
    limits.add("a", a, robust.of(0).of_log(a.value), "g/mm^b")
    limits.add("b", b, robust.of(1).around(b.value), None)
    limits.explain()
    workings.add("r_squared", fit.r_squared, None)
    covariance = limits.covariance(fit.covariance, robust.covariance)
    workings.tables["fit"] = [{"length": length, "covariance": covariance.tolist()}]
    workings.notes.append(f"Whole weight in g = a x ({lengths.NAMES[length]} in mm)^b.")
    if in_logs:
        workings.add("bias_factor", math.exp(log_bias), None)
        workings.notes.append("a includes the bias factor, so that it gives the mean weight.")


ANALYSIS = Analysis(
    summary="Weight as a power of length.",
    citation="Swanson, Allen and Carroll (2023), by least squares",
    options=WeightOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=growth_figures.length_weight,
    assumptions=OF_WEIGHT,
    needs=Needs((facts.WEIGHED.at_least(10),), "It gives weight at length."),
)
