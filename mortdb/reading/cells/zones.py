"""Time zones, by name or offset."""

import datetime as dt
import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

# CST, CDT, AST, BST and IST each name several zones, so they are not here.
_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT"), 0),
    **{"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "ADT": -3},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "CET": 1, "CEST": 2, "SAST": 2, "JST": 9},
    **{"AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)


def find_zone(name: str) -> dt.tzinfo | None:
    """A zone as the user names it. CET is then the zone, with its summer time."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return fixed_offset(name)


def fixed_offset(text: str) -> dt.tzinfo | None:
    if text.upper() in _HOURS:
        return dt.timezone(dt.timedelta(hours=_HOURS[text.upper()]))
    if (found := _OFFSET.fullmatch(text)) and int(found[2]) <= 14:
        offset = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return dt.timezone(-offset if found[1] == "-" else offset)
    return None
