"""Figures of how discards survive."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Estimate, Result, stratum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_CATEGORIES = {1: palette.BLUE, 2: palette.ORANGE, 3: palette.VERMILION, 4: palette.GREEN}
_DASHES = {1: "solid", 2: "dashed", 3: "dotted", 4: "dashdot"}
_NAMES = {1: "category 1", 2: "category 2", 3: "category 3", 4: "category 4 (descended)"}
_MOST_COVARIATES = 30
_OF_A_TERM = ("term", "level", "against")


def relative_survival(figure: "Figure", result: Result) -> None:
    ratios = figure_parts.chosen(result, "hazard_ratio")
    others = figure_parts.chosen(result, "covariate_ratio")
    forests = filter(None, (ratios, others[:_MOST_COVARIATES]))
    top, *middle, bottom = figure_parts.stacked(
        figure, [*map(figure_parts.forest_height, forests), 3]
    )
    if others:
        _covariates(middle[0], others)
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
            look = {"color": colour, "linestyle": _DASHES[category], "label": _NAMES[category]}
            bottom.step([0, *own["day"]], [0, *own["recaptured"]], where="post", **look)
    bottom.set(xlabel="Days since release", ylabel="Share recaptured", ylim=(0, None))
    bottom.set_title(f"Recaptures, not adjusted for covariates: {style['label']}")
    bottom.legend()


def _covariates(ax: Any, ratios: Sequence[Estimate]) -> None:
    def name(one: Estimate) -> str:
        rest = {key: label for key, label in one.group.items() if key not in _OF_A_TERM}
        term = " ".join(str(one.group[key]) for key in _OF_A_TERM[:2] if key in one.group)
        return ", ".join(filter(None, (term, one.unit, stratum(rest))))

    shown = ratios[:_MOST_COVARIATES]
    figure_parts.forest(ax, shown, even=1, names=list(map(name, shown)))
    cut = f" (the first {len(shown)} of {len(ratios)})" * (len(ratios) > len(shown))
    ax.set(title=f"Covariates, with 95% limits{cut}", xlabel="Hazard ratio")
    figure_parts.log_scale(ax, "x")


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
        if not (own := [one for one in counts if one.group["condition"] == category]):
            continue
        x, heights = np.array([[middles[one.group["depth_m"]], one.value] for one in own]).T
        bottom.bar(x, heights, 0.8 * width, below, color=colour, label=_NAMES[category])
        below = below + heights
    bottom.sharex(top)
    bottom.set(
        title=f"What was seen: {first or 'all fish'}", ylabel="Live discards", xlabel="Depth (m)"
    )
    step = -(-len(middles) // 12)
    shown = sorted(middles, key=middles.__getitem__)[::step]
    bottom.set_xticks([middles[label] for label in shown], shown)
    bottom.legend()
