"""Rules about positions and depths."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import median, median_low
from typing import Any

from mortdb.qa.geography import Position, distance_km
from mortdb.qa.naming import Odd, RecordKey, hits_for, records_of
from mortdb.qa.rule import Hit, Rule, in_sql
from mortdb.qa.scope import Scope

MIRROR_KM = 1000
# Where the Gulf of Mexico and the US east coast land when the minus is left off: no sea at all.
INNER_ASIA = (24, 50), (69, 105)
TRIP_KM, TRIP_SPREADS = 200, 5
DEPTH_RATIO, DEPTH_M, DEPTH_SPREADS, FEWEST_VISITS = 1.5, 5, 5, 3

_CELL_DEGREES = 5
_POSITIONS = ("latitude", "longitude", "end_latitude", "end_longitude")
_ON_TRIPS = ("station", "encounter")
_PLACED = (*_ON_TRIPS, "recapture", "deployment", "reference_tag")


def _points(scope: Scope) -> list[tuple[RecordKey, int | None, Position]]:
    """Every record's position, with its trip. One that holds a zero has its own rule."""
    ends = [(table, "") for table in _PLACED] + [(table, "end_") for table in _ON_TRIPS]
    return [
        ((table, record_id), trip, (latitude, longitude))
        for table, end in ends
        for record_id, trip, latitude, longitude in scope.all_rows(
            f"""SELECT id, {"trip_ref" if table in _ON_TRIPS else "NULL"},
                    {end}latitude, {end}longitude
                FROM {table} WHERE {end}latitude <> 0 AND {end}longitude <> 0
                    AND {scope.compared(table, "id")}"""
        )
    ]


def _cell(position: Position) -> tuple[int, int]:
    return int(position[0] // _CELL_DEGREES), int(position[1] // _CELL_DEGREES)


def _mirrored(scope: Scope) -> dict[Position, Position]:
    """Each position that would have more company with a sign changed, and where it would be."""
    counts = Counter(position for *_, position in scope.once(_points))
    (bottom, top), (left, right) = INNER_ASIA
    better = {
        at: (at[0], -at[1]) for at in counts if bottom <= at[0] <= top and left <= at[1] <= right
    }
    cells: Counter[tuple[int, int]] = Counter()
    for position, count in counts.items():
        cells[_cell(better.get(position, position))] += count

    def company(position: Position) -> tuple[int, float]:
        row, column = _cell(position)
        nearby = sum(cells[row + i, column + j] for i in (-1, 0, 1) for j in (-1, 0, 1))
        # In a tie, a minus sign is more likely to have been lost than added.
        return nearby, -sum(position)

    for north, east in counts.keys() - better.keys():
        others = [
            (north, -east),
            (-north, east),
            (-north, -east),
            *[(east, north)] * (abs(east) <= 90),
        ]
        here = company((north, east))
        for other in (other for other in others if company(other) > here):
            if distance_km((north, east), other) > MIRROR_KM:
                better[north, east] = other
    return better


def _at(position: Position) -> str:
    return f"{position[0]:.6g}, {position[1]:.6g}"


def _wrong_signs(scope: Scope) -> Iterator[Hit]:
    better = scope.once(_mirrored)
    odd = {
        record: (f"is at {_at(position)}", f", which may be meant for {_at(better[position])}")
        for record, _, position in scope.once(_points)
        if position in better
    }
    return hits_for(scope, odd)


def _far_from_the_trip(scope: Scope) -> Iterator[Hit]:
    by_trip: dict[int, dict[Position, list[RecordKey]]] = defaultdict(lambda: defaultdict(list))
    mirrored = scope.once(_mirrored)
    for record, trip, position in scope.once(_points):
        if trip is not None and position not in mirrored:
            by_trip[trip][position].append(record)
    odd: Odd = {}
    for records in (records for records in by_trip.values() if len(records) > 1):
        middle = _middlemost([position for position, some in records.items() for _ in some])
        distances = {position: distance_km(position, middle) for position in records}
        allowed = max(TRIP_KM, TRIP_SPREADS * median_low(distances.values()))
        for position in (position for position, km in distances.items() if km > allowed):
            words = (
                f"is at {_at(position)}",
                f", {distances[position]:,.0f} km from the middle of its trip",
            )
            odd |= dict.fromkeys(records[position], words)
    return hits_for(scope, odd)


def _middlemost(positions: list[Position]) -> Position:
    centre = median_low(p[0] for p in positions), median_low(p[1] for p in positions)
    return min(sorted(set(positions)), key=lambda position: distance_km(position, centre))


def _unlike_the_site(scope: Scope) -> Iterator[Hit]:
    """The fish of one stop share its depth, so each visit counts once."""
    visits: dict[str, dict[tuple[Any, ...], list[RecordKey]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for table in (*_ON_TRIPS, "recapture"):
        trip = "trip_ref" if table in _ON_TRIPS else "NULL"
        query = f"""SELECT id, site, depth_m, date, {trip} FROM {table}
            WHERE site IS NOT NULL AND depth_m IS NOT NULL AND {scope.compared(table, "id")}"""
        for record_id, site, depth, *occasion in scope.all_rows(query):
            visit = record_id if table == "station" or not any(occasion) else None
            visits[site][depth, visit, *occasion].append((table, record_id))
    odd: Odd = {}
    for site, records in visits.items():
        depths = [visit[0] for visit in records]
        usual = median(depths)
        allowed = max(DEPTH_M, DEPTH_SPREADS * median(abs(depth - usual) for depth in depths))
        for depth, some in zip(depths, records.values(), strict=True):
            is_far = abs(depth - usual) > allowed and max(depth, usual) > DEPTH_RATIO * min(
                depth, usual
            )
            if is_far and len(depths) >= FEWEST_VISITS:
                words = f"has depth_m {depth:g} at {site}", f", where it is usually {usual:g}"
                odd |= dict.fromkeys(some, words)
    return hits_for(scope, odd)


def _zeros(table: str) -> str:
    zero = " OR ".join(f"{name} = 0" for name in _POSITIONS[: 4 if table in _ON_TRIPS else 2])
    return records_of(table, "1 AS found", zero)


RULES = (
    Rule(
        "position-zero",
        "warning",
        "A latitude or longitude is exactly 0, which usually means that it was not recorded.",
        tuple(
            in_sql(
                table,
                _zeros(table),
                "{who} has a latitude or longitude of 0; leave it blank if unknown",
            )
            for table in _PLACED
        ),
    ),
    Rule(
        "position-sign",
        "warning",
        "More of the lab's positions are near where this one would be with a sign changed, or "
        f"with latitude and longitude exchanged, over {MIRROR_KM:,} km away. Or it is "
        "in inner Asia, where a Gulf or Atlantic position lands without its minus.",
        (_wrong_signs,),
        compares=_POSITIONS,
        judges=_POSITIONS,
    ),
    Rule(
        "position-far-from-trip",
        "warning",
        f"A position is over {TRIP_KM} km from the middle of its trip's, and {TRIP_SPREADS} times "
        "as far as their median distance from it.",
        (_far_from_the_trip,),
        compares=(*_POSITIONS, "trip_id"),
        judges=_POSITIONS,
    ),
    Rule(
        "depth-far-from-site",
        "warning",
        f"A depth differs from its site's median by a factor of {DEPTH_RATIO}, by {DEPTH_M} m and "
        f"by {DEPTH_SPREADS} median deviations. That needs {FEWEST_VISITS} visits.",
        (_unlike_the_site,),
        compares=("depth_m", "site"),
        judges=("site",),
    ),
)
