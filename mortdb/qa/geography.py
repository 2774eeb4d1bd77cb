"""Distances on the globe."""

import math

EARTH_RADIUS_KM = 6371.0088

Position = tuple[float, float]


def distance_km(one: Position, other: Position) -> float:
    """Along the great circle, by the haversine formula."""
    lat1, lon1, lat2, lon2 = map(math.radians, (*one, *other))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return (
        2
        * EARTH_RADIUS_KM
        * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))
    )
