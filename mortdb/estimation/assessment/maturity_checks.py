"""The assumptions of a maturity ogive."""

import math
from collections.abc import Iterator

import numpy as np

from mortdb.estimation.assessment.staged_fish import Fits, Fitted
from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import comparing, losses
from mortdb.estimation.life_history.checks import ages
from mortdb.methods import Flags, imbalance, regression
from mortdb.methods.ogive import LOGIT_95, fit_ogive

_LEAST_GAP = 0.08
# A share of the distance from the midpoint to 95%.
_LEAST_SHIFT = 0.08
_MANY_MISSED = 0.03


def _midpoint_seen(case: Case) -> Iterator[Violation]:
    fits = case.found(Fits)
    for fit in fits.each:
        ogive, name = fit.ogive, f"{fit.letter}50"
        if abs(ogive.slope) < 2 * math.sqrt(ogive.covariance[1, 1]):
            yield Violation(
                f"the share {fits.classes.chosen} does not clearly change with {fit.against}.",
                f"So {name} means little, whatever its interval.",
                "Sample more fish, over a wider range of sizes.",
            )
            continue
        low, high = imbalance.quantiles(ogive.x, ogive.count, [0.02, 0.99])
        if not low <= ogive.midpoint <= high:
            side = "below" if ogive.midpoint < low else "above"
            yield Violation(
                f"{name} lies {side} all or nearly all of the fish, which were of "
                f"{ogive.x.min():.0f} to {ogive.x.max():.0f} {fit.unit}.",
                "It is an extrapolation, and may be too high or too low.",
                f"Sample {'smaller' if side == 'below' else 'larger'} fish.",
            )


def _one_curve(case: Case) -> Iterator[Violation]:
    fits = case.found(Fits)
    known = (*case.options.by, fits.classes.column)
    fit, columns = fits.each[0], [n for n in ("sex", *comparing.SOURCES) if n not in known]
    among = comparing.require_groupings(fit.fish, columns)
    found = comparing.gaps(fit.fish, fit.ogive.residuals, among, _LEAST_GAP)
    for grouping, gap in sorted(found, key=lambda one: -one[1].size)[:1]:
        yield Violation(
            f"at the same {fit.against}, the share {fits.classes.chosen} is {gap.size:.2f} higher "
            f"in {grouping.name(gap.high)} than in {grouping.name(gap.low)}.",
            f"The pooled {fit.letter}50 is right for neither, and the curve is too shallow.",
            f"Fit each with --by {grouping.column}.",
        )


def _bends(fit: Fitted) -> bool:
    """A score test for a squared term, within the range over which the share changes."""
    ogive, share = fit.ogive, fit.ogive.at(fit.ogive.x)
    logit = np.clip(ogive.slope * (ogive.x - ogive.midpoint), -2 * LOGIT_95, 2 * LOGIT_95)
    information = ogive.count * share * (1 - share)
    if len(np.unique(logit)) < 4:
        return False
    bend = regression.line(ogive.x, logit**2, information, len(logit)).residuals
    pulls = bend * ogive.residuals
    # The fish far out on the curve seldom differ from it, so their spread alone understates chance.
    z = abs(ogive.count @ pulls) / math.sqrt(information @ bend**2)
    return bool(z > 3 and imbalance.chance_of_sum(comparing.units_for(fit.fish), pulls) < 0.03)


def _shortfall(fit: Fitted, rows: Flags) -> tuple[float, float]:
    """The share of those rows that are in the first class, and the share that the curve gives."""
    ogive = fit.ogive
    seen, expected = (
        np.average(shares[rows], weights=ogive.count[rows])
        for shares in (ogive.is_chosen * 1.0, ogive.at(ogive.x))
    )
    return float(seen), float(expected)


def _curve_fits(case: Case) -> Iterator[Violation]:
    """Fish that grow at different rates bend the curve on age, so length is judged if it can be."""
    fits = case.found(Fits)
    if (fit := fits.each[0]).ogive.weight.std() > 0:
        raise CannotTellError("The only fit is weighted.")
    if not _bends(fit):
        return
    edge = imbalance.quantiles(fit.ogive.x, fit.ogive.count, [0.9])[0]
    seen, expected = _shortfall(fit, fit.ogive.x >= edge)
    evidence = f"the share {fits.classes.chosen} does not follow a logistic curve on {fit.against}"
    if expected - seen > _MANY_MISSED and fit.ogive.slope > 0 and not case.options.transition:
        yield Violation(
            f"{evidence}: from {edge:.0f} {fit.unit} up it is {seen:.0%}, not {expected:.0%}.",
            f"If resting adults were staged as immature, {fit.letter}50 is too high.",
            "Use only the fish of the spawning season, or check the stages of the largest fish.",
        )
    else:
        yield Violation(
            f"{evidence}.",
            f"{fit.letter}50 and {fit.letter}95 may be too high or too low.",
            "Compare the shares with the curve in the figure, and check the stages of any strays.",
        )


def _aged_at_random(case: Case) -> Iterator[Violation]:
    fits = case.found(Fits)
    if (fit := fits.each[-1]).against != "age" or case.options.weights == "by-length":
        return
    if not (measured := ages.require_others(fits.measured)).is_picked_by_length():
        return
    weight = measured.stands_for(measured.width(case.options.bin_mm))
    own, fish = fit.ogive, fit.fish.loc[weight.index]
    age, count = (fish[name].to_numpy(float) for name in ("age", "count"))
    other = fit_ogive(age, fish["is_chosen"].to_numpy(bool), count, np.asarray(weight, float))
    found = [one.reaching(logit)[0] for one in (own, other) for logit in (0, LOGIT_95)]
    if np.abs(np.subtract(found[:2], found[2:])).max() > _LEAST_SHIFT * LOGIT_95 / abs(own.slope):
        yield Violation(
            measured.describe(),
            f"That biases the fit on age: allowing for it, A50 is {found[2]:.3g} and A95 is "
            f"{found[3]:.3g}. The fit on length is not affected.",
            "Give --weights by-length.",
        )


ASSUMPTIONS = (
    Assumption(
        "midpoint-seen",
        "The share changes clearly, and there are fish on both sides of L50 and A50.",
        _midpoint_seen,
    ),
    Assumption(
        "one-curve",
        "The sexes, fleets, gears, regions and years that are pooled have the same curve.",
        _one_curve,
    ),
    Assumption("curve-fits", "The share follows a logistic curve from 0 to 1.", _curve_fits),
    Assumption("aged-at-random", ages.AT_RANDOM, _aged_at_random),
    losses.none_set_aside(losses.CAUGHT_OR_AGED),
    Assumption(
        "caught-alike",
        "Fish of one length or age are as likely to be sampled in either class. Fishing on "
        "spawning grounds, or a size limit, makes them seem to mature early.",
    ),
)
