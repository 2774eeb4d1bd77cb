"""How fish released in poorer condition survive, beside those released in good condition."""

import numpy as np
import pandas as pd

from mortdb.estimation.common.intervals import Limits, units_of
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.observers import checks, hazards
from mortdb.estimation.observers.figures import discard_figures
from mortdb.estimation.observers.hazards import CoxOptions
from mortdb.estimation.result import Workings, as_rows
from mortdb.estimation.source import CATCH_GROUPS
from mortdb.methods import sandwich, survival
from mortdb.methods.intervals import ratio_of_shares

_POINTS_A_CURVE = 100
_FEWEST_AT_RISK = 10


def method(frames: Frames, options: CoxOptions, workings: Workings) -> None:
    model = hazards.fit_model(frames, options, workings)
    workings.add("events", int(model.fish["recaptured"].sum()), "fish")
    limits, units = Limits(options.interval, model.fish, workings), units_of(model.fish)
    for category, ratio in model.ratios.items():
        limits.add(
            "hazard_ratio", ratio, model.robust(category), "of category 1", condition=category
        )
    if {2, 3} <= set(model.ratios):
        ratio = model.fit.ratio("condition", 2, 3)
        limits.add(
            "hazard_ratio", ratio, model.robust(2, 3), "of category 3", condition=2, against=3
        )
    counts = model.fish.groupby("condition")["recaptured"].agg(["sum", "size"]).astype(int)
    tallies = {category: (events, n) for category, events, n in counts.itertuples(name=None)}
    condition, back = model.fish["condition"].to_numpy(), model.fish["recaptured"].to_numpy()
    for category in model.ratios:
        rows = np.isin(condition, [1, category])
        robust = sandwich.of_a_ratio(units.only(rows), back[rows], condition[rows] == category)
        ratio = ratio_of_shares(*tallies[category], *tallies[1])
        limits.add("recapture_ratio", ratio, robust, "of category 1", condition=category)
    limits.explain()
    for category, (events, n) in tallies.items():
        workings.add("n", n, "fish", condition=category)
        workings.add("events", events, "fish", condition=category)
    for term, p_value in model.constancy.items():
        workings.add("proportional_hazards_p", p_value, None, term="*".join(term))
    workings.add("AIC", model.fit.aic, None)
    workings.tables["curves"] = _curves(model.fish)
    workings.notes.append("recapture_ratio is the plain ratio of shares recaptured.")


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
    options=CoxOptions,
    query=hazards.query_tagged,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=discard_figures.relative_survival,
    listed={"steps": "Forward selection"},
    assumptions=checks.OF_HAZARDS,
)
