"""Figures of observed trips and their catch."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Estimate, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 40
MOST_SPECIES = 3

_OF_OUTCOMES: dict[str, dict[str, Any]] = {
    "discarded": {"color": palette.SKY},
    "harvested": {"fill": False, "edgecolor": palette.VERMILION},
}

# A title, the axis's label, the estimates, and the value that means no difference.
_Forest = tuple[str, str, Sequence[Estimate], float | None]


def _forests(figure: "Figure", panels: Sequence[_Forest], above: int = 0) -> Sequence[Any]:
    """Draws the panels that have estimates, and returns the axes left free above them."""
    panels = [panel for panel in panels if panel[2]]
    heights = [figure_parts.forest_height(own[:MOST_ROWS]) for _, _, own, _ in panels]
    axes = figure_parts.stacked(figure, [1.6] * above + heights)
    for ax, (title, label, own, even) in zip(axes[above:], panels, strict=True):
        figure_parts.forest(ax, own[:MOST_ROWS], even=even)
        cut = f" (the first {MOST_ROWS} of {len(own)})" * (len(own) > MOST_ROWS)
        ax.set(title=f"{title}, with 95% limits{cut}", xlabel=label)
        if label.startswith("Odds"):
            figure_parts.log_scale(ax, "x")
    return list(axes[:above])


def trip_weights(figure: "Figure", result: Result) -> None:
    shares = {name: figure_parts.chosen(result, f"{name}_share") for name in ("sampled", "effort")}
    weights = figure_parts.chosen(result, "weight")
    top, bottom = figure_parts.stacked(
        figure, [figure_parts.forest_height(one) for one in (shares["effort"], weights)]
    )
    rows = np.arange(len(shares["effort"]))
    for n, (own, name) in enumerate(
        zip(shares.values(), ("sampled", "reported effort"), strict=True)
    ):
        colour = (palette.BLUE, palette.ORANGE)[n]
        top.barh(rows + 0.4 * n - 0.2, [one.value for one in own], 0.4, color=colour, label=name)
    top.set_yticks(rows, [one.stratum for one in shares["effort"]])
    top.set(title="The mix of trips", xlabel="Share of trips", ylim=(len(rows) - 0.4, -0.6))
    figure.legend(loc="outside upper right", ncols=2)
    figure_parts.forest(bottom, weights, even=1)
    bottom.set(title="Weights, with 95% limits", xlabel="Weight", xlim=(0, None))


def hook_injury(figure: "Figure", result: Result) -> None:
    risks, shares = (figure_parts.chosen(result, name) for name in ("relative_risk", "lip_hooked"))
    ratio = "Share hooked in the lip: circle hooks over all others"
    _forests(
        figure,
        [("Relative risk", ratio, risks, 1), ("Hooked in the lip", "Share of fish", shares, None)],
    )


def comparisons(figure: "Figure", result: Result) -> None:
    what = "depth (m)" if result.options["response"] == "depth" else "length (mm)"
    panels = (
        ("Adjusted means", f"Mean {what}", "mean", None),
        ("Differences, with simultaneous intervals", f"Difference in {what}", "difference", 0),
        ("Signs of barotrauma", "Share of fish", "share", None),
        ("Odds of each sign", "Odds ratio", "odds_ratio", 1),
    )
    _forests(
        figure,
        [
            (title, label, figure_parts.chosen(result, one), even)
            for title, label, one, even in panels
        ],
    )


def _is_of_a_type(estimate: Estimate) -> bool:
    return {"source", "trip_type"} <= estimate.group.keys()


def catch_summary(figure: "Figure", result: Result) -> None:
    shares = figure_parts.series(
        figure_parts.chosen(result, "length_share"), "outcome", "length_mm"
    )
    caught = figure_parts.series(figure_parts.chosen(result, "fish"))
    commonest = sorted(shares, key=lambda name: -caught[name][0].value)[:MOST_SPECIES]
    panels = (
        ("Catch rates", "Fish per angler-hour", "catch_per_angler_hour"),
        ("Discard ratios", "Mean of each trip's discards per fish kept", "discard_ratio"),
        ("Discards", "Share of the catch", "discarded"),
        ("Depths", "Mean depth (m)", "depth"),
        ("Species", "Share of trips that caught it", "trips_catching"),
        ("Trips", "Trips", "trips"),
    )
    forests: list[_Forest] = [
        (title, label, own, None)
        for title, label, quantity in panels
        if (own := [one for one in figure_parts.chosen(result, quantity) if not _is_of_a_type(one)])
    ]
    del forests[4:]
    for title, label, quantity, key in (
        ("Trip types", "Share of trips", "trip_share", "trip_type"),
        ("The cards' size classes", "Share of discards", "size_share", "size_class"),
    ):
        # Each class of the cards is next to the same one of the observed trips.
        paired = figure_parts.series(figure_parts.chosen(result, quantity, key), "source")
        forests.append((title, label, [one for pair in paired.values() for one in pair], None))
    for ax, name in zip(
        _forests(figure, forests, len(commonest)),
        commonest,
        strict=True,
    ):
        for outcome, look in _OF_OUTCOMES.items():
            if own := [one for one in shares[name] if one.group["outcome"] == outcome]:
                lows = [float(str(one.group["length_mm"]).partition("-")[0]) for one in own]
                heights, width = [one.value for one in own], result.options["bin_mm"]
                ax.bar(lows, heights, width, align="edge", label=outcome, **look)
        ax.set(title=f"Lengths, {name}", xlabel="Length (mm)", ylabel="Weighted share")
        ax.legend()
