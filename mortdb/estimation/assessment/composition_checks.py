"""The assumptions of raised compositions."""

from collections.abc import Iterator
from dataclasses import replace

from mortdb.estimation.assessment.raised_catch import Raised
from mortdb.estimation.assessment.strata import named
from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import losses
from mortdb.estimation.common.depth_bands import label
from mortdb.estimation.life_history.checks import key
from mortdb.estimation.runs.upstream import INPUTS_ARE_SOUND
from mortdb.wording import listed

_MUCH_UNMEASURED, _MUCH_UNASSIGNED = 0.3, 0.03
_BIAS = "the shares of the larger fish are too {0}."


def _raised_to_fleet(case: Case) -> Iterator[Violation]:
    if case.options.raise_by == "none":
        raise CannotTellError("--raise-by none was given.")
    if case.found(Raised).way == "none":
        amounts = "trips" if case.options.discards else "landings_kg or trips"
        yield Violation(
            f"the effort sheet has no {amounts} for these trips, so the shares are those of the "
            "sampled trips' catch.",
            "They are biased towards the fleets, regions and years that were sampled most.",
            f"Load a sheet of {amounts} by fleet, region, year or trip_type.",
        )


def _every_stratum_sampled(case: Case) -> Iterator[Violation]:
    if (found := case.found(Raised)).way == "none":
        raise CannotTellError("The sample was not raised to strata.")
    if found.unsampled:
        yield Violation(
            f"there is effort but no length in {named(found.unsampled)}.",
            f"That {sum(found.unsampled.values()):.1%} of the {found.way} is left out, so the "
            "shares are biased if its fish differ.",
            "Read the shares as those of the sampled strata.",
        )


def _catch_measured(case: Case) -> Iterator[Violation]:
    if (share := case.found(Raised).unmeasured) > _MUCH_UNMEASURED:
        yield Violation(
            f"{share:.0%} of the sampled catch is from trips on which no fish was measured.",
            "If those trips took other sizes, the shares are biased towards the measured trips.",
            "Measure some fish on every trip.",
        )


def _every_length_aged(case: Case) -> Iterator[Violation]:
    fish = case.used
    lacking = fish[~fish["bin"].isin(fish["bin"][fish["age"].notna()])]
    if (share := lacking["raised"].sum() / fish["raised"].sum()) > _MUCH_UNASSIGNED:
        bins = (label(low, low + case.options.bin_mm) for low in sorted(set(lacking["length_mm"])))
        yield Violation(
            f"no fish was aged at {listed(bins)} mm.",
            f"That {share:.0%} of the catch gets no age, so the shares by age are too low.",
            "Widen --bin-mm.",
        )


def _if_aged(assumption: Assumption) -> Assumption:
    def check(case: Case) -> Iterator[Violation]:
        if case.used["age"].isna().all():
            raise CannotTellError("No fish was aged.")
        yield from assumption.check(case) if assumption.check else ()

    return replace(assumption, check=check)


_OF_THE_KEY = {one.name: one for one in key.ASSUMPTIONS}
ASSUMPTIONS = (
    Assumption(
        "raised-to-fleet",
        "The sample is raised to the fishery's landings or trips.",
        _raised_to_fleet,
    ),
    Assumption(
        "every-stratum-sampled",
        "Fish were measured in every stratum that has effort.",
        _every_stratum_sampled,
    ),
    Assumption(
        "catch-measured",
        "Most of the sampled catch is from trips on which some fish were measured.",
        _catch_measured,
    ),
    _if_aged(_OF_THE_KEY["own-key"]),
    _if_aged(replace(_OF_THE_KEY["every-length-aged"], check=_every_length_aged)),
    _if_aged(_OF_THE_KEY["disputes-at-random"]),
    losses.exclusions_at_random(length=_BIAS),
    losses.none_set_aside(losses.CAUGHT_OR_AGED, length=_BIAS),
    INPUTS_ARE_SOUND,
    Assumption("random-within-strata", "Within each stratum, trips were sampled at random."),
    Assumption("random-within-trips", "On each trip, fish were picked for measuring at random."),
    _OF_THE_KEY["random-within-bins"],
)
