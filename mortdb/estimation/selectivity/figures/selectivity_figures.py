"""Figures of selectivity, and of where fish live and people fish."""

from typing import TYPE_CHECKING

import numpy as np

from mortdb.estimation.common import figure_parts, palette
from mortdb.estimation.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_VERDICTS = {"for a dome": (palette.VERMILION, "v"), "against": (palette.BLUE, "s")}


def depth_selectivity(figure: "Figure", result: Result) -> None:
    top, middle, bottom = figure_parts.stacked(figure, [2.6, 1.6, 2])
    figure_parts.points(top, figure_parts.chosen(result, "selectivity"), "age")
    top.set(
        title="Selectivity, with any 95% limits", xlabel="Age (years)", ylabel="Share of the peak"
    )
    figure_parts.points(middle, figure_parts.chosen(result, "relative_F"), "depth_m")
    middle.set(title="Where people fish", xlabel="Depth (m)", ylabel="F (1/year)")
    shares, _ = next(figure_parts.by_group(result, "shares"))
    bottom.scatter(
        shares["age"],
        (shares["low"] + shares["high"]) / 2,
        160 * shares["share"],
        palette.BLUE,
        alpha=0.6,
        lw=0,
    )
    bottom.set(
        title="Where each age is found: area shows its share",
        xlabel="Age (years)",
        ylabel="Depth (m)",
    )
    bottom.set_ylim(shares["high"].max(), shares["low"].min())
    bottom.xaxis.get_major_locator().set_params(integer=True)


def depth_profile(figure: "Figure", result: Result) -> None:
    key = "depth_m" if result.options["bin_m"] else "depth_ft"
    panels = [
        (own, along, label)
        for quantity, along, label in (
            ("trip_share", key, "Share of trips"),
            ("cumulative_trip_share", key, "Trips this deep or less"),
            ("catch_share", key, "Share of the catch"),
            ("cumulative_catch_share", key, "Catch this deep or less"),
            ("effort_per_area", "habitat_m", "Trips per km²"),
        )
        if (own := figure_parts.chosen(result, quantity))
    ]
    for ax, (own, along, label) in zip(
        figure_parts.stacked(figure, [1.5] * len(panels)), panels, strict=True
    ):
        figure_parts.points(ax, own, along)
        ax.set(xlabel=f"Depth ({along.partition('_')[2]})", ylabel=label)


def age_depth(figure: "Figure", result: Result) -> None:
    slopes = {
        name: [
            one for one in figure_parts.chosen(result, "slope") if one.group["response"] == name
        ][:20]
        for name in ("age", "length")
    }
    slopes = {name: own for name, own in slopes.items() if own}
    top, *others = figure_parts.stacked(
        figure, [2.8, *map(figure_parts.forest_height, slopes.values())]
    )
    dots, style = next(figure_parts.by_group(result, "points"))
    top.scatter(dots["depth"], dots["age"], 12, palette.SKY, alpha=0.35, lw=0)
    for slope, intercept in zip(
        slopes.get("age", [])[:1], figure_parts.chosen(result, "intercept"), strict=False
    ):
        ends = np.array([dots["depth"].min(), dots["depth"].max()])
        top.plot(ends, intercept.value + slope.value * ends, color=palette.BLACK)
    top.set(title=f"Age and depth: {style['label']}", xlabel="Depth (m)", ylabel="Age (years)")
    for ax, (name, own) in zip(others, slopes.items(), strict=True):
        names = [(one.stratum or "").replace(f"response={name}, ", "") for one in own]
        figure_parts.forest(ax, own, even=0, names=names)
        ax.set(
            title=f"The slope of {name} on depth, with 95% limits", xlabel=f"Slope ({own[0].unit})"
        )


def fleet_selectivity(figure: "Figure", result: Result) -> None:
    (ax,) = figure_parts.stacked(figure, [3.2])
    figure_parts.points(ax, figure_parts.chosen(result, "relative_selectivity"), "age")
    ax.axhline(1, color=palette.GREY, linestyle="dotted")
    ax.set_title(f"{result.options['fleet']} over {result.options['against']}, with 95% limits")
    ax.set(xlabel="Age (years)", ylabel="Relative selectivity")


def tag_selectivity(figure: "Figure", result: Result) -> None:
    top, bottom = figure_parts.stacked(figure, [3, 1.3])
    groups = figure_parts.series(figure_parts.chosen(result, "selectivity"), "length_mm")
    for n, ((name, own), fit) in enumerate(zip(groups.items(), result.tables["fit"], strict=True)):
        x, colour = (
            np.array(fit["middles"]) + n * result.options["bin_mm"] / 15,
            figure_parts.style_of(n)["color"],
        )
        top.vlines(x, *figure_parts.limits_of(own), color=colour, linewidth=1)
        top.plot(x, fit["values"], "o", color=colour, label=name or "all fish")
    for forms, _ in list(figure_parts.by_group(result, "forms"))[:1]:
        for name, colour, dashes in (
            ("flat", palette.BLUE, "dashed"),
            ("domed", palette.VERMILION, "dotted"),
        ):
            aic = next(
                one.value for one in figure_parts.chosen(result, "AIC") if one.group["form"] == name
            )
            top.plot(
                forms["length"],
                forms[name],
                color=colour,
                linestyle=dashes,
                label=f"{name}: AIC {aic:.1f}",
            )
    top.set(title="Selectivity, with 95% limits", ylabel="Share of the peak", ylim=(0, 1.6))
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    bins, _ = next(figure_parts.by_group(result, "bins"))
    for name, colour in (("tagged", palette.SKY), ("recaptured", palette.BLACK)):
        bottom.bar(
            result.tables["fit"][0]["middles"],
            bins[name],
            0.9 * result.options["bin_mm"],
            color=colour,
            label=name,
        )
    bottom.sharex(top)
    bottom.set(xlabel=f"{figure_parts.length_label(result)} at release", ylabel="Fish")
    bottom.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def gear_selectivity(figure: "Figure", result: Result) -> None:
    top, bottom = figure_parts.stacked(figure, [2.6, 2.2])
    curves, style = next(figure_parts.by_group(result, "curves"))
    for n, (size, own) in enumerate(curves.groupby("gear_size")):
        top.plot(
            own["length"],
            own["selectivity"],
            label=f"{float(str(size)):g}",
            **figure_parts.style_of(n),
        )
    top.legend(title="Size", loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    top.set(
        title=f"The {result.tables['fit'][0]['curve']} curves: {style['label']}",
        xlabel=figure_parts.length_label(result),
        ylabel="Share of the peak",
    )
    cells, _ = next(figure_parts.by_group(result, "residuals"))
    largest = max(cells["residual"].abs().max(), 0.01)
    colours = np.where(cells["residual"] > 0, palette.VERMILION, palette.BLUE)
    bottom.scatter(
        cells["length"],
        cells["gear_size"],
        120 * cells["residual"].abs() / largest,
        colours,
        alpha=0.6,
        lw=0,
    )
    bottom.sharex(top)
    bottom.set_title(f"Deviance residuals, up to {largest:.1f}: orange is more fish than expected")
    bottom.set(xlabel=figure_parts.length_label(result), ylabel="Size of gear")


def evidence(figure: "Figure", result: Result) -> None:
    groups = list(figure_parts.by_group(result, "evidence"))
    axes = figure_parts.stacked(figure, [0.3 * len(rows) for rows, _ in groups])
    for ax, (rows, style) in zip(axes, groups, strict=True):
        *lines, whole = rows.to_dict("records")
        for n, line in enumerate(lines):
            colour, marker = _OF_VERDICTS.get(line["verdict"], (palette.GREY, "o"))
            ax.annotate(
                line["verdict"],
                (1.02, n),
                xycoords=ax.get_yaxis_transform(),
                va="center",
                color=colour,
            )
            for one in figure_parts.chosen(result, "ratio"):
                if one.group == line["group"] | {"line": line["line"]}:
                    ax.hlines(
                        n, one.lower or 0, 2 if one.upper is None else one.upper, color=colour
                    )
                    ax.plot(min(one.value, 2), n, marker, color=colour, clip_on=False)
        ax.axvline(1, color=palette.GREY, linestyle="dotted")
        ax.set_yticks(range(len(lines)), [line["line"] for line in lines])
        ax.set(
            xlim=(0, 2),
            ylim=(len(lines) - 0.5, -0.5),
            xlabel="Each line's ratio, with 95% limits: 1 if there is no dome",
        )
        about = result.options["fleet"] or "the fishery"
        ax.set_title(
            f"Is {about} domed? {whole['verdict'].capitalize()}"
            + f": {style['label']}" * bool(whole["group"])
        )
