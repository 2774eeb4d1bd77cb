"""The assumptions of growth from tagged fish."""

from collections.abc import Iterator

import numpy as np

from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.methods import imbalance, regression
from mortdb.methods.sandwich import ALONE, Units
from mortdb.methods.tag_growth import IncrementFit, Increments

_FAR_BEYOND = 1.25
_LEAST_GAP, _LEAST_SHIFT, _PLAIN_GROWTH_MM = 0.2, 0.1, 30


def measured_alike(case: Case) -> Iterator[Violation]:
    fish, fit = case.found(Increments), case.found(IncrementFit)
    linf, k = (fit.parameters[name].value for name in ("Linf", "K"))
    if (longer := float(np.mean(fish.length > linf))) > 0.1:
        yield Violation(
            f"{longer:.0%} of the fish were longer than Linf at release.",
            "Errors of measurement, or tags matched to the wrong fish, pull Linf down and K up:",
            "see mortdb check.",
        )
    if (copied := (fish.growth == 0) & (fit.expected > _PLAIN_GROWTH_MM)).sum() > max(
        3, len(copied) / 20
    ):
        yield Violation(
            f"{copied.sum():,} fish that should have grown have exactly their length at release.",
            "If those were copied and not measured, growth is too slow.",
            "Blank those lengths at recapture.",
        )
        return
    if "m" in fit.parameters or len(fish.growth) < 20:
        return
    left, ones, off = np.exp(-k * fish.years), np.ones(len(fish.growth)), fish.growth - fit.expected
    # Large increments vary most, so the small ones say most about the measuring.
    spread = np.maximum(
        np.polyval(np.polyfit(abs(fit.expected), abs(off), 1), abs(fit.expected)),
        abs(off).mean() / 4 + 1e-6,
    )
    design = np.array([ones, 1 - left, (linf - fish.length) * fish.years * left])
    step = regression.linear(design / spread, off / spread, ones)
    error = step.sandwich(Units(np.full(len(ones), ALONE), ones)).of(0)
    offset = step.values[0]
    shift = np.linalg.lstsq(design[1:].T, offset * ones, rcond=None)[0][1]
    matters = abs(shift) > _LEAST_SHIFT * k or abs(offset) > _LEAST_GAP * abs(fit.expected).mean()
    if matters and imbalance.two_sided(offset, error) < 2 * comparing.CHANCE:
        yield Violation(
            f"even with no time at large, fish measure {abs(offset):.0f} mm "
            f"{'longer' if offset > 0 else 'shorter'} at recapture, as if measured another way.",
            f"That makes growth too {'fast' if offset > 0 else 'slow'}.",
            "Fit the difference with tag-growth --model francis --fit nu,s,m.",
        )


def no_size_limit(case: Case) -> Iterator[Violation]:
    """Growth blurs any edge in the lengths at release, so a sharp one at recapture was made."""
    fish = case.found(Increments)
    if len(fish.length) < 50:
        raise CannotTellError("Fewer than 50 fish were measured twice.")
    edge, low, middle, high = np.quantile(fish.length + fish.growth, [0.01, 0.16, 0.3, 0.6])
    under = fish.length < edge
    if under.mean() < 0.05 or low - edge > high - middle:
        return
    # Under a limit, a small fish comes back only once it has had time to grow.
    ones, ranks = np.ones(len(under)), np.argsort(np.argsort(fish.years)).astype(float)
    pulls = imbalance.centred(under.astype(float), ones) * imbalance.centred(ranks, ones)
    if (
        pulls.sum() > 0
        and imbalance.chance_of_sum(Units(np.full(len(ones), ALONE), ones), pulls) < 0.02
    ):
        yield Violation(
            f"{under.mean():.0%} of the fish were under {edge:.0f} mm at release, but next to none "
            "at recapture, as if at a size limit.",
            "Slow growers are then missed, so K is too high and Linf too low.",
            "Raise --min-days until most fish have had time to reach that size.",
        )


def _one_curve(case: Case) -> Iterator[Violation]:
    fish, fit = case.found(Increments), case.found(IncrementFit)
    among = comparing.require_groupings(case.used, ("sex", *comparing.SOURCES), fewest=15)
    off = (fish.growth - fit.expected) / max(np.abs(fit.expected).mean(), 1e-6)
    for grouping, gap in comparing.gaps(case.used, off, among, _LEAST_GAP):
        yield Violation(
            f"fish of {grouping.name(gap.high)} grew {gap.size:.0%} more than like fish of "
            f"{grouping.name(gap.low)}.",
            "The pooled growth is too slow for the first and too fast for the second.",
            f"Fit each with --by {grouping.column}.",
        )
        return


def _asymptote_seen(case: Case) -> Iterator[Violation]:
    fish, linf = case.found(Increments), case.found(IncrementFit).parameters["Linf"].value
    if linf > _FAR_BEYOND * (most := (fish.length + fish.growth).max()):
        yield Violation(
            f"Linf lies beyond the largest fish ({most:.0f} mm).",
            "It is an extrapolation, and may be too high or too low.",
            "Larger fish would fix it.",
        )


ASSUMPTIONS = (
    Assumption(
        "measured-alike",
        "Each fish was measured in the same way at release and at recapture.",
        measured_alike,
    ),
    Assumption(
        "no-size-limit", "No size limit kept the slow growers from being returned.", no_size_limit
    ),
    Assumption("one-curve", "The sexes, regions and years that are pooled grow alike.", _one_curve),
    Assumption("asymptote-seen", "Some fish were near Linf.", _asymptote_seen),
    losses.none_set_aside(losses.RECAPTURED),
    Assumption("tags-do-not-slow-growth", "Tagged fish grow as untagged fish do."),
)
