"""The lengths that each size of mesh or hook selects."""

import math
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.intervals import IntervalChoice, Limits, units_of
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, size_fits
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import FleetOptions, Names
from mortdb.estimation.result import Workings, as_rows
from mortdb.estimation.selectivity.checks.comparisons import OF_GEAR
from mortdb.estimation.selectivity.figures import selectivity_figures
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.estimation.tables import Table
from mortdb.methods import Floats, Interval, gear_selectivity
from mortdb.methods.gear_selectivity import CURVES, GearFit
from mortdb.wording import listed

THIN_SAMPLE, POOR_FIT = 100, 2


def _amounts(pairs: tuple[str, ...]) -> dict[str, float]:
    try:
        found = {name.strip(): float(x) for name, x in (pair.split("=") for pair in pairs)}
    except ValueError:
        raise ValueError("write each as SIZE=NUMBER") from None
    if not all(0 < amount < math.inf for amount in found.values()):
        raise ValueError("each number must be above 0")
    return found


_Pairs = Annotated[Names, AfterValidator(lambda pairs: pairs if _amounts(pairs) else ())]


class GearOptions(FleetOptions):
    curve: gear_selectivity.CurveName | None = Field(
        None, description="By default, the one with least deviance."
    )
    hook_sizes: _Pairs = Field(
        (), description="A measure of each hook_size, as 6/0=18,9/0=24, to use for gear_size."
    )
    effort: _Pairs = Field(
        (), description="How much each gear_size was fished, as 13.5=2; by default, alike."
    )
    bin_mm: float | None = Field(
        None, ge=1, description="Group lengths, and use each bin's middle."
    )
    length: lengths.Choice = None
    interval: IntervalChoice = "auto"


def query_catch(source: Source) -> Table:
    return size_fits.query_sizes(source, ("gear_size", "hook_size"))


def query(source: Source, options: GearOptions) -> Inputs:
    fish = query_catch(source)
    return {"fish": fish, **lengths.query_conversions(source, fish)}


def _sized(frames: Frames, options: GearOptions, workings: Workings) -> tuple[pd.DataFrame, str]:
    """The fish, with the `size` of their gear and the length they are counted `at`."""
    fish = aged_fish.sound(frames["fish"], workings)
    size = (
        fish["hook_size"].map(_amounts(options.hook_sizes))
        if options.hook_sizes
        else fish["gear_size"]
    )
    fish = fish.assign(size=size.astype(float))
    fish = workings.leave_out(fish, ~(fish["size"] > 0), "with no size of gear")
    length = lengths.chosen(fish, options.length)
    fish = lengths.in_one_type(fish, frames, length, workings)
    workings.add("n", int(fish["count"].sum()), "fish")
    at = (
        lengths.bin_lows(fish[length], options.bin_mm) + options.bin_mm / 2
        if options.bin_mm
        else fish[length].to_numpy(float)
    )
    if fish["size"].nunique() < 2 or len(set(at)) < 3:
        raise EstimateError(
            "this needs fish of several lengths from at least two sizes of gear. Load gear_size "
            "with "
            "the catch, or measure each hook_size with --hook-sizes"
        )
    return fish.assign(at=at), length


def _effort(gear: Floats, options: GearOptions) -> Floats:
    given, names = _amounts(options.effort), [f"{size:g}" for size in gear]
    if given and set(names) - set(given):
        raise EstimateError(f"--effort needs a number for each of {listed(names)}")
    return np.array([given.get(name, 1) for name in names], float)


def method(frames: Frames, options: GearOptions, workings: Workings) -> None:
    fish, length = _sized(frames, options, workings)
    workings.used = fish
    at, row = np.unique(fish["at"].to_numpy(float), return_inverse=True)
    gear, column = np.unique(fish["size"].to_numpy(float), return_inverse=True)
    np.add.at(counts := np.zeros((len(at), len(gear))), (row, column), fish["count"])
    fits, effort = list[GearFit](), _effort(gear, options)
    for name in [options.curve] if options.curve else CURVES:
        try:
            fits.append(gear_selectivity.fit_gear(name, at, gear, counts, effort))
        except EstimateError as error:
            workings.warnings.append(f"no {name} curve: {error}.")
    if not fits:
        raise EstimateError(workings.warnings[-1].removesuffix("."))
    best = min(fits, key=lambda fit: fit.deviance)
    workings.tables["models"] = [
        {"curve": f.curve, "deviance": f.deviance, "df": f.degrees_of_freedom} for f in fits
    ]
    limits, units = Limits(options.interval, fish, workings), units_of(fish)
    each = {fit.curve: fit.robust(units, row, column) for fit in fits}
    mode, wider = (
        gear_selectivity.mode_of_any_curve(fits, [one["mode"] for one in parameters])
        for parameters in ([fit.parameters for fit in fits], each.values())
    )
    for size in gear.tolist():
        limits.add("mode_mm", _times(mode, size), _times(wider, size), "mm", gear_size=size)
    for parameter, found in list(best.parameters.items())[1:]:
        limits.add(parameter, found, each[best.curve][parameter], None)
    limits.explain()
    workings.add("deviance", best.deviance, None)
    workings.add("df", best.degrees_of_freedom, None)
    _keep(best, at, gear, workings)
    workings.tables["fit"] = [{"length": length, "curve": best.curve}]
    if best.dispersion > POOR_FIT:
        workings.warnings.append(
            f"the curve fits poorly (dispersion {best.dispersion:.1f}). The limits allow for that."
        )
    if counts.sum() < THIN_SAMPLE:
        workings.warnings.append(f"the curves rest on {counts.sum():.0f} fish.")
    if not (at[0] <= mode.value * gear[-1] and mode.value * gear[0] <= at[-1]):
        workings.warnings.append(
            "every mode lies outside the lengths caught, so the curves are extrapolations."
        )
    workings.notes.append(f"The curve is {best.curve}, in {lengths.NAMES[length]}.")


def _times(found: Interval, size: float) -> Interval:
    return Interval(*(x and x * size for x in vars(found).values()))


def _keep(fit: GearFit, at: Floats, gear: Floats, workings: Workings) -> None:
    along = np.linspace(0.9 * at[0], 1.1 * at[-1], 80)
    curves = [fit.selectivity(along, size, gear[0]) for size in gear]
    columns = {"gear_size": np.repeat(gear, len(along)), "length": np.tile(along, len(gear))}
    workings.tables["curves"] = as_rows({**columns, "selectivity": np.concatenate(curves).round(4)})
    columns = {"gear_size": np.tile(gear, len(at)), "length": np.repeat(at, len(gear))}
    workings.tables["residuals"] = as_rows({**columns, "residual": fit.residuals.ravel().round(2)})


ANALYSIS = Analysis(
    summary="The lengths that each size of mesh or hook selects.",
    citation="Millar and Holst (1997)",
    options=GearOptions,
    query=query,
    method=method,
    group_columns=tuple(name for name in CATCH_GROUPS if name not in ("gear_size", "hook_size")),
    draw=selectivity_figures.gear_selectivity,
    assumptions=OF_GEAR,
    listed={"models": "Curves"},
    needs=Needs(
        (facts.GEAR_SIZES.at_least(2),),
        "It gives the lengths that each size of mesh or hook selects.",
    ),
)
