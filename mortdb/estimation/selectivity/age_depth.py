"""Whether older and longer fish are found deeper."""

import itertools

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import figure_data, lengths
from mortdb.estimation.common.comparing import SOURCES
from mortdb.estimation.common.intervals import IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.aged_fish import SampleOptions
from mortdb.estimation.life_history.length_sampling import query_unaged
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Label, Workings
from mortdb.estimation.selectivity.checks.depths import OF_GRADIENT
from mortdb.estimation.selectivity.figures import selectivity_figures
from mortdb.estimation.source import Source
from mortdb.methods import Floats, regression, sandwich
from mortdb.methods.intervals import student
from mortdb.methods.sandwich import Error

FEWEST_FISH = 10
AGES = {"all": (0, np.inf), "1-5": (1, 5), "5+": (5, np.inf), "5-20": (5, 20)}

_UNITS = {"age": "years", "length": "mm"}


class GradientOptions(SampleOptions):
    plus_age: int = Field(
        10, ge=1, description="In the plus group, older fish count as of this age."
    )
    length: lengths.Choice = None
    interval: IntervalChoice = "auto"


def query(source: Source, options: GradientOptions) -> Inputs:
    columns = ("depth_m", "non_random", *lengths.NAMES, *OF_THE_TRIP, *SOURCES)
    fish = aged_fish.query_aged(source, *columns, filters=aged_fish.EVERY_FILTER)
    return {"fish": fish, **query_unaged(source, fish, aged_fish.EVERY_FILTER)}


def method(frames: Frames, options: GradientOptions, workings: Workings) -> None:
    fish = aged_fish.at_random(aged_fish.with_an_age(frames["fish"], workings), options, workings)
    fish = workings.lose(fish, fish["depth_m"].isna(), "with no depth").astype({"age": int})
    workings.used = fish
    workings.add("n", int(fish["count"].sum()), "fish")
    if fish["count"].sum() < FEWEST_FISH or fish["depth_m"].nunique() < 2:
        raise EstimateError(
            "too few aged fish have depths that differ. Load their stations, or depth_m"
        )
    length = lengths.chosen(fish, options.length)
    measured = lengths.in_one_type(fish, frames, length, workings, "from the lengths: ")
    slopes, limits = {}, Limits(options.interval, fish, workings)
    for response, rows in (
        ("age", fish.assign(y=fish["age"])),
        ("length", measured.assign(y=measured[length])),
    ):
        subsets = {name: rows[rows["age"].between(*ends)] for name, ends in AGES.items()}
        if response == "age":
            subsets["plus group"] = rows.assign(y=rows["age"].clip(upper=options.plus_age))
        for name, some in subsets.items() if len(rows) else ():
            if some["count"].sum() < FEWEST_FISH or min(some[["depth_m", "y"]].nunique()) < 2:
                workings.warnings.append(
                    f"too few fish of ages {name} differ in {response} and depth."
                )
            else:
                slopes[response, name] = _add_tests(some, limits, response=response, ages=name)
    if slopes.get(("age", "all"), 0) > 0 >= slopes.get(("age", "plus group"), 1):
        workings.warnings.append(
            "the trend in age goes with the plus group, so it rests on the oldest fish."
        )
    depth, age, count = fish[["depth_m", "age", "count"]].to_numpy(float).T
    workings.tables["points"] = figure_data.points(count, {"depth": depth, "age": age})
    limits.explain()
    workings.notes.append(
        f"Lengths are {lengths.NAMES[length]}, and the plus group is {options.plus_age}+. The "
        "p-values rest on the same errors as the limits."
    )


def _add_tests(fish: pd.DataFrame, limits: Limits, **group: Label) -> float:
    """Returns the slope's lower limit."""
    depth, y, count = fish[["depth_m", "y", "count"]].to_numpy(float).T
    fit, unit = regression.line(depth, y, count), _UNITS[str(group["response"])]
    workings, line = limits.workings, fit.sandwich(units := units_of(fish))
    for n, name, per in ((1, "slope", "/m"), (0, "intercept", "")):
        limits.add(name, fit.parameter(n), line.of(n).around(fit.values[n]), unit + per, **group)
    slope = workings.estimates[-2]
    workings.add("r_squared", fit.r_squared, None, **group)
    box = figure_data.box(depth, count)
    quartile = 1 + np.searchsorted([box["q1"], box["med"], box["q3"]], depth.round(3))
    means = {
        n: _mean(y[quartile == n], count[quartile == n])
        for n in range(1, 5)
        if count[quartile == n].sum() > 1
    }
    by_quartile, each = sandwich.of_means(units, y, quartile), np.eye(quartile.max() + 1)
    for n, (mean, variance, spare) in means.items():
        found, robust = student(mean, variance**0.5, spare), by_quartile.of(n).around(mean)
        limits.add("mean", found, robust, unit, **group, quartile=n)
    for shallow, deep in itertools.combinations(means, 2):
        (low, a, of_a), (high, b, of_b) = means[shallow], means[deep]
        error = by_quartile.error(each[deep] - each[shallow])
        if not limits.takes(error.around(high - low)):
            error = Error((a + b) ** 0.5, (a + b) ** 2 / (a**2 / of_a + b**2 / of_b or 1))
        if error.se > 0:
            p_value = error.chance_above(high - low)
            workings.add("p_value", p_value, None, **group, quartiles=f"{deep}>{shallow}")
    return slope.lower or 0


def _mean(y: Floats, count: Floats) -> tuple[float, float, float]:
    """With its variance, and the degrees of freedom."""
    mean, n = float(np.average(y, weights=count)), float(count.sum())
    return mean, float(count @ (y - mean) ** 2) / (n - 1) / n, n - 1


ANALYSIS = Analysis(
    summary="Age and length against depth, for all ages and without the oldest.",
    citation="SEDAR 24-AW-05 (2010)",
    options=GradientOptions,
    query=query,
    method=method,
    group_columns=aged_fish.GROUP_COLUMNS,
    draw=selectivity_figures.age_depth,
    assumptions=OF_GRADIENT,
    grids=(
        Grid("Means by quartile of depth, from the shallowest", "quartile", "mean"),
        Grid("One-sided p-values, by t-tests", "quartiles", "p_value"),
    ),
    needs=Needs((facts.AGED_AT_DEPTH.at_least(30),), "It shows whether older fish live deeper."),
)
