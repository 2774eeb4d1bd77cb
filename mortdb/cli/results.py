"""Shows the result of an analysis."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from mortdb.cli.output import print_json, print_rows, print_table, say, tell
from mortdb.cli.parameters import Format
from mortdb.estimation import registry
from mortdb.estimation.declaration import Grid
from mortdb.estimation.groups import natural_order
from mortdb.estimation.options import flag
from mortdb.estimation.result import Estimate, Label, Result, stratum

_WIDTH = 90
_MOST_PLACES = 5


def as_flags(analysis: str, options: Mapping[str, Any]) -> str:
    """The options that differ from the defaults, as they would be typed."""
    defaults = registry.find(analysis).options.model_construct().model_dump(mode="json")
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
    analysis, estimates = registry.find(result.analysis), result.estimates
    held: dict[Grid | None, list[Estimate]] = {grid: [] for grid in (None, *analysis.grids)}
    for found in estimates:
        held[next((grid for grid in analysis.grids if grid.holds(found)), None)].append(found)
    _show_lines(held[None], analysis.limits)
    for grid in filter(held.get, analysis.grids):
        say(f"\n{grid.title}")
        _show_grid(grid, held[grid])
    for name, title in analysis.listed.items():
        if table := result.tables.get(name):
            say(f"\n{title}")
            _show_table(table)
    say()
    say("\n".join(_remarks(result)))


def _show_lines(estimates: Sequence[Estimate], limits: str) -> None:
    grouped = any(estimate.group for estimate in estimates)
    columns = ["quantity", *["group"] * grouped, "estimate", limits, "unit"]
    lines = (
        [found.quantity, *[found.stratum] * grouped, *rounded(found), found.unit]
        for found in estimates
    )
    print_table(columns, lines, numeric=["estimate"])


def _show_grid(grid: Grid, estimates: Sequence[Estimate]) -> None:
    """The limits are left to --format csv and json."""
    cells: dict[str, dict[Label, str]] = {}
    for found in estimates:
        others = stratum({key: label for key, label in found.group.items() if key != grid.across})
        name = " ".join(filter(None, (None if grid.quantity else found.quantity, others)))
        cells.setdefault(name, {})[found.group[grid.across]] = _plain(found.value)
    labels = list(dict.fromkeys(found.group[grid.across] for found in estimates))
    if any(isinstance(label, int) for label in labels) or "all" in labels:
        labels.sort(key=lambda label: (label == "all", natural_order(label)))
    lines = ([name, *map(row.get, labels)] for name, row in cells.items())
    headers = ["(blank)" if label is None else str(label) for label in labels]
    print_table([f"{grid.across}:", *headers], lines, numeric=headers)


def _show_table(rows: Sequence[Mapping[str, Any]]) -> None:
    names = [name for name in rows[0] if any(row.get(name) not in (None, {}) for row in rows)]
    numeric = [name for name in names if any(type(row.get(name)) in (int, float) for row in rows)]
    print_table(names, ([_plain(row.get(name)) for name in names] for row in rows), numeric=numeric)


def _plain(value: object) -> str:
    match value:
        case bool():
            return "yes" * value
        case int():
            return f"{value:,}"
        case float():
            return f"{value:.3g}" if 0 < abs(value) < 5e-4 else f"{value:.3f}"
        case dict():
            return stratum(value) or ""
    return "" if value is None else str(value)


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
        return _plain(float(value)), "" if lower in (None, upper) else f"{lower:.3f} or more"
    places = max(0, 1 - math.floor(math.log10(upper - lower)))
    if value:
        places = max(places, 1 - math.floor(math.log10(max(abs(value), (upper - lower) / 100))))
    if places > _MOST_PLACES:
        return f"{value:.3g}", f"{lower:.3g} to {upper:.3g}"
    between = " to " if lower < 0 else "-"
    return f"{value:.{places}f}", f"{lower:.{places}f}{between}{upper:.{places}f}"
