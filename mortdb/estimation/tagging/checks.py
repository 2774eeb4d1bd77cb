"""The assumptions that the analyses of tag returns share."""

import calendar
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.common.comparing import CHANCE
from mortdb.estimation.tagging.histories import Histories
from mortdb.methods import Floats, imbalance
from mortdb.methods.return_timing import NEW_DAYS, Timeline
from mortdb.wording import counted, day_named, listed

NO_TAGS = "No tag returns were used."

_KINDS = ("region", "study", "fleet", "sector", "sex")
# SQL for what `one_population` needs of each release.
OF_RELEASES = comparing.as_evidence("c", *_KINDS)
_LEAST_GAP = 0.35
_TOO_FEW = "There are too few returns to tell."
_LEAST_RATIO, _BUSY_MONTHS, _LEAST_SEASON = 1.4, 5, 0.65


def timeline_of(case: Case) -> Timeline:
    if (found := case.found(Histories, NO_TAGS).timeline) is None:
        raise CannotTellError(_TOO_FEW)
    return found


def _dated(case: Case) -> Timeline:
    if not (found := timeline_of(case)).has_real_dates:
        raise CannotTellError(
            "The returns have one date in each year, which may stand for all of it."
        )
    return found


def returns_complete(bias: str) -> Assumption:
    def check(case: Case) -> Iterator[Violation]:
        found = case.found(Histories, NO_TAGS)
        if not (lag := found.lag):
            timeline_of(case)
            return
        last, asked = day_named(lag.complete), day_named(found.latest)
        evidence = (
            f"the returns stop on {last}: from then to {asked} there "
            f"{'is' if lag.seen == 1 else 'are'} {lag.seen:,}, where about {lag.expected:,.0f} "
            "were to be expected."
        )
        remedy = (
            f"If later returns are still to be entered, give --end {last}."
            if case.options.end
            else f"So --end was set to {last}. If nobody fished after that, give --end {asked}."
        )
        yield Violation(evidence, f"Counting that time {bias}", remedy, not case.options.end)

    return Assumption("returns-complete", "Tag returns have been entered up to --end.", check)


def returns_matched(bias: str) -> tuple[Assumption, Assumption]:
    """`bias` is what follows from returns that count as never having come."""

    def check(case: Case) -> Iterator[Violation]:
        found = case.found(Histories, NO_TAGS)
        faulty = int(
            case.frames["recaptures"]
            .query("is_faulty == 1")["fish"]
            .isin(found.releases["fish"])
            .sum()
        )
        if found.orphans + faulty > len(found.recaptures) / 20:
            said = [f"{counted(found.orphans, 'recapture')} could not be matched to a release"]
            said = said * bool(found.orphans) + [
                f"{counted(faulty, 'recapture has', 'recaptures have')} an open error"
            ] * bool(faulty)
            yield Violation(
                f"{', and '.join(said)}.",
                f"Any that are of these fish count as never returned, which {bias}",
                "See mortdb check.",
            )

    def returns(case: Case) -> float:
        return len(case.found(Histories, NO_TAGS).recaptures)

    return (
        Assumption("returns-matched", "Nearly every return is matched to its release.", check),
        losses.none_set_aside(
            losses.RECAPTURED, f"They count as never returned, which {bias}", returns, most=0.05
        ),
    )


def tags_mixed(bias: str) -> Assumption:
    """`bias` is what follows from new tags coming back too readily, with {1} for "high"."""

    def check(case: Case) -> Iterator[Violation]:
        if (found := _dated(case).new_tags()) is None:
            raise CannotTellError(
                "Too few tags came back while both new and old ones were at large."
            )
        ratio, p_value = found
        if p_value < CHANCE and max(ratio, 1 / ratio) > _LEAST_RATIO:
            yield Violation(
                f"in their first {NEW_DAYS} days, tags are {ratio:.2g} times as likely to come "
                "back "
                "as older tags are on the same day, so they have not mixed with the stock.",
                bias.format(*("low", "high")[:: 1 if ratio > 1 else -1]),
                "Trust the trend more than the level, and release tags over the whole ground.",
            )

    statement = "New tags are as likely to be caught as older ones: they have mixed with the stock."
    return Assumption("tags-mixed", statement, check)


def one_population(
    measure: Callable[[Case], tuple[pd.DataFrame, Floats]], differs: str, bias: str
) -> Assumption:
    """`measure` gives released fish and a value for each, to compare within years of release.
    `differs` says how, with {} for the amount."""

    def check(case: Case) -> Iterator[Violation]:
        fish, y = measure(case)
        among = comparing.require_groupings(comparing.evidence_of(fish), _KINDS, fewest=30)
        year = pd.factorize(fish["date"].str[:4])[0]
        off = imbalance.centred(y, np.ones(len(y)), year) / y.mean()
        for grouping, gap in comparing.gaps(fish, off, among, _LEAST_GAP):
            low, high = (max(1 + gap.means[n], 0.01) for n in (gap.low, gap.high))
            yield Violation(
                f"tags released in {grouping.name(gap.high)} {differs.format(f'{high / low:.2g}')} "
                f"those of {grouping.name(gap.low)}.",
                bias,
                f"Estimate each with --by {grouping.column}.",
            )
            return

    statement = "The regions, studies, fleets and sexes that are pooled share their rates."
    return Assumption("one-population", statement, check)


def fishing_season(case: Case) -> Floats | None:
    """Each month's share of the fishing, if most of it falls in a few."""
    if (found := _dated(case).season()) is None:
        raise CannotTellError("Too few tags were at large through a whole year.")
    shares, p_value = found
    is_short = sum(sorted(shares)[-_BUSY_MONTHS:]) > _LEAST_SEASON
    return shares if is_short and p_value < CHANCE else None


def describe_season(shares: Floats) -> str:
    order = np.argsort(-shares)
    busy = np.sort(order[: np.searchsorted(np.cumsum(shares[order]), 0.8) + 1])
    months = listed(calendar.month_abbr[n + 1] for n in busy)
    return f"the fishing season is short: {shares[busy].sum():.0%} of the fishing is in {months}."


REPORTING_IS_STEADY = Assumption(
    "steady-reporting", "The reporting rate is the same in every year and for every kind of fisher."
)
