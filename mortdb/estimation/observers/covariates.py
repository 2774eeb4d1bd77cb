"""The covariates of the Cox model: which columns they are, their values, and their units."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.catch_columns import BUILT_IN, catch_columns
from mortdb.estimation.common import lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.observers import terms
from mortdb.estimation.options import Names
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.methods import Floats
from mortdb.wording import listed, quoted, suggestion

USUAL = ("region", "month", "length", "depth")
MOST_LEVELS = 20

_NAMED = (*USUAL, "temperature")
_USUAL_PRODUCTS = ("region*length", "region*depth", "length*depth")
_COLUMNS = {
    "region": "region",
    "fleet": "fleet",
    "depth": "depth_m",
    "temperature": "water_temperature_c",
}
_OF_THE_DATE = ("year", "month")
_STEPS = {"length": (100, "mm"), "depth": (10, "m")}
_UNITS = {name: "°C" if one.unit == "c" else one.unit for name, one in BUILT_IN.items()}
# Row numbers depend on the order of loading, and `condition` is the model's own term.
_NOT_COVARIATES = ("catch_key", "fish_key", "source_id", "source_row_no", "condition")


def _as_terms(given: tuple[str, ...]) -> tuple[str, ...]:
    return terms.expanded(given, lambda name: ((*_NAMED, name).index(name), name))


Covariates = Annotated[
    Names,
    AfterValidator(_as_terms),
    Field(
        description="From region, month, length, depth, temperature and the columns of the catch, "
        "and products such as length*depth."
    ),
]


def _column_of(name: str) -> str:
    """In the input rows, where a lab's own column must not take the place of one of ours."""
    return name if name in (*_OF_THE_DATE, "length") else _COLUMNS.get(name, f"covariate_{name}")


def to_select(source: Source, names: Iterable[str]) -> tuple[list[str], list[str]]:
    """The plain columns of the catch, `c`, that these need, and SQL for the others."""
    names = terms.singles(names)
    plain = [column for name, column in _COLUMNS.items() if name in names]
    plain += lengths.NAMES if "length" in names else ()
    if not (others := [name for name in names if name not in (*_NAMED, *_COLUMNS, *_OF_THE_DATE)]):
        return plain, []
    held = [name for name in catch_columns(source.connection) if name not in _NOT_COVARIATES]
    if "condition" in others:
        raise UsageError("--covariates cannot have condition: the release category is always used.")
    if unknown := [name for name in others if name not in held]:
        raise UsageError(
            f"--covariates cannot have {quoted(unknown[0])}, which is none of {listed(_NAMED)} "
            f"and is no column of the catch.{suggestion(unknown[0], [*held, *_NAMED])} "
            'To see the columns: mortdb sql "SELECT * FROM catch LIMIT 1"'
        )
    return plain, [f'c."{name}" AS {_column_of(name)}' for name in held if name in others]


def recorded(fish: pd.DataFrame) -> tuple[str, ...]:
    """The usual covariates that any of the fish has, and their products."""
    columns = {
        "region": ["region"],
        "month": ["date"],
        "length": list(lengths.NAMES),
        "depth": ["depth_m"],
    }
    names = [name for name, own in columns.items() if fish[own].notna().to_numpy().any()]
    return (*names, *(one for one in _USUAL_PRODUCTS if set(one.split("*")) <= set(names)))


def complete(
    fish: pd.DataFrame,
    frames: Frames,
    names: Sequence[str],
    length_type: str | None,
    workings: Workings,
) -> pd.DataFrame:
    """The fish that have all of these. lifelines would drop one with no stratum without a word."""
    everyone, released = len(fish), pd.to_datetime(fish["date"]).dt
    fish = fish.assign(year=released.year, month=released.month)
    for name in dict.fromkeys([*_COLUMNS, *terms.singles(names)]):
        if name in names and name != "length":
            is_lacking = fish[_column_of(name)].isna()
            if len(fish) == is_lacking.sum() == everyone > 0:
                raise EstimateError(
                    f"no tagged fish has a {_COLUMNS.get(name, name)}. Load it, or leave {name} "
                    "out of --covariates and --strata"
                )
            fish = workings.leave_out(fish, is_lacking, f"fish with no {name}")
    if "length" in names:
        length = lengths.chosen(fish, length_type)
        fish = lengths.in_one_type(fish, frames, length, workings, "fish ")
        fish = fish.assign(length=fish[length].astype(float))
        workings.notes.append(f"The covariate length is {lengths.NAMES[length]}.")
    if len(fish) < 0.9 * everyone:
        workings.warnings.append(f"{1 - len(fish) / everyone:.0%} of the fish lack a covariate.")
    return fish


def values_of(fish: pd.DataFrame, name: str) -> np.ndarray[Any, Any]:
    """Numbers are a measurement, except for the month. Text is a factor."""
    column = fish[_column_of(name)]
    if name == "month":
        return column.to_numpy(int)
    if not any(isinstance(one, str) for one in column.unique()):
        return column.to_numpy(float)
    if name != "region" and (levels := column.nunique()) > MOST_LEVELS:
        raise EstimateError(
            f"{name} is text with {levels:,} different values, and a factor can have at most "
            f"{MOST_LEVELS}. Choose other --covariates"
        )
    return column.to_numpy(str)


def step_of(name: str, values: Floats) -> tuple[float, str]:
    """The rise in a measurement that its ratio is for, and that in words."""
    step, unit = _STEPS.get(name, (1.0, _UNITS.get(_COLUMNS.get(name, name))))
    # A ratio for a rise far beyond any that was seen would mean nothing.
    while name not in _STEPS and step > 20 * values.std() > 1e-12:
        step /= 10
    return step, f"{step:g} {unit or f'unit of {name}'}"
