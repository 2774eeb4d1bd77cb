"""The assumptions that concern the rewards printed on tags."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from mortdb.estimation.assumptions import (
    Assumption,
    CannotTellError,
    Case,
    Violation,
    require_columns,
)
from mortdb.estimation.common import comparing, lengths
from mortdb.estimation.common.comparing import CHANCE, Grouping
from mortdb.estimation.tagging import checks, rewards
from mortdb.estimation.tagging.rewards import Rewards
from mortdb.estimation.tagging.years import Years
from mortdb.methods import Floats, Interval, Ints, imbalance
from mortdb.methods.intervals import from_log
from mortdb.methods.tag_return import TagReturnFit

# SQL for what `rewards-alike` needs of each release, beyond `checks.OF_RELEASES`.
OF_RELEASES = comparing.as_evidence("c", "site", "gear", *lengths.NAMES)

_KINDS = ("region", "study", "fleet", "sector", "sex", "site", "gear")
_NOT_ASKED = "--full-reward was not given."
_LEAST_GAP, _LEAST_RATIO, _LEAST_RISE, _LEAST_EXPECTED = 0.5, 1.3, 1.1, 5
# A reporting rate is near 1 if its lower limit is above the first. It is not if its estimate is
# below the second, and its upper limit below the third.
_LEVEL, _LOW, _SURELY_BELOW = 0.7, 0.75, 0.9


def _mixed(case: Case) -> Rewards:
    if (found := case.found(Rewards, _NOT_ASKED)).is_full.all():
        raise CannotTellError("Every tag has the full reward.")
    return found


def _year_of(fish: pd.DataFrame) -> Ints:
    return pd.factorize(fish["date"].str[:4])[0]


def _contrast(
    seen: Floats, expected: Floats, signs: Ints, tags: Floats | float = np.inf
) -> tuple[Interval, float]:
    """The product of each cell's seen over expected, to the power of its sign; and the p-value
    against that being 1. Cells that are each of their own `tags` are binomial."""
    log = float((signs * np.log((seen + 0.5) / (expected + 0.5))).sum())
    se = float(np.sqrt((1 / (seen + 0.5) - 1 / (tags + 1)).sum()))
    return from_log(log, se), float(2 * special.ndtr(-abs(log) / se))


def _one_reward(case: Case) -> Iterator[Violation]:
    if case.options.full_reward:
        return
    require_columns(fish := case.used, "reward")
    if not (printed := rewards.of_each(fish)).any():
        raise CannotTellError("No tag has a tag_reward.")
    values, level = np.unique(printed, return_inverse=True)
    labels = pd.DataFrame({"reward": np.array([str(rewards.amount(v)) for v in values])[level]})
    back = np.asarray(fish["caught"].notna(), float)
    off = imbalance.centred(back, np.ones(len(back)), _year_of(fish)) / back.mean()
    among = comparing.groupings(labels, ["reward"])
    for grouping, gap in comparing.gaps(fish, off, among, _LEAST_RATIO - 1):
        low, high = (max(1 + gap.means[n], 0.01) for n in (gap.low, gap.high))
        yield Violation(
            f"tags with {grouping.name(gap.high)} come back {high / low:.2g} times as often as "
            f"those with {grouping.name(gap.low)}, but all were given one reporting rate.",
            "If it is the rate of the lower reward, F is too high and M too low.",
            f"Estimate each reward's rate, as with --full-reward {rewards.amount(values[-1])}.",
        )


def _sizes(released: pd.DataFrame) -> list[Grouping]:
    """Fifths of the type of length that most fish have."""
    name = released.reindex(columns=list(lengths.NAMES)).count().idxmax()
    sizes = released.reindex(columns=[name])[name].to_numpy(float, na_value=np.nan)
    if (known := ~np.isnan(sizes)).sum() < 5 * comparing.FEWEST_IN_A_GROUP:
        return []
    fifths, number = comparing.in_fifths(released[known], sizes[known], str(name)), -1 * ~known
    number[known] = fifths.number
    return [replace(fifths, number=number)]


def _rewards_alike(case: Case) -> Iterator[Violation]:
    found, fish = _mixed(case), case.used
    is_full, year = found.is_full[found.level].astype(float), _year_of(fish)
    is_alone = (np.bincount(year, is_full) == 0)[year][is_full == 0]
    if is_unmatched := is_alone.mean() > 0.5:
        yield Violation(
            f"{is_alone.mean():.0%} of the other tags were released in years when no full-reward "
            "tag was.",
            "If reporting was lower in those years, their F is too low, and if higher, too high.",
            "Rely on the years that have both, and release full-reward tags in every year.",
        )
    released = comparing.evidence_of(fish)
    among = [*comparing.groupings(released, _KINDS, fewest=30), *_sizes(released)]
    if not (among or is_unmatched):
        comparing.require_groupings(released, (*_KINDS, "length"))
    off = imbalance.centred(is_full, np.ones(len(fish)), year)
    off /= min(is_full.mean(), 1 - is_full.mean())
    for grouping, gap in comparing.gaps(fish, off, among, _LEAST_GAP):
        low, high = (is_full[grouping.number == n].mean() for n in (gap.low, gap.high))
        yield Violation(
            f"{high:.0%} of the tags released with {grouping.name(gap.high)} had the full reward, "
            f"but {low:.0%} of those with {grouping.name(gap.low)}.",
            "If the first are the more often caught, F is too high and the reporting rates too "
            "low; if the less often, the reverse.",
            f"Estimate each with --by {grouping.column}."
            if grouping.column in _KINDS
            else "Put full-reward tags on fish of all sizes.",
        )
        return


def _levelled_off(case: Case) -> Iterator[Violation]:
    found, fit = case.found(Rewards, _NOT_ASKED), case.found(TagReturnFit)
    first, values = int(found.is_full.argmax()), found.values
    if first + 1 < len(values):
        seen, expected, tags = (
            np.array([cells[first + 1 :].sum(), cells[first].sum()], float)
            for cells in (fit.seen[:, :2], fit.expected[:, :2], fit.tagged)
        )
        rise, p_value = _contrast(seen, expected, np.array([1, -1]), tags)
        if rise.value > _LEAST_RISE and p_value < 4 * CHANCE:
            yield Violation(
                f"tags worth more than {values[first]} come back {rise.value:.2g} times as often "
                f"as those worth {values[first]}, so reporting has not levelled off there.",
                "That makes F too low, and M and the reporting rates too high.",
                f"Give --full-reward {values[first + 1]}.",
            )
            return
        if (rise.upper or np.inf) < 1 / _LEVEL:
            return
    if first and values[first - 1]:
        below, rate = values[first - 1], found.rates(fit)[first - 1]
        is_sure = fit.seen[first - 1].sum() >= rewards.FEW_RETURNS
        if is_sure and (rate.lower or rate.value) > _LEVEL:
            return
        if 2 * below >= values[first] and rate.value < _LOW and (rate.upper or 1) < _SURELY_BELOW:
            yield Violation(
                f"only {rate.value:.0%} of the tags worth {below} are reported, so reporting may "
                f"still be rising at {values[first]}.",
                "If so, F is too low, and M and the reporting rates are too high.",
                "Take F as a minimum, and release some tags with a higher reward.",
            )
            return
    raise CannotTellError(
        f"Too few tags with a reward near or above {values[first]} came back to show that "
        "reporting has levelled off."
    )


def _splits(cells: Floats, found: Rewards, years: list[int]) -> dict[str, Floats]:
    """The fishers' returns of lower and of full rewards, in two kinds: the named and the other."""
    own = np.array([cells[tags, :2].sum(axis=(0, 2)) for tags in (~found.is_full, found.is_full)])
    by_year = own.sum(axis=1)
    return {"for released fish as for kept fish": own.sum(axis=2)[:, ::-1]} | {
        f"from {years[cut]} on as before": np.add.reduceat(by_year, [0, cut], axis=1)[:, ::-1]
        for cut in range(1, len(years))
    }


def _steady(case: Case) -> Iterator[Violation]:
    found, fit, years = _mixed(case), case.found(TagReturnFit), case.found(Years).years
    seen, expected = (_splits(cells, found, years) for cells in (fit.seen, fit.expected))
    ratios = {
        name: _contrast(seen[name], expected[name], np.array([[1, -1], [-1, 1]]))
        for name in seen
        if expected[name].min() >= _LEAST_EXPECTED
    }
    if not ratios:
        raise CannotTellError("Too few tags of each reward came back to compare.")
    name, (ratio, p_value) = min(ratios.items(), key=lambda one: one[1][1])
    if p_value < 2 * CHANCE / len(ratios) and max(ratio.value, 1 / ratio.value) > _LEAST_RATIO:
        yield Violation(
            f"the lower rewards are reported {ratio.value:.2g} times as often {name}.",
            "The rates are too high where more tags are reported, and too low where fewer are.",
            "To see F from the full-reward tags alone, give --reporting-rate 1 --by tag_reward "
            "in place of --full-reward.",
        )


ASSUMPTIONS = (
    Assumption(
        "one-reward",
        "Without --full-reward, tags are reported equally often whatever their reward.",
        _one_reward,
    ),
    Assumption(
        "rewards-alike",
        "Full-reward tags went on the same kinds of fish, in the same places and years, as the "
        "other tags.",
        _rewards_alike,
    ),
    Assumption(
        "reward-is-enough",
        "Reporting has levelled off at --full-reward, so those tags are always reported.",
        _levelled_off,
    ),
    replace(checks.REPORTING_IS_STEADY, check=_steady),
)
