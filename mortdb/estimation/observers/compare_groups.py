"""Whether length, depth or barotrauma differs between hooks, fleets or other groups."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.catch_columns import NOT_GROUPS, catch_columns
from mortdb.estimation.common import comparing, lengths
from mortdb.estimation.common.intervals import IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.groups import natural_order
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.observers import categories, checks, terms
from mortdb.estimation.observers.figures import catch_figures
from mortdb.estimation.options import FleetOptions, Names
from mortdb.estimation.result import OPEN_ERROR, Label, Workings
from mortdb.estimation.source import CATCH, CATCH_GROUPS, FILTERS, Source
from mortdb.methods import comparison, imbalance, sandwich
from mortdb.methods.design import Term
from mortdb.methods.intervals import proportion
from mortdb.methods.sandwich import Units
from mortdb.wording import listed, quoted, suggestion

MOST_LEVELS, MOST_CELLS = 20, 100
FEW_FISH = 10

Levels = dict[str, list[Label]]

_DERIVED = ("hook_class", "condition")
_NOT_FACTORS = (*NOT_GROUPS, "species", "barotrauma")
_HOOK_CLASSES = {"small": 5, "medium": 8, "large": np.inf}
_NO_SIGN = "none"
# No column of a lab's own can have these names.
_UNIT, _SHOWS = "sampling unit", "shows the sign"
_OF_THE_FISHERY = ("fleet", "gear", "sector", "study")


class CompareOptions(FleetOptions):
    response: Literal["length", "depth", "barotrauma"] = Field(
        "length", description="What is compared."
    )
    factors: Annotated[Names, AfterValidator(lambda given: terms.expanded(given))] = Field(
        (),
        description="The groups, such as hook_type,hook_class,fleet, and their interactions, such "
        "as hook_type*fleet. By default hook_type; for barotrauma, the release category, which is "
        "named condition.",
    )
    length: lengths.Choice = None
    scheme: categories.Scheme = "default"
    interval: IntervalChoice = "auto"


def _factors(options: CompareOptions) -> tuple[str, ...]:
    usual = "condition" if options.response == "barotrauma" else "hook_type"
    return terms.singles(options.factors) or (usual,)


def query(source: Source, options: CompareOptions) -> Inputs:
    factors = _factors(options)
    held = (name for name in catch_columns(source.connection) if name not in _NOT_FACTORS)
    allowed = (*_DERIVED, *held)
    if unknown := [name for name in factors if name not in allowed]:
        raise UsageError(
            f"--factors cannot be {quoted(unknown[0])}: use hook_class, condition or a column of "
            f"catch.{suggestion(unknown[0], allowed)}"
        )
    if both := set(factors) & set(options.by):
        raise UsageError(f"{listed(both)} cannot be both a factor and --by.")
    columns = {"length": lengths.NAMES, "depth": ["depth_m"], "barotrauma": ["barotrauma"]}
    named = [{"hook_class": "hook_size", "condition": "outcome"}.get(one, one) for one in factors]
    named += (*OF_THE_TRIP, *comparing.SOURCES, "depth_m")
    own = source.named("c", "species", "count", "has_error", *columns[options.response], *named)
    own += categories.OBSERVED * ("condition" in factors)
    fish = source.select(CATCH, own, (*FILTERS, "fleet"))
    return {"fish": fish, **lengths.query_conversions(source, fish)}


def _hook_class(size: str) -> str | None:
    """A #6 hook is smaller than a 1/0, but a bare 6 may as well stand for 6/0."""
    if re.fullmatch(r"#\s*\d+", size):
        return "small"
    marked = re.fullmatch(r"#?\s*(\d+)\s*/\s*0", size)
    return marked and next(name for name, top in _HOOK_CLASSES.items() if int(marked[1]) <= top)


def _grouped(fish: pd.DataFrame, options: CompareOptions, workings: Workings) -> pd.DataFrame:
    for name in _factors(options):
        if name == "condition":
            is_dead = fish["outcome"].isin(["harvested", "dead discard"])
            fish = workings.leave_out(fish, is_dead, "not released alive")
            fish = categories.categorised(fish, options.scheme, workings)
        elif name == "hook_class":
            fish = fish.assign(hook_class=fish["hook_size"].map(_hook_class, na_action="ignore"))
            fish = workings.leave_out(
                fish, fish[name].isna(), "with no hook_size written as 6/0 is"
            )
        else:
            fish = workings.leave_out(fish, fish[name].isna(), f"with no {name}")
    return fish


def _levels(column: "pd.Series[Any]") -> list[Label]:
    if column.name == "hook_class":
        return [name for name in _HOOK_CLASSES if name in set(column)]
    return sorted(set(column.tolist()), key=natural_order)


def _coded(fish: pd.DataFrame, levels: Levels) -> dict[str, np.ndarray]:
    return {name: pd.Index(own).get_indexer(pd.Index(fish[name])) for name, own in levels.items()}


def method(frames: Frames, options: CompareOptions, workings: Workings) -> None:
    fish = frames["fish"][frames["fish"]["count"] > 0]
    fish = workings.leave_out(fish, fish["has_error"], OPEN_ERROR)
    if options.response == "length":
        response = lengths.chosen(fish, options.length)
        fish = lengths.in_one_type(fish, frames, response, workings)
        workings.notes.append(f"Lengths are {lengths.NAMES[response]}.")
    else:
        response = {"depth": "depth_m", "barotrauma": "barotrauma"}[options.response]
        fish = workings.leave_out(
            fish, fish[response].isna(), f"with no {options.response} recorded"
        )
    fish = _grouped(fish, options, workings).astype({"count": int})
    workings.add("n", int(fish["count"].sum()), "fish")
    levels = {name: _levels(fish[name]) for name in _factors(options)}
    for name, own in levels.items():
        if not 2 <= len(own) <= MOST_LEVELS:
            raise EstimateError(
                f"these fish have {len(own)} values of {name}, and a comparison needs 2 to "
                f"{MOST_LEVELS}. Choose other --factors"
            )
        sizes = fish.groupby(name)["count"].sum()
        if few := listed(sizes.index[sizes < FEW_FISH]):
            workings.warnings.append(f"{name} {few} has fewer than {FEW_FISH} fish.")
    for term in (products := terms.products(options.factors)):
        _review_cells(fish, term, levels, workings)
    is_a_sign = options.response == "barotrauma"
    workings.used = fish.assign(
        y=100 * (fish[response] != _NO_SIGN) if is_a_sign else fish[response]
    )
    limits = Limits(options.interval, fish, workings)
    if options.response == "barotrauma":
        _add_odds(fish, levels, products, limits)
    else:
        _add_means(fish, response, levels, products, limits)
    limits.explain()


def _cells(term: Term, levels: Levels) -> list[dict[str, Label]]:
    each = itertools.product(*(levels[name] for name in term))
    return [dict(zip(term, cell, strict=True)) for cell in each]


def _in_words(cell: dict[str, Label]) -> str:
    return " and ".join(f"{name} {level}" for name, level in cell.items())


def _review_cells(fish: pd.DataFrame, term: Term, levels: Levels, workings: Workings) -> None:
    if (cells := math.prod(len(levels[name]) for name in term)) > MOST_CELLS:
        raise EstimateError(
            f"{'*'.join(term)} has {cells:,} combinations of levels, and an interaction can have "
            f"at most {MOST_CELLS}. Choose other --factors"
        )
    sizes, empty, few = fish.groupby(list(term))["count"].sum().to_dict(), [], []
    for cell in _cells(term, levels):
        workings.add("n", size := int(sizes.get(tuple(cell.values()), 0)), "fish", **cell)
        empty += [_in_words(cell)] * (size == 0)
        few += [_in_words(cell)] * (0 < size < FEW_FISH)
    if empty:
        workings.warnings.append(
            f"there are no fish of {listed(empty, 5)}. Any mean, comparison or test that would "
            "need them is not given."
        )
    if few:
        workings.warnings.append(f"there are fewer than {FEW_FISH} fish of {listed(few, 5)}.")


def _interacts(term: Term, p_value: float, what: str, workings: Workings) -> None:
    if len(term) > 1 and p_value < 0.05:
        workings.warnings.append(
            f"{' and '.join(term)} interact ({what}, p = {p_value:.2g}), so the effect of each "
            "alone is an average of effects that differ. Compare their combinations."
        )


def _add_means(
    fish: pd.DataFrame, response: str, levels: Levels, products: list[Term], limits: Limits
) -> None:
    y, unit, workings = fish[response].to_numpy(float), response.split("_")[-1], limits.workings
    effects = comparison.compare_means(y, _coded(fish, levels), units_of(fish), products)
    for term, effect in effects.items():
        tests = effect.test, effect.robust_test
        test = terms.add_test(limits, "F_statistic", *tests, factor="*".join(term))
        _interacts(term, test.p_value, response, workings)
        for codes, (mean, robust) in effect.means.items():
            cell = {name: levels[name][code] for name, code in zip(term, codes, strict=True)}
            limits.add("mean", mean, robust, unit, **cell)
        name, own = term[0], levels[term[0]]
        for found in effect.differences:
            pair = {name: own[found.level], "against": own[found.against]}
            limits.add("difference", found.size, found.robust, unit, **pair)
            p_value = found.robust_p_value if limits.takes(found.robust) else found.p_value
            if not np.isnan(p_value):
                workings.add("p_value", p_value, None, **pair)
    workings.notes.append(
        "Means are adjusted for the other factors. The limits and p-values of a factor's "
        "differences hold for all its pairs together "
        f"({'Bonferroni' if limits.is_robust else 'Tukey-Kramer'})."
    )


def _add_odds(fish: pd.DataFrame, levels: Levels, products: list[Term], limits: Limits) -> None:
    signs = fish["barotrauma"].str.get_dummies("; ").drop(columns=_NO_SIGN, errors="ignore")
    warnings, fish = limits.workings.warnings, fish.assign(**{_UNIT: units_of(fish).trip})
    if signs.columns.empty:
        raise EstimateError("no fish shows a sign of barotrauma")
    if signs.any(axis=1).all():
        warnings.append("every fish used has a sign. Record N for those that have none.")
    for sign in signs:
        cells = fish.assign(**{_SHOWS: signs[sign]}).groupby(
            [*levels, _SHOWS, _UNIT], as_index=False
        )
        try:
            _add_sign(str(sign), pd.DataFrame(cells["count"].sum()), levels, products, limits)
        except EstimateError as error:
            warnings.append(f"no odds ratio for {sign}: {error}.")


def _units(cells: pd.DataFrame) -> Units:
    return Units(cells[_UNIT].to_numpy(int), cells["count"].to_numpy(float))


def _add_sign(
    sign: str, cells: pd.DataFrame, levels: Levels, products: list[Term], limits: Limits
) -> None:
    """A group in which all or none show the sign has infinite odds, and is named instead."""
    is_mixed = pd.Series(True, cells.index)
    for term in (*((name,) for name in levels), *products):
        for cell in _cells(term, levels):
            rows = (cells[list(cell)] == list(cell.values())).all(axis=1)
            if (some := cells[rows]).empty:
                continue
            showing, caught = int(some["count"] @ some[_SHOWS]), int(some["count"].sum())
            share = proportion(showing, caught)
            robust = sandwich.of_a_share(_units(some), some[_SHOWS].to_numpy(bool), share)
            limits.add("share", share, robust, "proportion", sign=sign, **cell)
            if showing in (0, caught):
                is_mixed &= ~rows
                every = "every" if showing else "no"
                limits.workings.warnings.append(
                    f"{every} fish of {_in_words(cell)} has {sign}, so it has no odds ratio."
                )
    cells = cells[is_mixed]
    if left := {name: own for name in levels if len(own := _levels(cells[name])) > 1}:
        shows, fitted = cells[_SHOWS].to_numpy(float), [p for p in products if {*p} <= {*left}]
        odds = comparison.compare_odds(shows, _coded(cells, left), _units(cells), fitted)
        for (name, level), (ratio, robust) in odds.ratios.items():
            pair = {name: left[name][level], "against": left[name][0]}
            limits.add("odds_ratio", ratio, robust, None, sign=sign, **pair)
        for term, tests in odds.tests.items():
            test = terms.add_test(limits, "chi_square", *tests, sign=sign, factor="*".join(term))
            _interacts(term, test.p_value, sign, limits.workings)


def _groups_comparable(case: Case) -> Iterator[Violation]:
    """For each factor, between the two of its levels that differ most."""
    factors, fish = _factors(case.options), case.used
    # These are often one thing under several names.
    same = _OF_THE_FISHERY if set(factors) & set(_OF_THE_FISHERY) else ()
    columns = [name for name in comparing.SOURCES if name not in (*factors, *same)]
    for name in factors:
        means = (fish["y"] * fish["count"]).groupby(fish[name]).sum() / fish.groupby(name)[
            "count"
        ].sum()
        low, *_, high = means.astype(float).sort_values().index
        two = fish[fish[name].isin([low, high])]
        among = comparing.groupings(two, columns)
        if case.options.response != "depth" and "depth_m" not in factors:
            among += checks.by_size_of(two, "depth_m", "depth")
        if not among and name == factors[0]:
            comparing.require_groupings(two, columns)
        others = [one for one in factors if one != name]
        cell, count = (
            two.groupby(others or np.zeros(len(two))).ngroup().to_numpy(),
            two["count"].to_numpy(float),
        )
        y, x = (
            imbalance.centred(v.to_numpy(float), count, cell) for v in (two["y"], two[name] == high)
        )
        what = f"the difference in {case.options.response} between {name} {high} and {low}"
        yield from comparing.confounded(two, y, x, among, what, _allow_for)


def _allow_for(column: str) -> str:
    return "Compare fish from like depths." if column == "depth" else f"Add {column} to --factors."


ANALYSIS = Analysis(
    summary="Differences in length, depth or barotrauma between hooks, fleets or other groups.",
    citation="Sauls and Ayala (2012); Sauls, Ayala and Cody (2014)",
    options=CompareOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=catch_figures.comparisons,
    assumptions=(
        Assumption(
            "groups-comparable",
            "The groups were sampled in the same fleets, regions, years and depths, or those are "
            "among the factors.",
            _groups_comparable,
        ),
        checks.NONE_SET_ASIDE,
        Assumption(
            "no-interactions",
            "Each factor has the same effect at every level of the others, unless their "
            "interaction is among the factors.",
        ),
    ),
    needs=Needs(
        (facts.HOOK_TYPES.at_least(2),),
        "It shows whether the types of hook catch fish of different lengths.",
    ),
)
