"""Panels that several figures are made of."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mortdb.estimation.common import lengths, palette
from mortdb.estimation.groups import natural_order
from mortdb.estimation.result import Estimate, Result, stratum

MOST_SERIES = 14

_DASHES = ("solid", "dashed", "dotted", "dashdot")
_MARKERS = "osD^v<>P"


def style_of(number: int) -> dict[str, Any]:
    turn, colour = divmod(number, len(palette.OF_GROUPS))
    return {"color": palette.OF_GROUPS[colour], "linestyle": _DASHES[turn % len(_DASHES)]}


def length_label(result: Result) -> str:
    return f"{lengths.NAMES[result.tables['fit'][0]['length']].capitalize()} (mm)"


def by_group(result: Result, table: str) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each group's rows of a table, and the style of its line."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in result.tables.get(table, ()):
        groups.setdefault(stratum(row["group"]) or "all fish", []).append(row)
    for n, (name, rows) in enumerate(groups.items()):
        yield pd.DataFrame(rows), {**style_of(n), "label": name}


def chosen(result: Result, quantity: str, *keys: str, without: str = "") -> list[Estimate]:
    """The estimates of a quantity whose groups have these keys."""
    return [
        found
        for found in result.estimates
        if found.quantity == quantity
        and found.group.keys() >= {*keys}
        and without not in found.group
    ]


def series(estimates: Iterable[Estimate], *along: str) -> dict[str, list[Estimate]]:
    """Split by the rest of their groups."""
    found: dict[str, list[Estimate]] = {}
    for one in estimates:
        rest = {key: label for key, label in one.group.items() if key not in along}
        found.setdefault(stratum(rest) or "", []).append(one)
    return found


def limits_of(estimates: Sequence[Estimate]) -> Any:
    return np.array([[one.lower, one.upper] for one in estimates], float).reshape(-1, 2).T


def in_order(labels: Iterable[Any]) -> list[Any]:
    """Ages or years that are missing keep their places, so that the axis is to scale."""
    ordered = sorted(set(labels), key=natural_order)
    if ordered and all(isinstance(label, int | float) and label % 1 == 0 for label in ordered):
        return list(range(int(ordered[0]), int(ordered[-1]) + 1))
    return ordered


def categories_along(ax: Any, labels: Sequence[object]) -> None:
    step = -(-len(labels) // 16)
    is_crowded = sum(len(str(label)) + 2 for label in labels[::step]) > 90
    tilt = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    ax.set_xticks(range(len(labels))[::step], [str(one) for one in labels[::step]], **tilt)
    ax.set_xlim(-0.5, len(labels) - 0.5)


def points(ax: Any, estimates: Sequence[Estimate], along: str, *, limits: bool = True) -> None:
    """Each series, joined by a line, over the labels of one key of the groups."""
    labels = in_order(one.group[along] for one in estimates)
    shown = list(series(estimates, along).items())[:MOST_SERIES]
    for n, (name, own) in enumerate(shown):
        shift = limits * 0.4 * (n - (len(shown) - 1) / 2) / len(shown)
        x = np.array([labels.index(one.group[along]) for one in own]) + shift
        look = {"marker": _MARKERS[n % len(_MARKERS)], "markersize": 4, "linewidth": 1}
        ax.plot(x, [one.value for one in own], label=name or "all fish", **look, **style_of(n))
        if limits:
            ax.vlines(x, *limits_of(own), color=style_of(n)["color"], linewidth=1)
    categories_along(ax, labels)
    # One rate that is all but unknown would flatten the others.
    tops = [
        min(one.upper or one.value, 3 * one.value) if limits else one.value for one in estimates
    ]
    ax.set_ylim(0, 1.08 * max(tops, default=1) or 1)
    if len(shown) > 1:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def forest(
    ax: Any,
    estimates: Sequence[Estimate],
    *,
    even: float | None = None,
    names: Sequence[str] | None = None,
) -> None:
    """One row an estimate, with its limits. `even` is the value that means no difference."""
    rows = np.arange(len(estimates))
    ax.hlines(rows, *limits_of(estimates), color=palette.BLUE)
    ax.plot([one.value for one in estimates], rows, "o", color=palette.BLUE, markersize=5)
    ax.set_yticks(rows, names or [one.stratum or "all fish" for one in estimates])
    ax.set_ylim(len(estimates) - 0.4, -0.6)
    ax.grid(axis="y", color="0.92")
    if even is not None:
        ax.axvline(even, color=palette.GREY, linestyle="dotted")


def log_scale(ax: Any, which: str) -> None:
    """With plain numbers, since the figures' text is never set as mathematics."""
    getattr(ax, f"set_{which}scale")("log")
    axis = getattr(ax, f"{which}axis")
    low, high = axis.get_view_interval()
    firsts = "1" if high > 3000 * low else "125" if high > 8 * low else "123456789"
    for setter in (axis.set_major_formatter, axis.set_minor_formatter):
        setter(lambda value, _: f"{value:,.10g}" * (f"{value:.3e}"[0] in firsts))


def stacked(figure: Any, heights: Sequence[float]) -> Any:
    """Panels one above another, each of so many inches."""
    figure.set_size_inches(8, sum(heights) + 0.8 * len(heights) + 0.4)
    return figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]


def forest_height(estimates: Sequence[object]) -> float:
    return 0.3 + 0.22 * len(estimates)
