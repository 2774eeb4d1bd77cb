"""The assumptions of selectivity from comparing fleets, sizes of gear, or tagged fish."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.common.intervals import trips_are_known, units_of
from mortdb.estimation.common.sectors import of_all_fishers
from mortdb.estimation.life_history.checks import ages
from mortdb.estimation.tagging import checks as tag_checks
from mortdb.methods import imbalance

_PLACES_AND_TIMES = ("region", "year", "study")
_LEAST_RATIO, _SELDOM_EMPTY = 1.5, 4


def _same_stock(case: Case) -> Iterator[Violation]:
    fish = case.used
    for column, cause in (
        ("year", "a strong year class"),
        ("region", "a difference between regions"),
    ):
        if column in fish and len(known := fish.dropna(subset=column)):
            shares = pd.crosstab(
                known[column], known["fleet"], known["count"], aggfunc="sum", normalize="columns"
            )
            if shares.shape[1] == 2 and np.ptp(shares.to_numpy(), axis=1).sum() / 2 > 0.9:
                evidence = (
                    f"the fleets were sampled in different {column}s, so {cause} can pass "
                    "for selectivity."
                )
                yield Violation(
                    evidence, "The ratios may be too high or too low.", f"Try --by {column}."
                )
                return
    among = comparing.require_groupings(fish, ("region", "year"))
    ours = (fish["fleet"] == case.frames["fleets"]["ours"].iloc[0]).to_numpy(float)
    what = "the difference between the fleets' mean ages"
    yield from comparing.confounded(
        fish, fish["age"].to_numpy(float), ours, among, what, chance=0.2
    )


def _same_fish(case: Case) -> Iterator[Violation]:
    length, size = case.used[["at", "size"]].to_numpy(float).T
    among = comparing.require_groupings(case.used, _PLACES_AND_TIMES)
    what = "the rise in mean length for each unit of gear size"
    yield from comparing.confounded(case.used, length, size, among, what)


def _equal_effort(case: Case) -> Iterator[Violation]:
    """A size that takes several fish a trip seldom takes none, so its trips show its effort."""
    if case.options.effort:
        return
    if not trips_are_known(fish := case.used):
        raise CannotTellError("The fish have too few trips to show how much each size was fished.")
    each = (
        fish.assign(unit=units_of(fish).trip)
        .groupby("size")
        .agg(trips=("unit", "nunique"), fish=("count", "sum"))
    )
    busy = each["trips"][each["fish"] >= _SELDOM_EMPTY * each["trips"]]
    if len(busy) and each["trips"].max() > _LEAST_RATIO * busy.min() + 2:
        yield Violation(
            f"gear size {each['trips'].idxmax():g} caught fish on {each['trips'].max()} trips, but "
            f"{busy.idxmin():g} on only {busy.min()}, as if it was fished less.",
            "The modes are then pulled away from the lengths that it takes.",
            "Say how much each size was fished, with --effort.",
        )


def _lengths_comparable(case: Case) -> Iterator[Violation]:
    fish, ones = case.used, np.ones(len(case.used))
    own = comparing.evidence_of(fish)
    among = comparing.require_groupings(own, ("region", "fleet", "year"))
    experiment = pd.factorize(fish["experiment"])[0]
    y, x = (
        imbalance.centred(fish[name].to_numpy(float), ones, experiment)
        for name in ("recaptured", "size")
    )
    yield from comparing.confounded(
        fish,
        100 * y,
        x / 100,
        (
            one
            for one in among
            if not case.options.experiment.startswith(one.column)
            and (one.column, case.options.experiment) != ("year", "month")
        ),
        "the change in the percentage recaptured for each 100 mm",
        lambda name: f"Give --{'by' if name == 'fleet' else 'experiment'} {name}.",
    )


_NO_AGES = "the ratios at those ages are less sure."
OF_FLEETS = (
    Assumption(
        "same-stock", "Both fleets were sampled in the same years and regions.", _same_stock
    ),
    ages.aged_at_random("the ratios are biased at the youngest and oldest ages.", within="fleet"),
    losses.none_set_aside(losses.AGED, age=_NO_AGES),
    Assumption("aged-alike", "The same readers and methods aged both fleets' fish."),
)
OF_GEAR = (
    Assumption(
        "same-fish", "Every size of gear was fished in the same places and years.", _same_fish
    ),
    Assumption(
        "equal-effort",
        "Every size was fished as much as the others, or as --effort says.",
        _equal_effort,
    ),
    losses.none_set_aside(losses.CAUGHT),
    Assumption(
        "domed-and-alike", "Each size's curve is a dome, and all are as efficient at their modes."
    ),
)
OF_TAGS = (
    tag_checks.returns_complete("makes selectivity too low for the lengths that were tagged last."),
    Assumption(
        "lengths-comparable",
        "Within each experiment, fish of all lengths were released into the same fishing.",
        _lengths_comparable,
    ),
    *tag_checks.returns_matched("lowers the selectivity of their lengths."),
    of_all_fishers("the selectivity", "For one fleet's, give --recapture-fleet."),
    Assumption(
        "returned-alike", "Survival of tagging, shedding and reporting are alike at all lengths."
    ),
    Assumption("little-growth", "Fish grow little within --window-days."),
)
OF_EVIDENCE = (
    tag_checks.returns_complete("makes the tags' ratio too low if large fish were tagged last."),
    losses.exclusions_at_random(age="a dome is harder to see, or to rule out."),
    losses.none_set_aside(losses.AGED, age="a dome is harder to see, or to rule out."),
    Assumption(
        "each-line-sound",
        "Each line meets the assumptions of its own analysis. Run that to check them.",
    ),
)
