"""The whole array over time: where each fish was heard, its fate, and the receivers' up-time."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mortdb.estimation.common import palette
from mortdb.fates.overview import Overview
from mortdb.methods.fates import Numbers
from mortdb.methods.fates.coverage import State
from mortdb.report.review_figure import OUTAGES, as_dates, label_rows, station_label
from mortdb.wording import counted, listed

_MARKERS = {"caught": "X", "died": "s", "emigrated": ">", "present": "o", "unknown": "d"}
_ROW_INCHES, _MOST_FISH_ROWS, _MOST_STATION_ROWS = 0.12, 80, 45
_MOST_CELLS = 1000, 900


def draw(figure: Figure, overview: Overview) -> None:
    lives, stations = overview.lives, overview.stations
    heights = [
        0.8 + _ROW_INCHES * min(len(lives), _MOST_FISH_ROWS),
        0.8 + _ROW_INCHES * min(len(stations), _MOST_STATION_ROWS),
    ]
    figure.set_size_inches(11, sum(heights) + 1.4)
    above, below = figure.subplots(2, sharex=True, height_ratios=heights)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(stations)))
    _fish(above, overview, dict(zip(stations, colours, strict=True)))
    _up_time(below, overview, colours)
    first = min(one.track.released_on for one in lives)
    ends = (overview.first_day + one.last_working for one in stations.values())
    last = max(*ends, *(one.day for one in lives))
    margin = 1 + (last - first) // 50
    below.set(xlabel="Date (UTC)", xlim=tuple(as_dates([first - margin, last + margin])))
    fates = Counter(one.fate for one in lives)
    counts = listed(f"{count:,} {fate}" for fate, count in sorted(fates.items()))
    if unheard := sum(not one.track.heard for one in lives):
        counts += f" ({unheard:,} never heard)"
    title = f"{counted(len(lives), 'fish', 'fish')} and {counted(len(stations), 'station')}"
    figure.suptitle(f"{title}: {counts}", x=0.01, ha="left", weight="bold")
    handles = [
        Line2D([], [], color=palette.BLACK, marker="|", linestyle="", label="release"),
        *(Line2D([], [], linestyle="", label=fate, **_style(fate)) for fate in sorted(fates)),
        *(Patch(color=colour, label=name) for colour, name in OUTAGES.values()),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 9))


def _style(fate: str) -> dict[str, Any]:
    is_death = fate in ("caught", "died")
    return {
        "marker": _MARKERS.get(fate, "*"),
        "markersize": 5,
        "markerfacecolor": palette.VERMILION if is_death else "white",
        "markeredgecolor": palette.BLACK,
        "markeredgewidth": 0.5,
    }


def _show(ax: Any, cells: Numbers, first_day: int, days: int, rows: int) -> None:
    left = float(date2num(as_dates(first_day))) - 0.5  # type: ignore[no-untyped-call]
    ax.xaxis_date()
    extent = (left, left + days, rows - 0.5, -0.5)
    ax.imshow(cells, aspect="auto", interpolation="nearest", extent=extent)


def _fish(ax: Any, overview: Overview, colours: dict[int, Numbers]) -> None:
    """A cell is no smaller than a pixel, so that a brief visit shows however long the study."""
    lives, first = overview.lives, overview.first_day
    days = max(len(one.state) for one in overview.stations.values())
    rows, columns = np.minimum((len(lives), days), _MOST_CELLS)
    cells, shades = np.zeros((rows, columns, 4)), np.array([colours[n] for n in sorted(colours)])
    for row, one in enumerate(lives):
        heard = one.track.heard[np.argsort(one.track.heard.pings)]
        cells[row * rows // len(lives), (heard.day - first) * columns // days] = shades[
            heard.station
        ]
    _show(ax, cells, first, days, len(lives))
    releases = as_dates([one.track.released_on for one in lives])
    ax.plot(releases, range(len(lives)), "|", color=palette.BLACK, markersize=5)
    for fate in sorted({one.fate for one in lives}):
        on, which = zip(*((o.day, n) for n, o in enumerate(lives) if o.fate == fate), strict=True)
        ax.plot(as_dates(on), which, linestyle="", **_style(fate))
    label_rows(ax, [one.name for one in lives], _MOST_FISH_ROWS, size=7)
    ax.set(title="Days on which each fish was heard, in the colour of the station", ylabel="Fish")


def _up_time(ax: Any, overview: Overview, colours: Numbers) -> None:
    states = np.array([one.state for one in overview.stations.values()])
    cells = np.repeat(colours[:, None], states.shape[1], axis=1).astype(np.float32)
    for state, (colour, _) in OUTAGES.items():
        cells[states == state] = to_rgba(colour)
    _show(ax, cells, overview.first_day, *states.shape[::-1])
    if len(states) <= 2 * _MOST_STATION_ROWS:
        ax.hlines(
            np.arange(len(states)) + 0.5, 0, 1, "white", lw=1, transform=ax.get_yaxis_transform()
        )
    up = (states == State.WORKING).sum(axis=1) / np.maximum((states != State.ABSENT).sum(axis=1), 1)
    names = [
        f"{station_label(one)}  {share:.0%}" if one.is_deployed else station_label(one)
        for one, share in zip(overview.stations.values(), up, strict=True)
    ]
    label_rows(ax, names, _MOST_STATION_ROWS, size=7)
    title = "Days on which each station listened, and its up-time, from the array's first detection"
    if not all(one.is_deployed for one in overview.stations.values()):
        title += ". With no deployments, it ends at the last."
    ax.set(title=title, ylabel="Station")
