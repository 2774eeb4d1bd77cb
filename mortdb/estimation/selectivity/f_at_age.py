"""F at each age from where the aged fish were found and where a fleet fishes, with a bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdb.estimation.common.depth_bands import OUTSIDE, Bands
from mortdb.estimation.common.keys import OF_THE_TRIP, with_units
from mortdb.estimation.declaration import Frames
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.result import Workings
from mortdb.estimation.selectivity import effort
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.methods import Floats, Interval, selectivity
from mortdb.methods.selectivity import DepthSelectivity
from mortdb.wording import listed

FISH_COLUMNS = ("depth_m", *OF_THE_TRIP, "sector", "non_random")

_MOMENTS = 3


def query_fish(source: Source, *columns: str) -> Table:
    return aged_fish.query_aged(source, *FISH_COLUMNS, *columns, by_except=["fleet", "year"])


def in_habitat(fish: pd.DataFrame, bands: Bands, workings: Workings) -> pd.DataFrame:
    fish = workings.leave_out(fish, fish["depth_m"].isna(), "with no depth")
    fish = fish.assign(band=bands.of_depths(fish["depth_m"].to_numpy(float)))
    habitable = fish["band"].isin(np.flatnonzero(bands.area > 0))
    return with_units(workings.leave_out(fish, ~habitable, "caught outside the habitat bands"))


@dataclass(frozen=True)
class Effort:
    """`stops` has `trip`, `band` and `share`, and is empty if the effort is the sheet's."""

    trips: Floats
    stops: pd.DataFrame

    @classmethod
    def of(cls, frames: Frames, bands: Bands, workings: Workings) -> "Effort":
        if "effort" in frames:
            rows = effort.by_range(frames["effort"], workings)
            ranges = zip(rows["depth_min_m"], rows["depth_max_m"], strict=True)
            rows = rows.assign(
                band=[bands.holding(*ends, "effort") for ends in ranges], share=rows["trips"]
            )
        else:
            rows = effort.by_stop(frames, workings)
            rows = rows.assign(band=bands.of_depths(rows["depth_m"].to_numpy(float)))
            workings.notes.append(
                f"Effort is from the depths of {rows['trip'].nunique():,} sampled trips."
            )
        if rows.empty:
            raise effort.no_effort(frames)
        what = "effort rows" if "effort" in frames else "stations"
        rows = workings.leave_out(
            rows, rows["band"] == OUTSIDE, f"{what} outside the habitat bands"
        )
        if unfished := [name for n, name in enumerate(bands.labels) if n not in set(rows["band"])]:
            workings.warnings.append(
                f"no effort is given for {listed(unfished)} m; it was taken as 0."
            )
        trips = np.bincount(
            rows["band"].to_numpy(int), rows["share"].to_numpy(float), len(bands.area)
        )
        return cls(trips.astype(float), rows.reindex(columns=["trip", "band", "share"]).dropna())


@dataclass(frozen=True)
class Fitted:
    """The first row of each array is the estimate, and the others are the bootstrap's."""

    ages: Floats
    found: DepthSelectivity
    shares: Floats


def fit(
    fish: pd.DataFrame | None,
    given: pd.DataFrame | None,
    fished: Effort,
    bands: Bands,
    *,
    smooth: bool,
    peak_f: float,
    draws: int,
    seed: int,
) -> Fitted:
    """From aged `fish`, or from shares that are `given` by age and band."""
    ages = np.unique(fish["age"].to_numpy(int)) if fish is not None else np.array([], int)
    columns = _MOMENTS if smooth else len(bands.area)
    entries = _entries(fish, ages, columns, smooth=smooth) if fish is not None else []
    first_band, size = len(ages) * columns, len(ages) * columns + len(bands.area)
    stops = fished.stops
    entries.append(
        pd.DataFrame(
            {
                "unit": stops["trip"],
                "cell": first_band + stops["band"],
                "amount": stops["share"],
                "alone": 0,
            }
        )
    )
    sums = np.zeros((1, size))
    if filled := [some for some in entries if len(some)]:
        rows = pd.concat(filled).sort_values(["unit", "cell"])
        units, _ = pd.factorize(rows["unit"])
        cells, amounts = rows["cell"].to_numpy(int), rows["amount"].to_numpy(float)
        sums[0] = np.bincount(cells, amounts, size)
        if draws:
            alone = rows["alone"].groupby(units).max().to_numpy(float)
            sums = np.vstack(
                [sums, selectivity.resampled_sums(units, cells, amounts, alone, size, draws, seed)]
            )
    trips = sums[:, first_band:] if len(stops) else np.tile(fished.trips, (len(sums), 1))
    shares = sums[:, :first_band].reshape(len(sums), len(ages), columns)
    if given is not None:
        ages, shares = given.index.to_numpy(int), given.to_numpy(float)[None]
    elif smooth:
        shares = selectivity.smoothed_shares(ages.astype(float), shares, bands.low, bands.high)
    found = selectivity.depth_selectivity(bands.area, trips, shares, peak_f)
    return Fitted(ages.astype(float), found, shares[0])


def _entries(
    fish: pd.DataFrame, ages: np.ndarray, columns: int, *, smooth: bool
) -> list[pd.DataFrame]:
    """Fish with no trip are tallied by age and depth, so tallies are drawn as single fish are."""
    is_alone, depth = fish["trip"].isna(), fish["depth_m"].to_numpy(float)
    unit = fish["trip"].mask(
        is_alone, "~" + fish["age"].astype(str) + " " + fish["depth_m"].astype(str)
    )
    alone = fish["count"].groupby(unit).transform("sum") * is_alone
    first = np.searchsorted(ages, fish["age"].to_numpy(int)) * columns
    parts = [(n, depth**n) for n in range(_MOMENTS)] if smooth else [(fish["band"], 1)]
    return [
        pd.DataFrame(
            {"unit": unit, "cell": first + cell, "amount": fish["count"] * times, "alone": alone}
        )
        for cell, times in parts
    ]


def with_limits(values: Floats) -> Interval:
    """The first value, with percentile limits from the rest. They are stretched to hold it."""
    value, draws = float(values[0]), values[1:][~np.isnan(values[1:])]
    if len(draws) < max(2, (len(values) - 1) / 2):
        return Interval(value)
    lower, upper = np.quantile(draws, [0.025, 0.975], method="inverted_cdf").tolist()
    se = float(draws.std(ddof=1)) if np.isfinite(draws).all() else None
    return Interval(value, se, min(lower, value), max(upper, value) if np.isfinite(upper) else None)
