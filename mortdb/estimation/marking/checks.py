"""The assumptions of survival from capture histories, and the test of fit."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.common.comparing import CHANCE
from mortdb.estimation.common.sectors import of_all_fishers
from mortdb.estimation.marking.occasions import Occasions
from mortdb.estimation.marking.sightings import Marked
from mortdb.estimation.result import Label, Workings, as_rows
from mortdb.estimation.telemetry.tracked_fish import KINDS
from mortdb.methods import Flags, Interval, capture_histories
from mortdb.methods.capture_histories import Association, CaptureHistories
from mortdb.methods.cormack_jolly_seber import Structure, fit_cjs
from mortdb.wording import counted, same_name

_TOO_FEW = "Too few fish were seen in enough occasions to tell."
_AT_GATES = "It does not apply between gates."
_NOT_TRACKED = "No transmitters were used."
_LEAST_ODDS, _LEAST_RATIO, _LEAST_GAP, _NEARLY_ALL = 1.5, 1.5, 0.25, 0.95
_FEWEST, _MANY, _LEAST_BIAS, _SHORT_LIFE_DAYS = 10, 0.1, 0.08, 180


@dataclass(frozen=True)
class Sample:
    """The histories of the fish used. There are no `occasions` between gates."""

    histories: CaptureHistories
    labels: list[Label]
    occasions: Occasions | None

    @cached_property
    def transience(self) -> Association | None:
        return capture_histories.transience(self.histories)

    @cached_property
    def trap_dependence(self) -> Association | None:
        return capture_histories.trap_dependence(self.histories)


@dataclass(frozen=True)
class Refit:
    """Gives the mortality of some of the fish used."""

    rate_of: Callable[[Flags], Interval | None]


def add_fit(sample: Sample, workings: Workings) -> None:
    fish = sample.histories
    alive, seen = fish.known_alive()
    every = np.arange(fish.occasions)
    workings.tables["occasions"] = as_rows(
        {
            "occasion": sample.labels,
            "released": np.bincount(fish.first, minlength=fish.occasions),
            "seen": (fish.seen & (every > fish.first[:, None])).sum(axis=0),
            "known_alive": alive,
            "seen_of_those": seen,
        }
    )
    tests = (one.chi_square for one in (sample.transience, sample.trap_dependence) if one)
    if parts := [one for one in tests if one is not None]:
        workings.add("fit_p_value", float(special.chdtrc(len(parts), sum(parts))), None)
    else:
        workings.notes.append("The histories are too few or too alike to test the fit.")


def _over_time(case: Case) -> Occasions:
    if (occasions := case.found(Sample).occasions) is None:
        raise CannotTellError(_AT_GATES)
    return occasions


def _is_plain(test: Association | None, least_odds: float) -> bool:
    if test is None:
        raise CannotTellError(_TOO_FEW)
    return test.p_value < CHANCE and test.odds_ratio > least_odds


def _recovered(case: Case) -> Iterator[Violation]:
    _over_time(case)
    if _is_plain(test := case.found(Sample).transience, _LEAST_ODDS) and test:
        yield Violation(
            f"only {test.shares[1]:.0%} of newly marked fish were soon seen again, against "
            f"{test.shares[0]:.0%} of those marked earlier.",
            "If tagging killed some, or some were only passing through, mortality is too high.",
            "Add --from-first-sighting.",
        )


def _equal_detection(case: Case) -> Iterator[Violation]:
    alive, seen = (sample := case.found(Sample)).histories.known_alive()
    if alive.sum() >= _FEWEST and seen.sum() >= _NEARLY_ALL * alive.sum():
        return
    if _is_plain(test := sample.trap_dependence, 2 * _LEAST_ODDS) and test:
        yield Violation(
            f"of living fish, {test.shares[0]:.0%} of those just seen "
            "were seen next time, but only "
            f"{test.shares[1]:.0%} of those just missed.",
            "Fish that stay out of reach are taken for dead, so mortality is too high and its "
            "interval too narrow.",
            "Use longer occasions, in which nearly every living fish is seen."
            * bool(sample.occasions),
        )


def _constant_capture(case: Case) -> Iterator[Violation]:
    can_vary = hasattr(case.options, "capture")
    if can_vary and case.options.varies(case.options.capture):
        return
    alive, seen = (sample := case.found(Sample)).histories.known_alive()
    # An occasion with no sampling is allowed for where p can be held at 0.
    is_used = (alive >= _FEWEST) & (sample.histories.seen.any(axis=0) | (not can_vary))
    if len(used := np.flatnonzero(is_used)) < 2:
        raise CannotTellError(_TOO_FEW)
    alive, shares = alive[used], seen[used] / alive[used]
    mean = np.average(shares, weights=alive)
    chi_square = alive @ (shares - mean) ** 2 / (mean * (1 - mean))
    if special.chdtrc(len(used) - 1, chi_square) < CHANCE and np.ptp(shares) > _LEAST_GAP:
        low, high = (
            f"{shares[n]:.0%} at {sample.labels[used[n]]}" for n in np.argsort(shares)[[0, -1]]
        )
        yield Violation(
            f"the share of living fish that was seen runs from {low} to {high}.",
            "Mortality is too high if that share fell towards the end, and too low if it rose.",
            "Add --capture time."
            if can_vary
            else "Use a longer --occasion, or compare Z with mark-recapture --capture time.",
        )


def _constant_survival(case: Case) -> Iterator[Violation]:
    options, fish = case.options, case.found(Sample).histories
    if hasattr(options, "survival") and options.varies(options.survival):
        return
    years = _over_time(case).years[:-1]
    varies = hasattr(options, "capture") and options.varies(options.capture)
    alike, apart = (
        fit_cjs(fish, Structure.of(fish, labels, varying_capture=varies))
        for labels in (0 * years, years)
    )
    phi = apart.structure.phi
    if not (apart.shares and alike.shares) or (added := int(phi.max())) < 1:
        raise CannotTellError("Survival cannot be estimated for several years apart.")
    gain = 2 * (alike.optimum.nll - apart.optimum.nll)
    shares = [one.value for one in apart.shares[: added + 1]]
    if special.chdtrc(added, gain) < CHANCE and 1 - min(shares) > _LEAST_RATIO * (1 - max(shares)):
        a_year = _over_time(case).a_year
        low, high = (
            f"{shares[n] ** a_year:.2f} in {years[phi == n][0]}"
            for n in np.argsort(shares)[[0, -1]]
        )
        yield Violation(
            f"yearly apparent survival runs from {low} to {high}.",
            "The overall rate leans towards the years with most fish, and "
            "its interval is too narrow.",
            "For each interval's own, use mark-recapture --survival time.",
        )


def _one_population(case: Case) -> Iterator[Violation]:
    kinds, refit = comparing.evidence_of(case.used), case.found(Refit)
    for one in comparing.require_groupings(kinds, KINDS):
        rates = {}
        for place, label in enumerate(one.labels):
            with suppress(EstimateError):
                if (rate := refit.rate_of(one.number == place)) and rate.se:
                    rates[label] = rate.value, rate.se
        if len(rates) < 2:
            continue
        values, errors = np.array(list(rates.values())).T
        weights, logs = (values / errors) ** 2, np.log(values)
        chi_square = weights @ (logs - np.average(logs, weights=weights)) ** 2
        ratio = values.max() / values.min()
        if special.chdtrc(len(rates) - 1, chi_square) < CHANCE and ratio > _LEAST_RATIO:
            low, high = (list(rates)[n] for n in (values.argmin(), values.argmax()))
            yield Violation(
                f"mortality is {ratio:.1f} times as high for {one.column} {high} as for {low}.",
                "The overall rate leans towards the fish that live longest.",
                f"Use the estimates of --by {one.column}.",
            )
            return


def _tracked(case: Case) -> Marked:
    if not (marked := case.found(Marked)).is_tracked:
        raise CannotTellError(_NOT_TRACKED)
    return marked


def _brief_occasions(case: Case) -> Iterator[Violation]:
    """A tracked fish is heard as soon as an occasion starts, but was released part way through."""
    marked, occasions = _tracked(case), _over_time(case)

    def how_far(days: np.ndarray) -> float:
        place = occasions.of(days)
        return float(np.mean((days - occasions.edges[place]) / np.diff(occasions.edges)[place]))

    seen = marked.seen.assign(occasion=occasions.of(marked.seen["day"]))
    seen = seen[seen["occasion"] > occasions.of(marked.days("day"))[seen["row"]]]
    firsts = seen.groupby(["row", "occasion"])["day"].min().to_numpy(float)
    lead = how_far(case.used["day"].to_numpy(float)) - how_far(firsts)
    fish = case.found(Sample).histories
    intervals = (np.minimum(fish.last + 1, fish.followed) - fish.first).mean()
    is_felt = not case.options.from_first_sighting and lead / intervals > _LEAST_BIAS
    if is_felt and occasions.period != "month":
        yield Violation(
            f"on average a fish's first interval was only {1 - lead:.0%} of a {occasions.period}, "
            "but it counts as a whole one.",
            "So phi is too high, and Z is too low.",
            "Use --occasion month.",
        )


def _batteries_known(case: Case) -> Iterator[Violation]:
    fish, end = case.used, _tracked(case).end
    _over_time(case)
    unknown = int((np.isinf(fish["battery"]) & (end - fish["day"] > _SHORT_LIFE_DAYS)).sum())
    if unknown > _MANY * len(fish):
        yield Violation(
            f"the battery life of {counted(unknown, 'transmitter')} is not known.",
            "Any that ran down during the study count as deaths, which makes mortality too high.",
            "Load a sheet with transmitter and battery_days.",
        )


def _dead_tags_known(case: Case) -> Iterator[Violation]:
    _tracked(case)
    _over_time(case)
    fish, histories = case.used, case.found(Sample).histories
    is_still_heard = (histories.last == histories.followed) & ~histories.is_lost
    if (unjudged := int(is_still_heard.sum())) and not fish["has_a_fate"].any():
        yield Violation(
            f"no fish has a fate, and {unjudged:,} were heard to the end.",
            "A dead fish whose tag lies within range counts as alive, "
            "which makes mortality too low.",
            "Run mortdb classify.",
        )


def _gates_in_order(case: Case) -> Iterator[Violation]:
    if not (gates := case.options.gates):
        raise CannotTellError("No gates were given.")
    heard = (seen := case.found(Marked).seen)[seen["is_heard"]]
    times = [
        heard[[same_name(gate, one) for one in heard["place"]]].groupby("row")["first_at"].min()
        for gate in gates
    ]
    for (earlier, first), (later, second) in itertools.pairwise(zip(gates, times, strict=True)):
        both = first.index.intersection(second.index)
        if (backward := int((second[both] < first[both]).sum())) > len(both) / 2:
            yield Violation(
                f"{backward:,} of the {len(both):,} fish heard at both reached {later} before "
                f"{earlier}.",
                "Deaths are then put in the wrong reach, or taken for missed detections.",
                "Give --gates in the order in which the fish pass them.",
            )
            return


_OF_HISTORIES = (
    Assumption(
        "recovered", "Newly marked fish survive and stay as well as the others.", _recovered
    ),
    Assumption(
        "equal-detection",
        "Every living fish is as likely to be seen as any other.",
        _equal_detection,
    ),
    Assumption(
        "constant-capture",
        "The chance of being seen is the same on every occasion, unless it is let vary.",
        _constant_capture,
    ),
    Assumption(
        "constant-rates",
        "Survival is the same in every year, unless it is let vary.",
        _constant_survival,
    ),
    Assumption(
        "one-population",
        "The regions, studies and sexes that are pooled share their rates.",
        _one_population,
    ),
    Assumption(
        "batteries-known", "No transmitter ran down while it was followed.", _batteries_known
    ),
    Assumption(
        "dead-tags-known", "No dead fish's transmitter passes for a living fish.", _dead_tags_known
    ),
    losses.none_set_aside(
        losses.RECAPTURED, "If they are sightings of these fish, the rates are biased.", most=0.05
    ),
    Assumption(
        "tags-kept", "Tags are neither shed nor overlooked, and no fish leaves for good unseen."
    ),
)
OF_MARK_RECAPTURE = (
    Assumption(
        "brief-occasions",
        "Fish are released and seen at about the same point of each occasion.",
        _brief_occasions,
    ),
    Assumption("gates-in-order", "The fish pass the gates in the order given.", _gates_in_order),
    *_OF_HISTORIES,
)
OF_MULTISTATE = (
    *_OF_HISTORIES,
    of_all_fishers("F"),
    Assumption("reporting-rate", "The share of harvests that is reported is as given."),
)
