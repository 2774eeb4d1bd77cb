"""Total mortality from how the numbers of aged fish fall with age."""

import math
import re
from contextlib import suppress
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.intervals import TRIPS, IntervalChoice, Limits, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, disputed_reads, keyed_catch, length_sampling
from mortdb.estimation.life_history.aged_fish import SampleOptions
from mortdb.estimation.life_history.checks import ages as age_checks
from mortdb.estimation.life_history.checks import catch_curve as curve_checks
from mortdb.estimation.life_history.figures import age_figures
from mortdb.estimation.life_history.keyed_catch import Curve, Key, numbers
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Label, Workings, as_rows
from mortdb.estimation.source import Source
from mortdb.methods import Floats, Interval, catch_curve
from mortdb.methods.sandwich import Error

FEWEST_AGES, THIN_SAMPLE = 3, 100

_OF_COUNTS = ("chapman-robson", "poisson")
_METHODS = ("regression", "weighted-regression", *_OF_COUNTS)


def ends_of(ages: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{1,3})\s*-\s*(\d{1,3})", ages)) or int(found[1]) >= int(
        found[2]
    ):
        raise ValueError("write the first and last age, such as 4-12")
    return int(found[1]), int(found[2])


AgeRange = Annotated[str, AfterValidator(lambda text: "{}-{}".format(*ends_of(text)))]


class CurveOptions(SampleOptions):
    ages: AgeRange | None = Field(
        None, description="The first and last age, as 4-12; by default, from the commonest on."
    )
    compare: aged_fish.Compared = None
    interval: IntervalChoice = "auto"
    through_key: keyed_catch.ThroughKey = False
    no_through_key: keyed_catch.NoThroughKey = False
    bin_mm: length_sampling.BinWidth = None
    length: lengths.Choice = None
    plus_age: int | None = Field(
        None, ge=2, description="Take this age for a plus group, as an age written 10+ is."
    )
    disputed: disputed_reads.Choice = "auto"


def query(source: Source, options: CurveOptions) -> Inputs:
    keyed_catch.require_one_choice(options)
    compared, filters = tuple(filter(None, [options.compare])), aged_fish.EVERY_FILTER
    columns = ("non_random", *compared, *OF_THE_TRIP, *aged_fish.KINDS, *lengths.NAMES)
    fish = aged_fish.query_aged(source, *columns, filters=filters)
    return {"fish": fish, **length_sampling.query_unaged(source, fish, filters, *compared)}


def method(frames: Frames, options: CurveOptions, workings: Workings) -> None:
    fish = disputed_reads.settled(frames["fish"], options.disputed, workings)
    fish = aged_fish.at_random(aged_fish.with_an_age(fish, workings), options, workings)
    if fish.empty:
        raise EstimateError("no fish has an age. Load ages, or widen the filters")
    plus = aged_fish.plus_age(fish, options.plus_age)
    fish, ages = fish.assign(age=fish["age"].astype(int).clip(upper=plus)), options.ages
    key = keyed_catch.key_to_use(fish, frames, options, ends_of(ages) if ages else None, workings)
    every = key.numbers() if key else numbers(fish)
    mode = int(every[:plus].argmax())
    first, last = ends_of(ages) if ages else (mode, len(every) - 1)
    last = min(last, plus or last)
    every = np.append(every, np.zeros(max(last + 1 - len(every), 0)))
    curve = workings.keep(Curve(every, first, last, has_plus=last == plus and bool(every[last])))
    workings.used = used = workings.leave_out(
        fish, ~fish["age"].between(first, last), f"not aged {first} to {last}"
    )
    workings.add("n", round(curve.counts.sum()), "fish")
    if np.count_nonzero(curve.exact) < FEWEST_AGES:
        heap = age_checks.heap(np.trim_zeros(every, "b"))
        raise EstimateError(
            f"{heap} If it is one, give --plus-age {last}"
            if heap and not curve.has_plus and not ages
            else f"a catch curve needs fish of at least {FEWEST_AGES} ages within --ages"
        )
    allows_for = f"{TRIPS}, and for uneven year classes"
    limits = Limits(options.interval, key.measured.fish if key else used, workings, allows_for)
    if key:
        workings.add("n_aged", int(used["count"].sum()), "fish")
        _add_rates(_through_key(curve, key, limits), curve, limits)
    else:
        _add_rates(_of_aged_fish(curve, used), curve, limits)
    line = catch_curve.log_line(curve.exact).values
    shown = {"first": first, "last": last - curve.has_plus}
    workings.tables["fit"] = [shown | {"intercept": line[0], "slope": line[1]}]
    workings.tables["counts"] = as_rows({"age": np.flatnonzero(every), "fish": every[every > 0]})
    if (older := every[last + 1 :].sum()) > curve.counts.sum() / 100 and line[1] < 0:
        workings.warnings.append(
            f"chapman-robson and poisson take no fish to be older than {last}, but {older:,.0f} "
            "are, so both are too high."
        )
    if (aged := int(used["count"].sum())) < THIN_SAMPLE:
        workings.warnings.append(f"the curve rests on {aged} {'aged ' * bool(key)}fish.")
    if options.compare:
        _compare(fish, key, options.compare, (first if ages else None, shown["last"]), limits)
    limits.explain()
    workings.notes.append(
        f"Ages are {first} to {last}."
        + (
            f" Age {last} is a plus group. The regressions leave it out, and chapman-robson and "
            "poisson are both the maximum likelihood estimate that allows for it."
        )
        * curve.has_plus
    )


# For each method, its estimate with standard limits and with robust ones.
Rates = dict[str, tuple[Interval, Interval]]


def _line(counts: Floats, fish: pd.DataFrame, first: int, *, weighted: bool) -> Rates:
    fit = (catch_curve.weighted_log_line if weighted else catch_curve.log_line)(counts)
    fish = fish[fish["age"].between(first, first + len(counts) - 1)]
    years = fish["age"].to_numpy(int) - first
    robust = catch_curve.robust_line(counts, units_of(fish), years, weighted=weighted)
    return {"weighted-" * weighted + "regression": (catch_curve.z_of(fit), robust)}


def _of_aged_fish(curve: Curve, fish: pd.DataFrame) -> Rates:
    rates = _line(curve.exact, fish, curve.first, weighted=False)
    with suppress(EstimateError):
        rates |= _line(curve.exact, fish, curve.first, weighted=True)
    if rates["regression"][0].value <= 1e-9:
        return rates
    units, years = units_of(fish), fish["age"].to_numpy(int) - curve.first
    if curve.has_plus:
        return rates | dict.fromkeys(
            _OF_COUNTS, catch_curve.with_plus_group(curve.counts, units, years)
        )
    found = catch_curve.chapman_robson(curve.counts), catch_curve.poisson(curve.counts, curve.last)
    return rates | {
        name: (rate, catch_curve.robust_rate(rate.value, curve.counts, units, years))
        for name, rate in zip(_OF_COUNTS, found, strict=True)
    }


def _through_key(curve: Curve, key: Key, limits: Limits) -> Rates:
    """The methods' own errors would take every measured fish as aged, so the fish are resampled.
    Their own stand where they are the larger, since only they show uneven year classes."""
    by_age = pd.DataFrame({"age": np.arange(len(curve.every)), "count": curve.every})
    rates = _of_aged_fish(curve, by_age[curve.first : curve.last + 1].query("count > 0"))

    def errors(*, by_trip: bool) -> dict[str, Error]:
        drawn = key.draws(curve.last, by_trip=by_trip)[:, curve.first : curve.last + 1]
        spread = catch_curve.spread_of_rates(drawn, has_plus=curve.has_plus)
        freedom = units_of(key.measured.fish).number - 1 if by_trip else math.inf
        return {name: Error(se, freedom) for name, se in zip(_METHODS, spread, strict=True)}

    def widened(name: str, own: Interval, error: Error) -> Interval:
        found = error.above_zero(own.value) if name in _OF_COUNTS else error.around(own.value)
        return max(own, found, key=lambda one: (one.upper or 0) - (one.lower or 0))

    single = errors(by_trip=False)
    robust = errors(by_trip=True) if limits.is_robust else single
    limits.workings.notes.append(
        f"The numbers at age are of {key.measured.count.sum():,.0f} measured fish, through an "
        f"age-length key with bins of {key.width:g} mm {lengths.NAMES[key.measured.length]}. "
        f"Confidence intervals are from {keyed_catch.DRAWS} resamples."
    )
    return {
        name: (widened(name, plain, single[name]), widened(name, uneven, robust[name]))
        for name, (plain, uneven) in rates.items()
    }


def _add_rates(rates: Rates, curve: Curve, limits: Limits) -> None:
    for name, both in rates.items():
        limits.add("Z", *both, "1/year", method=name)
    warnings, counts = limits.workings.warnings, curve.exact
    if "weighted-regression" not in rates:
        warnings.append("too few ages have any weight for weighted-regression.")
    if "poisson" not in rates:
        warnings.append(
            "the catch does not fall with age, so this is no mortality rate, and chapman-robson "
            "and poisson are withheld. Choose --ages that are fully selected."
        )
    elif (counts[: np.flatnonzero(counts)[-1]] == 0).any() or counts[counts > 0][-1] <= 1:
        warnings.append(
            "the oldest ages have one fish or none, which makes regression too low and the "
            "limits of both regressions too narrow. Prefer chapman-robson or poisson."
        )


def _compare(
    fish: pd.DataFrame, key: Key | None, column: str, ages: tuple[int | None, int], limits: Limits
) -> None:
    """Unless the ages are given, all groups start from the latest of their commonest ages."""
    (first, last), workings = ages, limits.workings
    groups = {
        label: key.numbers(last, key.measured.fish[column] == label)
        if key
        else numbers(fish[rows], last)
        for label, rows in aged_fish.to_compare(fish, column, workings).items()
    }
    if first is None:
        first = max((int(counts[: last + 1].argmax()) for counts in groups.values()), default=0)
    kept: dict[Label, Floats] = {}
    for label, counts in groups.items():
        if np.count_nonzero(counts := counts[first : last + 1]) < FEWEST_AGES:
            workings.warnings.append(f"{column} {label} has too few ages to be compared.")
            continue
        own, kept[label] = fish[fish[column] == label], counts
        own = own[own["age"].isin(first + np.flatnonzero(counts))]
        standard, robust = _line(counts, own, first, weighted=False)["regression"]
        limits.add("Z", standard, robust, "1/year", method="regression", **{column: label})
    if len(kept) < 2:
        raise EstimateError(f"--compare needs two values of {column} that each have a curve")
    f, p_value = catch_curve.compare_slopes(list(kept.values()))
    workings.add("F_statistic", f, None, shared="slope")
    workings.add("p_value", p_value, None, shared="slope")
    workings.notes.append(f"The slopes by {column} are compared over ages {first} to {last}.")


ANALYSIS = Analysis(
    summary="Total mortality from how the numbers of aged fish fall with age.",
    citation="Chapman and Robson (1960); Maceina and Bettoli (1998); Millar (2015)",
    options=CurveOptions,
    query=query,
    method=method,
    group_columns=aged_fish.GROUP_COLUMNS,
    draw=age_figures.catch_curve,
    assumptions=curve_checks.ASSUMPTIONS,
    needs=Needs(
        (facts.AGED.at_least(30), facts.OLDER_AGES.at_least(3)),
        "It gives Z. Of its four methods, use chapman-robson, since the plain regression is too "
        "low when old fish are few. If otoliths were picked by length, it uses an age-length key.",
    ),
)
