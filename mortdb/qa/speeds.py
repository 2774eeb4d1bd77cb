"""Finds codes that were heard at two places further apart than a fish could swim in the time."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from mortdb.methods import Floats
from mortdb.qa.geography import EARTH_RADIUS_KM, distance_km
from mortdb.qa.naming import Odd
from mortdb.qa.scope import Scope
from mortdb.schema.views import spells
from mortdb.store import columnar
from mortdb.wording import counted, day_named

_CODES_AT_A_TIME, _PLACES_COMPARED = 20, 50


def _wide_ranging(scope: Scope, ranges_km: float) -> list[int]:
    """The codes whose receivers have been far enough apart to show a speed."""
    places = defaultdict(set)
    placed = f"""{scope.holds("tag", "tag_ref")}
        AND load_id IN (SELECT load_id FROM detection_place WHERE longitude IS NOT NULL)"""
    heard = f"""SELECT DISTINCT b.tag_ref AS id, p.latitude, p.longitude FROM detection_block b
            JOIN deployment p ON p.receiver_ref = b.receiver_ref
        WHERE p.longitude IS NOT NULL AND {scope.holds("tag", "b.tag_ref")}
        UNION SELECT d.tag_ref, w.latitude, w.longitude
        FROM {spells.through_blocks("detection_day", placed)}
            JOIN detection_place w ON w.id = d.place_id"""
    for tag, latitude, longitude in scope.rows("tag", heard):
        if latitude is not None and longitude is not None:
            places[tag].add((latitude, longitude))
    return sorted(
        tag
        for tag, some in places.items()
        if len(some) > _PLACES_COMPARED
        or any(distance_km(*pair) > ranges_km for pair in combinations(some, 2))
    )


def _points(scope: Scope, tags: list[int], names: dict[int, str]) -> dict[str, Floats]:
    """Each day's first and last detection at each receiver, in order of code and time."""
    query = f"""SELECT d.tag_ref, d.receiver_ref, d.last_s AS time,
            CASE WHEN p.longitude IS NOT NULL THEN d.first_s END AS first_s,
            coalesce(p.latitude, w.latitude) AS north, coalesce(p.longitude, w.longitude) AS east
        FROM detection_day d {spells.of_the_day(scope.spelling)}
        WHERE d.tag_ref IN ({", ".join(map(str, tags))})"""
    days = columnar.fetch(scope.connection, query)
    # The place that a file gives is that of the day's last ping, and a boat moves.
    first_s = days.pop("first_s")
    firsts = days | {"time": first_s}
    points = {name: np.concatenate([firsts[name], days[name]]) for name in days}
    # Within one second they go by name, since receivers' numbers follow the order of loading.
    ranks = np.zeros(max(names) + 1)
    ranks[sorted(names, key=names.__getitem__)] = np.arange(len(names))
    order = np.lexsort(
        (ranks[points["receiver_ref"].astype(int)], points["time"], points["tag_ref"])
    )
    order = order[~np.isnan(points["time"] + points["north"] + points["east"])[order]]
    return {name: values[order] for name, values in points.items()}


def _steps_km(north: Floats, east: Floats) -> Floats:
    north, east = np.radians(north), np.radians(east)
    across = np.cos(north[1:]) * np.cos(north[:-1]) * np.sin(np.diff(east) / 2) ** 2
    chord = np.sqrt(np.sin(np.diff(north) / 2) ** 2 + across)
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord, 1)))


def too_fast(scope: Scope, fastest_m_s: float, ranges_km: float) -> Odd:
    tags, odd = _wide_ranging(scope, ranges_km), Odd()
    names = {row.id: row.receiver for row in scope.all_rows("SELECT id, receiver FROM receiver")}
    for start in range(0, len(tags), _CODES_AT_A_TIME):
        points = _points(scope, tags[start : start + _CODES_AT_A_TIME], names)
        km, seconds = _steps_km(points["north"], points["east"]), np.diff(points["time"])
        is_leap = 1000 * (km - ranges_km) > fastest_m_s * seconds
        leaps = np.flatnonzero(is_leap & (np.diff(points["tag_ref"]) == 0))
        codes = np.unique(points["tag_ref"][leaps], return_index=True, return_counts=True)
        for tag, first, count in zip(*codes, strict=True):
            n = leaps[first]
            left, came = (names[receiver] for receiver in points["receiver_ref"][n : n + 2])
            odd["tag", int(tag)] = (
                f"moved {km[n]:,.1f} km in {seconds[n] / 60:,.0f} minutes on "
                f"{day_named(points['time'][n + 1] // spells.DAY_S)}, "
                f"from receiver {left} to {came}",
                f", and as fast {counted(int(count) - 1, 'more time')}" * bool(count > 1),
            )
    return odd
