"""Shows the result of an analysis."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

from mortdb.cli.output import print_json, print_rows, print_table, say, tell
from mortdb.cli.parameters import Format
from mortdb.estimation import registry
from mortdb.estimation.options import flag
from mortdb.estimation.result import Estimate, Result

_WIDTH = 90


def as_flags(analysis: str, options: Mapping[str, Any]) -> str:
    """The options that differ from the defaults, as they would be typed."""
    defaults = registry.find(analysis).options().model_dump(mode="json")
    words = []
    for name, value in options.items():
        if value != defaults.get(name):
            shown = ",".join(value) if isinstance(value, list) else str(value)
            words += (
                [flag(name)]
                if value is True
                else [flag(name), f'"{shown}"' if " " in shown else shown]
            )
    return " ".join(words)


def show_result(result: Result, form: Format) -> None:
    if form is Format.JSON:
        print_json(result.to_dict())
        return
    if form is Format.CSV:
        rows = [estimate.as_row() for estimate in result.estimates]
        print_rows(list(rows[0]), (list(row.values()) for row in rows), form)
        tell("\n".join(_remarks(result)))
        return
    say(f"{result.analysis} {as_flags(result.analysis, result.options)}".strip())
    say()
    grouped = any(estimate.group for estimate in result.estimates)
    columns = ["quantity", *["group"] * grouped, "estimate", "95% interval", "unit"]
    lines = (
        [found.quantity, *[found.stratum] * grouped, *rounded(found), found.unit]
        for found in result.estimates
    )
    print_table(columns, lines, numeric=["estimate"])
    say()
    say("\n".join(_remarks(result)))


def _remarks(result: Result) -> list[str]:
    left_out = [f"Left out: {found.count:,} {found.reason}" for found in result.excluded]
    lines = [
        *(left_out or ["Left out: nothing"]),
        *(f"Warning: {warning}" for warning in result.warnings),
        *result.notes,
        f"Method: {registry.find(result.analysis).citation}. Stored as run {result.run_id}.",
    ]
    return [textwrap.fill(x, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for x in lines]


def rounded(estimate: Estimate) -> tuple[str, str]:
    """The value and its interval, to the precision that the interval's width supports."""
    value, lower, upper = estimate.value, estimate.lower, estimate.upper
    if isinstance(value, int):
        return f"{value:,}", ""
    if lower is None or upper is None or lower == upper:
        shown = f"{value:.0e}" if 0 < abs(value) < 5e-4 else f"{value:.3f}"
        return shown, "" if lower is None else f"{lower:.3f} or more"
    places = max(0, 1 - math.floor(math.log10(upper - lower)))
    if value:
        places = max(places, 1 - math.floor(math.log10(max(abs(value), (upper - lower) / 100))))
    between = " to " if lower < 0 else "-"
    return f"{value:.{places}f}", f"{lower:.{places}f}{between}{upper:.{places}f}"
