"""Lengths of time such as 15m and 1h."""

import re

from mortdb.errors import UsageError
from mortdb.wording import quoted

MINUTE_S, HOUR_S, DAY_S, WEEK_S = 60, 3600, 86_400, 604_800

_UNITS = {"s": 1, "m": MINUTE_S, "min": MINUTE_S, "h": HOUR_S, "d": DAY_S, "w": WEEK_S}


def seconds_in(every: str) -> int:
    found = re.fullmatch(r"([0-9]{1,6}) ?(s|m|min|h|d|w)", every.strip().lower())
    if not found or not int(found[1]):
        raise UsageError(
            f"--every cannot be {quoted(every)}. Write it as in 30s, 15m, 1h, 1d or 1w."
        )
    return int(found[1]) * _UNITS[found[2]]
