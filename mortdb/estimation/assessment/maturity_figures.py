"""The figure of a maturity ogive."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from mortdb.estimation.common import figure_parts
from mortdb.estimation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def maturity(figure: "Figure", result: Result) -> None:
    measures = list(dict.fromkeys(row["against"] for row in result.tables["fit"]))
    tables = (figure_parts.by_group(result, name) for name in ("fit", "shares"))
    groups = list(zip(*tables, strict=True))[: figure_parts.MOST_SERIES]
    most = max(row["fish"] for row in result.tables["shares"])
    chosen = result.tables["fit"][0]["of"]
    for ax, against in zip(
        figure_parts.stacked(figure, [2.8] * len(measures)), measures, strict=True
    ):
        name = f"{against[0].upper()}50"
        for (fits, style), (shares, _) in groups:
            seen = shares[shares["against"] == against]
            for fit in fits[fits["against"] == against].to_dict("records"):
                x = np.linspace(seen["at"].min(), seen["at"].max(), 200)
                look = style | {"label": f"{style['label']}: {name} {fit['midpoint']:.4g}"}
                ax.plot(x, special.expit(fit["slope"] * (x - fit["midpoint"])), **look)
                # Beside its groups, the pooled sample's points would only hide theirs.
                if fit["group"] or len(groups) == 1:
                    sizes = 6 + 110 * seen["fish"] / most
                    ax.scatter(
                        seen["at"], seen["share"], sizes, color=style["color"], alpha=0.4, lw=0
                    )
                for found in figure_parts.chosen(result, name):
                    if found.group == fit["group"] and x[0] <= found.value <= x[-1]:
                        ends = np.clip(figure_parts.limits_of([found]), x[0], x[-1])
                        ax.hlines(0.5, *ends, color=style["color"], linewidth=2.5)
        label = "Calendar age (years)" if against == "age" else figure_parts.length_label(result)
        ax.set(xlabel=label, ylabel=f"Share {chosen}", ylim=(-0.05, 1.05))
        ax.set_title(f"Larger points have more fish; the bar is the 95% interval of {name}")
        ax.legend(loc="best", fontsize=8)
