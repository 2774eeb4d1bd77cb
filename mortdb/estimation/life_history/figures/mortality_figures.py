"""Figures of natural mortality."""

from typing import TYPE_CHECKING

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def natural_mortality(figure: "Figure", result: Result) -> None:
    formulas, direct = figure_parts.chosen(result, "M"), figure_parts.chosen(result, "direct_M")
    groups = figure_parts.series([*direct, *formulas], "method", "analysis")
    axes = figure_parts.stacked(
        figure, [figure_parts.forest_height(own) for own in groups.values()]
    )
    for ax, (name, own) in zip(axes, groups.items(), strict=True):
        names = [str(one.group.get("method") or f"direct: {one.group['analysis']}") for one in own]
        figure_parts.forest(ax, own, names=names)
        for row, one in enumerate(one for one in own if one in direct):
            ax.hlines(row, *figure_parts.limits_of([one]), color=palette.VERMILION)
            ax.plot(one.value, row, "D", color=palette.VERMILION)
            if row == 0:
                ax.axvspan(
                    one.lower or one.value,
                    one.upper or one.value,
                    color=palette.VERMILION,
                    alpha=0.08,
                    lw=0,
                )
        beside = ", beside direct estimates" * (own[0] in direct)
        ax.set_title(
            f"From life history{beside}, with 95% limits where known{f': {name}' * bool(name)}"
        )
        ax.set(xlabel="M (1/year)", xlim=(0, None))


def mortality_at_age(figure: "Figure", result: Result) -> None:
    groups = figure_parts.series(figure_parts.chosen(result, "M"), "method", "age")
    for ax, (name, own) in zip(
        figure_parts.stacked(figure, [3.6] * len(groups)), groups.items(), strict=True
    ):
        for n, line in enumerate(figure_parts.series(own, "age").values()):
            ages, rates = [one.group["age"] for one in line], [one.value for one in line]
            ax.plot(ages, rates, label=line[0].group["method"], **figure_parts.style_of(n))
            if n == 0 and line[0].lower:
                ax.fill_between(
                    ages, *figure_parts.limits_of(line), color=palette.BLACK, alpha=0.08, lw=0
                )
                name = (
                    f"shaded, the 95% limits of {line[0].group['method']}{f': {name}' * bool(name)}"
                )
        figure_parts.log_scale(ax, "y")
        ax.set(
            title=f"M at age{f'; {name}' * bool(name)}", xlabel="Age (years)", ylabel="M (1/year)"
        )
        ax.legend(ncols=2)
