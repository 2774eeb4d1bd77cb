"""The assumptions of reference points per recruit."""

from collections.abc import Iterator

import numpy as np

from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.runs.upstream import INPUTS_ARE_SOUND
from mortdb.estimation.selectivity import legal_size
from mortdb.estimation.selectivity.schedules import OldestSampled, Reach
from mortdb.methods import Floats
from mortdb.methods.per_recruit import Schedule

_STILL_GROWING, _MUCH_SPAWNING, _MOST_SPAWNING = 1.02, 0.1, 0.25


def _ages(case: Case) -> Floats:
    return np.array([row["age"] for row in case.workings.tables["schedule"]], float)


def _spawning(case: Case) -> Floats:
    """Each age's share, with no fishing."""
    by_age = case.found(Schedule).spawning_by_age(np.zeros(1))[0]
    return np.asarray(by_age / by_age.sum())


def _growth_is_complete(case: Case) -> Iterator[Violation]:
    ages, weight, options = _ages(case), case.found(Schedule).weight[0], case.options
    oldest = case.workings.kept(OldestSampled) or ages[-1]
    last = min(int(np.searchsorted(ages, oldest)), len(ages) - 1)
    share = _spawning(case)[last:].sum()
    if (
        options.no_plus_group
        or not last
        or share < _MUCH_SPAWNING
        or weight[last] < _STILL_GROWING * weight[last - 1]
    ):
        return
    if is_corrected := last < len(ages) - 1:
        remedy = f"So they go on growing, to age {ages[-1]:g}. --max-age sets the last age."
    else:
        remedy = "Add older ages to --schedule." if options.schedule else "Leave out --max-age."
    yield Violation(
        f"fish still gain {weight[last] / weight[last - 1] - 1:.0%} a year at age {ages[last]:g}, "
        "the "
        f"oldest {'sampled' if is_corrected else 'given'}, and fish of that age or more give "
        f"{share:.0%} of the unfished spawning.",
        "To hold them at that weight makes the reference points too high.",
        remedy,
        is_corrected,
    )


def _selectivity_covers(case: Case) -> Iterator[Violation]:
    if case.options.schedule:
        raise CannotTellError("The selectivity was given for every age.")
    reach, ages = case.found(Reach), _ages(case)
    if (share := _spawning(case)[ages > reach.last].sum()) > _MOST_SPAWNING:
        yield Violation(
            f"{reach.what} only to age {reach.last:g}, and is extrapolated to the older fish, "
            "which "
            f"give {share:.0%} of the unfished spawning.",
            "If they are less selected than that, the reference points are too low, and if more, "
            "too high.",
            "Give a --selectivity that covers them.",
        )
    stock = case.found(Schedule)
    is_fished = (
        stock.selectivity * (stock.retention + (1 - stock.retention) * stock.discard_mortality)
    )[0] > 0.2
    if ((ages < reach.first) & is_fished).sum() > 1:
        yield Violation(
            f"{reach.what} only from age {reach.first:g}, and is extrapolated to the younger fish.",
            "If they are less selected than that, the reference points are too low.",
            "Give a --selectivity that covers them.",
        )


def _typed_values(case: Case) -> Iterator[Violation]:
    yield from legal_size.limit_is_in_mm(case)
    if (given := case.options.maturity_ages) and float(given[0]) > _ages(case)[-1]:
        yield Violation(
            f"--maturity-ages starts at {given[0]}, which next to no fish reaches.",
            "If that is a length, the reference points are far too low.",
            "Check that its unit is years.",
        )


ASSUMPTIONS = (
    INPUTS_ARE_SOUND,
    Assumption(
        "growth-complete",
        "Fish have stopped growing by the last age, or few live to it.",
        _growth_is_complete,
    ),
    Assumption(
        "selectivity-covers-ages",
        "The selectivity was measured at the ages that matter.",
        _selectivity_covers,
    ),
    Assumption(
        "right-units", "Values that were typed are in the units of their options.", _typed_values
    ),
    Assumption(
        "f-at-full-selection", "The F of tracked or tagged fish is that of the most selected age."
    ),
    Assumption(
        "steady-state",
        "There is one fleet, rates do not change, and weight stands for spawning output.",
    ),
    Assumption(
        "independent-inputs",
        "The errors of the inputs are independent, though M comes partly from growth.",
    ),
)
