"""Lines of evidence on whether a fleet's selectivity is domed, each judged by one rule.

Each gives a ratio that is 1 if there is no dome: of old or large fish to the best selected, or the
like. A line raises EstimateError when the data do not allow it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.common import figure_data, lengths
from mortdb.estimation.common.depth_bands import Bands
from mortdb.estimation.common.intervals import trips_are_known
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings
from mortdb.estimation.selectivity import f_at_age, tagged_lengths
from mortdb.estimation.selectivity.f_at_age import Effort, with_limits
from mortdb.estimation.selectivity.tagged_lengths import WindowOptions
from mortdb.methods import Floats, Interval, selectivity, tag_selectivity

FOR, AGAINST, THIN = "for a dome", "against", "too thin to say"
DOMED_BELOW, SURELY_BELOW, RULED_OUT_ABOVE = 0.8, 0.9, 0.6
FEWEST_TRIPS, FEWEST_FISH, FEWEST_RECAPTURES = 20, 100, 10

_OLD = 0.95


@dataclass(frozen=True)
class Line:
    """`doubt` says why it may not be judged at all, and `short` why it cannot rule out a dome."""

    ratio: Interval | None
    meaning: str
    doubt: str = ""
    short: str = ""

    @property
    def _reading(self) -> str:
        if self.ratio is None or self.doubt:
            return THIN
        value, lower, upper = self.ratio.value, self.ratio.lower, self.ratio.upper
        if value <= DOMED_BELOW and upper is not None and upper < SURELY_BELOW:
            return FOR
        return AGAINST if value > DOMED_BELOW and (lower or 0) > RULED_OUT_ABOVE else THIN

    @property
    def verdict(self) -> str:
        return THIN if self._reading == AGAINST and self.short else self._reading

    @property
    def reason(self) -> str:
        but = self.doubt or self.short * (self._reading == AGAINST)
        return self.meaning + f", but {but}" * bool(but)


@dataclass(frozen=True)
class Bootstrap:
    draws: int
    seed: int

    def sums(self, fish: pd.DataFrame, cells: np.ndarray, amounts: Floats, size: int) -> Floats:
        """The first row is the sample's own."""
        is_alone = fish["trip"].isna().to_numpy()
        units, _ = pd.factorize(np.where(is_alone, np.arange(len(fish)).astype(str), fish["trip"]))
        alone = np.bincount(units, fish["count"] * is_alone).astype(float)
        drawn = selectivity.resampled_sums(
            units, cells, amounts, alone, size, self.draws, self.seed
        )
        return np.vstack([np.bincount(cells, amounts, size), drawn])


def _too_few(fish: pd.DataFrame) -> str:
    trips = fish["trip"].nunique() + fish["count"][fish["trip"].isna()].sum()
    is_few = trips < FEWEST_TRIPS or fish["count"].sum() < FEWEST_FISH
    return f"it rests on {fish['count'].sum():,} fish from {trips:,} trips" * bool(is_few)


def _quantile(fish: pd.DataFrame, column: str, share: float) -> float:
    return figure_data.quantile(fish[column].to_numpy(float), fish["count"].to_numpy(float), share)


def _divided(one: Floats, other: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return one / other


def age_gradient(fish: pd.DataFrame, bootstrap: Bootstrap) -> Line:
    """Ages are capped, since a few very old fish can make a trend."""
    if fish["depth_m"].nunique() < 2:
        raise EstimateError("too few aged fish have depths that differ")
    middle = _quantile(fish, "depth_m", 0.5)
    is_deep = (
        fish["depth_m"] > middle if fish["depth_m"].max() > middle else fish["depth_m"] >= middle
    )
    count, deep = fish["count"].to_numpy(float), is_deep.to_numpy(int)
    ages = np.minimum(fish["age"].to_numpy(float), _quantile(fish, "age", _OLD))
    n, years = (bootstrap.sums(fish, deep, count * x, 2) for x in (1, ages))
    means = _divided(years, n)
    if not np.isfinite((ratios := _divided(means[:, 0], means[:, 1]))[0]):
        raise EstimateError("the deeper fish are all of age 0")
    return Line(
        with_limits(ratios),
        "mean age in the shallower half of the fish over the deeper",
        _too_few(fish),
    )


def through_the_depths(
    fish: pd.DataFrame, frames: Frames, bootstrap: Bootstrap, workings: Workings
) -> tuple[Line, Line]:
    """The gradient in effort, and what the two gradients make together."""
    bands = Bands.of(frames["habitat"])
    fished, fish = (
        Effort.of(frames, bands, workings),
        f_at_age.in_habitat(fish, bands, workings),
    )
    trips = fished.stops["trip"].nunique() if len(fished.stops) else fished.trips.sum()
    few_trips = f"the effort is of {trips:.0f} trips" * bool(trips < FEWEST_TRIPS)
    given = pd.DataFrame(np.ones((1, len(bands.area)))) if fish.empty else None
    fit = f_at_age.fit(
        None if fish.empty else fish, given, fished, bands, smooth=True, peak_f=1, **vars(bootstrap)
    )
    deep = slice(len(bands.area) // 2, None)
    rates = _divided(fit.found.f_by_depth[:, deep] @ bands.area[deep], bands.area[deep].sum())
    effort = Line(
        with_limits(rates if len(rates) > 1 else rates.repeat(3)),
        f"effort per area beyond {bands.low[deep][0]:g} m over its peak",
        few_trips,
    )
    if fish.empty:
        return effort, Line(None, "no aged fish is from the habitat bands")
    old = int(np.searchsorted(fit.ages, _quantile(fish, "age", _OLD)))
    ratios = selectivity.over_its_peak(fit.found.f_by_age[:, : old + 1])[:, -1]
    unseen = (
        bands.area[np.setdiff1d(np.arange(len(bands.area)), fish["band"])].sum() / bands.area.sum()
    )
    return effort, Line(
        with_limits(ratios) if np.isfinite(ratios[0]) else None,
        f"smoothed depth-selectivity at age {fit.ages[old]:g} over its peak",
        _too_few(fish) or few_trips,
        f"no aged fish is from {unseen:.0%} of the habitat" * bool(unseen > 0.1),
    )


def against_a_fleet(ours: pd.DataFrame, theirs: pd.DataFrame, bootstrap: Bootstrap) -> Line:
    """The young, which size limits and gear act on, are left out."""
    both = pd.concat([ours, theirs])
    start = max(_quantile(fish, "age", 0.4) for fish in (ours, theirs))
    old = max(_quantile(both[both["age"] >= start], "age", 0.75), start + 1)
    classes = (both["age"] >= start).to_numpy(int) + (both["age"] >= old).to_numpy(int)
    cells = classes + 3 * (np.arange(len(both)) >= len(ours))
    sums = bootstrap.sums(both, cells, both["count"].to_numpy(float), 6)
    if not sums[0, [1, 4, 5]].all():
        raise EstimateError("the two fleets share too few ages")
    ratios = _divided(sums[:, 2] * sums[:, 4], sums[:, 1] * sums[:, 5])
    expected = sums[0, 1] * sums[0, 5] / sums[0, 4]
    few = "it would have caught few old fish anyway" * bool(
        min(expected, sums[0, 5]) < FEWEST_RECAPTURES
    )
    meaning = f"its catch of age {old:g}+ for each of age {start:g}-{old - 1:g}, over the other's"
    return Line(with_limits(ratios), meaning, _too_few(ours) or _too_few(theirs) or few)


def from_tags(
    frames: Frames, options: WindowOptions, aged: pd.DataFrame, workings: Workings
) -> Line:
    """Of three classes of length, the longest is set against the better of the others."""
    fish, length = tagged_lengths.followed(frames, options, workings)
    edges = np.quantile(fish[length].to_numpy(float), [0.4, 0.85])
    sizes = np.searchsorted(edges, fish[length]).astype(float)
    cells, classes = tagged_lengths.as_cells(fish, sizes)
    if len(classes) < 3 or not cells.recaptured[cells.size < 2].any():
        raise EstimateError("too few lengths were tagged and recaptured")
    fit = tag_selectivity.fit_bins(cells)
    peak = int(fit.values[:-1].argmax())
    expected = fit.expected[-1] * fit.values[peak] / fit.values.max()
    few = f"those would give only {expected:.0f} recaptures" * bool(expected < FEWEST_RECAPTURES)
    aged = lengths.in_one_type(aged, frames, length, Workings())
    typical = float(fish[length][fish[length] > edges[1]].median())
    is_short = len(aged) and typical < _quantile(aged, length, 0.75)
    short = "most of the tagged fish are smaller than the large aged fish" * bool(is_short)
    meaning = f"recaptures of fish over {edges[1]:.0f} mm, over the best of the shorter"
    if (ratio := fit.ratio(2, peak)).se and trips_are_known(fish):
        each = np.eye(len(fit.values) + len(fit.rates))
        error = tagged_lengths.sandwich_of(fit, fish, sizes).error(each[2] - each[peak])
        ratio = error.of_log(ratio.value)
    return Line(ratio, meaning, few, short)
