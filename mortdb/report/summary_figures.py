"""The report's own figures: methods side by side, and an estimate over its runs."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.runs.over_time import PastRun, series
from mortdb.report.headlines import RATES, Curve, Line, leading

PANELS_OVER_TIME = 4

_RATE_NAMES = {"F": "Fishing, F", "M": "Natural, M", "Z": "Total, Z"}
_AXES = {"age": "Age (years)", "length_mm": "Length (mm)"}


def rates(figure: Figure, lines: Sequence[Line]) -> None:
    shown = [rate for rate in RATES if any(rate in line.estimates for line in lines)]
    figure.set_size_inches(8, 0.85 + 0.22 * len(lines))
    axes = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for ax, rate in zip(axes, shown, strict=True):
        rows = [n for n, line in enumerate(lines) if rate in line.estimates]
        own, colour = [lines[n].estimates[rate] for n in rows], palette.OF_RATES[rate]
        ax.hlines(rows, *figure_parts.limits_of(own), color=colour)
        ax.plot([one.value for one in own], rows, "o", color=colour, markersize=5, clip_on=False)
        # One rate that is all but unknown would flatten the others.
        top = min(max(one.upper or one.value for one in own), 4 * max(one.value for one in own))
        ax.set_xlim(min(0, *(one.value for one in own)), max(1.05 * top, 0) or 1)
        ax.set_xlabel(f"{_RATE_NAMES[rate]} (per year)")
        ax.grid(axis="y", color="0.92")
    names = [": ".join(filter(None, (line.result.name, line.group))) for line in lines]
    axes[0].set_yticks(range(len(lines)), [_short(name) for name in names])
    axes[0].set_ylim(len(lines) - 0.4, -0.6)


def curves(figure: Figure, shown: Sequence[Curve]) -> None:
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    figure.set_size_inches(8, 2.3 * rows)
    for n, curve in enumerate(shown, 1):
        ax = figure.add_subplot(rows, columns, n)
        figure_parts.points(ax, curve.points, curve.along)
        is_relative = curve.points[0].quantity.startswith("relative")
        ax.set_title(_short(": ".join(filter(None, (curve.result.name, curve.group)))))
        ax.set(
            xlabel=_AXES[curve.along],
            ylabel="Relative selectivity" if is_relative else "Share of the peak",
        )


def over_time(figure: Figure, runs: Sequence[PastRun]) -> None:
    """The estimates that last moved most, and then the leading ones."""
    every, change = series(runs), runs[-1].change
    moved = [move.name for move in change.moves] if change else []
    names = dict.fromkeys([*moved, *(one.name for one in leading(runs[-1].result))])
    chosen = [name for name in names if name in every][:PANELS_OVER_TIME]
    figure.set_size_inches(8, 2.3)
    places = {run.run_id: n for n, run in enumerate(runs)}
    for ax, name in zip(figure.subplots(1, len(chosen), squeeze=False)[0], chosen, strict=True):
        x, own = [places[run.run_id] for run, _ in every[name]], [one for _, one in every[name]]
        ax.vlines(x, *figure_parts.limits_of(own), color=palette.BLUE, linewidth=1)
        ax.plot(x, [one.value for one in own], "o-", color=palette.BLUE, markersize=4, linewidth=1)
        _runs_along(ax, runs)
        ax.set_title(_short(name, 26))
        ax.set_ylabel(own[-1].quantity + f" ({own[-1].unit})" * bool(own[-1].unit))


def _runs_along(ax: Any, runs: Sequence[PastRun]) -> None:
    ticks = sorted(range(len(runs) - 1, -1, -len(runs) // 4))
    ax.set_xticks(ticks, [str(runs[n].run_id) for n in ticks])
    ax.set(xlim=(-0.5, len(runs) - 0.5), xlabel="Run")


def _short(name: str, most: int = 44) -> str:
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
