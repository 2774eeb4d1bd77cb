"""The assumptions of the tag-return model."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import special

from mortdb.estimation.assumptions import (
    Assumption,
    CannotTellError,
    Case,
    Violation,
    require_columns,
)
from mortdb.estimation.common.comparing import CHANCE
from mortdb.estimation.common.sectors import of_all_fishers
from mortdb.estimation.tagging import checks, histories, reward_checks
from mortdb.estimation.tagging.histories import Histories
from mortdb.estimation.tagging.years import Years
from mortdb.estimation.telemetry.checks import FATES_ARE_KNOWN, FATES_ARE_RIGHT
from mortdb.methods import Flags, Floats
from mortdb.methods.tag_return import Tagged, TagReturnFit

POOR_FIT = 1.5

_LEAST_MISMATCH, _NEARLY_WHOLE, _MANY_UNSTATED = 0.1, 0.9, 0.05


def kept_both(tagged: Tagged) -> Flags:
    """For each double-tagged fish that came back."""
    return tagged.kept_both[tagged.double & ~np.isnan(tagged.returned)]


def shed(both: Flags) -> str:
    return f"{(~both).sum():,} of {len(both):,} double-tagged fish came back with one tag."


def _tags_kept(case: Case) -> Iterator[Violation]:
    if not len(both := kept_both(case.found(Tagged))):
        raise CannotTellError("No double-tagged fish has come back.")
    if not case.options.shedding and (~both).mean() > 0.04:
        yield Violation(shed(both), "Without --shedding, lost tags raise M.", "Add --shedding.")


def _fates_stated(case: Case) -> Iterator[Violation]:
    require_columns(again := case.found(Histories).recaptures, "is_unstated")
    unstated = int(histories.is_unstated(again).sum())
    if unstated > _MANY_UNSTATED * len(again) and not case.options.assume_kept:
        yield Violation(
            f"{unstated:,} of the {len(again):,} recaptures had no disposition, and so count as "
            "released.",
            "If those fish were kept, F is too low and M too high.",
            "Load their dispositions, or add --assume-kept.",
        )


def _one_reporting_rate(case: Case) -> Iterator[Violation]:
    require_columns(case.used, "sector_again")
    if (by_survey := case.found(Tagged).by_survey) is None:
        if case.used["sector_again"].isna().all():
            raise CannotTellError("No recapture has a sector.")
    elif not case.options.survey_reporting_rate:
        yield Violation(
            f"{by_survey.sum():,} of the {case.used['caught'].count():,} returns are from a survey "
            "(sector independent), which records all of its own.",
            "To divide them by the fishers' reporting rate would make F too high and M too low.",
            "So they count as fully reported, with their own rate, F_survey. "
            "--survey-reporting-rate controls that.",
            is_corrected=True,
        )


def _fished_by(shares: Floats, part_of_year: Floats) -> Floats:
    so_far = np.append(0, np.cumsum(shares))
    return np.asarray(np.interp(part_of_year, np.linspace(0, 1, 13), so_far))


def _is_poor(fit: TagReturnFit, chance: float) -> bool:
    if (spare := fit.degrees_of_freedom) < 1 or fit.chi_square <= POOR_FIT * spare:
        return False
    return bool(special.chdtrc(spare, fit.chi_square) < chance)


def _year_round(case: Case) -> Iterator[Violation]:
    years = case.found(Years)
    covered, last = np.diff(years.in_years(years.edges))[-1:], years.years[-1]
    try:
        shares = checks.fishing_season(case)
    except CannotTellError:
        if covered[0] > _NEARLY_WHOLE:
            raise
        yield Violation(
            f"only {covered[0]:.0%} of {last} is covered, so a fishing season distorts its rate.",
            "It is too high if those were the busy months, and too low if not.",
            f"End with a whole year, as in --end {last - 1}-12-31.",
        )
        return
    if shares is None:
        return
    released = case.found(Tagged).released % 1
    missed = float(np.mean(_fished_by(shares, released) - released))
    if abs(missed) > _LEAST_MISMATCH or _is_poor(case.found(TagReturnFit), 0.05):
        yield Violation(
            checks.describe_season(shares),
            "The model spreads F evenly, so it expects too "
            f"{'many' if missed > 0 else 'few'} returns in the year of release, and M is too "
            f"{'low' if missed > 0 else 'high'}.",
            "Hold M with --m, and release tags at the start of the year's fishing.",
        )
    if abs(ratio := float(_fished_by(shares, covered)[0] / covered[0]) - 1) > 2 * _LEAST_MISMATCH:
        yield Violation(
            f"only {covered[0]:.0%} of {last} is covered, so a fishing season distorts its rate.",
            f"It is too {'high' if ratio > 0 else 'low'}.",
            f"End with a whole year, as in --end {last - 1}-12-31.",
        )


def _model_fits(case: Case) -> Iterator[Violation]:
    if (fit := case.found(TagReturnFit)).degrees_of_freedom < 1:
        raise CannotTellError("The returns are too few to test the fit.")
    if _is_poor(fit, 2 * CHANCE):
        c_hat, cause = fit.chi_square / fit.degrees_of_freedom, ""
        with suppress(CannotTellError):
            cause = ", as a short fishing season would make it" * (
                checks.fishing_season(case) is not None
            )
        yield Violation(
            f"the model fits poorly (c_hat {c_hat:.1f}){cause}.",
            f"The limits should be at least {c_hat**0.5:.1f} times as wide.",
            "See the residuals in the figure, and try --by with the place or size of release.",
        )


ASSUMPTIONS = (
    checks.returns_complete("makes the last year's F too low."),
    Assumption("dispositions-stated", "Reports say whether the fish was kept.", _fates_stated),
    Assumption(
        "one-reporting-rate",
        "All returns come from fishers who share the reporting rate.",
        _one_reporting_rate,
    ),
    Assumption("year-round-fishing", "Fishing goes on evenly through the year.", _year_round),
    checks.one_population(
        lambda case: (case.used, np.asarray(case.used["caught"].notna(), float)),
        "come back {} times as often as",
        "The pooled F is right for neither, and M is too high.",
    ),
    checks.tags_mixed("That makes F and M too {1}."),
    Assumption("tags-kept", "Tags stay on, or their loss is estimated.", _tags_kept),
    Assumption(
        "model-fits", "Tagged fish are independent, and share each year's rates.", _model_fits
    ),
    *reward_checks.ASSUMPTIONS,
    *checks.returns_matched("makes F too low."),
    of_all_fishers("F"),
    FATES_ARE_KNOWN,
    FATES_ARE_RIGHT,
    Assumption(
        "reporting-rate-is-right",
        "A reporting rate that is given is exact. If it is set too high, F is too low and M too "
        "high.",
    ),
    Assumption(
        "no-emigration", "Tagged fish stay where the fishery is. Any that leave count in M."
    ),
)
