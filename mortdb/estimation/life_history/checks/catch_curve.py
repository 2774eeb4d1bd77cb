"""The assumptions of a catch curve."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import comparing, lengths, losses
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.life_history.checks import ages
from mortdb.estimation.life_history.checks.key import borrowed_ages
from mortdb.estimation.life_history.disputed_reads import disputes_at_random
from mortdb.estimation.life_history.keyed_catch import Curve, Key, Picking, numbers
from mortdb.methods import catch_curve

_BIAS = "Z is too {1}."
_USUAL_BINS_MM = (10, 20, 25, 25.4, 30, 40, 50)
_LEAST_SHIFT, _LEAST_RATIO, _LEAST_BEND = 0.08, 1.35, 1.5


def _quota(fish: pd.DataFrame) -> Iterator[Violation]:
    """With no other lengths to go by, a quota shows as the same number of fish in many bins."""
    if not (fish := fish.dropna(subset=(length := lengths.chosen(fish, None)))).empty:
        for width in _USUAL_BINS_MM:
            sizes = fish["count"].groupby(lengths.bin_lows(fish[length], width)).sum()
            if (full := int((sizes == sizes.max()).sum())) >= max(
                5, len(sizes) / 3
            ) and sizes.max() >= 5:
                yield Violation(
                    f"{full} bins of {width:g} mm have exactly {sizes.max()} aged fish each, as if "
                    "they had been picked by length.",
                    "That usually makes Z too low.",
                    "Load the lengths of all the fish that were measured, to give a key.",
                )
                return


def _aged_at_random(case: Case) -> Iterator[Violation]:
    found, key = case.found(Picking), case.workings.kept(Key)
    if not found.comparable.unaged and not key and (quota := list(_quota(case.used))):
        yield from quota
        return
    if not key:
        ages.require_others(found.comparable)
    if found.too_large:
        yield Violation(
            f"{found.too_large:.0%} of the measured fish are longer than any aged fish.",
            "Their ages are missing, so Z is too high.",
            "Age fish of every length.",
        )
    if found.is_corrected and not case.options.through_key:
        yield Violation(
            found.comparable.describe(),
            _shift(found),
            "So the curve was fitted through an age-length key. --through-key asks for that, and "
            "--no-through-key prevents it.",
            is_corrected=True,
        )
    elif found.is_by_length and not key:
        yield Violation(found.comparable.describe(), _shift(found), "Give --through-key.")


def _shift(found: Picking) -> str:
    side = "low" if found.z_as_aged < found.z_through_key else "high"
    return (
        f"Taken as they are, they give a Z that is too {side}: about {found.z_as_aged:.2g}, "
        f"against {found.z_through_key:.2g} through a key."
    )


def _one_population(case: Case) -> Iterator[Violation]:
    """Each group's own Z starts from its commonest age, since gears recruit at different ages."""
    fish, curve, key = case.used, case.found(Curve), case.workings.kept(Key)
    weights = key.measured.stands_for(key.width).reindex(fish.index) if key else 1
    age = fish["age"].to_numpy(float)
    among = comparing.require_groupings(fish, aged_fish.KINDS, fewest=30)
    pooled = catch_curve.from_mean_age(curve.counts)
    for grouping, _ in comparing.gaps(fish, age, among, 0.1 * (age.mean() - curve.first)):
        is_years, own, starts = grouping.column == "year", [], []
        for place in range(len(grouping.labels)):
            counts = numbers(fish, curve.last, weights * (grouping.number == place))
            # A strong year class moves the commonest age from one year to the next.
            starts.append(curve.first if is_years else max(curve.first, int(counts.argmax())))
            own.append(counts[starts[-1] :])
        rates = np.array(list(map(catch_curve.from_mean_age, own)))
        if not np.isfinite(rates).all():
            continue
        shared = catch_curve.from_mean_age(
            np.sum([np.pad(one, (0, curve.last + 1 - len(one))) for one in own], axis=0)
        )
        is_shifted = abs(shared - pooled) > _LEAST_SHIFT * shared
        if is_shifted or rates.max() > (_LEAST_BEND if is_years else _LEAST_RATIO) * rates.min():
            ends = (
                (rates.argmin(), rates.argmax())
                if np.ptp(starts) == 0
                else (np.argmin(starts), np.argmax(starts))
            )
            said = [
                f"about {rates[n]:.2g} from age {starts[n]} in {grouping.name(int(n))}"
                for n in ends
            ]
            yield Violation(
                f"the curve pools unlike groups: Z is {said[0]}, and {said[1]}.",
                f"Pooling makes Z too {'low' if pooled < shared else 'high'}."
                if is_shifted
                else "The pooled Z is right for neither.",
                f"Estimate each with --by {grouping.column}"
                + f", or start --ages at {max(starts)}" * (max(starts) > curve.first)
                + ".",
            )
            return


def _steady_decline(case: Case) -> Iterator[Violation]:
    curve = case.found(Curve)
    if curve.first < (mode := int(curve.every[: curve.last + 1 - curve.has_plus].argmax())):
        yield Violation(
            f"ages below the commonest, {mode}, may not be fully selected.",
            "That makes Z too low.",
            f"Start --ages at {mode}.",
        )
        return
    is_heaped = not curve.has_plus and catch_curve.heaped(curve.every[: curve.last + 1])
    is_whole = not (is_heaped or curve.has_plus or curve.every[curve.last + 1 :].any())
    counts = curve.exact[: -1 if is_heaped else None]
    if (found := catch_curve.bend(counts, is_whole=is_whole)) is None:
        raise CannotTellError("Fewer than five ages have three fish each.")
    young, old, p_value = found
    if p_value < 4 * comparing.CHANCE and max(young, old) > _LEAST_BEND * min(young, old):
        yield Violation(
            f"the curve bends: Z is about {young:.2g} at its first age and {old:.2g} at its last.",
            "If selectivity is still rising, Z is too low. If it is domed, Z is too high."
            if old > young
            else "Mortality or recruitment has changed, so one Z describes no age well.",
            "Choose --ages over which the figure is straight.",
        )


def _no_plus_group(case: Case) -> Iterator[Violation]:
    curve = case.found(Curve)
    counts = np.trim_zeros(curve.every, "b")
    if not curve.has_plus and curve.last >= len(counts) - 1 and (evidence := ages.heap(counts)):
        yield Violation(
            evidence,
            "That makes the regressions too low, and the other two methods too high.",
            f"If it is one, give --plus-age {len(counts) - 1}.",
        )


ASSUMPTIONS = (
    Assumption("aged-at-random", ages.AT_RANDOM, _aged_at_random),
    Assumption(
        "own-key",
        "If a key is used, the measured fish are of the years and regions that have aged fish.",
        lambda case: borrowed_ages(key.measured.fish) if (key := case.workings.kept(Key)) else (),
    ),
    disputes_at_random(_BIAS),
    Assumption(
        "one-population",
        "The fleets, gears, sexes, regions and years that are pooled share one Z and one age of "
        "full selection.",
        _one_population,
    ),
    Assumption(
        "steady-decline",
        "Selectivity and Z are the same at every age used, so the curve is straight.",
        _steady_decline,
    ),
    Assumption("no-plus-group", ages.NO_PLUS, _no_plus_group),
    losses.exclusions_at_random(age=_BIAS, length=_BIAS),
    losses.none_set_aside(losses.AGED, age=_BIAS, length=_BIAS),
    Assumption(
        "no-trend-in-recruitment",
        "Recruitment has no trend, and selectivity does not fall evenly with age. Either would "
        "look like mortality.",
    ),
)
