"""Figures of the rates that come from tag returns."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_LABELLED = 16


def porch(figure: "Figure", result: Result) -> None:
    variants = figure_parts.chosen(result, "index", "variant")
    index, rates, *others = figure_parts.stacked(figure, [2, 2, 3 if variants else 2.6])
    for ax, quantity, title, label in (
        (index, "index", "Index of mortality", "Z_star over its mean"),
        (rates, "Z_star", "Fishing, shedding and emigration together", "Z_star (1/year)"),
    ):
        figure_parts.points(ax, figure_parts.chosen(result, quantity, without="variant"), "year")
        ax.set(title=f"{title}, with 95% limits", xlabel="Year", ylabel=label)
    index.axhline(1, color=palette.GREY, linestyle="dotted")
    if variants:
        figure_parts.points(others[0], variants, "year", limits=False)
        others[0].set(
            title="Sensitivity of the index", xlabel="Year", ylabel="Z_star over its mean"
        )
        for text in others[0].get_legend().get_texts() if others[0].get_legend() else ():
            text.set_text(text.get_text().replace("variant=", ""))
    else:
        _matrix(others[0], result)


def _matrix(ax: Any, result: Result) -> None:
    every = figure_parts.chosen(result, "recaptures", "released")
    name, cells = next(iter(figure_parts.series(every, "released", "recaptured").items()))
    years = sorted({int(str(one.group["released"])) for one in cells})
    counts = np.full((len(years), len(years)), np.nan)
    for one in cells:
        row, column = (int(str(one.group[key])) - years[0] for key in ("released", "recaptured"))
        counts[row, column] = one.value
    image = ax.imshow(counts, cmap="Blues", aspect="auto", vmin=0)
    if len(years) > _LARGEST_LABELLED:
        ax.figure.colorbar(image, label="Pairs")
    else:
        for row, column in zip(*np.nonzero(counts > 0), strict=True):
            colour = "white" if counts[row, column] > 0.6 * np.nanmax(counts) else "black"
            ax.text(
                column, row, f"{counts[row, column]:.0f}", ha="center", va="center", color=colour
            )
    figure_parts.categories_along(ax, years)
    step = -(-len(years) // 12)
    ax.set_yticks(range(len(years))[::step], years[::step])
    ax.set(
        title=f"Pairs{f', {name}' * bool(name)}",
        xlabel="Year of recapture",
        ylabel="Year of release",
    )


def _reporting(ax: Any, result: Result) -> None:
    rows = result.tables["rewards"]
    values = sorted({row["reward"] for row in rows})
    shown = list(figure_parts.by_group(result, "rewards"))[: figure_parts.MOST_SERIES]
    for n, (own, style) in enumerate(shown):
        x = np.searchsorted(values, own["reward"]) + 0.4 * (n - (len(shown) - 1) / 2) / len(shown)
        rate, colour, is_full = own["reporting_rate"], style["color"], own["is_full"].astype(bool)
        ax.plot(x, rate, marker="o", markersize=5, linewidth=1, **style)
        ax.vlines(x, *own[["lower", "upper"]].to_numpy(float).T, color=colour, linewidth=1)
        ax.plot(x[is_full], rate[is_full], "o", color=colour, markersize=6, markerfacecolor="white")
    figure_parts.categories_along(ax, values)
    ax.set(xlabel="Reward printed on the tag", ylabel="Reporting rate", ylim=(0, 1.08))
    ax.set_title("Reporting rate, with 95% limits; open circles are assumed to be 1")
    if len(shown) > 1:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def tag_return(figure: "Figure", result: Result) -> None:
    titles = {"F": "Fish kept (F)", "FA": "Tags removed from fish let go (FA)"}
    rates = {rate: own for rate in titles if (own := figure_parts.chosen(result, rate))}
    natural = figure_parts.chosen(result, "M")
    has_rewards = "rewards" in result.tables
    *axes, fit = figure_parts.stacked(figure, [2] * (len(rates) + has_rewards) + [2.4])
    if has_rewards:
        _reporting(axes.pop(), result)
    for ax, (rate, own) in zip(axes, rates.items(), strict=True):
        figure_parts.points(ax, own, "year")
        ax.set(title=f"{titles[rate]}, with 95% limits", xlabel="Year", ylabel=f"{rate} (1/year)")
    if natural:
        m = natural[0]
        axes[0].axhline(m.value, color=palette.OF_RATES["M"], linestyle="dashed")
        axes[0].axhspan(
            m.lower or m.value, m.upper or m.value, color=palette.OF_RATES["M"], alpha=0.12, lw=0
        )
        axes[0].set_ylim(0, max(axes[0].get_ylim()[1], 1.2 * m.value))
        axes[0].set_title(
            f"{axes[0].get_title('left')}; dashed, M{f' ({m.stratum})' * bool(m.group)}"
        )
        axes[0].set_ylabel("F and M (1/year)")
    cells, style = next(figure_parts.by_group(result, "cells"))
    residuals = (cells["seen"] - cells["expected"]) / np.sqrt(cells["expected"])
    for n, (outcome, some) in enumerate(cells[cells["expected"] >= 1].groupby("outcome")):
        at_large = some["recaptured"] - some["released"] + 0.12 * n
        colour = palette.OF_GROUPS[n]
        fit.plot(at_large, residuals[some.index], "os^"[n], color=colour, alpha=0.6, label=outcome)
    fit.axhline(0, color=palette.GREY, linestyle="dotted")
    fit.xaxis.get_major_locator().set_params(integer=True)
    fit.set(xlabel="Year of return less year of release", ylabel="Pearson residual")
    fit.set_title(f"Fit in the cells that expect a return or more: {style['label']}")
    if len(rates) > 1:
        fit.legend(ncols=2)
