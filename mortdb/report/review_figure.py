"""One fish's detections by receiver over time, with outages, the reference tag and its fate."""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mortdb.estimation.common import palette
from mortdb.fates.reviewing import Review
from mortdb.methods import hearing
from mortdb.methods.fates import Numbers, daily
from mortdb.methods.fates.coverage import State, Station
from mortdb.report.figures import drawing
from mortdb.wording import day_named

OUTAGES = {
    State.ABSENT: ("#D4D4D4", "not deployed"),
    State.NO_DATA: ("#EDB9D6", "no data"),
    State.FAINT: ("#F7D98F", "quiet spell"),
}
_MOST_ROWS_AT_FULL_HEIGHT, _LONGEST_LABEL = 40, 40
_WIDTH_INCHES, _LINE_INCHES = 10, 0.17


def write_reviews(reviews: Sequence[Review], folder: Path, suffix: str) -> list[Path]:
    """A file is named for its fish, with anything that a file's name cannot hold replaced."""
    taken: Counter[str] = Counter()
    paths = []
    for review in reviews:
        stem = "fish-" + re.sub(r"[^\w.-]+", "_", review.carrier.name)[:80]
        taken[stem.casefold()] += 1
        again = f"~{taken[stem.casefold()]}" * (taken[stem.casefold()] > 1)
        paths.append(folder / f"{stem}{again}.{suffix}")
        with drawing(paths[-1]) as figure:
            draw(figure, review)
    return paths


def as_dates(days: Any) -> Numbers:
    return np.asarray(days, np.int64).astype("datetime64[D]")


def draw(figure: Figure, review: Review) -> None:
    heard = review.heard
    has_depth = not np.isnan(heard.deepest_m).all()
    heights = [
        0.6 + 0.24 * min(len(review.stations), _MOST_ROWS_AT_FULL_HEIGHT),
        1.2,
        *[1.2] * has_depth,
    ]
    _caption(figure, review, sum(heights) + 1.3)
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _by_station(axes[0], review)
    _by_day(axes[1], review)
    if has_depth:
        axes[2].vlines(
            as_dates(heard.day), heard.shallowest_m - 0.1, heard.deepest_m + 0.1, palette.BLUE
        )
        axes[2].set_ylabel("Depth range (m)")
        axes[2].invert_yaxis()
    marks = _marks(review)
    for ax in axes:
        for day, style in marks:
            ax.axvline(as_dates(day), **style)
    days = [day for day, _ in marks] + heard.day[-1:].tolist() + review.isolated[0].tolist()
    days += review.track.late.day[-1:].tolist() if review.track.late else []
    ends = (review.first_day + one.last_working for one in review.stations.values())
    first, last = min(days), min(max(*days, *ends), max(days) + max(60, max(days) - min(days)))
    margin = 1 + (last - first) // 50
    axes[-1].set(xlabel="Date (UTC)", xlim=tuple(as_dates([first - margin, last + margin])))
    handles = [
        Line2D([], [], color=palette.BLUE, marker="o", linestyle="", label="heard (larger: more)"),
        Line2D([], [], color=palette.BLACK, marker="x", linestyle="", label="isolated"),
        *[Line2D([], [], color=palette.GREY, marker=".", linestyle="", label="too late")]
        * bool(review.track.late),
        *(Patch(color=colour, label=name) for colour, name in OUTAGES.values()),
        *(Line2D([], [], **style) for _, style in marks),
    ]
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=len(handles),
        columnspacing=0.8,
        handletextpad=0.4,
        handlelength=1.3,
    )


def _by_station(ax: Any, review: Review) -> None:
    rows = {number: row for row, number in enumerate(review.stations)}
    for number, station in review.stations.items():
        for state, (colour, _) in OUTAGES.items() if station.is_deployed else ():
            for run in hearing.runs(station.state == state):
                span = as_dates([review.first_day + run.start, review.first_day + run.stop])
                ax.fill_between(span, rows[number] - 0.45, rows[number] + 0.45, color=colour, lw=0)
    heard, (days, stations) = review.heard, review.isolated
    if late := review.track.late:
        ax.scatter(as_dates(late.day), [rows[n] for n in late.station], 12, palette.GREY, lw=0)
    size = 4 + 40 * np.sqrt(heard.pings / heard.pings.max(initial=1))
    ax.scatter(as_dates(heard.day), [rows[n] for n in heard.station], size, palette.BLUE, lw=0)
    ax.scatter(as_dates(days), [rows[n] for n in stations], 10, palette.BLACK, marker="x", lw=0.6)
    names = list(map(station_label, review.stations.values()))
    label_rows(
        ax,
        names,
        2 * _MOST_ROWS_AT_FULL_HEIGHT,
        9 if len(names) <= _MOST_ROWS_AT_FULL_HEIGHT else 6,
    )
    ax.set(ylabel="Receiver's station")


def station_label(one: Station) -> str:
    name = one.name if one.site.casefold() in one.name.casefold() else f"{one.site}: {one.name}"
    if len(name) > _LONGEST_LABEL:
        name = f"{name[: _LONGEST_LABEL // 2]}...{name[-_LONGEST_LABEL // 2 :]}"
    return name + f" ({one.role})" * bool(one.role)


def label_rows(ax: Any, names: list[str], most: int, size: int) -> None:
    """From the top down. Of too many rows, only some are named."""
    every = 1 + (len(names) - 1) // most if names else 1
    ax.set_yticks(range(0, len(names), every), names[::every], fontsize=size)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)


def _by_day(ax: Any, review: Review) -> None:
    heard, (days, pings) = review.heard, review.reference
    if len(heard):
        span = np.arange(heard.day[0] - 1, heard.last_day + 2)
        own = daily(heard, heard.pings, span[0], len(span))
        ax.step(as_dates(span), own, where="mid", color=palette.BLUE, lw=1, label="this fish")
    name = "reference tag" if len(days) else "no reference tag"
    ax.step(as_dates(days), pings, where="mid", color=palette.GREY, lw=0.8, label=name)
    ax.set(ylabel="Pings a day", ylim=(0, 1.3 * ax.get_ylim()[1]))
    ax.legend(ncols=2, loc="upper center", borderpad=0)


def _marks(review: Review) -> list[tuple[int, dict[str, Any]]]:
    start = "release" if review.carrier.fish_id else "first heard"
    marks = [
        (review.track.released_on, {"color": palette.GREEN, "label": start}),
        (review.call.day, {"color": palette.VERMILION, "label": "proposed fate"}),
    ]
    if review.standing and review.standing.decided_by != "classifier":
        style = {"color": palette.BLACK, "linestyle": "dashed", "label": review.standing.decided_by}
        marks.append(((review.standing.fate_date - day_named(0)).days, style))
    if (battery := review.track.battery_ends_on) and (
        battery <= review.call.day + 60 or review.track.late
    ):
        marks.append((battery, {"color": palette.GREY, "linestyle": "dotted", "label": "battery"}))
    return marks


def _caption(figure: Figure, review: Review, plots_inches: float) -> None:
    """It spans the page, whatever the stations' names take, and the page grows to hold it."""
    one, call, standing = review.carrier, review.call, review.standing
    who = ", ".join(filter(None, (one.fish_id and f"Fish {one.fish_id}", one.species, *one.codes)))
    title = f"{who}: {call.fate} on {day_named(call.day)} (confidence {call.confidence:.2f})"
    heading, body = textwrap.wrap(title, 100), textwrap.wrap(call.evidence, 135)
    if standing and standing.decided_by != "classifier":
        body += [f"Outranked by a {standing.decided_by}: {standing.fate} on {standing.fate_date}."]
    heading_inches = 0.1 + 1.2 * _LINE_INCHES * len(heading)
    inches = plots_inches + heading_inches + _LINE_INCHES * len(body)
    figure.set_size_inches(_WIDTH_INCHES, inches)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, plots_inches / inches))
    figure.text(0.01, 1 - 0.07 / inches, "\n".join(heading), va="top", weight="bold", size=11)
    figure.text(0.01, 1 - heading_inches / inches, "\n".join(body), va="top")
