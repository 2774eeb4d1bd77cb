"""Figures of growth, and of one measurement against another."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mortdb.estimation.common import figure_parts, lengths, palette
from mortdb.estimation.result import Result, stratum
from mortdb.methods import Z_95

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS: dict[str, Any] = {"s": 7, "color": palette.SKY, "alpha": 0.45, "linewidths": 0}
_MOST_PANELS = 12


def growth(figure: "Figure", result: Result) -> None:
    boxes, first = next(figure_parts.by_group(result, "residuals"))
    has_tags = "increments" in result.tables
    top, *others = figure_parts.stacked(figure, [3.2] + [1] * (boxes["by"].nunique() + has_tags))
    if has_tags:
        _tagged_fish(top, others.pop(), result)
    dots, _ = next(figure_parts.by_group(result, "points"))
    look = _DOTS | ({"color": palette.BLUE, "s": 12, "label": "aged fish"} if has_tags else {})
    top.scatter(dots["age"], dots["length"], **look)
    curves = [
        (style["label"] if pd.isna(name) else f"{result.options['compare']}={name!s}", own)
        for rows, style in figure_parts.by_group(result, "curve")
        for name, own in rows.groupby("of", dropna=False, sort=False)
    ]
    for n, (name, own) in enumerate(curves[: figure_parts.MOST_SERIES]):
        top.plot(own["age"], own["mean"], label=name, **figure_parts.style_of(n))
        for sign in (-1, 1) if n == 0 else ():
            top.plot(
                own["age"], own["mean"] + sign * Z_95 * own["sd"], ":", color=palette.BLACK, lw=0.8
            )
    about = result.tables["fit"][0]
    top.set_title(
        f"{about['curve']}, {about['variance']}; dotted, 95% of fish before any size limit"
    )
    top.set(xlabel="Age (years)", ylabel=figure_parts.length_label(result), ylim=(0, None))
    top.legend(loc="lower right")
    for ax, (column, rows) in zip(others, boxes.groupby("by", sort=False), strict=True):
        look = {"showfliers": False, "showcaps": False, "medianprops": {"color": palette.VERMILION}}
        labels = figure_parts.in_order(rows["label"])
        places = list(map(labels.index, rows["label"]))
        ax.bxp(rows.to_dict("records"), places, widths=0.6, manage_ticks=False, **look)
        figure_parts.categories_along(ax, labels)
        ax.axhline(0, color=palette.GREY, linestyle="dotted")
        ax.set(xlabel=str(column).capitalize(), ylabel="Residual (SD)")
    others[0].set_title(
        f"Residuals, {first['label']}: the median, the middle half and the middle 90%"
    )


def _tagged_fish(top: Any, below: Any, result: Result) -> None:
    """Each starts on the curve, at the age that it gives for the length at release."""
    fish, about = next(figure_parts.by_group(result, "increments"))[0], result.tables["fit"][0]
    (linf, k), t0 = np.exp(about["raw"][:2]), about["raw"][2]
    placed = fish[fish["length"] < 0.98 * linf]
    age = t0 - np.log1p(-placed["length"] / linf) / k + placed["years"]
    look = _DOTS | {"color": palette.ORANGE, "label": "recaptures, at their estimated ages"}
    top.scatter(age, placed["length"] + placed["growth"], **look)
    ends = [about["youngest"], about["oldest"], *age]
    ages = np.linspace(min(ends), max(ends), 100)
    top.plot(ages, linf * -np.expm1(-k * (ages - t0)), color=palette.BLACK)
    below.scatter(fish["length"], fish["growth"] - fish["expected"], **look)
    below.axhline(0, color=palette.GREY, linestyle="dotted")
    below.set(title="Increments of tagged fish, less those expected", ylabel="Residual (mm)")
    below.set_xlabel(f"{figure_parts.length_label(result)} at release")


def _dots_and_outliers(ax: Any, dots: pd.DataFrame) -> Any:
    """Returns values of x to draw the fit at."""
    kept, out = (dots[dots["left_out"] == flag] for flag in (0, 1))
    ax.scatter(kept["x"], kept["y"], **_DOTS)
    if len(out):
        ax.scatter(out["x"], out["y"], 14, marker="x", color=palette.VERMILION, label="left out")
    return np.linspace(dots["x"].min(), dots["x"].max(), 100)


def length_length(figure: "Figure", result: Result) -> None:
    dots, _ = next(figure_parts.by_group(result, "points"))
    group = dots["group"].iloc[0]
    lines = [
        (a, b, pair)
        for a, b in zip(*(figure_parts.chosen(result, name) for name in "ab"), strict=True)
        if a.group == group | (pair := {key: a.group[key] for key in "yx" if key in a.group})
    ][:_MOST_PANELS]
    rows, columns = -(-len(lines) // 2), min(len(lines), 2)
    figure.set_size_inches(2 + 3 * columns, 0.5 + 3 * rows)
    for n, (a, b, pair) in enumerate(lines):
        ax = figure.add_subplot(rows, columns, n + 1)
        x = _dots_and_outliers(ax, dots[dots["of"] == stratum(pair)] if pair else dots)
        ax.plot(
            x, a.value + b.value * x, color=palette.BLACK, label=f"{a.value:.4g} + {b.value:.4g} x"
        )
        names = (
            lengths.NAMES[lengths.column_of(str((pair or result.options)[key]))] for key in "xy"
        )
        ax.set(
            title=stratum(group) or "",
            **{f"{k}label": f"{v.capitalize()} (mm)" for k, v in zip("xy", names, strict=True)},
        )
        ax.legend(loc="upper left")


def length_weight(figure: "Figure", result: Result) -> None:
    natural, in_logs = figure_parts.stacked(figure, [3, 3])
    dots, _ = next(figure_parts.by_group(result, "points"))
    for ax in (natural, in_logs):
        x = _dots_and_outliers(ax, dots)
        fits = zip(*(figure_parts.chosen(result, name) for name in "ab"), strict=True)
        for n, (a, b) in enumerate(list(fits)[: figure_parts.MOST_SERIES]):
            name = f"{a.stratum or 'all fish'}: {a.value:.3g} L^{b.value:.3f}"
            ax.plot(x, a.value * x**b.value, label=name, **figure_parts.style_of(n))
        ax.set(xlabel=figure_parts.length_label(result), ylabel="Whole weight (g)")
    natural.legend(loc="upper left")
    in_logs.set_title("The same on log scales, which show the fit to small fish")
    figure_parts.log_scale(in_logs, "x")
    figure_parts.log_scale(in_logs, "y")


def tag_growth(figure: "Figure", result: Result) -> None:
    dots, style = next(figure_parts.by_group(result, "points"))
    top, *others = figure_parts.stacked(figure, [2.8, 1.4, 1.4])
    top.scatter(dots["expected"], dots["growth"], **_DOTS | {"s": 14, "alpha": 0.7})
    top.axline((0, 0), slope=1, color=palette.BLACK, linewidth=1)
    top.set(xlabel="Increment expected (mm)", ylabel="Increment measured (mm)")
    top.set_title(f"The {result.options['model'].title()} model: {style['label']}")
    labels = {
        "length": f"{figure_parts.length_label(result)} at release",
        "years": "Years at large",
    }
    for ax, (name, label) in zip(others, labels.items(), strict=True):
        ax.scatter(dots[name], dots["growth"] - dots["expected"], **_DOTS | {"s": 14, "alpha": 0.7})
        ax.axhline(0, color=palette.GREY, linestyle="dotted")
        ax.set(xlabel=label, ylabel="Residual (mm)")
