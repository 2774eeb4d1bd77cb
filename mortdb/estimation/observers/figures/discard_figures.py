"""Figures of how discards survive."""

from typing import TYPE_CHECKING

import numpy as np

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_CATEGORIES = {1: palette.BLUE, 2: palette.ORANGE, 3: palette.VERMILION}
_DASHES = {1: "solid", 2: "dashed", 3: "dotted"}


def relative_survival(figure: "Figure", result: Result) -> None:
    ratios = figure_parts.chosen(result, "hazard_ratio")
    top, bottom = figure_parts.stacked(figure, [figure_parts.forest_height(ratios), 3])
    names = [
        f"{one.group['condition']} against {one.group.get('against', 1)}{f', {rest}' * bool(rest)}"
        for rest, own in figure_parts.series(ratios, "condition", "against").items()
        for one in own
    ]
    figure_parts.forest(top, ratios, even=1, names=names)
    top.set(title="Release categories, with 95% limits", xlabel="Hazard ratio", xlim=(0, None))
    rows, style = next(figure_parts.by_group(result, "curves"))
    for category, colour in _OF_CATEGORIES.items():
        if len(own := rows[rows["condition"] == category]):
            look = {
                "color": colour,
                "linestyle": _DASHES[category],
                "label": f"category {category}",
            }
            bottom.step([0, *own["day"]], [0, *own["recaptured"]], where="post", **look)
    bottom.set(xlabel="Days since release", ylabel="Share recaptured", ylim=(0, None))
    bottom.set_title(f"Recaptures, not adjusted for covariates: {style['label']}")
    bottom.legend()


def mortality_by_depth(figure: "Figure", result: Result) -> None:
    if not (by_depth := figure_parts.chosen(result, "discard_mortality", "depth_m")):
        overall = figure_parts.chosen(result, "discard_mortality")
        (ax,) = figure_parts.stacked(figure, [figure_parts.forest_height(overall)])
        figure_parts.forest(ax, overall)
        ax.set(title="With its range", xlabel="Share of live discards that dies", xlim=(0, None))
        return
    top, bottom = figure_parts.stacked(figure, [3, 1.8])
    middles = {row["depth_m"]: row["middle"] for row in result.tables["bins"]}
    width, groups = result.options["depth_bin_m"], figure_parts.series(by_depth, "depth_m")
    for n, (name, own) in enumerate(groups.items()):
        x = np.array([middles[one.group["depth_m"]] for one in own])
        x += 0.5 * width * (n - (len(groups) - 1) / 2) / len(groups)
        colour = figure_parts.style_of(n)["color"]
        top.vlines(x, *figure_parts.limits_of(own), color=colour, linewidth=1)
        top.plot(x, [one.value for one in own], "o", color=colour, label=name or "all fish")
    first = next(iter(groups))
    intercepts, slopes = (
        figure_parts.series(figure_parts.chosen(result, one)) for one in ("intercept", "slope")
    )
    if first in slopes:
        x = np.array([min(middles.values()), max(middles.values())])
        line = intercepts[first][0].value + slopes[first][0].value * x
        top.plot(x, line, color=palette.GREY, linestyle="dashed", label="fitted line")
    top.set(
        title="Mortality with its range", ylabel="Share of live discards that dies", ylim=(0, None)
    )
    top.legend(loc="upper left")

    counts = figure_parts.series(figure_parts.chosen(result, "discards"), "depth_m", "condition")[
        first
    ]
    below = 0
    for category, colour in _OF_CATEGORIES.items():
        own = [one for one in counts if one.group["condition"] == category]
        x, heights = np.array([[middles[one.group["depth_m"]], one.value] for one in own]).T
        bottom.bar(x, heights, 0.8 * width, below, color=colour, label=f"category {category}")
        below = below + heights
    bottom.sharex(top)
    bottom.set(
        title=f"What was seen: {first or 'all fish'}", ylabel="Live discards", xlabel="Depth (m)"
    )
    step = -(-len(middles) // 12)
    shown = sorted(middles, key=middles.__getitem__)[::step]
    bottom.set_xticks([middles[label] for label in shown], shown)
    bottom.legend()
