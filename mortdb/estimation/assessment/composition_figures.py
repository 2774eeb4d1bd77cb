"""The figure of raised compositions."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Estimate, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def compositions(figure: "Figure", result: Result) -> None:
    by_age = figure_parts.chosen(result, "share", "age")
    top, *others = figure_parts.stacked(figure, [2.8, *[2.2] * bool(by_age)])
    groups = figure_parts.series(figure_parts.chosen(result, "share", "length_mm"), "length_mm")
    width, is_alone = result.options["bin_mm"], len(groups) == 1
    for n, (name, own) in enumerate(list(groups.items())[: figure_parts.MOST_SERIES]):
        lows = _lows(own)
        steps, style = _steps(lows, [one.value for one in own], width), figure_parts.style_of(n)
        top.stairs(*steps, label="Raised" if is_alone else name or "all fish", lw=1.4, **style)
        if is_alone:
            top.stairs(*steps, fill=True, color=style["color"], alpha=0.15)
            top.vlines(lows + width / 2, *figure_parts.limits_of(own), color=style["color"], lw=1)
            sampled, _ = next(figure_parts.by_group(result, "sampled"))
            steps = _steps(sampled["low_mm"].to_numpy(float), sampled["share"], width)
            top.stairs(*steps, label="As measured", color=palette.VERMILION, linestyle="dashed")
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    what = "discards" if result.options["discards"] else "landed catch"
    top.set(
        title=f"Lengths of the {what}" + ", with any 95% confidence intervals" * is_alone,
        xlabel=figure_parts.length_label(result),
        ylabel="Share of the fish",
    )
    top.set_ylim(bottom=0)
    for ax in others:
        figure_parts.points(ax, by_age, "age", limits=is_alone)
        ax.set(title="Ages, through the key", xlabel="Age (years)", ylabel="Share of the fish")


def _lows(shares: list[Estimate]) -> Any:
    return np.array([float(str(one.group["length_mm"]).partition("-")[0]) for one in shares])


def _steps(lows: Any, shares: Any, width: float) -> tuple[Any, Any]:
    """With the empty bins between them at 0."""
    places = ((lows - lows[0]) / width).round().astype(int)
    return np.bincount(places, shares), lows[0] + width * np.arange(places[-1] + 2)
