"""What the fits of one measurement on another share."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation import lengths, plotted
from mortdb.estimation.inputs import Table
from mortdb.estimation.life_history.aged_fish import EVERY_FILTER
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.result import Label, Workings, stratum
from mortdb.estimation.source import Source
from mortdb.methods import Floats
from mortdb.methods.regression import LeastSquares, power

FEW_FISH = 20
COVERAGE = 0.999


class SizeOptions(FleetOptions):
    outlier_filter: bool = Field(
        False, description="Fit again without the fish outside the 99.9% prediction interval."
    )


def query_sizes(source: Source, *others: str) -> Table:
    """Fish that were measured alike are tallied."""
    columns = source.columns("c", "species", "has_error", *lengths.NAMES, *others)
    return source.table(f"""SELECT {columns}, sum(c.count) AS count FROM catch c
        WHERE {source.where("c", *EVERY_FILTER)} GROUP BY {columns}""")


def fitted(
    fit: Callable[[Floats, Floats, Floats], LeastSquares],
    fish: pd.DataFrame,
    options: SizeOptions,
    workings: Workings,
    **group: Label,
) -> LeastSquares:
    """`fish` has the columns x, y and count, in that order. Adds `n`, and the points to draw."""
    x, y, count = fish.to_numpy(float).T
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
    shown = plotted.points(count, {"x": x, "y": y, "left_out": is_out.astype(float)})
    workings.tables.setdefault("points", []).extend({"of": stratum(group), **row} for row in shown)
    return found
