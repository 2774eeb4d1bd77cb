"""A result as tables of rounded text, for a terminal or a page."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mortdb.estimation import registry
from mortdb.estimation.declaration import Grid
from mortdb.estimation.groups import natural_order
from mortdb.estimation.result import Estimate, Label, Result, stratum
from mortdb.estimation.rounding import plain, rounded

_TOTAL = "all"


@dataclass(frozen=True)
class Table:
    """`numeric` are the headers of the columns that line up on the right."""

    title: str | None
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[str] = ()


def tables_of(result: Result) -> Iterator[Table]:
    shown = registry.presentation(result.analysis)
    held: dict[Grid | None, list[Estimate]] = {grid: [] for grid in (None, *shown.grids)}
    for found in result.estimates:
        held[next((grid for grid in shown.grids if grid.holds(found)), None)].append(found)
    if held[None] or not result.estimates:
        yield _lines(held[None], shown.limits)
    for grid in (grid for grid in shown.grids if held[grid]):
        yield (_side_by_side if grid.quantities else _grid)(grid, held[grid])
    for name, title in shown.listed.items():
        if rows := result.tables.get(name):
            yield _listed(title, rows)


def _lines(estimates: Sequence[Estimate], limits: str) -> Table:
    grouped = any(estimate.group for estimate in estimates)
    rows = [
        [found.quantity, *[found.stratum or ""] * grouped, *rounded(found), found.unit or ""]
        for found in estimates
    ]
    headers = ["quantity", *["group"] * grouped, "estimate", limits, "unit"]
    return Table(None, headers, rows, ["estimate"])


def _grid(grid: Grid, estimates: Sequence[Estimate]) -> Table:
    """The limits are left to CSV and JSON."""
    cells: dict[str, dict[Label, str]] = {}
    for found in estimates:
        others = stratum({key: label for key, label in found.group.items() if key != grid.across})
        name = " ".join(filter(None, (None if grid.quantity else found.quantity, others)))
        cells.setdefault(name, {})[found.group[grid.across]] = plain(found.value)
    labels = list(dict.fromkeys(found.group[grid.across] for found in estimates))
    if any(isinstance(label, int) or label == _TOTAL for label in labels):
        labels.sort(key=lambda label: (label == _TOTAL, natural_order(label)))
    rows = [[name, *(row.get(label, "") for label in labels)] for name, row in cells.items()]
    headers = ["(blank)" if label is None else str(label) for label in labels]
    return Table(grid.title, [f"{grid.across}:", *headers], rows, headers)


def _side_by_side(grid: Grid, estimates: Sequence[Estimate]) -> Table:
    keys = list(dict.fromkeys(key for found in estimates for key in found.group))
    keys.sort(key=lambda key: key == "measure")
    quantities = grid.quantities
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for found in estimates:
        labels = (found.group.get(key, _TOTAL) for key in keys)
        row = tuple("(blank)" if label is None else str(label) for label in labels)
        cells.setdefault(row, {})[found.quantity] = _briefly(found.value)
    rows = [[*row, *(own.get(name, "") for name in quantities)] for row, own in cells.items()]
    return Table(grid.title, [*keys, *quantities], rows, quantities)


def _briefly(value: float) -> str:
    if isinstance(value, int):
        return plain(value)
    return f"{value:,.1f}" if abs(value) >= 10 or not value else f"{value:.3g}"


def _listed(title: str, rows: Sequence[Mapping[str, Any]]) -> Table:
    names = [name for name in rows[0] if any(row.get(name) not in (None, {}) for row in rows)]
    numeric = [name for name in names if any(type(row.get(name)) in (int, float) for row in rows)]
    return Table(title, names, [[plain(row.get(name)) for name in names] for row in rows], numeric)
