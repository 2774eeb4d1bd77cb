"""Apparent survival of marked fish, over time or between gates."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.marking import checks, figures, sightings
from mortdb.estimation.marking.checks import Sample
from mortdb.estimation.marking.occasions import Occasions, Period
from mortdb.estimation.marking.sightings import Marked, MarkedOptions
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import Names
from mortdb.estimation.result import Label, Workings
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.methods import Flags, Interval
from mortdb.methods.capture_histories import CaptureHistories
from mortdb.methods.cormack_jolly_seber import CjsFit, Structure, fit_cjs
from mortdb.wording import counted, listed, same_name

APPARENT = "1/year, apparent"
FEW_SEEN_AGAIN = 20

Form = Literal["constant", "time"] | None


class RecaptureOptions(MarkedOptions):
    occasion: Period | None = Field(
        None, description="The period in which a fish is seen or not; by default, the year."
    )
    gates: Names = Field(
        (), description="Deployment sites that the fish pass, in order, to use as the occasions."
    )
    survival: Form = Field(
        None, description="One survival, or one an interval; by default constant, but not at gates."
    )
    capture: Form = Field(None, description="The same, for the chance of being seen.")
    no_detections: bool = Field(
        False, description="Use every tagged fish, and ignore detections and batteries."
    )

    def varies(self, form: Form) -> bool:
        return form == "time" if form else bool(self.gates)


def query(source: Source, options: RecaptureOptions) -> Inputs:
    if options.gates and (options.occasion or options.no_detections):
        raise UsageError("--gates are the occasions. Leave out --occasion and --no-detections.")
    return sightings.query_marked(
        source, with_detections=not options.no_detections, gates=options.gates
    )


def _over_time(marked: Marked, options: RecaptureOptions, workings: Workings) -> Sample:
    occasions = Occasions.covering(
        options.occasion or "year", int(marked.days("day").min()), marked.end
    )
    followed = occasions.last_before(marked.days("battery")).clip(max=len(occasions) - 1)
    taken = np.minimum(marked.days("killed"), marked.days("untagged"))
    is_lost = (occasions.of(taken) <= followed) & (taken <= marked.days("dead"))
    seen = sightings.starting(marked.by_occasion(occasions, followed), options)
    every = CaptureHistories(seen, followed, is_lost)
    unusable = {
        "released in the last occasion that they could be followed": occasions.of(
            marked.days("day")
        )
        >= followed,
        "not seen in a later occasion than their release": ~seen.max(axis=1),
        "first seen in the last occasion that they could be followed": every.first >= followed,
        "killed, or left with no tag, in their first occasion": is_lost
        & (every.last == every.first),
    }
    rows = sightings.kept(marked, unusable, workings)
    return Sample(every.only(rows), occasions.labels, occasions)


def _between_gates(marked: Marked, options: RecaptureOptions, workings: Workings) -> Sample:
    if not marked.is_tracked:
        raise EstimateError("--gates needs fish with transmitters, and these have none")
    heard = marked.seen[marked.seen["is_heard"]]
    heard = heard[heard["day"] < marked.days("battery")[heard["row"]]]
    seen = np.ones((len(marked.fish), 1 + len(options.gates)), bool)
    for place, gate in enumerate(options.gates, 1):
        there = heard["row"][[same_name(gate, one) for one in heard.get("place", ())]]
        seen[:, place] = np.isin(np.arange(len(seen)), there)
    seen = sightings.starting(seen, options)
    every = CaptureHistories(
        seen, np.full(len(seen), len(options.gates)), np.zeros(len(seen), bool)
    )
    rows = sightings.kept(
        marked, {"not heard before the last gate": ~seen[:, :-1].max(axis=1)}, workings
    )
    return Sample(every.only(rows), ["release", *options.gates], None)


def _fit(fish: CaptureHistories, options: RecaptureOptions, *, is_constant: bool = False) -> CjsFit:
    if not (fish.last > fish.first).any():
        raise EstimateError(
            "no fish was seen in a later occasion than its release. Load the recaptures, or choose "
            "a shorter --occasion"
        )
    varies = options.varies(options.survival) and not is_constant
    survival = None if varies else np.zeros(fish.occasions - 1, int)
    return fit_cjs(
        fish, Structure.of(fish, survival, varying_capture=options.varies(options.capture))
    )


def method(frames: Frames, options: RecaptureOptions, workings: Workings) -> None:
    marked = sightings.usable(frames, options, workings)
    sample = (_between_gates if options.gates else _over_time)(marked, options, workings)
    fish, labels = workings.keep(sample).histories, sample.labels
    fit = _fit(fish, options)
    if not fit.shares:
        raise EstimateError(
            f"these fish cannot fix {_named(fit.optimum.unfixed, fit.structure, labels, options)}. "
            + (
                "Use --survival constant or --capture constant, or fewer occasions"
                if fit.structure.size > 2
                else "More occasions are needed, so try a shorter --occasion"
            )
        )
    if fit.structure.is_confounded and not options.varies(options.survival):
        raise EstimateError(
            "fish were seen again in only one occasion, so survival cannot be told from the chance "
            "of being seen. Choose a shorter --occasion, or wait for another"
        )
    _add_estimates(fit, sample, options, workings)
    workings.add("seen_again", again := int((fish.last > fish.first).sum()), "fish")
    workings.add("losses_on_capture", lost := int(fish.is_lost.sum()), "fish")
    workings.add("nll", fit.optimum.nll, None)
    workings.add("AIC", 2 * (fit.optimum.nll + fit.structure.size), None)
    checks.add_fit(sample, workings)
    workings.keep(checks.Refit(lambda rows: _overall_survival(fish.only(rows), options)))
    if again < FEW_SEEN_AGAIN:
        workings.warnings.append(f"only {counted(again, 'fish was', 'fish were')} seen again.")
    if fit.on_a_bound.any():
        workings.warnings.append(
            f"at 0 or 1, and so with rough limits and no standard error: "
            f"{_named(fit.on_a_bound, fit.structure, labels, options)}."
        )
    _explain(sample, lost, workings)


def _overall_survival(fish: CaptureHistories, options: RecaptureOptions) -> Interval | None:
    fit = _fit(fish, options, is_constant=True)
    return _as_a_rate(fit.shares[0], 1) if fit.shares and not fit.structure.is_confounded else None


def _as_a_rate(phi: Interval, a_year: int) -> Interval | None:
    if phi.value == 0:
        return None
    value, lower, upper = (
        -a_year * math.log(one) + 0.0 if one else None for one in (phi.value, phi.upper, phi.lower)
    )
    return Interval(value or 0.0, phi.se and a_year * phi.se / phi.value, lower, upper)


def _places(
    structure: Structure, labels: Sequence[Label], options: RecaptureOptions
) -> list[tuple[str, int, dict[str, Label]]]:
    """Each estimate's quantity, parameter and group."""
    key, found = "gate" if options.gates else "occasion", []
    for quantity, numbers, form, names in (
        ("phi", structure.phi, options.survival, labels[1:] if options.gates else labels[:-1]),
        ("p", structure.p, options.capture, labels),
    ):
        if not options.varies(form):
            found += [(quantity, int(numbers.max()), dict[str, Label]())] * bool(numbers.max() >= 0)
            continue
        is_product = structure.is_confounded and quantity == "phi"
        found += [
            (
                "phi_p" if is_product and number == numbers.max() else quantity,
                int(number),
                {key: name},
            )
            for number, name in zip(numbers, names, strict=True)
            if number >= 0
        ]
    return found


def _named(
    chosen: Flags, structure: Structure, labels: Sequence[Label], options: RecaptureOptions
) -> str:
    return listed(
        " ".join([quantity, *map(str, group.values())])
        for quantity, number, group in _places(structure, labels, options)
        if chosen[number]
    )


def _add_estimates(
    fit: CjsFit, sample: Sample, options: RecaptureOptions, workings: Workings
) -> None:
    places = _places(fit.structure, sample.labels, options)
    for quantity, number, group in places:
        workings.add(quantity, fit.shares[number], "proportion", **group)
    for quantity, number, group in places:
        rate = sample.occasions and _as_a_rate(fit.shares[number], sample.occasions.a_year)
        if quantity == "phi" and rate:
            workings.add("Z", rate, APPARENT, **group)


def _explain(sample: Sample, lost: int, workings: Workings) -> None:
    is_empty = ~sample.histories.seen.max(axis=0)
    is_empty[: sample.histories.first.min()] = False
    is_empty[sample.histories.followed.max() + 1 :] = False
    if empty := [label for label, one in zip(sample.labels, is_empty, strict=True) if one]:
        (workings.notes if sample.occasions else workings.warnings).append(
            f"No fish was released or seen at {listed(empty)}, so p is held at 0 there, and the "
            "intervals on either side share one phi."
        )
    if sample.occasions is None:
        workings.notes.append(
            "phi is the share that reaches a gate from the one before. A fish that stops migrating "
            "or loses its transmitter counts as dead."
        )
        return
    workings.notes.append(
        f"phi is survival over one {sample.occasions.period}. Z is apparent mortality and is not "
        "total mortality: it includes emigration and tag loss, and it omits the reported harvest, "
        f"because fish that are killed at recapture ({lost:,} here) do not count as deaths."
    )


ANALYSIS = Analysis(
    summary="Apparent survival of marked fish, over time or between gates.",
    citation="Cormack (1964), Jolly (1965) and Seber (1965)",
    options=RecaptureOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=figures.mark_recapture,
    assumptions=checks.OF_MARK_RECAPTURE,
    needs=Needs(
        (facts.SEEN_AGAIN.at_least(10), facts.EVERY_RELEASE),
        "It gives apparent survival, which cannot tell F from M, or death from emigration.",
        chooses=facts.by_month_if_tracked,
        second_to=("multistate", "tag-return"),
    ),
)
