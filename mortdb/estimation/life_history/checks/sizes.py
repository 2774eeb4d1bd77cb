"""The assumptions of the fits of one measurement on another."""

from collections.abc import Iterator

import numpy as np

from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.life_history.size_fits import Fitted
from mortdb.methods import imbalance, regression

# Grams for each mm cubed. Eels come near the first, and the stoutest fish near the second.
USUAL_CONDITION = (5e-7, 1e-4)
USUAL_B = (2.5, 3.5)


def _one_relation(what: str, least: float) -> Assumption:
    def check(case: Case) -> Iterator[Violation]:
        for fish in case.found(Fitted):
            among = comparing.require_groupings(fish, (*comparing.SOURCES, "sex"))
            for grouping, gap in comparing.gaps(fish, fish["off"].to_numpy(), among, least):
                yield Violation(
                    f"at the same length, fish of {grouping.name(gap.high)} are {gap.size:.0%} "
                    f"{what} than those of {grouping.name(gap.low)}.",
                    "The pooled fit is too low for the first and too high for the second.",
                    "Check that they were measured alike, or fit each with --by "
                    f"{grouping.column}.",
                )
                return

    statement = "The sexes, fleets, regions and years that are pooled share one relation."
    return Assumption("one-relation", statement, check)


def _form_fits(form: str, least: float, remedy: str) -> Assumption:
    def check(case: Case) -> Iterator[Violation]:
        for fish in case.found(Fitted):
            by_size = [comparing.in_fifths(fish, fish["x"].to_numpy(), "lengths of")]
            # A trend in them is only the error in the fit's slope.
            x, off, count = fish[["x", "off", "count"]].to_numpy(float).T
            bend = regression.line(np.log(x), off, count).residuals
            for grouping, gap in comparing.gaps(fish, bend, by_size, least):
                worst = max(gap.low, gap.high, key=lambda n: abs(gap.means[n]))
                yield Violation(
                    f"the fish do not follow {form}.",
                    f"At {grouping.name(worst)} mm the fit is {abs(gap.means[worst]):.0%} too "
                    f"{'low' if gap.means[worst] > 0 else 'high'}.",
                    remedy,
                )
                return

    return Assumption("form-fits", f"The fish of all sizes follow {form}.", check)


def _units_are_right(case: Case) -> Iterator[Violation]:
    length, weight, count = case.used[["x", "y", "count"]].to_numpy(float).T
    middle = imbalance.quantiles(weight / length**3, count, [0.5])[0]
    if not USUAL_CONDITION[0] < middle < USUAL_CONDITION[1]:
        typical = float(np.average(length, weights=count))
        yield Violation(
            f"a fish of {typical:.0f} mm weighs {middle * typical**3:.3g} g, where most fish of "
            "that "
            f"length weigh about {1e-5 * typical**3:.2g} g.",
            f"If a unit is wrong, a is far too {'low' if middle < 1e-5 else 'high'}.",
            "Check the units of the columns that were loaded.",
        )
    b = next(one.value for one in case.workings.estimates if one.quantity == "b")
    if not USUAL_B[0] < b < USUAL_B[1]:
        yield Violation("b is far from 3.", remedy="Check the units, and the range of lengths.")


_ONLY_THESE_SIZES = Assumption(
    "sizes-sampled", "The fit is used only for the sizes that were sampled."
)
OF_LENGTHS = (
    _one_relation("longer by the other measure", 0.02),
    _form_fits("a straight line", 0.02, "Check the figure for lengths of the wrong type or unit."),
    losses.none_set_aside(losses.CAUGHT, length="the line is less sure for them."),
    _ONLY_THESE_SIZES,
)
OF_WEIGHT = (
    Assumption(
        "right-units", "Lengths and weights were loaded in their own units.", _units_are_right
    ),
    _one_relation("heavier", 0.08),
    _form_fits("a power curve", 0.1, "Try --fit log-linear, and check the figure."),
    losses.none_set_aside(losses.CAUGHT, length="the curve is less sure for them."),
    _ONLY_THESE_SIZES,
)
