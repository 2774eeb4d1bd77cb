"""The assumptions of an age-length key."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.common.depth_bands import label
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.disputed_reads import disputes_at_random
from mortdb.estimation.result import count_of
from mortdb.methods import imbalance
from mortdb.wording import listed

_BIAS = "the shares of the older ages are too {0}."
_MANY_BORROWED, _LEAST_SHIFT = 0.15, 0.03


def _every_length_aged(case: Case) -> Iterator[Violation]:
    fish = case.used
    lacking = fish[~fish["bin"].isin(fish["bin"][fish["age"].notna()])]
    if share := lacking["count"].sum() / fish["count"].sum():
        bins = (label(low, low + case.options.bin_mm) for low in sorted(set(lacking["length_mm"])))
        if share > _LEAST_SHIFT:
            yield Violation(
                f"no fish was aged at {listed(bins)} mm.",
                f"Those {lacking['count'].sum():,} fish get no age, so the proportions add up to "
                f"{1 - share:.3f}.",
                "Widen --bin-mm.",
            )


def borrowed_ages(fish: pd.DataFrame) -> Iterator[Violation]:
    """Age at length does not depend on the gear, but it does on the year classes and the place."""
    for column in (name for name in ("year", "region") if name in fish):
        sampled = set(fish[column][fish["age"].notna()].dropna())
        is_borrowed = fish[column].notna() & ~fish[column].isin(sampled)
        if (
            sampled
            and (share := count_of(fish, is_borrowed) / fish["count"].sum()) > _MANY_BORROWED
        ):
            yield Violation(
                f"{share:.0%} of the measured fish are of {column} "
                f"{listed(sorted(set(fish[column][is_borrowed])), 6)}, in which no fish was aged.",
                f"Their ages are pulled towards those of {column} {listed(sorted(sampled), 6)}.",
                f"Give --by {column}, and age fish from each.",
            )
            return


def _own_key(case: Case) -> Iterator[Violation]:
    fish, total = case.used, case.used["count"].sum()
    among, is_aged = comparing.require_groupings(fish, aged_fish.KINDS), fish["age"].notna()
    if borrowed := list(borrowed_ages(fish)):
        yield from borrowed
        return
    aged, count = fish[is_aged], fish["count"].to_numpy(float)
    age, rows = aged["age"].to_numpy(float), is_aged.to_numpy()
    off = imbalance.centred(age, count[rows], aged["bin"].to_numpy())
    weights = (np.bincount(fish["bin"], count) / np.bincount(fish["bin"], count * rows))[
        aged["bin"]
    ]
    mean_age = np.average(age, weights=count[rows] * weights)
    for whole in among:
        numbers, own = np.unique(whole.number[rows], return_inverse=True)
        measured = np.array([count @ (whole.number == n) for n in numbers]) / total
        shift = -measured @ imbalance.means_of(off, count[rows] * weights, own)
        pulls = weights * off * (measured / np.bincount(own, count[rows] * weights))[own]
        pulls -= weights * off / (count[rows] @ weights)
        is_sure = imbalance.chance_of_sum(comparing.units_for(aged), pulls) < comparing.CHANCE
        if abs(shift) > _LEAST_SHIFT * mean_age and is_sure:
            yield Violation(
                f"age at length differs by {whole.column}, and each {whole.column} has another "
                "share of the aged fish than of the measured.",
                f"One key makes the mean age {abs(shift):.1f} years too "
                f"{'high' if shift > 0 else 'low'}.",
                f"Give each its own key with --by {whole.column}.",
            )
            return


ASSUMPTIONS = (
    Assumption(
        "own-key",
        "The aged fish are of the same years, regions and sexes as the measured fish.",
        _own_key,
    ),
    Assumption("every-length-aged", "Every bin of length has aged fish.", _every_length_aged),
    disputes_at_random(_BIAS),
    losses.exclusions_at_random(age=_BIAS, length=_BIAS),
    losses.none_set_aside(losses.CAUGHT_OR_AGED, age=_BIAS, length=_BIAS),
    Assumption("random-within-bins", "Within each bin, fish were picked for ageing at random."),
)
