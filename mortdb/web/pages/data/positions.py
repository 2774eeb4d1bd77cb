"""What the map shows. Every position passes through the same mask as the table of fish."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import flask

from mortdb.web.pages.common import Row, sees_everything
from mortdb.web.pages.data.filters import Filter
from mortdb.web.pages.data.selection import Selection
from mortdb.wording import counted

MOST_POINTS = 3_000
MOST_LINES = 2_000
_GRIDS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 45, 360)

_TAGGED = "catch_key IN (SELECT encounter_ref FROM attachment) AND NOT is_recapture"
_STATIONS = """FROM (SELECT s.id, s.site, s.latitude, s.longitude, t.trip_id, t.id AS trip_key
    FROM station s JOIN trip t ON t.id = s.trip_ref) v"""
_RECAUGHT = """SELECT individual_ref FROM recapture UNION SELECT f.individual_ref
    FROM encounter e JOIN fish_record f ON f.id = e.fish_ref
    WHERE e.link IN ('again', 'after-death')"""

Position = tuple[float, float]


class Point(NamedTuple):
    """`key` is that of its one record, if it has only one."""

    number: int
    site: str | None = None
    name: str | None = None
    key: int | None = None


@dataclass
class Layer:
    """`endpoint` is the page of one of its records."""

    name: str
    label: str
    nouns: tuple[str, str]
    endpoint: str | None
    points: dict[Position, Point] = field(default_factory=dict)
    unplaced: int = 0
    is_gathered: bool = False

    def add(self, latitude: float | None, longitude: float | None, point: Point) -> None:
        if latitude is None or longitude is None:
            self.unplaced += point.number
            return
        if held := self.points.get((latitude, longitude)):
            site = held.site if held.site == point.site else None
            point = Point(held.number + point.number, site)
        self.points[latitude, longitude] = point


def mapped(selection: Selection) -> dict[str, Any]:
    layers = _layers(selection)
    recaptures, joins, notes = _recaptures(selection)
    layers.append(recaptures)
    if unplaced := [counted(one.unplaced, *one.nouns) for one in layers if one.unplaced]:
        notes.insert(0, f"Not shown, as they have no position: {', '.join(unplaced)}.")
    for layer in layers:
        if grid := _grid_for(layer.points):
            moved = _gather(layer, grid)
            notes.append(
                f"{layer.label} have more than {MOST_POINTS:,} positions, so those in each "
                f"{grid:g}\u00b0 square are drawn as one point. Filter the fish to see more detail."
            )
            if layer.name in ("releases", "recaptures"):
                joins = _with_ends_moved(joins, moved, end=int(layer is recaptures))
    lines = joins.most_common(MOST_LINES)
    if rest := joins.total() - sum(fish for _, fish in lines):
        notes.append(
            f"Only {MOST_LINES:,} lines are drawn, the busiest and then the latest. That leaves "
            f"out the lines of {counted(rest, 'recapture')}; filter the fish to see them."
        )
    east = unwrapping(at[1] for layer in layers for at in layer.points)
    return {
        "layers": [_described(selection, layer, east) for layer in layers if layer.points],
        "lines": [_line(*ends, fish, east) for ends, fish in lines],
        "notes": notes,
    }


def _place(selection: Selection) -> str:
    return ", ".join(selection.columns[name].sql for name in ("latitude", "longitude", "site"))


def _layers(selection: Selection) -> list[Layer]:
    stations = _STATIONS
    if selection.is_filtered:
        stations += f""" WHERE id IN (SELECT station_ref FROM encounter
            WHERE id IN (SELECT catch_key {selection.source}))"""
    fish = selection.source
    sources = (
        (Layer("fish", "Fish", ("fish", "fish"), "fish.one"), fish, "count", "NULL", "fish_key"),
        (
            Layer("stations", "Stations", ("station", "stations"), "proofing.sheet"),
            *(stations, "1", "'Trip ' || trip_id", "trip_key"),
        ),
        (
            Layer(
                "receivers",
                "Receiver deployments",
                ("receiver deployment", "receiver deployments"),
                None,
            ),
            *("FROM deployments v", "1", "'Receiver ' || receiver", "0"),
        ),
        (
            Layer("releases", "Tag releases", ("tag release", "tag releases"), "fish.one"),
            f"{fish} AND {_TAGGED}",
            *("count", "'Tag ' || coalesce(tag, pit_tag, transmitter)", "fish_key"),
        ),
    )
    for layer, source, count, name, key in sources:
        # Grouping first spares the mask all but one row of each place.
        query = f"""SELECT {_place(selection)}, total, records, name, record FROM (
            SELECT latitude, longitude, site, sum({count}) AS total, count(*) AS records,
                min(CAST({name} AS text)) AS name, min({key}) AS record
            {source} GROUP BY latitude, longitude, site) places WHERE total > 0"""
        for latitude, longitude, site, total, records, *record in selection.rows(query):
            layer.add(latitude, longitude, Point(int(total), site, *record * (records == 1)))
    return [layer for layer, *_ in sources]


def _recaptures(
    selection: Selection,
) -> tuple[Layer, Counter[tuple[Position, Position]], list[str]]:
    """With filters, they are the recaptures of the fish whose first capture passes them."""
    first: dict[int, Row] = {}
    for row in selection.rows(
        f"""SELECT {_place(selection)}, fish_key {selection.source} AND NOT is_recapture
            AND fish_key IN ({_RECAUGHT}) ORDER BY date NULLS LAST, catch_key"""
    ):
        first.setdefault(row.fish_key, row)
    layer = Layer("recaptures", "Recaptures", ("recapture", "recaptures"), "fish.one")
    joins, unjoined = Counter[tuple[Position, Position]](), Counter[str]()
    for latitude, longitude, site, tag, date, key, is_sound in selection.rows(
        f"""SELECT {_place(selection)}, tag, date, fish_key, link = 'linked' AND NOT has_error
        FROM recaptures ORDER BY date DESC, report_key, catch_key"""
    ):
        if (release := first.get(key)) is None and selection.is_filtered:
            continue
        layer.add(latitude, longitude, Point(1, site, f"Tag {tag or 'unknown'}, on {date}", key))
        if latitude is None or longitude is None:
            continue
        if release is None or not is_sound:
            unjoined["with an open error or no matching release"] += 1
        elif release[0] is None or release[1] is None:
            unjoined["whose release has no position"] += 1
        elif (release[0], release[1]) == (latitude, longitude):
            same = "at the position" if sees_everything() else "in the square"
            unjoined[f"{same} of release"] += 1
        else:
            joins[(release[0], release[1]), (latitude, longitude)] += 1
    notes = [f"No line is drawn to {counted(n, 'recapture')} {why}." for why, n in unjoined.items()]
    return layer, joins, notes


def _square(at: Position, grid: float) -> tuple[int, int]:
    return math.floor(at[0] / grid), math.floor(at[1] / grid)


def _grid_for(points: dict[Position, Point]) -> float | None:
    if len(points) <= MOST_POINTS:
        return None
    return next(one for one in _GRIDS if len({_square(at, one) for at in points}) <= MOST_POINTS)


def _gather(layer: Layer, grid: float) -> dict[Position, Position]:
    """A square's points go to the busiest of them, as its middle might be ashore."""
    points, layer.points, layer.is_gathered = layer.points, {}, True
    busiest: dict[tuple[int, int], Position] = {}
    moved = {}
    for at in sorted(points, key=lambda at: -points[at].number):
        moved[at] = busiest.setdefault(_square(at, grid), at)
        layer.add(*moved[at], points[at])
    return moved


def _with_ends_moved(
    joins: Counter[tuple[Position, Position]], moved: dict[Position, Position], end: int
) -> Counter[tuple[Position, Position]]:
    gathered = Counter[tuple[Position, Position]]()
    for (start, stop), fish in joins.items():
        ends = (start, moved.get(stop, stop)) if end else (moved.get(start, start), stop)
        gathered[ends] += fish
    return gathered


def unwrapping(longitudes: Iterable[float]) -> Callable[[float], float]:
    """Cuts the world at the widest gap, so that places either side of 180° stay neighbours."""
    in_order = sorted(set(longitudes))
    gaps = [(b - a, b) for a, b in pairwise(in_order)]
    is_cut = gaps and max(gaps)[0] > 360 - (in_order[-1] - in_order[0])
    west = max(gaps)[1] if is_cut else -180
    return lambda longitude: longitude + 360 * (longitude < west)


def _line(
    start: Position, end: Position, fish: int, east: Callable[[float], float]
) -> Sequence[float]:
    """It goes the shorter way round."""
    across = (end[1] - start[1] + 180) % 360 - 180
    return [start[0], east(start[1]), end[0], round(east(start[1]) + across, 9), fish]


def _described(
    selection: Selection, layer: Layer, east: Callable[[float], float]
) -> dict[str, Any]:
    def described(at: Position, point: Point) -> list[object]:
        count, site, name, key = point
        url = flask.url_for(layer.endpoint, key=key) if layer.endpoint and key else None
        if not url and layer.name == "fish" and not layer.is_gathered:
            here = [Filter("latitude", "is", str(at[0])), Filter("longitude", "is", str(at[1]))]
            url = selection.url("data.table", here, name="fish")
        return [at[0], east(at[1]), count, name or counted(count, *layer.nouns), site, url]

    total = sum(point.number for point in layer.points.values())
    points = [described(*one) for one in sorted(layer.points.items())]
    return {"name": layer.name, "label": f"{layer.label} ({total:,})", "points": points}
