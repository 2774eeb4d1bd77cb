"""The figures of tabulate and recapture-summary."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mortdb.estimation.common import figure_parts, lengths, palette
from mortdb.estimation.result import Label, Result, stratum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS, MOST_ROWS = 12, 60

_Rows = list[dict[str, Any]]
_BOX = ("min", "q1", "median", "q3", "max", "mean")
_COLOURS = (palette.BLUE, *(one for one in palette.OF_GROUPS if one != palette.BLUE))
_DOTS = {"s": 12, "alpha": 0.6, "linewidths": 0, "color": palette.BLUE}


def tabulate(figure: "Figure", result: Result) -> None:
    plot, by = result.options["plot"], result.options["by"]
    has_measures = bool(result.tables.get("histogram"))
    if plot == "map" and result.tables.get("positions"):
        _maps(figure, result)
    elif plot == "bars" or not has_measures:
        _bars(figure, result)
    elif plot == "box" or (plot == "auto" and set(by) - {"species"}):
        _boxes(figure, result)
    else:
        _histograms(figure, result)


def _is_finest(result: Result, group: Mapping[str, Label]) -> bool:
    return group.keys() >= set(result.options["by"])


def _name(group: Mapping[str, Label], *without: str) -> str:
    return stratum({key: label for key, label in group.items() if key not in without}) or "all fish"


def _axis(measure: Label) -> str:
    name = lengths.NAMES.get(str(measure))
    return f"{name.capitalize()} (mm)" if name else str(measure)


def _say_if_cut(figure: "Figure", shown: int, total: int, what: str) -> None:
    if shown < total:
        figure.supxlabel(
            f"Only the {shown} {what} with the most fish are drawn, of {total}.", size=9
        )


def _largest(sizes: Mapping[Any, float], most: int) -> list[Any]:
    """In their own order."""
    kept = set(sorted(sizes, key=lambda key: -sizes[key])[:most])
    return [key for key in sizes if key in kept]


def _panels(figure: "Figure", count: int, height: float, **shared: bool) -> Sequence[Any]:
    across = 1 if count == 1 else 2 if count <= 4 else 3
    down = math.ceil(count / across)
    figure.set_size_inches(8 + (across == 3), max(4.2, down * height + 0.6))
    axes = figure.subplots(down, across, squeeze=False, **shared).ravel()  # type: ignore[call-overload]
    for spare in axes[count:]:
        spare.remove()
    return list(axes[:count])


def _bars(figure: "Figure", result: Result) -> None:
    every = [one for one in figure_parts.chosen(result, "fish") if _is_finest(result, one.group)]
    by = result.options["by"]
    along = by[-1] if by else ""
    series = figure_parts.series(every, along)
    sizes = {name: sum(one.value for one in own) for name, own in series.items()}
    names = _largest(sizes, MOST_PANELS)
    labels = figure_parts.in_order(one.group.get(along, "all fish") for one in every)
    for ax, name in zip(_panels(figure, len(names), 2.2, sharey=True), names, strict=True):
        places = [labels.index(one.group.get(along, "all fish")) for one in series[name]]
        ax.bar(places, [one.value for one in series[name]], color=palette.BLUE)
        shown = ["(blank)" if label is None else label for label in labels]
        figure_parts.categories_along(ax, shown)
        if len(names) > 1 and sum(len(str(label)) + 1 for label in shown) > 40:
            ax.tick_params("x", labelrotation=90, labelsize=7)
        ax.set(title=name, xlabel=along, ylabel="Fish")
    _say_if_cut(figure, len(names), len(series), "panels")


def _histogram(ax: Any, rows: _Rows) -> None:
    bins = pd.DataFrame(rows)
    look = {"align": "edge", "color": palette.BLUE, "edgecolor": "white", "linewidth": 0.4}
    ax.bar(bins["low"], bins["n"], bins["high"] - bins["low"], **look)
    ax.yaxis.get_major_locator().set_params(integer=True)


def _histograms(figure: "Figure", result: Result) -> None:
    panels: dict[tuple[Label, str], _Rows] = {}
    for row in (row for row in result.tables["histogram"] if _is_finest(result, row["group"])):
        panels.setdefault((row["group"]["measure"], _name(row["group"], "measure")), []).append(row)
    keys = _largest({key: sum(r["n"] for r in rows) for key, rows in panels.items()}, MOST_PANELS)
    first: dict[tuple[Label, Label], Any] = {}
    for ax, key in zip(_panels(figure, len(keys), 2.3), keys, strict=True):
        rows = panels[key]
        if (other := first.setdefault((key[0], rows[0]["group"].get("species")), ax)) is not ax:
            ax.sharex(other)
        _histogram(ax, rows)
        ax.set(xlabel=_axis(key[0]), ylabel="Fish")
        ax.set_title(f"{key[1]} (n = {sum(row['n'] for row in rows):,})", size=9, wrap=True)
    _say_if_cut(figure, len(keys), len(panels), "histograms")


def _boxes(figure: "Figure", result: Result) -> None:
    found: dict[tuple[Label, str], dict[str, float]] = {}
    for one in result.estimates:
        if "measure" in one.group and _is_finest(result, one.group):
            key = one.group["measure"], _name(one.group, "measure")
            found.setdefault(key, {})[one.quantity] = one.value
    sizes = {key: own["n"] for key, own in found.items() if own["n"]}
    keys = _largest(sizes, MOST_ROWS)
    panels = {measure: [key for key in keys if key[0] == measure] for measure, _ in keys}
    axes = figure_parts.stacked(figure, list(map(figure_parts.forest_height, panels.values())))
    for ax, (measure, own) in zip(axes, panels.items(), strict=True):
        rows = np.arange(len(own))
        low, q1, median, q3, high, mean = (
            np.array([found[key][name] for key in own]) for name in _BOX
        )
        ax.hlines(rows, low, high, color=palette.GREY, linewidth=1, zorder=0)
        ax.barh(rows, q3 - q1, 0.6, q1, color=palette.SKY)
        ax.vlines(median, rows - 0.3, rows + 0.3, color=palette.BLACK)
        ax.plot(mean, rows, "o", color=palette.VERMILION, markersize=3)
        ax.use_sticky_edges = False
        ax.set_yticks(rows, [f"{key[1]} (n = {sizes[key]:,})" for key in own])
        ax.set(xlabel=_axis(measure), ylim=(len(own) - 0.4, -0.6))
    axes[0].set_title("Range, quartiles, median (line) and mean (dot)")
    _say_if_cut(figure, len(keys), len(sizes), "groups")


def _maps(figure: "Figure", result: Result) -> None:
    """Positions that were coarsened after the run are text, and several may now be one."""
    rows = [row for row in result.tables["positions"] if _is_finest(result, row["group"])]
    places = pd.DataFrame(rows).astype({"latitude": float, "longitude": float})
    places["group"] = [_name(row["group"]) for row in rows]
    if np.ptp(places["longitude"] % 360) < np.ptp(places["longitude"]) - 1e-6:
        places["longitude"] %= 360
    places = places.groupby(["group", "latitude", "longitude"], sort=False).sum().reset_index()
    sizes = dict(places.groupby("group", sort=False)["fish"].sum().items())
    names, most = _largest(sizes, MOST_PANELS), places["fish"].max()
    (west, east), (south, north) = (
        places[n].agg(["min", "max"]) for n in ("longitude", "latitude")
    )
    squeeze = max(math.cos(math.radians((south + north) / 2)), 0.1)
    span = max((east - west) * squeeze, north - south) or 0.2
    across, up = (
        max(own, 0.6 * span) / 2 + 0.08 * span for own in ((east - west) * squeeze, north - south)
    )
    figure_axes = _panels(figure, len(names), 3 if len(names) > 1 else 5.5)
    for ax, name in zip(figure_axes, names, strict=True):
        own = places[places["group"] == name]
        area = np.maximum(220 * own["fish"] / most, 5)
        ax.scatter(own["longitude"], own["latitude"], **{**_DOTS, "s": area})
        ax.set(title=f"{name} (n = {sizes[name]:,})", aspect=1 / squeeze)
        ax.set_xlim(np.array([-across, across]) / squeeze + (west + east) / 2)
        ax.set_ylim(np.array([-up, up]) + (south + north) / 2)
        ax.xaxis.set_major_formatter(lambda x, _: f"{(x + 180) % 360 - 180:.7g}")
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.locator_params(nbins=5)
        ax.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
        ax.grid(color="0.92")
        ax.set_axisbelow(True)
    figure.supxlabel(f"A circle's area shows the number of fish; the largest is {most:,}.", size=9)
    _say_if_cut(figure, len(names), len(sizes), "maps")


def recaptures(figure: "Figure", result: Result) -> None:
    every = result.tables.get("points", [])
    rows = pd.DataFrame([row for row in every if row["group"]] or every)
    if rows.empty:
        figure.text(0.5, 0.5, "No fish has been recaptured.", ha="center")
        return
    rows["name"] = rows["group"].map(_name)
    names = list(dict.fromkeys(rows["name"]))
    if len(names) > len(_COLOURS):
        rows["name"], names = "all fish", ["all fish"]
    kinds = {lengths.NAMES[row["length"]] for row in result.tables["fit"]}
    length = kinds.pop().capitalize() if len(kinds) == 1 else "Length"
    scatters = [
        (x, y, labels)
        for x, y, labels in (
            ("days_at_large", "distance_km", ("Days at large", "Distance moved (km)")),
            ("days_at_large", "growth_mm", ("Days at large", "Growth (mm)")),
            ("release_mm", "recapture_mm", (f"{length} at release (mm)", "At recapture (mm)")),
        )
        if rows[[x, y]].notna().all(axis=1).any()
    ]
    first, *others = _panels(figure, 1 + len(scatters), 3)
    days = [row for row in result.tables["histogram"] if row["group"]["measure"] == "days_at_large"]
    # With several species there is no overall histogram, so that of the first is drawn.
    _histogram(first, [row for row in days if row["group"] == days[0]["group"]])
    first.set(title=_name(days[0]["group"], "measure"), xlabel="Days at large", ylabel="Recaptures")
    for ax, (x, y, labels) in zip(others, scatters, strict=True):
        for colour, name in zip(_COLOURS, names, strict=False):
            own = rows[rows["name"] == name]
            ax.scatter(*own[[x, y]].to_numpy(float).T, **{**_DOTS, "color": colour}, label=name)
        if y == "growth_mm":
            ax.axhline(0, color=palette.GREY, linestyle="dotted")
        elif y == "recapture_mm":
            ax.axline([rows[x].min()] * 2, slope=1, color=palette.GREY, linestyle="dotted")
        ax.set(xlabel=labels[0], ylabel=labels[1])
    if others and len(names) > 1:
        others[0].legend(fontsize=8)
