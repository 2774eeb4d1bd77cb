"""Figures of survival curves and of rates through time, drawn from a result's tables."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mortdb.estimation.common import palette
from mortdb.estimation.common.figure_parts import by_group
from mortdb.estimation.result import Result, stratum
from mortdb.methods import survival

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAUSES = {"Z": "capture and death (Z)", "F": "capture (F)", "M": "natural death (M)"}


def limits(curves: Mapping[str, survival.Curve], form: survival.IntervalForm) -> dict[str, Any]:
    """Columns of each curve's 95% limits."""
    columns = {}
    for rate, curve in curves.items():
        steps = [survival.with_limits(curve, n, form, r) for n, r in enumerate(curve.at_risk)]
        columns[f"lower_{rate}"] = np.array([step.lower for step in steps], float)
        columns[f"upper_{rate}"] = np.array([step.upper for step in steps], float)
    return columns


def _curves(figure: "Figure", result: Result, time: str, label: str) -> Any:
    figure.set_size_inches(8, 8.5)
    axes = figure.subplots(4, sharex=True, height_ratios=[2, 2, 2, 1.2])
    for n, (rows, style) in enumerate(groups := list(by_group(result, "curves"))):
        x = pd.to_datetime(rows[time]) if time == "date" else rows[time]
        for ax, rate in zip(axes, _CAUSES, strict=False):
            ax.step(x, rows[f"survival_{rate}"], where="post", **style)
            if n == 0:
                band = (rows[f"{end}_{rate}"].astype(float) for end in ("lower", "upper"))
                ax.fill_between(x, *band, step="post", color=style["color"], alpha=0.13, lw=0)
        axes[-1].step(x, rows["at_risk"], where="pre", **style)
    for ax, cause in zip(axes, _CAUSES.values(), strict=False):
        ax.set(ylim=(0, 1.03), ylabel="Share surviving")
        ax.set_title(f"Survival from {cause}")
    axes[-1].set(xlabel=label, ylabel="Fish at risk", ylim=(0, None))
    handles = axes[0].get_lines()
    names = [line.get_label() for line in handles]
    names[0] += ", with 95% limits"
    figure.legend(handles, names, loc="outside lower center", ncols=min(len(groups), 4))
    return axes


def by_days_at_large(figure: "Figure", result: Result) -> None:
    for ax in _curves(
        figure, result, "day", "Days since release (dotted: the day that gives the rates)"
    ):
        ax.axvline(result.options["horizon_days"], color=palette.GREY, linestyle="dotted")


def by_date(figure: "Figure", result: Result) -> None:
    _curves(figure, result, "date", "Date")


def _by_year(ax: Any, result: Result, rates: Mapping[str, str]) -> None:
    """`rates` gives the colour of each quantity. The band is its overall estimate."""
    found = [one for one in result.estimates if one.quantity in rates and "season" not in one.group]
    groups = [{k: v for k, v in one.group.items() if k != "year"} for one in found]
    shown = [one for one, group in zip(found, groups, strict=True) if group == groups[0]]
    for n, (rate, colour) in enumerate(rates.items()):
        years = [one for one in shown if one.quantity == rate and "year" in one.group]
        x = np.array([one.group["year"] for one in years]) + 0.12 * (n - (len(rates) - 1) / 2)
        ax.vlines(x, *np.array([[one.lower, one.upper] for one in years], float).T, color=colour)
        ax.plot(x, [one.value for one in years], "osD^"[n], color=colour, label=rate, clip_on=False)
        for one in (one for one in shown if one.quantity == rate and "year" not in one.group):
            ax.axhline(one.value, color=colour, linestyle="dashed", linewidth=0.8)
        ax.set_xticks([one.group["year"] for one in years])
    only = f", {stratum(groups[0])}" if groups[0] else ""
    ax.set_title(f"Each year with its 95% limits, and all years (dashed){only}")
    # A year with a few days at risk and no loss has a limit that would flatten all the others.
    top = max((one.upper or one.value for one in shown if one.value), default=1)
    ax.set(xlabel="Year", ylim=(0, 1.25 * top))
    ax.legend(ncols=len(rates))


def hazards(figure: "Figure", result: Result) -> None:
    figure.set_size_inches(8, 7.5)
    top, bottom = figure.subplots(2)
    for rows, style in by_group(result, "curves"):
        top.step(rows["day"], rows["observed"], where="post", **style)
        top.plot(rows["day"], rows["fitted"], color=style["color"], linewidth=0.8, alpha=0.7)
    top.set_title("Survival from capture and death: seen (steps), and at constant Z (curve)")
    top.set(xlabel="Days since release", ylabel="Share surviving", ylim=(0, 1.03))
    top.legend()
    _by_year(bottom, result, {rate: palette.OF_RATES[rate] for rate in "FME"})
    bottom.set_ylabel("Rate (1/year)")


def monthly_shares(figure: "Figure", result: Result) -> None:
    colours = {"u": palette.OF_RATES["F"], "v": palette.OF_RATES["M"]}
    if not result.tables:
        return _models(figure, result)
    figure.set_size_inches(8, 8.5)
    top, middle, bottom = figure.subplots(3)
    rows, style = next(by_group(result, "months"))
    months = pd.to_datetime(rows["month"])
    top.bar(months, rows["u"], 24, align="edge", color=colours["u"], label="caught")
    top.bar(months, rows["v"], 24, rows["u"], align="edge", color=colours["v"], label="died")
    top.set_title(f"Each month's losses, {style['label']}")
    top.set_ylabel("Share of those at risk")
    top.legend(ncols=2)
    alive = np.cumprod(np.maximum(1 - rows["u"] - rows["v"], 0))
    ends = months + pd.offsets.MonthBegin()
    middle.step([months[0], *ends], [1, *alive], where="post", color=palette.BLACK)
    middle.sharex(top)
    middle.set_title("Survival from capture and death")
    middle.set(xlabel="Date", ylabel="Share surviving", ylim=(0, 1.03))
    _by_year(bottom, result, colours)
    bottom.set_ylabel("12 x the monthly share (1/year)")
    return None


def _models(figure: "Figure", result: Result) -> None:
    figure.set_size_inches(6, 4)
    ax = figure.subplots()
    for n, rate in enumerate("FM"):
        found = [one for one in result.estimates if one.quantity == rate]
        models = np.array([one.group["model"] for one in found])
        values = [one.value for one in found]
        ax.bar(models + 0.3 * n - 0.15, values, 0.3, color=palette.OF_RATES[rate], label=rate)
        ax.set_xticks(models)
    ax.set(xlabel="Ricker's model", ylabel="Rate (1/year)")
    ax.legend()
