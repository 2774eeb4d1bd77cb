"""Figures of survival and detection, occasion by occasion."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mortdb.estimation.common import figure_parts as parts
from mortdb.estimation.common import palette
from mortdb.estimation.result import Estimate, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _of_the_first_group(result: Result) -> tuple[Any, str, list[Estimate]]:
    """Its table of occasions, its name, and its estimates."""
    rows, style = next(parts.by_group(result, "occasions"))
    group = rows["group"][0]
    own = [
        one
        for one in result.estimates
        if {k: v for k, v in one.group.items() if k not in ("occasion", "gate")} == group
    ]
    return rows, style["label"], own


def _shares(ax: Any, estimates: list[Estimate], labels: list[Any], **look: Any) -> None:
    for one in (one for one in estimates if not one.group.keys() & {"occasion", "gate"}):
        ax.axhline(one.value, color=look["color"], label=look["label"])
        if one.lower is not None:
            ax.axhspan(one.lower, one.upper, color=look["color"], alpha=0.13, linewidth=0)
        return
    if estimates:
        x = [labels.index(one.group.get("gate", one.group.get("occasion"))) for one in estimates]
        ax.vlines(x, *parts.limits_of(estimates), color=look["color"], linewidth=1)
        ax.plot(x, [one.value for one in estimates], "o", markersize=4, clip_on=False, **look)


def _named(estimates: list[Estimate], quantity: str) -> list[Estimate]:
    return [one for one in estimates if one.quantity == quantity]


def _sightings(top: Any, bottom: Any, result: Result) -> None:
    rows, name, own = _of_the_first_group(result)
    labels, x = rows["occasion"].tolist(), np.arange(len(rows))
    _shares(top, _named(own, "p"), labels, color=palette.BLUE, label="p, with 95% limits")
    shares = rows["seen_of_those"] / rows["known_alive"].where(rows["known_alive"] > 0)
    look = {"color": palette.GREY, "markersize": 5, "clip_on": False}
    top.plot(x, shares, "x", label="share seen, of fish known to be alive", **look)
    top.set(title=f"The chance of being seen, {name}", ylabel="Proportion", ylim=(0, 1.03))
    bottom.bar(x, rows["seen"], color=palette.SKY, label="seen again")
    bottom.bar(x, rows["released"], bottom=rows["seen"], color=palette.ORANGE, label="released")
    bottom.set(title="The fish on each occasion", ylabel="Fish")
    for ax in (top, bottom):
        parts.categories_along(ax, labels)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def mark_recapture(figure: "Figure", result: Result) -> None:
    top, middle, bottom = parts.stacked(figure, [1.9, 1.9, 1.3])
    rows, name, own = _of_the_first_group(result)
    labels = rows["occasion"].tolist()
    _shares(top, _named(own, "phi"), labels, color=palette.BLACK, label="phi, with 95% limits")
    _shares(top, _named(own, "phi_p"), labels, color=palette.PURPLE, label="phi times the last p")
    reach = "from the gate before" if result.options["gates"] else "to the next occasion"
    top.set(title=f"Apparent survival {reach}, {name}", ylabel="Proportion", ylim=(0, 1.03))
    parts.categories_along(top, labels)
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    _sightings(middle, bottom, result)


def multistate(figure: "Figure", result: Result) -> None:
    rates = [one for one in result.estimates if one.quantity in ("F", "M", "Z")]
    top, middle, bottom = parts.stacked(figure, [parts.forest_height(rates), 1.9, 1.3])
    parts.forest(top, rates, names=[one.name for one in rates])
    top.set(title="Mortality, with 95% limits", xlabel="Rate (1/year)", xlim=(0, None))
    _sightings(middle, bottom, result)
