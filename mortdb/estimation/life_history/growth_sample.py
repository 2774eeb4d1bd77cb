"""The fish that a growth curve is fitted to: the aged, each with its exact age and its size limit,
and any tagged fish that join them."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, size_limits, tag_growth
from mortdb.estimation.life_history.aged_fish import SampleOptions
from mortdb.estimation.life_history.length_sampling import Measured, query_unaged
from mortdb.estimation.life_history.tag_growth import IncrementOptions
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.methods import growth
from mortdb.methods.tag_growth import Increments
from mortdb.reading.cells.dates import month_and_day
from mortdb.wording import counted

_COLUMNS = ("fractional_age", "birthday", "date", "year", "sector", "region", "size_limit_mm")
_MANY_IN_BOTH = 0.1


class Birthday(str):
    """As MM-DD."""


class Unbounded(set[str]):
    """The forms of the variance under which the chosen curve finds no asymptote."""


class GrowthSampleOptions(SampleOptions):
    length: lengths.Choice = None
    birthday: Annotated[str, AfterValidator(month_and_day)] | None = Field(
        None, description="MM-DD, from which ages are made fractional; by default, the species'."
    )
    no_truncation: bool = Field(False, description="Ignore minimum size limits.")
    outlier_filter: bool = Field(
        False, description="Leave out lengths over 8, then over 4, SDs from the mean of their age."
    )


def query_sample(source: Source, options: GrowthSampleOptions, *others: str) -> Inputs:
    columns = (*_COLUMNS, "non_random", *lengths.NAMES, *others, *OF_THE_TRIP)
    fish = aged_fish.query_aged(source, *columns, *aged_fish.KINDS, filters=aged_fish.EVERY_FILTER)
    limits = {} if options.no_truncation else size_limits.query_limits(source, fish)
    return {"fish": fish, **limits, **query_unaged(source, fish, aged_fish.EVERY_FILTER)}


def usable(
    frames: Frames, options: GrowthSampleOptions, workings: Workings
) -> tuple[pd.DataFrame, str]:
    """The fish, with their exact age `t` and their `limit`; and the column of their length."""
    fish = aged_fish.at_random(aged_fish.with_an_age(frames["fish"], workings), options, workings)
    fish = workings.leave_out(fish, aged_fish.is_plus(fish), "in a plus group, of no exact age")
    if fish.empty:
        raise EstimateError("no fish has an age. Load ages, or widen the filters")
    length = lengths.chosen(fish, options.length)
    is_vague = (fish[list(lengths.NAMES)].notna().sum(axis=1) > 1) & fish["size_limit_mm"].notna()
    fish = lengths.in_one_type(fish, frames, length, workings)
    if fish.empty:
        raise EstimateError(f"no aged fish has a {lengths.NAMES[length]}. Load their catch rows")
    fish = _with_exact_ages(fish, options, workings)
    for limit in (8, 4) if options.outlier_filter and len(fish) else ():
        size, count, age = fish[[length, "count", "age"]].to_numpy(float).T
        is_far = pd.Series(growth.outliers(size, count, age, limit), fish.index)
        fish = workings.leave_out(
            fish, is_far, f"over {limit} SDs from the mean length of their age"
        )
    if options.no_truncation:
        return fish.assign(limit=size_limits.NO_LIMIT), length
    if is_vague.any():
        workings.warnings.append(
            f"size_limit_mm was taken to be a {lengths.NAMES[length]}, though some of its rows "
            "have several lengths. If it is not, choose its type with --length."
        )
    fish = fish.assign(limit=size_limits.limits_in_force(fish, frames, length, workings))
    fish = workings.leave_out(fish, fish["limit"].isna(), "with no date to find a size limit by")
    return workings.leave_out(
        fish, fish[length] < fish["limit"] - 1e-9, "below the size limit"
    ), length


def query_tags(source: Source, aged: Table) -> Inputs:
    """As with the aged fish alone, other species need not be shut out with --species."""
    if len(species := aged.distinct("species")) == 1:
        source = source.with_filters(species=species.pop())
    return tag_growth.query(source, IncrementOptions.checked({}))


def usable_tags(
    frames: Frames, aged: pd.DataFrame, length: str, options: IncrementOptions, workings: Workings
) -> Increments:
    """In the aged fish's type of length."""
    own = workings.step()
    try:
        pairs, _ = tag_growth.pairs_of(frames, options, own, length)
    finally:
        workings.adopt(own, "from the increments: ")
    workings.add("n_tags", len(pairs), "fish")
    if len(pairs) < tag_growth.FEWEST_FISH:
        raise EstimateError(
            f"--with-tags needs at least {tag_growth.FEWEST_FISH} fish that were measured both at "
            "release and at recapture, in a length that the aged fish have or can be given"
        )
    named = aged.reindex(columns=["study", "fish_id"]).dropna().itertuples(index=False)
    in_both = int(
        pairs["fish"].isin({f"{len(study)}:{study}{name}" for study, name in named}).sum()
    )
    if in_both > _MANY_IN_BOTH * min(len(pairs), aged["count"].sum()):
        workings.warnings.append(
            f"{in_both:,} fish give both an age and an increment. The fit takes those as "
            "independent, so the intervals may be too narrow."
        )
    return workings.keep(tag_growth.increments_of(pairs, length))


def with_length_weights(
    fish: pd.DataFrame, measured: Measured | None, bin_mm: float | None
) -> pd.DataFrame:
    """Each fish `stands_for` the measured fish of its bin."""
    if not (measured and measured.unaged):
        raise EstimateError(
            "--weights by-length needs the lengths of the fish that were not aged. Load them"
        )
    return fish.assign(stands_for=measured.stands_for(measured.width(bin_mm)))


def as_sample(fish: pd.DataFrame, length: str, weights: str = "none") -> growth.Sample:
    age, size, count, limit = (fish[c].to_numpy(float) for c in ("t", length, "count", "limit"))
    of_that_age = fish.groupby("age")["count"].transform("sum").to_numpy(float)
    weight = 1 / of_that_age if weights == "inverse-n" else None
    if weights == "by-length":
        weight = fish["stands_for"].to_numpy(float) / np.average(fish["stands_for"], weights=count)
    return growth.Sample(age, size, count, np.where(limit > 0, limit, -np.inf), weight)


def _with_exact_ages(
    fish: pd.DataFrame, options: GrowthSampleOptions, workings: Workings
) -> pd.DataFrame:
    exact, calendar = fish["fractional_age"].astype(float), fish["age"].astype(float)
    of_dated_fish = fish["birthday"][fish["date"].notna()].dropna()
    if birthday := options.birthday or next(iter(of_dated_fish), None):
        derived = calendar + aged_fish.years_since_birthday(fish["date"], birthday)
        fish = fish.assign(t=exact.where(fish["birthday"].isna()).fillna(derived))
        workings.notes.append(f"Ages are counted from a birthday of {birthday}.")
        workings.keep(Birthday(birthday))
        return workings.lose(fish, fish["t"].isna(), "with no date to set against --birthday")
    if exact.isna().all():
        workings.notes.append("Ages are whole years; --birthday makes them fractional.")
    elif whole := count_of(fish, exact.isna()):
        workings.warnings.append(
            f"{counted(whole, 'fish has', 'fish have')} a whole age among fractional ones. "
            "--birthday puts them on one scale."
        )
    return fish.assign(t=exact.fillna(calendar))
