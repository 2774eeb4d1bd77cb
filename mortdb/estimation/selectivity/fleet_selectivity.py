"""One fleet's selectivity at age, relative to another's."""

import math

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.common.intervals import IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, length_sampling
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings
from mortdb.estimation.selectivity.checks.comparisons import OF_FLEETS
from mortdb.estimation.selectivity.figures import selectivity_figures
from mortdb.estimation.source import FILTERS, Source
from mortdb.estimation.tables import Table
from mortdb.methods import Flags, Interval, sandwich
from mortdb.methods.intervals import from_log, proportion
from mortdb.methods.sandwich import Units
from mortdb.wording import listed

FEW_FISH = 5


class RelativeOptions(aged_fish.SampleOptions):
    fleet: str = Field(description="The fleet in question.")
    against: str = Field(description="The fleet that it is set against.")
    reference_age: int | None = Field(
        None, ge=0, description="Where the ratio is 1; by default, the age that both have most of."
    )
    plus_age: int | None = Field(None, ge=1, description="Count older fish as of this age.")
    interval: IntervalChoice = "auto"


def query(source: Source, options: RelativeOptions) -> Inputs:
    names = [source.known("fleet", name) for name in (options.fleet, options.against)]
    if names[0] == names[1]:
        raise UsageError("--against must name another fleet than --fleet.")
    columns = ("year", "non_random", *OF_THE_TRIP, *length_sampling.COLUMNS)
    fish = aged_fish.query_aged(source, *columns, of_unaged=["fleet"]).where("fleet", names)
    tables = dict(length_sampling.query_unaged(source, fish, FILTERS))
    tables["unaged"] = tables["unaged"].where("fleet", names)
    return tables | {"fish": fish, "fleets": Table(["ours", "theirs"], [names])}


def method(frames: Frames, options: RelativeOptions, workings: Workings) -> None:
    fish = aged_fish.at_random(aged_fish.with_an_age(frames["fish"], workings), options, workings)
    workings.add("n", int(fish["count"].sum()), "fish")
    workings.used = fish
    names, ages = (
        list(frames["fleets"].iloc[0]),
        fish["age"].astype(int).clip(upper=aged_fish.plus_age(fish, options.plus_age)),
    )
    if absent := [name for name in names if name not in set(fish["fleet"])]:
        raise EstimateError(f"no aged fish is of the fleet {listed(absent)}")
    counts = (
        pd.crosstab(ages, fish["fleet"], fish["count"], aggfunc="sum").fillna(0)[names].astype(int)
    )
    reference = (
        int(str(counts.min(axis=1).idxmax()))
        if options.reference_age is None
        else options.reference_age
    )
    if reference not in counts.index or not counts.loc[reference].all():
        raise EstimateError(
            f"both fleets need fish of the reference age, {reference}. Choose another"
        )
    ours, theirs = counts.loc[[reference]].to_numpy()[0].tolist()
    limits, units = Limits(options.interval, fish, workings), units_of(fish)
    is_ours, each_age = (fish["fleet"] == names[0]).to_numpy(), ages.to_numpy()
    for age, own, other in counts.itertuples(name=None):
        if age == reference:
            workings.add("relative_selectivity", 1.0, None, age=age)
        elif other:
            ratio, rows = _ratio(own, other, ours, theirs), np.isin(each_age, [age, reference])
            robust = _robust(ratio, units.only(rows), each_age[rows] == age, is_ours[rows])
            limits.add("relative_selectivity", ratio, robust, None, age=age)
        else:
            workings.exclude(f"of ages that {names[1]} did not catch", own)
    limits.explain()
    workings.add("reference_age", reference, "years")
    if few := list(counts.index[counts.min(axis=1) < FEW_FISH]):
        workings.warnings.append(
            f"a fleet has under {FEW_FISH} fish of age {listed(few)}. Try --plus-age."
        )
    workings.notes.append(
        f"This is {names[0]} over {names[1]}. It shows which is the more peaked, not that either "
        "is domed."
    )


def _ratio(own: int, other: int, ours: int, theirs: int) -> Interval:
    if not own:
        share = proportion(0, other).upper or 0
        return Interval(0.0, None, 0.0, share / (1 - share) * theirs / ours)
    log_se = math.sqrt(1 / own + 1 / other + 1 / ours + 1 / theirs)
    return from_log(math.log(own * theirs / (other * ours)), log_se)


def _robust(ratio: Interval, units: Units, is_of_age: Flags, is_ours: Flags) -> Interval:
    """The ratio is one of odds: of being of this age rather than the reference. A ratio of 0 shows
    no spread, and keeps its limit."""
    if not ratio.value:
        return ratio
    shares = np.array([np.average(is_of_age, weights=units.count * x) for x in (~is_ours, is_ours)])
    means = sandwich.of_means(units, is_of_age.astype(float), is_ours * 1)
    return means.error(np.array([-1, 1]) / (shares * (1 - shares))).of_log(ratio.value)


ANALYSIS = Analysis(
    summary="One fleet's selectivity at age, relative to another's.",
    citation="SEDAR 24-AW-05 (2010)",
    options=RelativeOptions,
    query=query,
    method=method,
    group_columns=tuple(
        name for name in aged_fish.GROUP_COLUMNS if name not in ("fleet", "sector")
    ),
    draw=selectivity_figures.fleet_selectivity,
    assumptions=OF_FLEETS,
    needs=Needs(
        (facts.AGED_FLEETS.at_least(2),),
        "It shows whether one fleet takes fewer old fish than another.",
        chooses=facts.two_fleets,
    ),
)
