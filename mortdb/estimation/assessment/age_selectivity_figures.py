"""The figure of selectivity from ages."""

from typing import TYPE_CHECKING

import numpy as np

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def age_selectivity(figure: "Figure", result: Result) -> None:
    catch, off, selected = figure_parts.stacked(figure, [2.4, 1.3, 2.2])
    groups = list(figure_parts.by_group(result, "counts"))[: figure_parts.MOST_SERIES]
    curves = figure_parts.series(figure_parts.chosen(result, "selectivity"), "age").values()
    for (rows, style), curve in zip(groups, curves, strict=False):
        age, total, colour = rows["age"], rows["fish"].sum(), style["color"]
        catch.plot(age, rows["fish"] / total, "o", color=colour, markersize=4)
        catch.plot(age, rows["expected"] / total, linewidth=1.2, **style)
        residuals = (rows["fish"] - rows["expected"]) / np.sqrt(rows["expected"].clip(lower=1e-9))
        off.plot(age, residuals, "o", color=colour, markersize=4)
        selected.plot(age, [one.value for one in curve], marker="o", markersize=3, **style)
        selected.fill_between(age, *figure_parts.limits_of(curve), color=colour, alpha=0.15, lw=0)
    catch.set(title="The ages of the catch: points are seen, and lines fitted", ylim=(0, None))
    off.axhline(0, color=palette.GREY, linestyle="dotted")
    off.set_title("Pearson residuals: with even year classes, most lie between -2 and 2")
    selected.set(title="Selectivity, with its 95% interval", ylim=(0, 1.05))
    for ax, label in ((catch, "Share of the fish"), (off, "Residual"), (selected, "Selectivity")):
        ax.set(xlabel="Calendar age (years)", ylabel=label)
        ax.xaxis.get_major_locator().set_params(integer=True)
    if len(groups) > 1:
        catch.legend(loc="upper right", fontsize=8, ncols=2)
