"""Total mortality from how the numbers of aged fish fall with age."""

import re
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError
from mortdb.estimation.common.intervals import TRIPS, IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.aged_fish import SampleOptions
from mortdb.estimation.life_history.figures import age_figures
from mortdb.estimation.result import Label, Workings, as_rows, count_of
from mortdb.estimation.source import Source
from mortdb.methods import Floats, catch_curve

FEWEST_AGES, THIN_SAMPLE = 3, 100


def _ends(ages: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{1,3})\s*-\s*(\d{1,3})", ages)) or int(found[1]) >= int(
        found[2]
    ):
        raise ValueError("write the first and last age, such as 4-12")
    return int(found[1]), int(found[2])


class CurveOptions(SampleOptions):
    ages: Annotated[str, AfterValidator(lambda text: "{}-{}".format(*_ends(text)))] | None = Field(
        None, description="The first and last age, as 4-12; by default, from the commonest on."
    )
    compare: aged_fish.Compared = None
    interval: IntervalChoice = "auto"


def query(source: Source, options: CurveOptions) -> Inputs:
    columns = ("non_random", *filter(None, [options.compare]), *OF_THE_TRIP)
    return {"fish": aged_fish.query_aged(source, *columns, filters=aged_fish.EVERY_FILTER)}


def _numbers(fish: pd.DataFrame, last: int = 0) -> Floats:
    """At each age from 0."""
    return np.bincount(fish["age"].to_numpy(int), fish["count"].to_numpy(float), last + 1).astype(
        float
    )


def method(frames: Frames, options: CurveOptions, workings: Workings) -> None:
    fish = aged_fish.at_random(aged_fish.with_an_age(frames["fish"], workings), options, workings)
    if fish.empty:
        raise EstimateError("no fish has an age. Load ages, or widen the filters")
    mode = int(_numbers(fish).argmax())
    first, last = _ends(options.ages) if options.ages else (mode, int(fish["age"].max()))
    every = _numbers(fish, last)
    counts, older = every[first : last + 1], count_of(fish, fish["age"] > last)
    used = workings.leave_out(
        fish, ~fish["age"].between(first, last), f"not aged {first} to {last}"
    )
    workings.add("n", int(counts.sum()), "fish")
    if np.count_nonzero(counts) < FEWEST_AGES:
        raise EstimateError(
            f"a catch curve needs fish of at least {FEWEST_AGES} ages within --ages"
        )
    limits = Limits(options.interval, used, workings, f"{TRIPS}, and for uneven year classes")
    _add_rates(used, counts, first, limits)
    line = catch_curve.log_line(counts).values
    workings.tables["fit"] = [
        {"first": first, "last": last, "intercept": line[0], "slope": line[1]}
    ]
    workings.tables["counts"] = as_rows({"age": np.flatnonzero(every), "fish": every[every > 0]})
    if first < mode:
        workings.warnings.append(f"ages below the commonest, {mode}, may not be fully selected.")
    if older > counts.sum() / 100 and line[1] < 0:
        workings.warnings.append(
            f"chapman-robson and poisson take no fish to be older than {last}, but {older:,} are, "
            "so both are too high."
        )
    if counts.sum() < THIN_SAMPLE:
        workings.warnings.append(f"the curve rests on {counts.sum():.0f} fish.")
    if options.compare:
        _compare(fish, options.compare, (first if options.ages else None, last), limits)
    limits.explain()
    workings.notes.append(
        f"Ages are {first} to {last}. Recruitment, selectivity and Z are taken to be constant over "
        "them, and the aged fish to be a random sample."
    )


def _add_line(
    fish: pd.DataFrame, counts: Floats, first: int, limits: Limits, **group: Label
) -> float:
    is_weighted = group["method"] == "weighted-regression"
    fit = (catch_curve.weighted_log_line if is_weighted else catch_curve.log_line)(counts)
    years = fish["age"].to_numpy(int) - first
    robust = catch_curve.robust_line(counts, units_of(fish), years, weighted=is_weighted)
    limits.add("Z", catch_curve.z_of(fit), robust, "1/year", **group)
    return robust.value


def _add_rates(fish: pd.DataFrame, counts: Floats, first: int, limits: Limits) -> None:
    workings, z = limits.workings, _add_line(fish, counts, first, limits, method="regression")
    try:
        _add_line(fish, counts, first, limits, method="weighted-regression")
    except EstimateError:
        workings.warnings.append("too few ages have any weight for weighted-regression.")
    if z > 1e-9:
        rates = {
            "chapman-robson": catch_curve.chapman_robson(counts),
            "poisson": catch_curve.poisson(counts, first + len(counts) - 1),
        }
        units, years = units_of(fish), fish["age"].to_numpy(int) - first
        for name, rate in rates.items():
            robust = catch_curve.robust_rate(rate.value, counts, units, years)
            limits.add("Z", rate, robust, "1/year", method=name)
        if (counts[: np.flatnonzero(counts)[-1]] == 0).any() or counts[counts > 0][-1] == 1:
            workings.warnings.append(
                "the oldest ages have one fish or none, which makes regression too low and the "
                "limits of both regressions too narrow. Prefer chapman-robson or poisson."
            )
    else:
        workings.warnings.append(
            "the catch does not fall with age, so this is no mortality rate, and chapman-robson "
            "and poisson are withheld. Choose --ages that are fully selected."
        )


def _compare(fish: pd.DataFrame, column: str, ages: tuple[int | None, int], limits: Limits) -> None:
    """Unless the ages are given, all groups start from the latest of their commonest ages."""
    (first, last), workings = ages, limits.workings
    groups = {
        k: _numbers(fish[rows], last)
        for k, rows in aged_fish.to_compare(fish, column, workings).items()
    }
    if first is None:
        first = max((int(counts.argmax()) for counts in groups.values()), default=0)
    kept: dict[Label, Floats] = {}
    for label, counts in groups.items():
        if np.count_nonzero(counts := counts[first : last + 1]) < FEWEST_AGES:
            workings.warnings.append(f"{column} {label} has too few ages to be compared.")
            continue
        own, kept[label] = fish[(fish[column] == label) & fish["age"].between(first, last)], counts
        _add_line(own, counts, first, limits, method="regression", **{column: label})
    if len(kept) < 2:
        raise EstimateError(f"--compare needs two values of {column} that each have a curve")
    f, p_value = catch_curve.compare_slopes(list(kept.values()))
    workings.add("F_statistic", f, None, shared="slope")
    workings.add("p_value", p_value, None, shared="slope")
    workings.notes.append(f"The slopes by {column} are compared over ages {first} to {last}.")


ANALYSIS = Analysis(
    summary="Total mortality from how the numbers of aged fish fall with age.",
    citation="Chapman and Robson (1960); Maceina and Bettoli (1998); Millar (2015)",
    options=CurveOptions,
    query=query,
    method=method,
    group_columns=aged_fish.GROUP_COLUMNS,
    draw=age_figures.catch_curve,
)
