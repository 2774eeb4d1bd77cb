"""The figure of spawning and yield per recruit."""

from typing import TYPE_CHECKING

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def per_recruit(figure: "Figure", result: Result) -> None:
    spawning, landed, at_age = figure_parts.stacked(figure, [2.3, 1.9, 1.7])
    curves, _ = next(figure_parts.by_group(result, "curves"))
    for ax, column, label in (
        (spawning, "SPR", "SPR"),
        (landed, "yield", "Yield per recruit (kg)"),
    ):
        ax.plot(curves["F"], curves[column], color=palette.BLACK)
        for now in figure_parts.chosen(result, "F"):
            ax.axvline(now.value, color=palette.VERMILION, label="present F, with any limits")
            ax.axvspan(
                now.lower or now.value,
                now.upper or now.value,
                color=palette.VERMILION,
                alpha=0.1,
                lw=0,
            )
        ax.set(
            xlabel="F at full selection (1/year)",
            ylabel=label,
            xlim=(0, curves["F"].max()),
            ylim=(0, None),
        )
    for n, found in enumerate(figure_parts.chosen(result, "F_SPR"), start=2):
        share, colour = float(str(found.group["percent"])) / 100, figure_parts.style_of(n)["color"]
        spawning.hlines(share, *figure_parts.limits_of([found]), color=colour)
        spawning.plot(found.value, share, "o", color=colour, label=f"F at {share:.0%}")
    for name, dashes in (("F0.1", "dashed"), ("Fmax", "dotted")):
        for found in figure_parts.chosen(result, name):
            landed.axvline(found.value, color=palette.BLUE, linestyle=dashes, label=name)
    schedule, _ = next(figure_parts.by_group(result, "schedule"))
    for n, name in enumerate(("selectivity", "retention", "maturity")):
        look = figure_parts.style_of(n) | {"linestyle": ("solid", "dashed", "dotted")[n]}
        at_age.plot(schedule["age"], schedule[name], label=name, **look)
    at_age.set(xlabel="Age (years)", ylabel="Share", ylim=(0, 1.05))
    at_age.xaxis.get_major_locator().set_params(integer=True)
    for ax, title in (
        (spawning, "Spawning, over the unfished"),
        (landed, "Yield"),
        (at_age, "The schedule"),
    ):
        ax.set_title(title)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
