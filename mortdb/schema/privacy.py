"""What does not leave the lab: exact positions, and who reported a tag."""

import math
import re

POSITION_COLUMNS = frozenset(["latitude", "longitude", "end_latitude", "end_longitude"])
GRID_DEGREES = 0.1

_POSITION = re.compile(r"(-?\d{1,2}\.\d+), (-?\d{1,3}\.\d+)|(?<=itude[= ])-?\d{1,3}\.\d+")


def coarse(degrees: float) -> float:
    """The middle of the grid square that the position is in."""
    square = math.floor(round(degrees / GRID_DEGREES, 9))
    return round((square + 0.5) * GRID_DEGREES, 6) if degrees not in (90, 180) else degrees


def with_coarse_positions(text: str) -> str:
    """For mortdb's own messages and group labels. Free text can hold a position in any form."""

    def blur(found: re.Match[str]) -> str:
        return ", ".join(f"{coarse(float(part)):g}" for part in found[0].split(", "))

    return _POSITION.sub(blur, text)
