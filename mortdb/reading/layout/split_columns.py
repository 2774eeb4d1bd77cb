"""Dates, instants and positions that a sheet spreads over several columns."""

import datetime as dt
from collections.abc import Mapping
from typing import TypeVar

from mortdb.reading.cells import CellError, dates
from mortdb.reading.layout.headers import mapped_to
from mortdb.reading.options import LoadOptions
from mortdb.schema import common
from mortdb.schema.fields import Field, Kind

_Piece = TypeVar("_Piece")
_ORDER = {
    Kind.DATE: ("year", "month", "day", "week", "weekday"),
    Kind.INSTANT: ("date", "time", "zone"),
    Kind.NUMBER: ("degrees", "minutes", "seconds", "hemisphere"),
}


def constant_year(options: LoadOptions) -> str:
    return mapped_to(common.YEAR.name, options.constants) or ""


def arrange(
    field: Field, slots: Mapping[str | None, _Piece], *, has_year: bool
) -> tuple[_Piece | None, dict[str, _Piece]]:
    """The column that has the whole value, and the parts if there are enough to make one."""
    whole, order = slots.get(None), _ORDER.get(field.kind, ())
    parts = {part: slots[part] for part in order if part in slots}
    if field.kind is Kind.DATE:
        names_a_day = {"month", "day"} <= parts.keys() or {"week", "weekday"} <= parts.keys()
        enough = names_a_day and (has_year or "year" in parts)
        return whole, parts if enough else {}
    if not parts:
        return whole, {}
    if order[0] not in parts:
        # Beside its minutes, a column named for the whole position holds just the degrees.
        return (None, {order[0]: whole, **parts}) if whole else (None, {})
    return (whole or parts[order[0]], {}) if len(parts) == 1 else (whole, parts)


def join(field: Field, parts: Mapping[str, str]) -> str:
    """The text that one column would have held. Parts that are blank are left out of `parts`."""
    first, *rest = _ORDER[field.kind]
    if field.kind is Kind.DATE:
        return _date(parts)
    if first not in parts:
        if parts.keys() - {rest[-1]}:
            raise CellError(f"has no {first}", f"Fill in the {first}.")
        return ""
    if "seconds" in parts and "minutes" not in parts:
        raise CellError("has seconds but no minutes", "Fill in the minutes.")
    if "time" in parts or "zone" in parts:
        clock = dates.parse_time(parts["time"]) if "time" in parts else "00:00"
        return f"{parts['date'].removesuffix(' 00:00:00')} {clock} {parts.get('zone', '')}".strip()
    return " ".join(parts[part] for part in (first, *rest) if part in parts)


def _date(parts: Mapping[str, str]) -> str:
    if "weekday" in parts:
        return _in_a_week(parts)
    if "day" not in parts:
        return ""
    if lacking := {"year", "month"} - parts.keys():
        raise CellError(f"has a day but no {' or '.join(sorted(lacking))}", "Fill it in.")
    year, month, day = (parts[part].removesuffix(".0") for part in ("year", "month", "day"))
    return f"{dates.full_year(year)}-{month}-{day}"


def _in_a_week(parts: Mapping[str, str]) -> str:
    try:
        year, week, day = (parts[p].removesuffix(".0") for p in ("year", "week", "weekday"))
        return str(dt.date.fromisocalendar(int(dates.full_year(year)), int(week), int(day)))
    except (KeyError, ValueError, OverflowError):
        raise CellError("is not a year, a week and a weekday from 1 to 7") from None
