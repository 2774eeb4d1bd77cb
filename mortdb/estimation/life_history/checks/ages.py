"""Assumptions that several analyses of aged fish share."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from mortdb.estimation.assumptions import (
    OLD_INPUTS,
    Assumption,
    CannotTellError,
    Case,
    Violation,
)
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.keyed_catch import numbers
from mortdb.estimation.life_history.length_sampling import Measured
from mortdb.estimation.result import Workings, count_of
from mortdb.methods import Floats, catch_curve

AT_RANDOM = "The aged fish were not picked by length from the fish that were measured."
NO_PLUS = "The oldest age is a single age, and not a plus group that holds all older fish."

_LEAST_SHIFT = 0.1


def require_others(measured: Measured | None) -> Measured:
    if measured is None:
        raise CannotTellError(OLD_INPUTS)
    if not measured.unaged:
        raise CannotTellError(
            "No unaged fish of the same years and fisheries was measured. Load the lengths of the "
            "whole sample."
        )
    return measured


def comparable(case: Case, fish: pd.DataFrame) -> Measured:
    measured = Measured.of(fish, case.frames, None, Workings())
    return require_others(measured and measured.comparable())


def _mean_and_sd(counts: Floats) -> Floats:
    mean = np.average(ages := np.arange(len(counts)), weights=counts)
    return np.array([mean, np.sqrt(np.average((ages - mean) ** 2, weights=counts))])


def aged_at_random(bias: str, within: str | None = None) -> Assumption:
    """Judged by how a key would move the mean and SD of age, perhaps `within` each of a column."""

    def check(case: Case) -> Iterator[Violation]:
        whole = comparable(case, case.used)
        labels = sorted(set(whole.fish[within].dropna())) if within else [None]
        for label in labels:
            own = whole.only(whole.fish[within] == label) if within else whole
            if not own.is_aged.any() or not own.is_picked_by_length():
                continue
            aged = own.fish[own.is_aged]
            seen = _mean_and_sd(numbers(aged))
            keyed = _mean_and_sd(numbers(aged, weights=own.stands_for(own.width(None))))
            if (abs(seen - keyed) > _LEAST_SHIFT * keyed).any():
                yield Violation(
                    f"in {within} {label}, " * bool(within) + own.describe(),
                    f"Their ages average {seen[0]:.1f} (SD {seen[1]:.1f}), where a key gives "
                    f"{keyed[0]:.1f} (SD {keyed[1]:.1f}), so {bias}",
                    "Compare the lengths of all measured fish instead, with compare-groups.",
                )

    return Assumption("aged-at-random", AT_RANDOM, check)


def heap(counts: Floats) -> str | None:
    """The evidence that the last of these ages is a plus group, if there is any."""
    if (expected := catch_curve.heaped(counts)) is None:
        return None
    return (
        f"the oldest age, {len(counts) - 1}, has {counts[-1]:,.0f} fish where the ages before it "
        f"suggest {expected:,.0f}, so it looks like a plus group."
    )


def no_plus_group(
    bias: str, remedy: str, matters: Callable[[Case], bool] = lambda _: True
) -> Assumption:
    def check(case: Case) -> Iterator[Violation]:
        fish = case.used[case.used["age"].notna()]
        if (plus := aged_fish.plus_age(fish)) is not None:
            marked = count_of(fish, aged_fish.is_plus(fish))
            yield Violation(f"{marked:,} fish are recorded as {plus}+, or older.", bias, remedy)
        elif len(fish) and (evidence := heap(numbers(fish))) and matters(case):
            yield Violation(evidence, bias, remedy)

    return Assumption("no-plus-group", NO_PLUS, check)
