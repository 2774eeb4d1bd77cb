"""The assumptions of selectivity from ages."""

from collections.abc import Iterator

import numpy as np

from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.checks import ages as age_checks
from mortdb.estimation.life_history.checks import catch_curve
from mortdb.estimation.life_history.disputed_reads import disputes_at_random
from mortdb.estimation.life_history.keyed_catch import Curve, Key
from mortdb.estimation.runs.upstream import INPUTS_ARE_SOUND
from mortdb.methods import imbalance
from mortdb.methods.age_selectivity import SelectivityFit, logistic

_BIAS = "F is too {1}."
_LEAST_GAP, _LEAST_RATIO = 0.15, 1.35
_FEWEST_SELECTED_AGES, _FEW_SELECTED = 3, 0.05

_OF_A_CATCH_CURVE = {one.name: one for one in catch_curve.ASSUMPTIONS}


def _both_limbs_seen(case: Case) -> Iterator[Violation]:
    fit = case.found(SelectivityFit)
    ages, counts, (a50, width, _) = fit.catch.ages, fit.catch.counts, fit.values
    if logistic(ages, a50, width)[0] > 0.5:
        yield Violation(
            f"the youngest age, {ages[0]:g}, is already more than half selected.",
            "A50 is an extrapolation, and may be too high or too low.",
            "Include younger fish. If none are caught, start --ages a year earlier.",
        )
    selected = counts[ages >= a50 + width]
    if (
        np.count_nonzero(selected) < _FEWEST_SELECTED_AGES
        or selected.sum() < _FEW_SELECTED * counts.sum()
    ):
        yield Violation(
            f"few ages are fully selected: {selected.sum() / counts.sum():.0%} of the fish are "
            f"older than A95, and the last age is {ages[-1]:g}.",
            "F is then an extrapolation, and is often far too high, as are A50 and A95.",
            "Include older fish, and compare Z with that of catch-curve.",
        )


def _one_population(case: Case) -> Iterator[Violation]:
    fish = case.used
    columns = [name for name in aged_fish.KINDS if name not in case.options.by]
    among, age = comparing.require_groupings(fish, columns, fewest=30), fish["age"].to_numpy(float)
    least = _LEAST_GAP * np.average(age, weights=fish["count"])
    for grouping, gap in sorted(
        comparing.gaps(fish, age, among, least), key=lambda one: -one[1].size
    )[:1]:
        yield Violation(
            f"the fish average {gap.means[gap.low]:.1f} years in {grouping.name(gap.low)}, and "
            f"{gap.means[gap.high]:.1f} in {grouping.name(gap.high)}.",
            "They differ in selectivity or in F, and the pooled curve is right for neither.",
            f"Estimate each with --by {grouping.column}"
            + ", unless these fish change sex" * (grouping.column == "sex")
            + ".",
        )


def _curve_fits(case: Case) -> Iterator[Violation]:
    fit, fish, key = case.found(SelectivityFit), case.used, case.workings.kept(Key)
    ages, seen, expected = fit.catch.ages, fit.catch.counts, fit.expected
    weight = (
        key.measured.stands_for(key.width).reindex(fish.index).fillna(0).to_numpy() if key else 1
    )
    units, age = comparing.units_for(fish), fish["age"].to_numpy(float)
    # Through a key, an age is no surer than its aged fish make it.
    z = (seen - expected) / np.sqrt(expected * seen.sum() / units.count.sum())
    ratio = seen / expected
    is_off = (abs(z) > 3) & (np.maximum(seen, expected) >= 10)
    is_off &= (ratio > _LEAST_RATIO) | (ratio < 1 / _LEAST_RATIO)
    for place in sorted(np.flatnonzero(is_off), key=lambda n: -abs(z[n])):
        pulls = weight * ((age == ages[place]) - expected[place] / seen.sum())
        if not seen[place] or imbalance.chance_of_sum(units, pulls) < 4 * comparing.CHANCE:
            yield Violation(
                f"age {ages[place]:g} has {seen[place]:,.0f} fish where the model expects "
                f"{expected[place]:,.0f}.",
                "Uneven year classes, a change in F, or selectivity that is not logistic would do "
                "that. Each moves A50, A95 and F, so their intervals may be too narrow.",
                "See the residuals in the figure. Pooling several years evens out year classes.",
            )
            return


def _no_plus_group(case: Case) -> Iterator[Violation]:
    curve = case.found(Curve)
    counts = np.trim_zeros(curve.every, "b")
    if not curve.has_plus and curve.last >= len(counts) - 1 and (heap := age_checks.heap(counts)):
        remedy = f"If it is one, give --plus-age {len(counts) - 1}."
        yield Violation(heap, "That makes F too low.", remedy)


ASSUMPTIONS = (
    Assumption(
        "both-limbs-seen",
        "Some ages in the sample are less than half selected, and several are fully selected.",
        _both_limbs_seen,
    ),
    Assumption(
        "curve-fits",
        "Year classes are even and F is steady, so the numbers at age follow the model.",
        _curve_fits,
    ),
    Assumption(
        "one-population",
        "The fleets, gears, sexes, regions and years that are pooled share one selectivity and F.",
        _one_population,
    ),
    *(_OF_A_CATCH_CURVE[name] for name in ("aged-at-random", "own-key")),
    Assumption("no-plus-group", age_checks.NO_PLUS, _no_plus_group),
    disputes_at_random(_BIAS),
    losses.exclusions_at_random(age=_BIAS, length=_BIAS),
    losses.none_set_aside(losses.AGED, age=_BIAS, length=_BIAS),
    INPUTS_ARE_SOUND,
    Assumption("m-known", "M is right, and is the same at every age. Any error passes to F."),
    Assumption(
        "flat-topped",
        "Selectivity does not fall at older ages, and recruitment has no trend. A dome, or rising "
        "recruitment, looks like a higher F.",
    ),
)
