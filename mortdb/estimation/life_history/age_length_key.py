"""The ages of all the measured fish, from the aged ones of each length."""

import numpy as np
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.depth_bands import label
from mortdb.estimation.common.intervals import IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, disputed_reads
from mortdb.estimation.life_history.aged_fish import SampleOptions
from mortdb.estimation.life_history.checks import key as key_checks
from mortdb.estimation.life_history.figures import age_figures
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.source import Source
from mortdb.methods.ageing import age_composition, robust_composition
from mortdb.wording import listed


class KeyOptions(SampleOptions):
    bin_mm: float = Field(10, ge=1, description="Width of the bins of length.")
    length: lengths.Choice = None
    interval: IntervalChoice = "auto"
    disputed: disputed_reads.Choice = "auto"


def query(source: Source, options: KeyOptions) -> Inputs:
    measured = ("non_random", *lengths.NAMES, *OF_THE_TRIP, *aged_fish.KINDS)
    fish = aged_fish.query_aged(source, filters=aged_fish.EVERY_FILTER, of_unaged=measured)
    return {"fish": fish, **lengths.query_conversions(source, fish)}


def method(frames: Frames, options: KeyOptions, workings: Workings) -> None:
    fish = disputed_reads.settled(frames["fish"], options.disputed, workings)
    fish = aged_fish.at_random(aged_fish.sound(fish, workings), options, workings)
    if (plus := aged_fish.plus_age(fish)) is not None:
        fish = fish.assign(age=fish["age"].astype(float).clip(upper=plus))
        workings.notes.append(f"Age {plus} is a plus group, which holds all older fish too.")
    length = lengths.chosen(fish, options.length)
    fish = lengths.in_one_type(fish, frames, length, workings)
    workings.add("n", int(fish["count"].sum()), "fish measured")
    if not (is_aged := fish["age"].notna()).any():
        raise EstimateError("no fish has both an age and a length. Load ages, or widen the filters")
    workings.add("n_aged", count_of(fish, is_aged), "fish")
    lows, in_bin = np.unique(lengths.bin_lows(fish[length], options.bin_mm), return_inverse=True)
    workings.used = fish.assign(bin=in_bin, length_mm=lows[in_bin])
    ages, of_age = np.unique(fish["age"][is_aged].to_numpy(int), return_inverse=True)
    measured, aged = (
        np.bincount(in_bin, fish["count"]).astype(float),
        np.zeros((len(lows), len(ages))),
    )
    np.add.at(aged, (in_bin[is_aged], of_age), fish["count"][is_aged])
    place, limits = np.full(len(fish), -1), Limits(options.interval, fish, workings)
    place[is_aged] = of_age
    robust = robust_composition(units_of(fish), in_bin, place, measured, aged)
    for age, *share in zip(ages.tolist(), age_composition(measured, aged), robust, strict=True):
        limits.add("proportion", share[0], share[1], "proportion", age=age)
    limits.explain()

    labels, n = np.array([label(low, low + options.bin_mm) for low in lows]), aged.sum(axis=1)
    workings.add("unassigned", float(measured[n == 0].sum() / measured.sum()), "proportion")
    if (n == 0).any():
        workings.notes.append(f"The fish of {listed(labels[n == 0])} mm get no age.")
    if (lone := measured[(n == 1) & (measured > 1)].sum() / measured.sum()) > 0.05:
        workings.warnings.append(
            f"{lone:.0%} of the fish are in bins with one aged fish, whose error is left out."
        )
    for row, column in zip(*np.nonzero(aged), strict=True):
        part = float(aged[row, column] / n[row])
        workings.add("key", part, "proportion", length_mm=str(labels[row]), age=int(ages[column]))
    workings.notes.append(
        f"Lengths are {lengths.NAMES[length]}. Fish with no final age count among the measured."
    )


ANALYSIS = Analysis(
    summary="The age composition of all measured fish, from those aged at each length.",
    citation="Quinn and Deriso (1999)",
    options=KeyOptions,
    query=query,
    method=method,
    group_columns=aged_fish.GROUP_COLUMNS,
    draw=age_figures.age_length_key,
    grids=(Grid("The key: each length's shares by age", "age", "key"),),
    assumptions=key_checks.ASSUMPTIONS,
    needs=Needs(
        (facts.AGED_AND_MEASURED.at_least(30), facts.UNAGED.at_least(10)),
        "It gives the age composition of all the measured fish.",
    ),
)
