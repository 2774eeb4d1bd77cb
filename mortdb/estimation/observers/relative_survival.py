"""How fish released in poorer condition survive, beside those released in good condition."""

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation.common.intervals import Choice, Limits, units_of
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.observers import checks, covariates, hazards, terms
from mortdb.estimation.observers.figures import discard_figures
from mortdb.estimation.observers.hazards import CONDITION, CoxOptions, Model
from mortdb.estimation.result import Label, Workings, as_rows
from mortdb.estimation.source import CATCH_GROUPS
from mortdb.methods import cox, joint_tests, sandwich, survival
from mortdb.methods.design import is_factor
from mortdb.methods.discards import DESCENDED
from mortdb.methods.intervals import ratio_of_shares
from mortdb.wording import listed

_POINTS_A_CURVE = 100
_FEWEST_AT_RISK = 10
# A 95% interval that should be this much wider covers 90%.
_WORTH_A_WARNING = 1.2


class SurvivalOptions(CoxOptions):
    interval: Choice | None = Field(  # type: ignore[assignment]
        None,
        description="The model's own confidence intervals (standard), or those that allow for "
        "differences among trips (robust). auto is robust if the fish's "
        "trips are known. By default "
        "the categories have standard ones and the covariates have auto.",
    )


def method(frames: Frames, options: SurvivalOptions, workings: Workings) -> None:
    model = hazards.fit_model(frames, options, workings)
    workings.add("events", int(model.fish["recaptured"].sum()), "fish")
    limits = Limits(options.interval or "standard", model.fish, workings)
    # Categories differ within a trip, but its fish share a region and depth, and are alike in size.
    of_covariates = limits if options.interval else Limits("auto", model.fish, workings)
    units = units_of(model.fish)
    for category, ratio in model.ratios.items():
        limits.add(
            "hazard_ratio", ratio, model.robust(category), "of category 1", condition=category
        )
    for category, against in ((2, 3), (DESCENDED, 2)):
        if {category, against} <= set(model.ratios):
            both = model.fit.ratio("condition", category, against), model.robust(category, against)
            unit = f"of category {against}"
            limits.add("hazard_ratio", *both, unit, condition=category, against=against)
    _add_covariates(model, of_covariates)
    counts = model.fish.groupby("condition")["recaptured"].agg(["sum", "size"]).astype(int)
    tallies = {category: (events, n) for category, events, n in counts.itertuples(name=None)}
    condition, back = model.fish["condition"].to_numpy(), model.fish["recaptured"].to_numpy()
    for category in model.ratios:
        rows = np.isin(condition, [1, category])
        robust = sandwich.of_a_ratio(units.only(rows), back[rows], condition[rows] == category)
        ratio = ratio_of_shares(*tallies[category], *tallies[1])
        limits.add("recapture_ratio", ratio, robust, "of category 1", condition=category)
    limits.explain()
    if of_covariates is not limits and of_covariates.is_robust and len(model.fit.terms) > 1:
        of_covariates.explain("The covariates' confidence intervals and tests")
    _add_tests(model, limits, of_covariates)
    for category, (events, n) in tallies.items():
        workings.add("n", n, "fish", condition=category)
        workings.add("events", events, "fish", condition=category)
    for term, p_value in model.constancy.items():
        workings.add("proportional_hazards_p", p_value, None, term="*".join(term))
    workings.add("AIC", model.fit.aic, None)
    workings.tables["curves"] = _curves(model.fish)
    workings.notes.append("recapture_ratio is the plain ratio of shares recaptured.")


def _add_covariates(model: Model, limits: Limits) -> None:
    variables, workings = model.sample.only(model.fit.used).variables, limits.workings
    measured = {name: values for name, values in variables.items() if not is_factor(values)}
    steps = {name: covariates.step_of(name, values) for name, values in measured.items()}
    rises, widening = {name: step for name, (step, _) in steps.items()}, dict[str, list[float]]()
    for effect in cox.effects(model.sample, model.fit, model.sandwich, rises):
        if effect.term == CONDITION:
            continue
        group: dict[str, Label] = {"term": (term := "*".join(effect.term))}
        per = " and ".join(steps[name][1] for name in effect.term if name in steps)
        units = [f"per {per}"] * bool(per)
        if effect.levels:
            group |= {"level": _label(effect.levels), "against": _label(effect.against)}
            units.append(f"against {group['against']}")
        limits.add("covariate_ratio", effect.ratio, effect.robust, ", ".join(units), **group)
        widening.setdefault(term, []).append((effect.robust.se or 0) / (effect.ratio.se or 1))
    # Region and depth are the same for all the fish of a trip, so they suffer most.
    narrow = [term for term, each in widening.items() if np.median(each) > _WORTH_A_WARNING]
    if narrow and not limits.is_robust:
        workings.warnings.append(
            f"the confidence intervals of {listed(narrow)} may be too narrow, and the p-values too "
            "small, because the fish of one trip are alike. Give --interval robust."
        )
    if parts := dict.fromkeys(name for term in model.fit.terms if len(term) > 1 for name in term):
        at = (
            f"{name} {measured[name].mean():.4g} (its mean)"
            if name in measured
            else f"{name} {min(variables[name].tolist())}"
            for name in parts
        )
        workings.notes.append(
            "A product's covariate_ratio multiplies the ratios of its parts. A part's own ratio "
            f"and test hold where the other parts are at: {listed(at)}."
        )


def _label(levels: tuple[Label, ...]) -> Label:
    return levels[0] if len(levels) == 1 else "*".join(map(str, levels))


def _add_tests(model: Model, of_categories: Limits, of_covariates: Limits) -> None:
    fit = model.fit
    for term in dict.fromkeys(fit.design.terms):
        tested = np.eye(len(fit.coefficients))[fit.design.of_term(term)]
        standard = joint_tests.chi_square(tested, fit.coefficients, fit.covariance)
        robust = joint_tests.robust_chi_square(tested, fit.coefficients, model.sandwich)
        limits = of_categories if term == CONDITION else of_covariates
        terms.add_test(limits, "chi_square", standard, robust, term="*".join(term))


def _curves(fish: pd.DataFrame) -> list[dict[str, object]]:
    rows = []
    for category, some in fish.groupby("condition"):
        curve = survival.kaplan_meier(some["days"].to_numpy(float), some["recaptured"].to_numpy())
        last = max(int((curve.at_risk >= _FEWEST_AT_RISK).sum()) - 1, 0)
        shown = np.unique(np.linspace(0, last, _POINTS_A_CURVE).astype(int))
        days, share = curve.days[shown].astype(int), 1 - curve.survival[shown]
        rows += as_rows({"condition": category, "day": days, "recaptured": share})
    return rows


ANALYSIS = Analysis(
    summary="The survival of each release category relative to the best, from recaptures.",
    citation="Sauls (2014), by Cox regression; Hueter et al. (2006)",
    options=SurvivalOptions,
    query=hazards.query_tagged,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=discard_figures.relative_survival,
    listed={"steps": "Forward selection"},
    assumptions=checks.OF_HAZARDS,
    needs=Needs(
        (facts.GRADED_RETURNS.at_least(10), facts.EVERY_RELEASE),
        "It shows how much a poor condition at release lowers survival.",
    ),
)
