"""Figures of age reads and of the numbers at age."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Estimate, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_READERS = 6


def age_precision(figure: "Figure", result: Result) -> None:
    bias, style = next(figure_parts.by_group(result, "bias"))
    readers = list(bias.groupby("reader", sort=False))[:MOST_READERS]
    *axes, bottom = figure_parts.stacked(figure, [1.4] * len(readers) + [1.8])
    reach = 1 + bias["value"].abs().max()
    for ax, (reader, own) in zip(axes, readers, strict=True):
        ax.vlines(
            own["age"], own["lower"].astype(float), own["upper"].astype(float), color=palette.BLUE
        )
        ax.plot(own["age"], own["value"], "o", color=palette.BLUE, markersize=4)
        ax.axhline(0, color=palette.GREY, linestyle="dotted")
        ax.set_title(f"Age bias of {reader}, with 95% limits: {style['label']}")
        ax.set(xlabel="Consensus age (years)", ylabel="Read less\nconsensus (years)")
        ax.set_ylim(-reach, reach)
        ax.sharex(bottom)
    errors, _ = next(figure_parts.by_group(result, "ageing_error"))
    bottom.plot(
        errors["age"],
        errors["sd"].astype(float),
        "o",
        color=palette.BLUE,
        markersize=4,
        clip_on=False,
    )
    bottom.plot(errors["age"], errors["sd_smoothed"], color=palette.BLACK, linewidth=1)
    bottom.set(
        title="Ageing error",
        xlabel="Consensus age (years)",
        ylabel="SD of reads (years)",
        ylim=(0, None),
    )
    bottom.xaxis.get_major_locator().set_params(integer=True)


def _bubbles(ax: Any, cells: list[Estimate], across: str, up: str) -> float:
    """Areas follow the values. Returns the largest."""
    labels = [figure_parts.in_order(one.group[key] for one in cells) for key in (across, up)]
    x, y = (
        [own.index(one.group[key]) for one in cells]
        for own, key in zip(labels, (across, up), strict=True)
    )
    values = np.array([one.value for one in cells], float)
    width = min(450 / len(labels[0]), 260 / len(labels[1]), 30)
    ax.scatter(
        x, y, 1.3 * width**2 * values / values.max() + 1, palette.BLUE, alpha=0.6, linewidths=0
    )
    names = [["(blank)" if label is None else label for label in own] for own in labels]
    figure_parts.categories_along(ax, names[0])
    step = -(-len(names[1]) // 16)
    ax.set_yticks(range(len(names[1]))[::step], list(map(str, names[1][::step])))
    ax.set_ylim(-0.7, len(names[1]) - 0.3)
    return float(values.max())


def age_length_key(figure: "Figure", result: Result) -> None:
    top, bottom = figure_parts.stacked(figure, [2.4, 3.6])
    figure_parts.points(top, figure_parts.chosen(result, "proportion"), "age")
    top.set(
        title="Age composition, with 95% limits",
        xlabel="Age (years)",
        ylabel="Share of measured fish",
    )
    name, cells = next(
        iter(figure_parts.series(figure_parts.chosen(result, "key"), "length_mm", "age").items())
    )
    _bubbles(bottom, cells, "age", "length_mm")
    bottom.set(title=f"The key: {name or 'all fish'}", xlabel="Age (years)", ylabel="Length (mm)")


def sample_table(figure: "Figure", result: Result) -> None:
    (ax,), against = figure_parts.stacked(figure, [4]), result.options["against"]
    cells = [
        one
        for one in figure_parts.chosen(result, "aged")
        if "all" not in (one.group["year"], one.group[against])
    ]
    name, cells = next(iter(figure_parts.series(cells, "year", against).items()))
    most = _bubbles(ax, cells, against, "year")
    ax.set_title(f"Aged fish{f', {name}' * bool(name)}: by area, and the largest is {most:,.0f}")
    ax.set(xlabel="Age (years)" if against == "age" else against.capitalize(), ylabel="Year")


def catch_curve(figure: "Figure", result: Result) -> None:
    rates = figure_parts.chosen(result, "Z")[:40]
    top, bottom = figure_parts.stacked(figure, [3, figure_parts.forest_height(rates)])
    groups = zip(figure_parts.by_group(result, "counts"), result.tables["fit"], strict=True)
    for (counts, style), fit in list(groups)[: figure_parts.MOST_SERIES]:
        used, colour = counts["age"].between(fit["first"], fit["last"]), style["color"]
        top.plot(counts["age"][used], counts["fish"][used], "o", color=colour, markersize=4)
        top.plot(
            counts["age"][~used],
            counts["fish"][~used],
            "o",
            color=colour,
            markersize=4,
            fillstyle="none",
        )
        ages = np.array([fit["first"], counts["age"][used].max()])
        top.plot(ages, np.exp(fit["intercept"] + fit["slope"] * (ages - fit["first"])), **style)
    figure_parts.log_scale(top, "y")
    top.xaxis.get_major_locator().set_params(integer=True)
    is_keyed = any(one.quantity == "n_aged" for one in result.estimates)
    fish = "Measured fish, through the key" if is_keyed else "Aged fish"
    top.set(title="The regression; open points are not used", xlabel="Age (years)", ylabel=fish)
    top.legend()
    figure_parts.forest(bottom, rates)
    bottom.set(title="With 95% limits", xlabel="Z (1/year)")
