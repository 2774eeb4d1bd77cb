"""F and M from tracked fish that are not always heard, and from reported harvests."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.marking import checks, figures, sightings
from mortdb.estimation.marking.checks import Sample
from mortdb.estimation.marking.occasions import Occasions, Period
from mortdb.estimation.marking.sightings import Marked, MarkedOptions
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.methods import Interval
from mortdb.methods import multistate as model
from mortdb.methods.capture_histories import CaptureHistories
from mortdb.methods.intervals import log_normal, logit_normal
from mortdb.methods.likelihood import Optimum
from mortdb.schema.units import DAYS_A_YEAR
from mortdb.wording import counted, listed

FEW_REPORTS = 5

_PARAMETERS = ("F", "M", "p", "p_dead")
_RATES = {"F": (1, 0, 0, 0), "M": (0, 1, 0, 0), "Z": (1, 1, 0, 0)}
_ENDINGS = {"caught": model.REPORTED, "died": model.FOUND_DEAD, "emigrated": model.EMIGRATED}


class MultistateOptions(MarkedOptions):
    occasion: Period = Field("month", description="The period in which a fish is heard or not.")
    reporting_rate: float = Field(
        1, gt=0, le=1, description="The share of harvested fish that is reported."
    )


def query(source: Source, options: MultistateOptions) -> Inputs:
    return sightings.query_marked(source, with_detections=True)


def _tracked(marked: Marked, options: MultistateOptions, workings: Workings) -> model.Tracked:
    released = marked.days("day")
    occasions = Occasions.covering(options.occasion, int(released.min()), marked.end)
    followed = occasions.last_before(np.minimum(marked.days("battery"), marked.end + 1))
    # In the order of the model's endings, so that a tie goes to the report.
    ends = np.array([marked.days(name) for name in ("killed", "dead", "left")])
    has_ended = (ended := occasions.of(ends.min(axis=0))) <= followed
    ending = np.where(has_ended, 1 + ends.argmin(axis=0), model.UNSEEN)
    seen = marked.by_occasion(occasions, np.minimum(followed, ended))
    seen = sightings.starting(seen, options)
    every = CaptureHistories(seen, followed, has_ended)
    unusable = {
        f"not followed to the end of the {options.occasion} of their release": occasions.of(
            released
        )
        > followed,
        "not heard in a later occasion than their release": ~seen.max(axis=1),
    }
    rows = sightings.kept(marked, unusable, workings)
    years = np.diff(occasions.edges) / DAYS_A_YEAR
    since = np.maximum(released, occasions.edges[every.first])
    first_years = (occasions.edges[every.first + 1] - since) / DAYS_A_YEAR
    fish = model.Tracked(every, ending, np.where(has_ended, ended, every.last), years, first_years)
    # For the tests of fit, an ending that is known shows that the fish had lived until then.
    known = seen.copy()
    known[has_ended, ended[has_ended]] = True
    sample = CaptureHistories(known, followed, has_ended).only(rows)
    workings.keep(Sample(sample, occasions.labels, occasions))
    return fish.only(rows)


def _rate(best: Optimum, name: str) -> Interval:
    blend = np.array(_RATES[name], float)
    return log_normal(blend @ np.where(best.at_lower, 0, best.values), best.se(blend))


def method(frames: Frames, options: MultistateOptions, workings: Workings) -> None:
    marked = sightings.usable(frames, options, workings)
    if not marked.is_tracked:
        raise EstimateError(
            "no fish has a transmitter. For other tags, use tag-return or mark-recapture"
        )
    fish = _tracked(marked, options, workings)
    if not (fish.histories.last > fish.histories.first).any():
        raise EstimateError(
            "no fish was heard in a later occasion than its release. Choose a shorter --occasion"
        )
    best = model.fit_multistate(fish, options.reporting_rate)
    if (wild := best.unfixed | (best.at_upper & (np.arange(4) < 2))).any():
        raise EstimateError(
            f"these fish cannot fix {listed(np.array(_PARAMETERS)[wild])}. More fish, more time or "
            "a shorter --occasion is needed"
        )
    for name in _RATES:
        workings.add(name, _rate(best, name), "1/year")
    shares = np.where(best.at_upper, 1, best.values)
    for name, unit in list(zip(_PARAMETERS, np.eye(4), strict=True))[2:]:
        workings.add(name, logit_normal(float(shares @ unit), best.se(unit)), "proportion")
    for fate, ending in _ENDINGS.items():
        workings.add("events", int((fish.ending == ending).sum()), "fish", fate=fate)
    workings.add("nll", best.nll, None)
    checks.add_fit(workings.evidence[Sample], workings)
    workings.keep(
        checks.Refit(
            lambda rows: _rate(model.fit_multistate(fish.only(rows), options.reporting_rate), "Z")
        )
    )
    workings.warnings += _doubts(fish, best, options)
    workings.notes.append(
        f"p is the chance of being heard in one {options.occasion}. "
        "Failed tags, deaths from tagging "
        "and unseen emigration count as M. The reporting rate only divides Z between F and M."
    )


def _doubts(fish: model.Tracked, best: Optimum, options: MultistateOptions) -> Iterator[str]:
    if (reports := int((fish.ending == model.REPORTED).sum())) == 0:
        yield "no harvest was reported, so F is 0, and M includes any fishing. Use Z alone."
    elif reports < FEW_REPORTS:
        yield f"F rests on {counted(reports, 'reported harvest')}."
    if reports and options.reporting_rate == 1:
        yield (
            "every harvest is taken to be reported. If some were not, F is too low and M is too "
            "high by as much. Give --reporting-rate."
        )
    if best.at_lower[1]:
        yield (
            "M is 0 and has no interval, because harvests account for every fish that was lost. "
            "Check that --reporting-rate is not too low."
        )


ANALYSIS = Analysis(
    summary="F and M from tracked fish whose deaths are mostly unseen, and reported harvests.",
    citation="Hightower and Harris (2017)",
    options=MultistateOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=figures.multistate,
    assumptions=checks.OF_MULTISTATE,
    needs=Needs(
        (facts.HEARD.at_least(10),),
        "It gives F and M from detections and reported harvests, and needs no fates. It takes "
        "every harvest to be reported.",
        second_to=("known-fate", "kaplan-meier"),
    ),
)
