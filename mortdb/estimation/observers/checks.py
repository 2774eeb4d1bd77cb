"""The assumptions of the analyses of observed trips and their discards."""

from collections.abc import Iterator
from typing import Any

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
from mortdb.estimation.common import comparing, lengths, losses
from mortdb.estimation.common.comparing import CHANCE, Grouping
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.observers import weighting
from mortdb.estimation.observers.hazards import CONDITION, Model
from mortdb.estimation.observers.weighting import STRATA, Weighing
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tagging import checks as tag_checks
from mortdb.estimation.tagging.histories import Histories
from mortdb.methods import imbalance, survival
from mortdb.methods.discards import DESCENDED
from mortdb.wording import listed

_UNWEIGHTED, _NO_MODEL = "The trips were not weighted.", "The hazard ratios were given."
_LEAST_SHIFT, _LEAST_RATIO = 0.08, 1.4
_ALSO_CALLED = {"depth_m": "depth", **dict.fromkeys(lengths.NAMES, "length")}


def by_size_of(fish: pd.DataFrame, column: str, name: str) -> list[Grouping]:
    """A measure as a grouping, if most of the fish have it."""
    if column not in fish or (known := fish[column].notna()).mean() < 0.8:
        return []
    fifths = comparing.in_fifths(fish[known], fish[column][known].to_numpy(float), name)
    number = np.full(len(fish), -1)
    number[known] = fifths.number
    return [Grouping(name, fifths.labels, number)] * (len(fifths.labels) > 1)


def _every_type_sampled(case: Case) -> Iterator[Violation]:
    found = case.found(Weighing, _UNWEIGHTED)
    for cell in found.cells.to_dict("records"):
        kind = found.name(cell)
        if not cell["sampled"] and cell["effort"]:
            yield Violation(
                f"{kind} are {cell['effort_share']:.1%} of the effort, but none was sampled.",
                "Weighted figures say nothing of them.",
            )
        elif cell["sampled"] and not cell["effort"]:
            yield Violation(f"{kind} were sampled, but the effort has none, so their weight is 0.")


def _effort_matches(case: Case) -> Iterator[Violation]:
    found = case.found(Weighing, _UNWEIGHTED)
    given = {name: found.effort[f"in_{name}"].notna() for name in STRATA}
    yield from map(Violation, weighting.counted_twice(given | {"depth": found.effort["has_depth"]}))
    for name in (name for name in STRATA if name not in found.names):
        ours, theirs = (set(rows[f"in_{name}"].dropna()) for rows in (found.trips, found.effort))
        if ours and theirs and ours != theirs:
            yield Violation(
                f"the trips are of {name} {listed(sorted(ours))}, but the effort is of "
                f"{listed(sorted(theirs))}.",
                "All were pooled.",
                f"Choose one {name}, or give --by {name}.",
            )


def _is_weighted(case: Case) -> Iterator[Violation]:
    if case.options.unweighted or case.frames["trips"].empty:
        raise CannotTellError(_UNWEIGHTED)
    if not case.workings.kept(Weighing):
        yield Violation(
            "there is no effort by trip_type, so the figures are of the sampled trips, unweighted.",
            "They lean towards the types of trip that observers favour.",
            "Load the fleet's trips of each type as a sheet of effort.",
        )


def _query_effort(source: Source, options: Any) -> Inputs:
    tables = {} if options.weight_by else weighting.query_trips(source)
    return tables if not tables or tables["effort"].rows else {"effort": tables["effort"]}


def _trips_like_fleet(case: Case) -> Iterator[Violation]:
    if case.options.weight_by:
        return
    if case.table("effort").empty:
        raise CannotTellError("There is no effort by trip_type to compare the trips with.")
    trips, cells = weighting.weigh(case.frames, (), Workings())
    expected = cells["effort_share"] * cells["sampled"].sum()
    misfit = ((cells["sampled"] - expected) ** 2 / expected.clip(lower=0.5)).sum()
    count, rate = case.used[["count", "mortality"]].to_numpy(float).T
    weights = count * case.used["trip"].map(trips.set_index("trip")["weight"]).astype(float).fillna(
        0
    )
    if not weights.sum():
        raise CannotTellError("No discard is from a trip of known length.")
    plain, weighted = (np.average(rate, weights=one) for one in (count, weights))
    if (
        special.chdtrc(len(cells) - 1, misfit) < CHANCE
        and abs(plain - weighted) > _LEAST_SHIFT * weighted
    ):
        yield Violation(
            "the observed trips have another mix of trip types than the fleet's effort.",
            f"That makes the overall mortality too {'high' if plain > weighted else 'low'}: "
            f"weighted, it is {weighted:.2g}.",
            "Give --weight-by trip_type.",
        )


def _beside_the_best(model: Model) -> Iterator[tuple[str, pd.DataFrame]]:
    """Descended fish are set against category 1 apart, since they need be no worse."""
    category = model.fish["condition"]
    yield "impaired fish", model.fish[category != DESCENDED]
    if DESCENDED in model.ratios:
        yield "fish lowered with a device", model.fish[category.isin([1, DESCENDED])]


def _categories_comparable(case: Case) -> Iterator[Violation]:
    model = case.found(Model, _NO_MODEL)
    require_columns(model.fish, "its_region")
    fitted = {_ALSO_CALLED.get(name, name) for term in model.fit.terms for name in term}
    for kind, fish in _beside_the_best(model):
        yield from _confounded(
            fish, kind, fitted | {*case.options.strata}, case.found(Histories).end
        )


def _confounded(fish: pd.DataFrame, kind: str, fitted: set[str], end: int) -> Iterator[Violation]:
    own = comparing.evidence_of(fish)
    among = comparing.groupings(own, ("region", "fleet", "year"))
    among += by_size_of(own, "depth_m", "depth") + by_size_of(own, "length_mm", "length")
    # The model already allows for fish that were released later having had less time.
    back, days = fish["recaptured"].to_numpy(), fish["days"].to_numpy(float)
    curve = survival.kaplan_meier(days, back)
    y = 100 * (back - 1 + np.interp(end - fish["day"].to_numpy(float), curve.days, curve.survival))
    x, ones = np.asarray(fish["condition"] > 1, float), np.ones(len(fish))
    for one in (one for one in among if one.column in fitted):
        y, x = (imbalance.centred(values, ones, one.number + 1) for values in (y, x))
    yield from comparing.confounded(
        fish,
        y,
        x,
        (one for one in among if one.column not in fitted),
        f"the percentage of {kind} recaptured, less that of category 1,",
        lambda name: f"Give {'--strata' if name in ('fleet', 'year') else '--covariates'} {name}.",
    )


def _proportional_hazards(case: Case) -> Iterator[Violation]:
    model = case.found(Model, _NO_MODEL)
    if not (p_value := model.constancy[CONDITION]) < 3 * CHANCE:
        return
    for kind, fish in _beside_the_best(model):
        back = fish[fish["recaptured"]]
        odds = [
            ((half > 1).sum() + 0.5) / ((half == 1).sum() + 0.5)
            for _, half in back["condition"].groupby(back["days"] > back["days"].median())
        ]
        if max(odds) > _LEAST_RATIO * min(odds):
            whose = f" of {kind}" * (DESCENDED in model.ratios)
            yield Violation(
                f"the hazard ratios{whose} change with time at large (p = {p_value:.2g}), so they "
                "may not measure survival of release alone.",
                f"They are too {'high' if odds[0] > odds[-1] else 'low'} for long-term survival.",
                "Compare the curves in the figure of relative-survival.",
            )


OF_WEIGHTS = (
    Assumption(
        "every-type-sampled",
        "Every type of trip in the effort was sampled.",
        _every_type_sampled,
    ),
    Assumption(
        "effort-matches",
        "The effort is of the sampled fleets, regions and years, and counts no trip twice.",
        _effort_matches,
    ),
)
RANDOM_WITHIN_TYPES = Assumption(
    "random-within-types", "Within each type, the observed trips are like the fleet's."
)
IS_WEIGHTED = Assumption(
    "weighted-to-fleet", "The trips are weighted to the fleet's mix of trip types.", _is_weighted
)
TRIPS_LIKE_FLEET = Assumption(
    "trips-like-fleet",
    "The observed trips have the fleet's mix of trip types, or are weighted to it.",
    _trips_like_fleet,
    _query_effort,
)
OF_HAZARDS = (
    tag_checks.returns_complete("biases the ratios if the mix of categories has changed."),
    Assumption(
        "categories-comparable",
        "The categories were released in the same places and years, and at the same depths and "
        "sizes, "
        "or the model allows for those.",
        _categories_comparable,
    ),
    Assumption(
        "proportional-hazards",
        "The hazard ratios do not change with time at large.",
        _proportional_hazards,
    ),
    *tag_checks.returns_matched("widens the intervals, and may bias the ratios."),
    Assumption(
        "survivors-alike",
        "The survivors of every category are as likely to be caught and reported.",
    ),
)
NONE_SET_ASIDE = losses.none_set_aside(losses.CAUGHT)
