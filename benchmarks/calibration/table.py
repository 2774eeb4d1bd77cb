"""Keeps the results, and writes them into docs/analyses/calibration.md."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .catalogue import DESIGNS
from .design import SPECIES
from .measure import Row, casts_doubt, kind_of

RESULTS = Path(__file__).with_name("results.json")
PAGE = Path(__file__).parents[2] / "docs" / "analyses" / "calibration.md"
LOWEST, HIGHEST = 0.93, 0.97

# By analysis, then by the name of the design.
Results = dict[str, dict[str, dict[str, Any]]]

_HEADING = "## Results\n"
_COLUMNS = ("Analysis", "Study", "Coverage (bias)", "Other `--interval`", "No limits", "Under 93")


def read() -> Results:
    return dict(json.loads(RESULTS.read_text("utf-8"))) if RESULTS.exists() else {}


def write(results: Results) -> None:
    """One line a design. Those that no longer exist are dropped."""
    lines: dict[str, list[str]] = {}
    for design in DESIGNS:
        if found := results.get(design.analysis, {}).get(design.name):
            line = f"  {json.dumps(design.name)}: {json.dumps(_rounded(found))}"
            lines.setdefault(design.analysis, []).append(line)
    parts = (f'"{name}": {{\n' + ",\n".join(own) + "\n}" for name, own in lines.items())
    RESULTS.write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8", newline="\n")
    PAGE.write_text(page(read()), "utf-8", newline="\n")


def _rounded(found: Any) -> Any:
    return json.loads(json.dumps(found), parse_float=lambda text: float(f"{float(text):.6g}"))


def rows(results: Results) -> Iterator[tuple[str, str, Row]]:
    for analysis, designs in results.items():
        for name, found in designs.items():
            yield from ((analysis, name, Row(**row)) for row in found["rows"])


def is_low(row: Row) -> bool:
    return row.coverage < LOWEST


def warned_of(row: Row) -> float:
    """The share of the misses that came with a warning."""
    return max(1 - row.unwarned / (1 - row.coverage), 0)


def is_silent(row: Row) -> bool:
    """It covers too seldom, and the analyst is not told."""
    if not is_low(row):
        return False
    is_seldom = row.unwarned > 1 - LOWEST or warned_of(row) < 0.5
    return is_seldom or not casts_doubt(row.warning or "")


def _quantities(own: Sequence[Row]) -> str:
    """A quantity's group is named only to tell it from another."""
    times, cells = Counter(row.quantity.split()[0] for row in own), []
    for row in own:
        name = row.quantity.split()[0]
        label = re.sub(f" species={SPECIES},?", "", row.quantity) if times[name] > 1 else name
        bold, bias = "**" * is_low(row), round(100 * row.bias)
        cells.append(f"`{label}` {bold}{100 * row.coverage:.1f}{bold} ({bias:{'+' * bool(bias)}d})")
    return "; ".join(cells)


def _other(own: Sequence[Row]) -> str:
    cells = []
    for name in ("standard", "robust"):
        if shares := [share for row in own if (share := getattr(row, name)) is not None]:
            ends = dict.fromkeys(f"{100 * end(shares):.0f}" for end in (min, max))
            cells.append(f"{name} {'-'.join(ends)}")
    return ", ".join(cells)


def _verdict(own: Sequence[Row], warnings: dict[str, str]) -> str:
    """Adds to `warnings`, by kind, the one that it cites."""
    if not (low := [row for row in own if is_low(row)]):
        return ""
    worst = min(low, key=warned_of)
    if any(map(is_silent, low)) or not worst.warning:
        return "**silent**"
    warnings.setdefault(kind := kind_of(worst.warning), worst.warning)
    return f"warns {100 * warned_of(worst):.0f} [{list(warnings).index(kind) + 1}]"


def _summary(results: Results) -> str:
    every = [row for *_, row in rows(results)]
    low, high = sum(map(is_low, every)), sum(row.coverage > HIGHEST for row in every)
    studies = sorted({one["studies"] for own in results.values() for one in own.values()})
    unrun = [one.analysis for one in DESIGNS if one.name not in results.get(one.analysis, {})]
    names = ", ".join(f"`{name}`" for name in dict.fromkeys(unrun))
    return (
        f"Each row has {' or '.join(map(str, studies))} studies. Of {len(every)} intervals, "
        f"{len(every) - low - high} cover 93-97%, {high} more and {low} less. Of those {low}, "
        f"{sum(map(is_silent, every))} are silent."
    ) + f" Rows are lacking for {names}." * bool(unrun)


def page(results: Results) -> str:
    """What stands before the results is kept."""
    warnings, lines = dict[str, str](), []
    for analysis, designs in results.items():
        for place, (name, found) in enumerate(designs.items()):
            own = [Row(**row) for row in found["rows"]]
            refused = round(100 * max(row.refused for row in own))
            cells = [analysis * (place == 0), name, _quantities(own)]
            cells += [_other(own), str(refused or ""), _verdict(own, warnings)]
            lines.append("| " + " | ".join(cells) + " |")
    parts = [
        PAGE.read_text("utf-8").partition(_HEADING)[0] + _HEADING,
        _summary(results) + "\n",
        "| " + " | ".join(_COLUMNS) + " |\n" + "|---" * len(_COLUMNS) + "|",
        *lines,
        "\nThe warnings, each as one study gave it:\n",
        *(f"{n}. `{warning}`" for n, warning in enumerate(warnings.values(), 1)),
    ]
    return "\n".join(parts) + "\n"
