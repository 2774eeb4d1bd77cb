"""What the fits of one measurement on another share."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation.common import figure_data, lengths
from mortdb.estimation.common.intervals import TRIPS, IntervalChoice, units_of
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.life_history.aged_fish import EVERY_FILTER, KINDS
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.result import Label, Workings, stratum
from mortdb.estimation.source import CATCH, Source
from mortdb.estimation.tables import Table
from mortdb.methods import Floats
from mortdb.methods.regression import LeastSquares, power
from mortdb.methods.sandwich import Sandwich

FEW_FISH = 20
COVERAGE = 0.999
ROBUST_TO = f"{TRIPS}, and for large fish varying more"


class Fitted(list[pd.DataFrame]):
    """The fish of each fit, with `x`, `y`, and how far y is `off` the fit, in proportion."""


class SizeOptions(FleetOptions):
    outlier_filter: bool = Field(
        False, description="Fit again without the fish outside the 99.9% prediction interval."
    )
    interval: IntervalChoice = "auto"


def query_sizes(source: Source, usable: Collection[str], least: int = 1) -> Table:
    """Fish measured alike are tallied: by trip and kind, if they have `least` of the `usable`
    columns."""
    own = source.named("c", "species", "has_error", *lengths.NAMES, *usable)
    trip = [name for name in (*OF_THE_TRIP, *KINDS) if f"c.{name}" not in own]
    columns = [*own, "c.count", *(f"c.{name}" for name in trip)]
    fish = source.select(CATCH, columns, EVERY_FILTER)
    is_usable = np.sum([fish[name].is_given() for name in usable], axis=0) >= least
    return fish.with_columns({name: fish[name].only(is_usable) for name in trip}).tallied()


def fitted(
    fit: Callable[[Floats, Floats, Floats], LeastSquares],
    fish: pd.DataFrame,
    columns: tuple[str, str],
    options: SizeOptions,
    workings: Workings,
    in_logs: bool = False,
    /,
    **group: Label,
) -> tuple[LeastSquares, Sandwich]:
    """`columns` name x and y. Adds `n`, and the points to draw."""
    x, y, count = fish[[*columns, "count"]].to_numpy(float).T
    found, of = fit(x, y, count), f" ({stratum(group)})" * bool(group)
    is_out = found.outside(COVERAGE) & options.outlier_filter
    if is_out.any():
        workings.exclude(f"outside the 99.9% prediction interval{of}", int(count[is_out].sum()))
        found = fit(x[~is_out], y[~is_out], count[~is_out])
    workings.add("n", n := int(count[~is_out].sum()), "fish", **group)
    if n < FEW_FISH:
        workings.warnings.append(f"the fit{of} rests on {n} fish.")
    # Heavy fish vary more, so their errors are judged in proportion.
    off = np.log(y[~is_out] / (y[~is_out] - found.residuals)) if fit is power else found.residuals
    if wild := int(
        count[~is_out] @ (off**2 > 36 * np.average(off**2, weights=count[~is_out]) + 1e-9)
    ):
        workings.warnings.append(f"{wild:,} fish{of} lie over 6 SDs from the fit. Check them.")
    with np.errstate(all="ignore"):
        ratio = np.exp(found.residuals) if in_logs else y[~is_out] / (y[~is_out] - found.residuals)
    kept = fish[~is_out].assign(x=x[~is_out], y=y[~is_out], off=np.clip(ratio - 1, -1, 1))
    (workings.kept(Fitted) or workings.keep(Fitted())).append(kept)
    workings.used = kept
    shown = figure_data.points(count, {"x": x, "y": y, "left_out": is_out.astype(float)})
    workings.tables.setdefault("points", []).extend({"of": stratum(group), **row} for row in shown)
    return found, found.sandwich(units_of(fish).only(~is_out), jackknife=fit is power)
