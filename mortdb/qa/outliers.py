"""Yardsticks that a few wild values cannot move. They avoid NumPy, which is slow to import."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import median

GAP, FENCE = 1.5, 1.5
FEWEST, FEWEST_FOR_A_CURVE, SMALL_SAMPLE = 4, 6, 20
MAIN_BODY = (
    f"it is beyond a gap where one value is {GAP} times the next ({GAP**2} times among fewer than "
    f"{SMALL_SAMPLE}), at least {FENCE} interquartile ranges outside the quartiles on a log scale. "
    f"That needs {FEWEST} values."
)

_ENOUGH_FOR_A_CURVE = 5000
_MAD_TO_SD = 1.4826
_ISOMETRIC, _POWERS = 3.0, (2.5, 3.5)


def main_body(values: Collection[float], gap: float = GAP) -> tuple[float, float]:
    """The least and greatest value that the rest are not cut off from.

    Juveniles trail down from the adults with no gap. A slip of unit lands far off, by itself.
    """
    ordered = sorted(values)
    if len(ordered) < FEWEST:
        return 0, math.inf
    gap = gap if len(ordered) >= SMALL_SAMPLE else gap**2
    quarter = len(ordered) // 4
    lower, upper = ordered[quarter], ordered[-1 - quarter]
    reach = (upper / lower) ** FENCE
    first, last = bisect_left(ordered, lower / reach), bisect_right(ordered, upper * reach) - 1
    while first > 0 and ordered[first] < gap * ordered[first - 1]:
        first -= 1
    while last < len(ordered) - 1 and ordered[last + 1] < gap * ordered[last]:
        last += 1
    return ordered[first], ordered[last]


@dataclass(frozen=True)
class PowerLaw:
    """y = a x^b, with the robust standard deviation of log y about it."""

    a: float
    b: float
    spread: float


def fit_power_law(points: Sequence[tuple[float, float]]) -> PowerLaw | None:
    """Tukey's resistant line on logs, its slope held to what fish have."""
    if len(points) < FEWEST_FOR_A_CURVE:
        return None
    every = 1 + len(points) // _ENOUGH_FOR_A_CURVE
    logs = [(math.log(x), math.log(y)) for x, y in sorted(points)[::every]]
    third = len(logs) // 3
    (x1, y1), (x2, y2) = (
        map(median, zip(*end, strict=True)) for end in (logs[:third], logs[-third:])
    )
    slope = (y2 - y1) / (x2 - x1) if x2 > x1 and len(logs) >= SMALL_SAMPLE else _ISOMETRIC
    slope = min(max(slope, _POWERS[0]), _POWERS[1])
    offsets = [y - slope * x for x, y in logs]
    middle = median(offsets)
    spread = _MAD_TO_SD * median([abs(offset - middle) for offset in offsets])
    return PowerLaw(math.exp(middle), slope, spread)
