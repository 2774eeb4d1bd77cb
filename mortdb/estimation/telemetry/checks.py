"""The assumptions of mortality from the fates of tracked fish."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.common.sectors import of_all_fishers
from mortdb.estimation.telemetry.tracked_fish import CAUSES, KINDS, AtRisk, is_doubtful
from mortdb.methods import Floats, spans
from mortdb.wording import counted, day_number, listed

_NONE_TRACKED = "No tracked fish were used."
_MANY_UNKNOWN = 0.1
_EARLY_DAYS, _LEAST_SHIFT, _LEAST_RATIO, _FEWEST_MONTHS = (3, 7, 14, 30), 0.15, 2, 9


def _fish(case: Case) -> pd.DataFrame:
    return case.found(AtRisk, _NONE_TRACKED).fish


def _fates_are_known(case: Case) -> Iterator[Violation]:
    fish = _fish(case)
    if unresolved := case.found(AtRisk).unresolved:
        yield Violation(
            f"{counted(unresolved, 'fish', 'fish')} with a transmitter but no fate could not be "
            "used.",
            "If they are still alive, the rates are too high:",
            "run mortdb classify, or load them as present.",
        )
    if (unknown := int((fish["fate"] == "unknown").sum())) > _MANY_UNKNOWN * len(fish):
        yield Violation(
            f"{unknown:,} of the {len(fish):,} fates are unknown, and are censored.",
            "M and Z, as well as F, may then be far too low, and their intervals too narrow, "
            "because a fish that dies or is caught out of range is not counted.",
            "Use mortdb estimate multistate, which needs no fates, or settle them with mortdb "
            "review.",
        )


def _fates_are_right(case: Case) -> Iterator[Violation]:
    fish = _fish(case)
    if len(case.frames.get("changed_since_classifying", ())):
        yield Violation(
            "telemetry data have changed since the fates were proposed.",
            remedy="Run mortdb classify.",
        )
    if doubtful := list(fish["fish_id"][fish["fate"].isin(CAUSES["Z"]) & is_doubtful(fish)]):
        yield Violation(
            f"these captures and deaths are doubtful, so see mortdb review: {listed(doubtful)}.",
            "If those fish only left, the rates are too high.",
            "The estimates whose names end in _least and _most give the range.",
        )


def _recovered(case: Case) -> Iterator[Violation]:
    fish = _fish(case)
    days, died = (
        fish["days"].to_numpy(float) - case.options.recovery_days,
        (fish["fate"] == "died").to_numpy(),
    )
    tests = []
    for window in _EARLY_DAYS:
        early, share = (
            int((died & (days <= window)).sum()),
            np.minimum(days, window).sum() / days.sum(),
        )
        if early > 1 and share < 1 and (1 - early / died.sum()) / (1 - share) < 1 - _LEAST_SHIFT:
            tests.append((special.bdtrc(early - 1, int(died.sum()), share), window, early, share))
    for p_value, window, early, share in sorted(tests)[:1]:
        if p_value < comparing.CHANCE:
            last = window + case.options.recovery_days
            yield Violation(
                f"{early} of the {died.sum()} deaths came within {last} days of release, which is "
                f"{share:.0%} of the time at risk.",
                "If tagging killed them, M and Z are too high.",
                f"Leave them out with --recovery-days {last}.",
            )


def _spans(case: Case) -> tuple[Floats, Floats]:
    """Each fish's first day at risk, and the day after its last, within the time that is used."""
    fish, options = _fish(case), case.options
    first, after = fish["released"].to_numpy(float), fish["ended"].to_numpy(float) + 1
    if horizon := getattr(options, "horizon_days", None):
        after = np.minimum(after, first + horizon)
    if start := getattr(options, "start", None):
        first = np.maximum(first, day_number(start))
    return first, np.maximum(after, first)


def _edges(first: Floats, after: Floats, unit: str) -> np.ndarray:
    ends = (
        np.datetime64(int(day), "D").astype(f"datetime64[{unit}]")
        for day in (first.min(), after.max())
    )
    return np.arange(next(ends), next(ends) + 2)


def _days(edges: np.ndarray) -> Floats:
    return np.asarray(edges.astype("datetime64[D]").astype(float))


def _whole_year(case: Case) -> Iterator[Violation]:
    months = _edges(*(both := _spans(case)), "M")
    exposure = np.bincount(months[:-1].astype(int) % 12, spans.time_spent(*both, _days(months)), 12)
    if (covered := int((exposure > exposure.mean() / 10).sum())) < _FEWEST_MONTHS:
        yield Violation(
            f"fish were followed in only {counted(covered, 'month')} of the year, but the rates "
            "are "
            "given for a whole year.",
            "They are too high if those months were the worst, and too low if they were the "
            "safest.",
            "Read them as the rates of that season.",
        )


def _unlike(events: Floats, exposure: Floats) -> tuple[int, int] | None:
    """The groups with the lowest and highest rates, if the rates plainly differ."""
    expected = exposure * events.sum() / exposure.sum()
    if len(seen := np.flatnonzero(expected >= 2)) < 2:
        return None
    expected = exposure[seen] * events[seen].sum() / exposure[seen].sum()
    deviance = 2 * special.xlogy(events[seen], events[seen] / expected).sum()
    rates = events[seen] / exposure[seen]
    is_sure = special.chdtrc(len(seen) - 1, deviance) < comparing.CHANCE
    is_large = rates.max() > _LEAST_RATIO * rates.min()
    return (seen[rates.argmin()], seen[rates.argmax()]) if is_sure and is_large else None


def _differ(
    events: Floats, exposure: Floats, names: Sequence[str], column: str
) -> Iterator[Violation]:
    if ends := _unlike(events, exposure):
        low, high = (f"{365.25 * events[n] / exposure[n]:.2g} in {names[n]}" for n in ends)
        yield Violation(
            f"Z differs by {column}: it is {low}, and {high}.",
            "The overall rates lean towards wherever most fish were tracked.",
            f"Use the rates of --by {column}.",
        )


def _one_population(case: Case) -> Iterator[Violation]:
    fish = _fish(case)
    kinds = comparing.evidence_of(fish)
    is_lost, days = fish["fate"].isin(CAUSES["Z"]).to_numpy(), fish["days"].to_numpy(float)
    for one in comparing.require_groupings(kinds, KINDS, fewest=5):
        rows = one.number >= 0
        events, exposure = (
            np.bincount(one.number[rows], x[rows]).astype(float) for x in (is_lost, days)
        )
        if found := list(_differ(events, exposure, one.labels, one.column)):
            yield from found
            return


def _constant_rates(case: Case) -> Iterator[Violation]:
    (first, after), is_lost = _spans(case), _fish(case)["fate"].isin(CAUSES["Z"]).to_numpy()
    years = _edges(first, after, "Y")
    events = np.histogram(after[is_lost & (after > first)] - 0.5, _days(years))[0].astype(float)
    yield from _differ(
        events, spans.time_spent(first, after, _days(years)), list(map(str, years)), "year"
    )


FATES_ARE_KNOWN = Assumption(
    "fates-known", "Nearly every tracked fish has a known fate.", _fates_are_known
)
FATES_ARE_RIGHT = Assumption(
    "fates-right",
    "The fates of tracked fish are sure, and are up to date with the detections.",
    _fates_are_right,
)
CONSTANT_RATES = Assumption(
    "constant-rates", "The rates are the same in every year.", _constant_rates
)
OF_FATES = (
    FATES_ARE_KNOWN,
    FATES_ARE_RIGHT,
    Assumption("recovered", "No fish that is counted died of being caught and tagged.", _recovered),
    Assumption("whole-year", "Fish were followed in every season.", _whole_year),
    Assumption(
        "one-population",
        "The regions, studies and sexes that are pooled share their rates.",
        _one_population,
    ),
    losses.none_set_aside(
        losses.of_kinds("fates"),
        "If they are captures or deaths, the rates are too low.",
        most=0.05,
    ),
    of_all_fishers("F"),
    Assumption(
        "censoring-at-random",
        "Fish that leave or fall silent are at no more risk than those that stay.",
    ),
    Assumption("tracked-like-stock", "The tracked fish have the sizes and habits of the stock."),
)
