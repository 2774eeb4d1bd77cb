"""What a growth curve assumes of the tagged fish that join the aged."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import comparing
from mortdb.estimation.life_history.checks import increments
from mortdb.methods import imbalance
from mortdb.methods.growth import GrowthFit, fit_growth
from mortdb.methods.growth_increments import TaggedFish

_LEAST_GAP, _LEAST_SHIFT, _LASTING = 0.1, 0.05, 1.5


def _lasting_differences(fit: GrowthFit, tags: TaggedFish) -> Iterator[Violation]:
    """If each length strayed from the curve afresh, both kinds of fish would have one SD."""
    sample, curve = fit.likelihood.sample, fit.raw[:3]
    off = sample.length - fit.likelihood.moments(fit.raw, sample.age)[0]
    at_age = math.sqrt(np.average(off**2, weights=sample.count))
    if at_age < _LASTING * (of_tags := float(np.std(tags.residuals(curve)[0]))):
        return
    remedy = "Older aged fish would settle it."
    with suppress(EstimateError):
        alone = fit_growth(sample, fit.curve, fit.likelihood.variance)
        if abs(alone.raw[1] - curve[1]) < _LEAST_SHIFT:
            return
        linf, k = np.exp(alone.raw[:2])
        remedy = f"Without --with-tags, K is {k:.3g} and Linf {linf:.0f} mm."
    yield Violation(
        f"length at age has an SD of {at_age:.0f} mm, but the increments only {of_tags:.0f} mm, so "
        "fish that are long for their age stay so.",
        "Tags then tend to make K too low and Linf too high.",
        remedy,
    )


def _tags_agree(case: Case) -> Iterator[Violation]:
    fit = case.found(GrowthFit)
    if (tags := fit.likelihood.tags) is None:
        return
    log_pace, error = fit.pace_of_tags(comparing.units_for(case.used))
    gap = math.expm1(min(log_pace, 5))
    if abs(gap) > _LEAST_GAP and imbalance.two_sided(log_pace, error) < 2 * comparing.CHANCE:
        yield Violation(
            f"tagged fish grew about {abs(gap):.0%} {'faster' if gap > 0 else 'slower'} than the "
            "ages imply for fish of their length.",
            "Tags may change growth, or the ages may be biased. The joint curve suits neither.",
            "Compare growth without --with-tags, and tag-growth.",
        )
    else:
        yield from _lasting_differences(fit, tags)


def _increments_sound(case: Case) -> Iterator[Violation]:
    if case.found(GrowthFit).likelihood.tags is None:
        return
    yield from increments.measured_alike(case)
    with suppress(CannotTellError):
        yield from increments.no_size_limit(case)


ASSUMPTIONS = (
    Assumption(
        "tags-agree",
        "If tags are used, tagged fish grow as the aged fish do, and lasting differences among "
        "fish do not bias K.",
        _tags_agree,
    ),
    Assumption(
        "increments-sound",
        "If tags are used, each fish was measured in the same way both times, and no size limit "
        "kept the slow growers from being returned.",
        _increments_sound,
    ),
)
