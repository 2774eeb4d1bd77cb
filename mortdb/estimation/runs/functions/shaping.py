"""Turns what a function returns into estimates."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.result import Estimate, Label, Result, Workings
from mortdb.wording import listed, quoted

_OF_A_VALUE = ("se", "lower", "upper", "unit")
_PAIR = re.compile(r"(\w+)=(.*?)(?:, (?=\w+=)|$)")


def add_returned(returned: object, workings: Workings) -> None:
    seen, missing = set(), []
    for found in _estimates(returned):
        name = found.name
        if name in seen:
            raise EstimateError(
                f"The function gives {quoted(name)} twice. Put the columns that tell its rows "
                "apart in the table's index, with set_index."
            )
        seen.add(name)
        if found.lower is not None and found.upper is not None and found.lower > found.upper:
            raise EstimateError(f"The function gives {quoted(name)} a lower limit above its upper.")
        if math.isfinite(found.value):
            workings.estimates.append(found)
        else:
            missing.append(name)
    if not workings.estimates:
        raise EstimateError("The function returned no numbers.")
    if missing:
        workings.warnings.append(f"the function gave no finite value for {listed(missing)}.")


def _estimates(returned: object) -> list[Estimate]:
    match returned:
        case Result():
            return returned.estimates
        case Estimate():
            return [returned]
        case pd.DataFrame():
            return _of_a_table(returned)
        case pd.Series() if returned.index.names != [None]:
            return _of_a_table(returned.to_frame(returned.name or "value"))
        case pd.Series() | Mapping():
            return [_named(str(name), value) for name, value in returned.items()]
        case list() | tuple() if all(isinstance(one, Estimate) for one in returned):
            return list(returned)
        case numbers.Real():
            return [_named("value", returned)]
    raise EstimateError(
        f"The function returned {type(returned).__name__}. Return a DataFrame, a dict of numbers, "
        "a Result or a list of Estimates."
    )


def _named(quantity: str, value: object) -> Estimate:
    if isinstance(value, Estimate):
        return replace(value, quantity=quantity)
    return Estimate(quantity, {}, _number(value, quantity))


def _of_a_table(table: pd.DataFrame) -> list[Estimate]:
    """The index and the columns of text are the group. In a table with `quantity` and `value`, so
    are the other numbers; in any other, each column of numbers is a quantity."""
    if table.index.names == [None] and pd.api.types.is_integer_dtype(table.index):
        table, keys = table.reset_index(drop=True), []
    else:
        keys = [str(name or "row") for name in table.index.names]
        table = table.rename_axis(keys).reset_index()
    table = table.rename(columns=str).infer_objects()
    own = ("value", *_OF_A_VALUE) if "value" in table else ()
    is_long = "quantity" in table and "value" in table
    others = [name for name in table if name not in (*own, *["quantity"] * is_long)]
    numeric = table[others].select_dtypes("number")
    quantities = [] if is_long else [name for name in numeric if name not in keys]
    found = []
    for row in table.to_dict("records"):
        group = _group({str(name): row[name] for name in others if name not in quantities})
        if own:
            name = str(row["quantity"]) if is_long else "value"
            limits = (_number(row.get(part), part) for part in _OF_A_VALUE[:3])
            se, lower, upper = (one if math.isfinite(one) else None for one in limits)
            unit = None if pd.isna(row.get("unit")) else str(row["unit"])
            found.append(Estimate(name, group, _number(row["value"], name), se, lower, upper, unit))
        found += [Estimate(str(name), group, _number(row[name], name)) for name in quantities]
    return found


def _group(cells: dict[str, Any]) -> dict[str, Label]:
    group: dict[str, Label] = {}
    for name, cell in cells.items():
        if name == "stratum" and (pd.isna(cell) or _PAIR.match(str(cell))):
            group |= {} if pd.isna(cell) else dict(_PAIR.findall(cell))
        elif pd.isna(cell):
            group[name] = None
        else:
            is_plain = isinstance(cell, int | float) and math.isfinite(cell)
            group[name] = cell if is_plain else str(cell)
    return group


def _number(value: Any, name: object) -> float:
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if value is None or value is pd.NA:
        return math.nan
    raise EstimateError(f"The function gives {quoted(value)} for {name}, which is not a number.")
