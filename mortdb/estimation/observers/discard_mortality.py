"""The share of discards that dies, by depth and overall."""

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.assumptions import Assumption
from mortdb.estimation.common import losses
from mortdb.estimation.common.depth_bands import EvenBins
from mortdb.estimation.common.intervals import IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP, trip_of
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.observers import categories, checks, fleet_depths, hazards, weighting
from mortdb.estimation.observers.category_survival import Survival
from mortdb.estimation.observers.figures import discard_figures
from mortdb.estimation.observers.given_survival import Baseline, Ratios, baseline_of, ratios_of
from mortdb.estimation.observers.hazards import CoxOptions
from mortdb.estimation.options import flag
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import CATCH, CATCH_GROUPS, FILTERS, Source
from mortdb.methods import Floats, Interval, discards, sandwich
from mortdb.methods.discards import CATEGORIES, DESCENDED
from mortdb.methods.intervals import proportion
from mortdb.wording import listed

FEW_DISCARDS = 20

_OF_THE_MODEL = ("covariates", "strata", "select", "end")


class DiscardOptions(CoxOptions):
    relative_survival: Ratios = ()
    baseline_survival: Baseline = "0.925,0.85,1"
    scaled: bool = Field(False, description="Multiply the hazard ratios by the baseline survival.")
    depth_bin_m: float = Field(10, ge=1, description="Width of the bins of depth.")
    depth_plus_m: float | None = Field(None, gt=0, description="Join all depths beyond this.")
    weight_by: weighting.WeightBy = ()
    depth_profile: fleet_depths.DepthProfile = None
    total_discards: float | None = Field(
        None, ge=0, description="A fleet's live discards, to give how many of them die."
    )
    interval: IntervalChoice = "auto"


def query(source: Source, options: DiscardOptions) -> Inputs:
    if options.total_discards is not None and set(options.by) - {"depth_m"}:
        raise UsageError("--total-discards is of one group. Choose it with filters, not --by.")
    own = source.named("c", "species", "count", "outcome", "depth_m", "has_error", *OF_THE_TRIP)
    fish = source.select(CATCH, [*own, *categories.OBSERVED, trip_of("c")], (*FILTERS, "fleet"))
    fish = fish.where("outcome", fish.distinct("outcome") - {"harvested"})
    tables = {"discards": fish}
    needed = {2, 3, DESCENDED} if categories.any_lowered(fish) else {2, 3}
    if needed - set(ratios_of(options.relative_survival)):
        tables |= hazards.query_tagged(source, options)
    elif idle := [flag(name) for name in _OF_THE_MODEL if getattr(options, name)]:
        raise UsageError(f"{listed(idle)} would have no effect, since every ratio is given.")
    if options.weight_by:
        tables |= weighting.query_trips(source)
    if options.depth_profile:
        species: set[object] = fish.distinct("species")
        tables["profile"] = fleet_depths.query_profile(source, options.depth_profile, species)
    return tables


def _live(fish: pd.DataFrame, options: DiscardOptions, limits: Limits) -> pd.DataFrame:
    fish, workings = fish[fish["count"] > 0], limits.workings
    fish = workings.leave_out(fish, fish["has_error"], f"discards {OPEN_ERROR}")
    is_unknown = fish["outcome"].isna() & fish["given_category"].isna()
    fish = workings.leave_out(fish, is_unknown, "fish with no disposition")
    if fish.empty:
        raise EstimateError("no fish was discarded. Load the catch, or widen the filters")
    is_dead = fish["outcome"] == "dead discard"
    immediate = proportion(int(fish["count"][is_dead].sum()), int(fish["count"].sum()))
    robust = sandwich.of_a_share(units_of(fish), is_dead.to_numpy(), immediate)
    limits.add("immediate_mortality", immediate, robust, "proportion")
    fish = workings.leave_out(fish, is_dead, "discards dead at once, which are immediate_mortality")
    fish = categories.categorised(fish, options.scheme, workings)
    if fish.empty:
        raise EstimateError(
            "no live discard has a release category. The catch needs release_condition, or "
            "condition_category"
        )
    return fish.astype({"count": int, "depth_m": float})


def _weighted(
    fish: pd.DataFrame, frames: Frames, options: DiscardOptions, workings: Workings
) -> "pd.Series[float]":
    if not options.weight_by:
        return fish["count"].astype(float)
    trips, _ = weighting.weigh(frames, options.weight_by, workings)
    weights = fish["trip"].map(trips.set_index("trip")["weight"]).astype(float)
    reason = "from the overall figure: discards whose trip has no weight"
    workings.leave_out(fish, ~(weights > 0), reason)
    if not (weights > 0).any():
        raise EstimateError("no discard is from a trip that has a weight")
    return fish["count"] * weights.fillna(0)


def _ranged(row: Floats) -> Interval:
    ends = (None if np.isnan(end) else float(end) for end in row[1:])
    return Interval(float(row[0]), None, *ends)


def method(frames: Frames, options: DiscardOptions, workings: Workings) -> None:
    limits = Limits(options.interval, frames["discards"], workings)
    given = {1: baseline_of(options.baseline_survival), **ratios_of(options.relative_survival)}
    by_category = Survival(given, frames, options, limits)
    fish = by_category.covered(_live(frames["discards"], options, limits))
    has_depths = bool(fish["depth_m"].notna().any())
    if has_depths:
        fish = workings.leave_out(fish, fish["depth_m"].isna(), "discards with no depth")
    elif options.depth_profile:
        raise EstimateError("no discard has a depth, so none can be matched to --depth-profile")
    else:
        workings.warnings.append("no discard has a depth, so there is only an overall figure.")
    workings.add("n", int(fish["count"].sum()), "live discards")
    both = by_category.of(set(fish["condition"]))
    survival = both[limits.is_robust]

    profile = fleet_depths.usable(frames, set(fish["species"]), workings)
    deepest = np.nanmax([0, *fish["depth_m"], *profile["deepest"]])
    bins = EvenBins.reaching(deepest, options.depth_bin_m, options.depth_plus_m)
    in_bin = bins.of(fish["depth_m"].fillna(0).to_numpy())
    counts = np.zeros((len(bins.labels), len(CATEGORIES)))
    np.add.at(counts, (in_bin, fish["condition"] - 1), fish["count"])
    seen, rates = counts.sum(axis=1) > 0, np.zeros((len(counts), 3))
    rates[seen] = discards.mortality(counts[seen], survival, scaled=options.scaled)
    workings.used = fish.assign(mortality=rates[in_bin, 0])
    weights = np.bincount(in_bin, _weighted(fish, frames, options, workings), len(counts))
    overall = weights @ rates / weights.sum()
    each = (discards.mortality(counts[seen], one, scaled=options.scaled) for one in both)
    standard, robust = (_ranged(weights[seen] @ one / weights.sum()) for one in each)
    limits.add("discard_mortality", standard, robust, "proportion")
    limits.explain()
    line = _add_depths(bins, counts, rates, options, workings) if has_depths else None
    if options.depth_profile:
        overall = fleet_depths.mortality_over(
            profile, bins, np.where(seen[:, None], rates, np.nan), line, workings
        )
        workings.add("profile_mortality", _ranged(overall), "proportion")
    if options.total_discards is not None:
        workings.add("dead_discards", _ranged(options.total_discards * overall), "fish")

    workings.notes.append(
        "discard_mortality is of live discards only. Its limits are a range, not a 95% interval: "
        "they join the ends of the baseline survival to those of the hazard ratios."
    )
    if not options.scaled:
        scaled = discards.mortality(counts[seen], survival, scaled=True)[:, 0]
        if (higher := weights[seen] @ scaled / weights.sum()) > standard.value + 1e-9:
            workings.notes.append(
                "As published, the ratios are used as if they were survival rates, which makes "
                f"mortality too low. Multiplied by the baseline (--scaled), they give {higher:.3f} "
                "overall."
            )
            if line:
                workings.warnings.append(
                    "as published, mortality is too low where most fish are impaired, which "
                    "flattens the slope by more than its limits allow for. --scaled corrects that."
                )


def _add_depths(
    bins: EvenBins, counts: Floats, rates: Floats, options: DiscardOptions, workings: Workings
) -> discards.Line | None:
    seen, labels = np.flatnonzero(counts.any(axis=1)), bins.labels
    for n in seen:
        workings.add("discard_mortality", _ranged(rates[n]), "proportion", depth_m=labels[n])
    for n in seen:
        for category in categories.shown(one for one in CATEGORIES if counts[:, one - 1].any()):
            count = int(counts[n, category - 1])
            workings.add("discards", count, "fish", depth_m=labels[n], condition=category)
    if few := [labels[n] for n in seen if counts[n].sum() < FEW_DISCARDS]:
        workings.warnings.append(
            f"fewer than {FEW_DISCARDS} discards were seen at {listed(few)} m, which the range "
            "does not allow for. --depth-plus-m joins the deepest bins."
        )
    workings.tables["bins"] = [{"depth_m": labels[n], "middle": bins.middles[n]} for n in seen]
    is_plain = options.interval == "standard"
    if line := discards.line(bins.middles[seen], *rates[seen].T[: 1 if is_plain else 3]):
        workings.add("intercept", line.intercept, "proportion")
        workings.add("slope", line.slope, "1/m")
        workings.add("r_squared", line.r_squared, None)
        workings.notes.append(
            "The line's limits show only how the bins scatter about it."
            if is_plain
            else "The line's limits join the bins' scatter and ranges. Its se is the scatter's."
        )
    return line


ANALYSIS = Analysis(
    summary="The share of discards that dies, by depth and overall.",
    citation="Sauls (2014); Sauls, Ayala and Cody (2014)",
    options=DiscardOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    own_groups=("depth_m",),
    draw=discard_figures.mortality_by_depth,
    grids=(Grid("Live discards by depth and release category", "condition", "discards"),),
    limits="95% interval or range",
    listed={"steps": "Forward selection"},
    assumptions=(
        losses.exclusions_at_random(
            "Give the overall figure only for the depths that are well covered.",
            depth="the overall mortality is too {0}.",
        ),
        checks.TRIPS_LIKE_FLEET,
        *checks.OF_WEIGHTS,
        *checks.OF_HAZARDS,
        Assumption("baseline-is-right", "Fish of category 1 survive as --baseline-survival says."),
    ),
    needs=Needs(
        (facts.DISCARDS.at_least(20), facts.GRADED_RETURNS.at_least(10), facts.EVERY_RELEASE),
        "It gives the share of discards that dies, by depth and overall.",
    ),
)
