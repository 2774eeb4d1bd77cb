"""Dates, times of day and instants."""

import datetime as dt
import re
from collections.abc import Collection
from zoneinfo import ZoneInfo

from mortdb.intake.cells import CellError

ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[ap]\.?m\.?)?"
)
_TIME = re.compile(_CLOCK, re.IGNORECASE)
_TIME_AFTER_DATE = re.compile(
    rf"(?:T|,?\s+){_CLOCK}\s*(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$", re.IGNORECASE
)
_THREE_PARTS = re.compile(r"(\w+?)(?:st|nd|rd|th)?[-/.,\s]+(\w+?)(?:st|nd|rd|th)?[-/.,\s]+(\d+)\.?")
_PACKED = re.compile(r"((?:18|19|20)\d\d)(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d{4}|\d\d)")
_WRITE_ISO = "Write the date as YYYY-MM-DD."


def _parts(text: str) -> tuple[str, ...]:
    day = _TIME_AFTER_DATE.sub("", text).lower()
    found = _THREE_PARTS.fullmatch(day) or _PACKED.fullmatch(day)
    return tuple(filter(None, found.groups())) if found else ()


def _fixed_order(parts: tuple[str, ...]) -> str | None:
    """The order of a date whose spelling shows it."""
    if parts[0] in _MONTHS:
        return "mdy"
    if len(parts[0]) == 4:
        return "ymd"
    return "dmy" if parts[1] in _MONTHS else None


def _assemble(parts: tuple[str, ...], order: str) -> dt.date | None:
    named = dict(zip(order, parts, strict=True))
    try:
        year, day = int(named["y"]), int(named["d"])
        month = _MONTHS.get(named["m"]) or int(named["m"])
        if len(named["y"]) == 2:
            year += 2000 if 2000 + year <= dt.datetime.now(dt.UTC).year else 1900
        return dt.date(year, month, day) if 1800 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def likely_orders(cells: Collection[str]) -> tuple[str, ...]:
    """The orders of day, month and year under which most of a column's cells are dates."""
    open_parts = [parts for parts in map(_parts, cells) if parts and not _fixed_order(parts)]
    fits = {
        order: sum(_assemble(parts, order) is not None for parts in open_parts) for order in ORDERS
    }
    return tuple(order for order in ORDERS if fits[order] == max(fits.values()))


def has_short_year(text: str) -> bool:
    return bool(parts := _parts(text)) and all(len(p) < 4 for p in parts if p.isdigit())


def parse_date(text: str, orders: tuple[str, ...]) -> dt.date:
    """A time of day after the date is allowed, and stays in the source row."""
    parts = _parts(text)
    if not parts:
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            raise CellError(
                "looks like a spreadsheet's serial number for a date",
                "Format the column as dates, and save the file again.",
            )
        hint = " A year alone goes in a column named year." if text.isdigit() else ""
        raise CellError("is not a date", _WRITE_ISO + hint)
    fixed = _fixed_order(parts)
    readings = {order: _assemble(parts, order) for order in ((fixed,) if fixed else orders)}
    dates = set(readings.values())
    if len(dates) > 1:
        raise CellError(
            f"could be {' or '.join(sorted(str(date) for date in dates if date))}, "
            "and the column's other dates do not settle it",
            f"Say which with {' or '.join(f'--date-order {order}' for order in orders)}.",
        )
    if (date := dates.pop()) is None:
        context = "" if fixed or len(orders) > 1 else f" in this column's order ({orders[0]})"
        raise CellError(f"is not a real date{context}", _WRITE_ISO)
    return date


def _clock(found: re.Match[str]) -> dt.time:
    hour, half = int(found["hour"]), (found["half"] or "").lower()
    if half and 1 <= hour <= 12:
        hour = hour % 12 + 12 * half.startswith("p")
    elif half:
        raise ValueError(hour)
    return dt.time(hour, int(found["minute"]), int(found["second"] or 0))


def parse_time(text: str) -> dt.time:
    found = _TIME.fullmatch(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text))
    try:
        if found:
            return _clock(found)
    except ValueError:
        pass
    raise CellError("is not a time of day", "Write it as HH:MM.")


def lacks_zone(text: str) -> bool:
    return not ((found := _TIME_AFTER_DATE.search(text)) and found["zone"])


def parse_instant(text: str, orders: tuple[str, ...], zone: str) -> dt.datetime:
    """A date alone is its midnight. `zone` applies where the cell gives none."""
    date, found = parse_date(text, orders), _TIME_AFTER_DATE.search(text)
    try:
        local = dt.datetime.combine(date, _clock(found) if found else dt.time())
        if found and found["zone"]:
            offset = "Z" if found["zone"].isalpha() else found["zone"]
            return dt.datetime.fromisoformat(local.isoformat() + offset).astimezone(dt.UTC)
    except ValueError:
        raise CellError("is not a real time", "Write it as YYYY-MM-DD HH:MM.") from None
    earlier, later = (local.replace(tzinfo=ZoneInfo(zone), fold=fold) for fold in (0, 1))
    if earlier.utcoffset() != later.utcoffset():
        raise CellError(
            f"falls where the clocks changed in {zone}", "Add its offset, as in 01:30-05:00."
        )
    return earlier.astimezone(dt.UTC)
