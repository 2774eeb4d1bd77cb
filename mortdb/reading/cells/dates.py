"""Dates, times of day and instants."""

import contextlib
import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from mortdb.reading.cells import CellError, QuestionError, zones

ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
)
_MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), start=1)
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"
}
_CLOCK = (
    r"(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?P<half>[ap]\.?\s?m\b\.?)?"
)
_ZONE = r"\s*(?P<zone>(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?|[A-Z]{1,5}|[A-Z]+/[\w/+-]+)?"
_TIME = re.compile(_CLOCK, re.IGNORECASE)
_TIME_AFTER_DATE = re.compile(rf"(?:T|,?\s+|(?<=[A-Z]\d{{4}}):){_CLOCK}{_ZONE}$", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]+")
_LINKS = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|del?)\b|'")
_THREE_PARTS = re.compile(r"(\w+)[-/.,_\s]+(\w+?)[-/.,_\s]+(\d+)\.?")
_PACKED = re.compile(
    r"((?:18|19|20)\d\d)([01]\d)(\d\d)|(\d\d?)(\d\d)((?:18|19|20)\d\d)"
    r"|(\d\d?)([a-z]{3,})(\d{4}|\d\d)|(\d{4})([a-z]{3,})(\d\d?)"
)
_DEGREES_AND_MINUTES = re.compile(r"\d+ \d+[.,]\d+")
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?")
_LAST_SERIAL = 60_000
_LONGEST = 80
_WRITE_ISO = "Write the date as YYYY-MM-DD."


@functools.lru_cache(maxsize=65536)
def _parts(text: str) -> tuple[str, ...]:
    if len(text) > _LONGEST or _DEGREES_AND_MINUTES.fullmatch(text):
        return ()
    day = unicodedata.normalize("NFKD", _TIME_AFTER_DATE.sub("", text).lower())
    day = re.sub("[\u2010-\u2015]", "-", re.sub("[\u0300-\u036f]", "", day))
    day = _LINKS.sub("", _WEEKDAY.sub("", day))
    found = _THREE_PARTS.fullmatch(day) or _PACKED.fullmatch(day)
    return tuple(filter(None, found.groups())) if found else ()


def _fixed_order(parts: tuple[str, ...]) -> str | None:
    """The order of a date whose spelling shows it."""
    if parts[0] in _MONTHS:
        return "mdy"
    if len(parts[0]) == 4:
        return "ymd"
    return "dmy" if parts[1] in _MONTHS else None


def full_year(text: str) -> str:
    """A two-digit year is the latest that is not still to come."""
    if not re.fullmatch(r"'?\d\d", text):
        return text
    year = 2000 + int(text[-2:])
    return str(year if year <= dt.datetime.now(dt.UTC).year else year - 100)


def _assemble(parts: tuple[str, ...], order: str) -> dt.date | None:
    named = dict(zip(order, parts, strict=True))
    try:
        year, day = int(full_year(named["y"])), int(named["d"])
        month = _MONTHS.get(named["m"]) or int(named["m"])
        return dt.date(year, month, day) if 1800 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def is_written_as_a_date(text: str) -> bool:
    return not text.isdigit() and is_a_date_in_some_order(text)


def is_a_date_in_some_order(text: str) -> bool:
    return bool(parts := _parts(text)) and any(_assemble(parts, order) for order in ORDERS)


def has_open_order(text: str) -> bool:
    return bool(parts := _parts(text)) and not _fixed_order(parts)


def likely_orders(cells: Collection[str]) -> tuple[str, ...]:
    """The orders of day, month and year under which most of a column's cells are dates."""
    open_parts = [_parts(cell) for cell in cells if has_open_order(cell)]
    fits = {
        order: sum(_assemble(parts, order) is not None for parts in open_parts) for order in ORDERS
    }
    likely = [order for order in ORDERS if fits[order] == max(fits.values())]
    if open_parts and len(likely) > 1 and "ymd" in likely and _year_is_last(cells, open_parts):
        likely.remove("ymd")
    return tuple(likely)


def _year_is_last(cells: Collection[str], open_parts: list[tuple[str, ...]]) -> bool:
    """14/06/21 seldom has its year first, though 21-06-14 may. Days vary more than years do."""
    firsts, lasts = ({parts[place] for parts in open_parts} for place in (0, 2))
    if any("-" in cell[:3] for cell in cells if has_open_order(cell)):
        return len(firsts) > 2 * len(lasts)
    return len(firsts) >= len(lasts)


def has_short_year(text: str) -> bool:
    return bool(parts := _parts(text)) and all(len(p) < 4 for p in parts if p.isdigit())


def is_serial(text: str) -> bool:
    return len(text) <= _LONGEST and bool(_SERIAL.fullmatch(_TIME_AFTER_DATE.sub("", text)))


def lacks_zone(text: str) -> bool:
    return not (
        len(text) <= _LONGEST and (found := _TIME_AFTER_DATE.search(text)) and found["zone"]
    )


@dataclass(frozen=True)
class Calendar:
    """How one column's dates are written. `zone` applies where a cell gives none."""

    orders: tuple[str, ...]
    epoch: dt.date
    zone: dt.tzinfo | None
    order_is_given: bool = False

    def date(self, text: str) -> dt.date:
        """A time of day after the date is allowed, and stays in the source row."""
        if self.zone is not None and not lacks_zone(text):
            return self.instant(text).astimezone(self.zone).date()
        return self._day(text).date()

    def instant(self, text: str) -> dt.datetime:
        """A date alone is its midnight."""
        local, found = self._day(text), _TIME_AFTER_DATE.search(text)
        try:
            local = dt.datetime.combine(local, _clock(found)) if found else local
        except ValueError:
            raise CellError("is not a real time", "Write it as YYYY-MM-DD HH:MM.") from None
        name, zone = found["zone"] if found else None, self.zone or dt.UTC
        if name and "/" in name:
            zone, name = zones.find_zone(name) or _unknown_zone(name), None
        readings = [local.replace(tzinfo=zone, fold=fold) for fold in (0, 1)]
        if name:
            readings = [one for one in readings if one.tzname() == name.upper()] or [
                local.replace(tzinfo=zones.fixed_offset(name) or _unknown_zone(name))
            ]
        if readings[0].utcoffset() != readings[-1].utcoffset():
            remedy = "Add its offset, as in 01:30-05:00."
            raise CellError(f"falls where the clocks changed in {zone}", remedy)
        return readings[0].astimezone(dt.UTC)

    def _day(self, text: str) -> dt.datetime:
        if is_serial(text):
            return self._from_serial(_TIME_AFTER_DATE.sub("", text))
        parts = _parts(text)
        if self.order_is_given and re.fullmatch(r"\d{6}", text):
            parts = (text[:2], text[2:4], text[4:])
        if not parts:
            hints = {4: " A year alone goes in a column named year.", 6: " Or give --date-order."}
            raise CellError("is not a date", _WRITE_ISO + hints.get(len(text) * text.isdigit(), ""))
        return dt.datetime.combine(self._from_parts(parts), dt.time())

    def _from_serial(self, text: str) -> dt.datetime:
        days = float(text.replace(",", "."))
        if days > _LAST_SERIAL:
            raise CellError("is not a date, and is too large for a serial number", _WRITE_ISO)
        start = dt.datetime.combine(self.epoch, dt.time())
        return start + dt.timedelta(seconds=round(days * 86400))

    def _from_parts(self, parts: tuple[str, ...]) -> dt.date:
        fixed = _fixed_order(parts)
        if fixed == "dmy" and self.order_is_given and self.orders == ("ymd",) and len(parts[2]) < 3:
            fixed = None
        dates = {_assemble(parts, order) for order in ((fixed,) if fixed else self.orders)}
        if len(dates) > 1:
            raise QuestionError(
                f"could be {' or '.join(sorted(str(date) for date in dates if date))}, "
                "and the column's other dates do not settle it",
                f"Say which with {' or '.join(f'--date-order {order}' for order in self.orders)}.",
            )
        if (date := dates.pop()) is None:
            is_settled = not fixed and len(self.orders) == 1
            context = f" in this column's order ({self.orders[0]})" * is_settled
            raise CellError(f"is not a real date{context}", _WRITE_ISO)
        return date


def _unknown_zone(name: str) -> dt.tzinfo:
    raise QuestionError(
        f"ends in {name}, which does not name one time zone",
        "Name the zone that it belongs to, as in --timezone America/Chicago, or write its offset.",
    )


def _clock(found: re.Match[str]) -> dt.time:
    hour, half = int(found["hour"]), (found["half"] or "").lower()
    if half and 1 <= hour <= 12:
        hour = hour % 12 + 12 * half.startswith("p")
    elif half:
        raise ValueError(hour)
    return dt.time(hour, int(found["minute"]), int(found["second"] or 0))


def parse_time(text: str) -> dt.time:
    """Access and Excel put a meaningless date before a time of day."""
    clock = re.sub(r"^(?:1899-12-3[01]|1900-01-01|12/30/1899|30/12/1899)[ T]", "", text)
    found = _TIME.fullmatch(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", clock))
    try:
        if found:
            return _clock(found)
    except ValueError:
        pass
    raise CellError("is not a time of day", "Write it as HH:MM.")


def month_and_day(text: str) -> str:
    """MM-DD, for a day that every year has. A spreadsheet may have made it a whole date."""
    for form in ("%m-%d", "%d %B", "%B %d", "%d %b", "%b %d", "%d-%b"):
        with contextlib.suppress(ValueError):
            day = re.sub(r"^\d{4}-", "", text.strip())
            return f"{dt.datetime.strptime(f'{day} 2001 +0000', f'{form} %Y %z'):%m-%d}"
    raise ValueError("write MM-DD, such as 06-01")
