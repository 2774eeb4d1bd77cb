"""Straight lines that convert one type of length to another."""

import itertools

from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.intervals import Limits
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, size_fits
from mortdb.estimation.life_history.checks.sizes import OF_LENGTHS
from mortdb.estimation.life_history.figures import growth_figures
from mortdb.estimation.life_history.size_fits import SizeOptions
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Label, Workings
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.methods import regression

_TYPES = ("sl", "fl", "tl", "max-tl")


class ConversionOptions(SizeOptions):
    x: lengths.LengthType | None = Field(None, description="Convert from this; by default, each.")
    y: lengths.LengthType | None = Field(None, description="Convert to this; by default, each.")


def query(source: Source, options: ConversionOptions) -> Inputs:
    return {"fish": size_fits.query_sizes(source, lengths.NAMES, least=2)}


def method(frames: Frames, options: ConversionOptions, workings: Workings) -> None:
    fish = aged_fish.sound(frames["fish"], workings)
    pairs = {
        (x, y): fish.dropna(subset=[lengths.column_of(x), lengths.column_of(y)])
        for x, y in itertools.permutations(_TYPES, 2)
        if options.x in (None, x) and options.y in (None, y)
    }
    is_paired = fish.index.to_series().isin([n for some in pairs.values() for n in some.index])
    paired = workings.leave_out(fish, ~is_paired, "not measured in both ways")
    limits = Limits(options.interval, paired, workings, size_fits.ROBUST_TO, needs_trips=False)
    for (x, y), some in pairs.items():
        columns = lengths.column_of(x), lengths.column_of(y)
        group: dict[str, Label] = {} if options.x and options.y else {"y": y, "x": x}
        if some[columns[0]].nunique() < 3:
            workings.warnings += [f"too few fish have both {x} and {y}."] * (
                len(some) > 0 and x < y
            )
            continue
        fit, robust = size_fits.fitted(regression.line, some, columns, options, workings, **group)
        for n, (name, unit) in enumerate((("a", "mm"), ("b", None))):
            limits.add(name, fit.parameter(n), robust.of(n).around(fit.values[n]), unit, **group)
        workings.add("r_squared", fit.r_squared, None, **group)
        workings.add("sd", fit.sd, "mm", **group)
    if not workings.estimates:
        raise EstimateError("a line needs fish of at least 3 sizes that were measured in two ways")
    limits.explain()
    workings.notes.append("y = a + b x. Use each line in its own direction only.")


ANALYSIS = Analysis(
    summary="Straight lines that convert one type of length to another.",
    citation="Swanson, Allen and Carroll (2023), by least squares",
    options=ConversionOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=growth_figures.length_length,
    assumptions=OF_LENGTHS,
    needs=Needs(
        (facts.MEASURED_TWO_WAYS.at_least(10),),
        "It gives the lines that convert one type of length to another.",
    ),
)
