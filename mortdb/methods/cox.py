"""Cox's model of the time to recapture, on lifelines, and on statsmodels for Breslow's ties."""

import functools
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from mortdb.errors import EstimateError
from mortdb.methods import Flags, Floats, Interval, Ints
from mortdb.methods.design import Design, Term, Variables, are_estimable, is_factor
from mortdb.methods.intervals import from_log
from mortdb.methods.sandwich import Sandwich, Units

Ties = Literal["efron", "breslow"]

# A coefficient that is running to infinity stops with an error far above this.
_LARGEST_SE = 10
# The limits of a larger ratio would overflow.
_LARGEST_LOG = 600


@dataclass(frozen=True)
class Sample:
    days: Floats
    recaptured: Flags
    strata: Ints
    variables: Variables

    def only(self, rows: Flags) -> "Sample":
        variables = {name: values[rows] for name, values in self.variables.items()}
        return Sample(self.days[rows], self.recaptured[rows], self.strata[rows], variables)


@dataclass(frozen=True)
class CoxFit:
    """`barren` has the levels with no recapture. Their coefficients are minus infinity, where their
    fish drop out of the likelihood; `used` marks the others. `aliased` are terms that lost a
    column to the strata or to an earlier term. A coefficient that is not `estimable` has taken
    up the effect of such a column."""

    terms: tuple[Term, ...]
    design: Design
    coefficients: Floats
    covariance: Floats
    aic: float
    used: Flags
    barren: list[tuple[Term, tuple[Any, ...]]]
    aliased: list[Term]
    estimable: Flags

    def ratio(
        self, factor: str, level: Any, against: Any, robust: Sandwich | None = None
    ) -> Interval:
        columns = zip(self.design.terms, self.design.levels, strict=True)
        signs: dict[object, float] = {((factor,), (level,)): 1.0, ((factor,), (against,)): -1.0}
        contrast = np.array([signs.get(column, 0.0) for column in columns])
        found = from_log(
            float(contrast @ self.coefficients), np.sqrt(contrast @ self.covariance @ contrast)
        )
        return robust.error(contrast).of_log(found.value) if robust else found


def fit_cox(whole: Sample, terms: Sequence[Term], ties: Ties) -> CoxFit:
    used, barren = np.ones(len(whole.days), bool), []
    for term in terms:
        if all(is_factor(whole.variables[name]) for name in term):
            rows = pd.Series(whole.recaptured).groupby([whole.variables[name] for name in term])
            never = used & ~rows.transform("any").to_numpy(bool)
            cells = zip(*(whole.variables[name][never].tolist() for name in term), strict=True)
            barren += [(term, levels) for levels in sorted(set(cells))]
            used &= ~never
    sample = whole.only(used)
    design = Design.of(sample.variables, terms, len(sample.days))
    days, informs = _on_recapture_days(sample)
    design = Design(design.matrix[informs], design.terms, design.levels)
    independent = design.independent(sample.strata[informs])
    aliased = [term for term in terms if not independent[design.of_term(term)].all()]
    blind_spots = design.blind_spots(sample.strata[informs])
    estimable = are_estimable(np.eye(len(independent)), blind_spots)[independent]
    design = design.only(independent)
    if not design.terms:
        raise EstimateError("no fish that differ were at large together in any stratum")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # Both libraries warn of what is checked here, in terms of their own.
        warnings.simplefilter("ignore")
        try:
            coefficients, covariance, log_likelihood = (_efron if ties == "efron" else _breslow)(
                days[informs], sample.recaptured[informs], sample.strata[informs], design.matrix
            )
        except (ValueError, np.linalg.LinAlgError) as error:
            raise _no_convergence(design.terms) from error
    if (wild := ~(np.abs(np.diag(covariance)) < _LARGEST_SE**2)).any():
        raise _no_convergence(design.only(wild).terms)
    aic = 2 * (len(coefficients) + len(barren) - log_likelihood)
    return CoxFit(
        tuple(terms), design, coefficients, covariance, aic, used, barren, aliased, estimable
    )


@dataclass(frozen=True)
class Effect:
    """A coefficient's hazard ratio, with its standard and its robust limits. `levels` and
    `against` are those of the term's factors."""

    term: Term
    levels: tuple[Any, ...]
    against: tuple[Any, ...]
    ratio: Interval
    robust: Interval


def effects(
    whole: Sample, fit: CoxFit, robust: Sandwich, steps: Mapping[str, float]
) -> Iterator[Effect]:
    """Those that can be estimated, for a rise of so many `steps` in each measurement."""
    variables = whole.only(fit.used).variables
    firsts = {name: min(one.tolist()) for name, one in variables.items() if is_factor(one)}
    for n in np.flatnonzero(fit.estimable):
        term, contrast = fit.design.terms[n], np.zeros(len(fit.coefficients))
        contrast[n] = math.prod(steps[x] / variables[x].std() for x in term if x not in firsts)
        if abs(log_ratio := float(contrast @ fit.coefficients)) < _LARGEST_LOG:
            ratio = from_log(log_ratio, contrast[n] * math.sqrt(fit.covariance[n, n]))
            against = tuple(firsts[name] for name in term if name in firsts)
            wider = robust.error(contrast).of_log(ratio.value)
            yield Effect(term, fit.design.levels[n], against, ratio, wider)


def _no_convergence(terms: Sequence[Term]) -> EstimateError:
    names = ", ".join(dict.fromkeys(map("*".join, terms)))
    return EstimateError(
        f"the Cox model did not converge: the recaptures are too few to fix {names}. Use fewer "
        "covariates or strata"
    )


def _on_recapture_days(sample: Sample) -> tuple[Floats, Flags]:
    """Each time as a count of its stratum's recapture days, and whether it reaches the first.

    The likelihood stays the same, and the libraries, which loop over distinct times, are quicker.
    """
    ranks = np.zeros(len(sample.days))
    for stratum in np.unique(sample.strata):
        rows = sample.strata == stratum
        events = np.unique(sample.days[rows & sample.recaptured])
        ranks[rows] = np.searchsorted(events, sample.days[rows], side="right")
    return ranks, ranks > 0


def _efron(days: Floats, events: Flags, strata: Ints, x: Floats) -> tuple[Floats, Floats, float]:
    return _by_lifelines(np.column_stack([x, days, events, strata]).tobytes(), len(days))


# A plan's relative-survival and discard-mortality usually fit the same model.
@functools.lru_cache(1)
def _by_lifelines(packed: bytes, fish: int) -> tuple[Floats, Floats, float]:
    from lifelines import CoxPHFitter

    *x, days, events, strata = np.frombuffer(packed).reshape(fish, -1).T
    frame = pd.DataFrame({f"x{n}": column for n, column in enumerate(x)})
    frame = frame.assign(days=days, event=events > 0, stratum=strata.astype(int))
    fitted = CoxPHFitter().fit(
        frame,
        "days",
        "event",
        strata="stratum",
        batch_mode=True,
        fit_options={"step_size": 1, "precision": 1e-9, "r_precision": 1e-13, "max_steps": 50},
    )
    return fitted.params_.to_numpy(), fitted.variance_matrix_.to_numpy(), fitted.log_likelihood_


def _breslow(days: Floats, events: Flags, strata: Ints, x: Floats) -> tuple[Floats, Floats, float]:
    from statsmodels.duration.hazard_regression import PHReg

    fitted = PHReg(days, x, events.astype(int), strata=strata, ties="breslow").fit()
    return fitted.params, fitted.cov_params(), float(fitted.llf)


@dataclass(frozen=True)
class Step:
    """`aic` is None for a model that could not be fitted."""

    number: int
    term: Term
    aic: float | None
    chosen: bool


def select_forward(
    fit: Callable[[Sequence[Term]], CoxFit], always: Term, candidates: Sequence[Term]
) -> tuple[CoxFit, list[Step]]:
    """Adds the term that most lowers AIC until none does. A product waits for its parts."""

    def trials(held: tuple[Term, ...]) -> Iterator[tuple[Term, CoxFit | None]]:
        for term in candidates:
            if term not in held and (len(term) == 1 or all((name,) in held for name in term)):
                try:
                    yield term, fit([*held, term])
                except EstimateError:
                    yield term, None

    best = fit([always])
    steps = [Step(0, always, best.aic, chosen=True)]
    while tried := dict(trials(best.terms)):
        number = len(best.terms)
        gains = (found for found in tried.values() if found and found.aic < best.aic - 1e-6)
        better = min(gains, key=lambda found: found.aic, default=None)
        steps += [
            Step(number, term, found.aic if found else None, bool(found) and found is better)
            for term, found in tried.items()
        ]
        if better is None:
            break
        best = better
    return best, steps


def _informing(whole: Sample, fit: CoxFit) -> Flags:
    """The fish that have a row in the fit's design."""
    chosen = fit.used.copy()
    chosen[fit.used] = _on_recapture_days(whole.only(fit.used))[1]
    return chosen


def _risk_sets(
    sample: Sample, fit: CoxFit
) -> Iterator[tuple[Ints, Floats, Ints, Ints, Floats, Floats]]:
    """For each stratum: its rows, longest at large first, and their risks. Then for each recapture:
    its place among those, the last place at risk for it, and the risk and mean covariates there."""
    x = fit.design.matrix
    for stratum in np.unique(sample.strata):
        rows = np.flatnonzero(sample.strata == stratum)
        rows = rows[np.argsort(-sample.days[rows], kind="stable")]
        days, risk = sample.days[rows], np.exp(x[rows] @ fit.coefficients)
        events = np.flatnonzero(sample.recaptured[rows])
        last = np.searchsorted(-days, -days[events], side="right") - 1
        at_risk = np.cumsum(risk)[last]
        means = np.cumsum(risk[:, None] * x[rows], axis=0)[last] / at_risk[:, None]
        yield rows, risk, events, last, at_risk, means


def sandwich(whole: Sample, fit: CoxFit, units: Units) -> Sandwich:
    """From the score residuals of Lin and Wei (1989), with Breslow's ties."""
    chosen, x = _informing(whole, fit), fit.design.matrix
    scores, roots = np.zeros((2, *x.shape))
    for rows, risk, events, last, at_risk, means in _risk_sets(whole.only(chosen), fit):
        steps = np.zeros((len(rows), 1 + x.shape[1]))
        np.add.at(steps, last, np.column_stack([np.ones(len(last)), means]) / at_risk[:, None])
        met = np.cumsum(steps[::-1], axis=0)[::-1]
        expected, off = risk[:, None] * met[:, :1], x[rows] - met[:, 1:] / met[:, :1]
        scores[rows], roots[rows] = -expected * off, np.sqrt(expected) * off
        scores[rows[events]] += x[rows[events]] - means
    return Sandwich(units.only(chosen), scores, roots, fit.covariance)


def proportional_hazards_p(whole: Sample, fit: CoxFit) -> dict[Term, float]:
    """Each term's p-value, by the score test of Grambsch and Therneau (1994) for an effect that
    changes with the rank of time. lifelines' own is an approximation, and needs its own fit."""
    sample = whole.only(_informing(whole, fit))
    x, size = fit.design.matrix, len(fit.coefficients)
    ranks = pd.Series(sample.days[sample.recaptured]).rank(pct=True)
    rank_of = (ranks - ranks.mean()).groupby(sample.days[sample.recaptured]).first()
    scores, information = np.zeros((2, size)), np.zeros((3, size, size))
    for rows, risk, events, last, at_risk, means in _risk_sets(sample, fit):
        days, own = sample.days[rows], x[rows]
        for power in range(3):
            g = rank_of.reindex(days[events]).to_numpy(float) ** power
            exposure = np.cumsum(np.bincount(last, g / at_risk, len(rows))[::-1])[::-1]
            information[power] += (own.T * risk * exposure) @ own - (means.T * g) @ means
            if power < len(scores):
                scores[power] += g @ (own[events] - means)
    explained = information[1] @ np.linalg.pinv(information[0])
    score, variance = scores[1] - explained @ scores[0], information[2] - explained @ information[1]
    found = {}
    for term in dict.fromkeys(fit.design.terms):
        of = fit.design.of_term(term)
        statistic = score[of] @ np.linalg.pinv(variance[np.ix_(of, of)]) @ score[of]
        found[term] = float(special.chdtrc(of.sum(), max(statistic, 0)))
    return found
