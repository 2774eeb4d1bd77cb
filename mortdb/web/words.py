"""How columns and values are worded on a page."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any

from mortdb.records.forms.remarks import sentence
from mortdb.records.forms.showing import list_of
from mortdb.records.kinds import counted_records
from mortdb.schema.fields import Field, Kind
from mortdb.schema.own_columns import OwnField
from mortdb.schema.units import FACTORS
from mortdb.store.confined import unless_telling
from mortdb.web.pages.common import sees_everything
from mortdb.wording import counted

_LABELS = {
    "sl": "SL",
    "fl": "FL",
    "tl": "TL",
    "max_tl": "Max TL",
    "station_no": "Station",
    "rig_no": "Rig",
    "pit_tag": "PIT tag",
    "tag2": "Second tag",
    "tag3": "Third tag",
    **{f"transmitter{n}": f"Transmitter {n}" for n in (2, 3, 4)},
    "hook_offset": "Offset",
    "start_time": "Start",
    "end_time": "End",
    "reporter": "Name",
    "reporter_phone": "Phone",
    "reporter_email": "E-mail",
    "reporter_address": "Address",
    "non_random": "Not random",
}
_HOW_TO_WRITE = {
    Kind.DATE: "Write it as 2024-06-14 or 14 Jun 24.",
    Kind.TIME: "Write it as 0730 or 7:30.",
    Kind.BOOLEAN: "Y or N.",
    Kind.CODES: "Run the letters together, as in BS.",
}
_USUAL_UNITS = ("cm", "in", "ft", "fathoms", "kg", "lb", "f", "mph")
_UNITS = {"c": "\u00b0C", "sec": "s"}
_WIDTHS = {
    Kind.NOTE: "wide",
    Kind.TEXT: "medium",
    Kind.DATE: "medium",
    Kind.TAG: "medium",
}
_DESCRIPTIONS = {
    "species": "Its code or its name.",
    "fish_id": "The lab's id for the fish, if it has one.",
    "count": "For a tally, how many fish. Blank is one.",
    "reader": "Who read it.",
}

_CONTROLS = (
    (r" To read one, use --map(?s:.*)", ""),
    (r"Name it with --map .*?=NAME.\.", "Give it another name under Columns."),
    (r"--declare would call it", "it would be called"),
    (r" Or add --recode(?s:.*)|; to read it, add --recode(?s:.*)", ""),
    (r"load the file again with --recode(?s:.*)", "say what its codes mean under Columns."),
    (
        r'as in --recode "(.*?):(.*)=(\w+)"',
        "as in \\1: \\2 = \\3 under \u201cValues to replace\u201d",
    ),
    (r"--recode(?: or the profile)?", "\u201cValues to replace\u201d"),
    (r"--epoch 1904", "1904 under More options"),
    (r"--as-proposed", "\u201cRead it as proposed\u201d"),
    (r"--blank-unreadable", "\u201cLeave a cell blank\u201d"),
    (r"--remember-set", "\u201cAlso remember the species\u201d"),
    (r'reopen it first: mortdb reopen .* --reason "why"', "a manager must reopen it on its page."),
    (r'--update --reason "why"', "\u201cCorrect stored records\u201d (a manager can)"),
    (r"--keep-valid", "\u201cSet faulty rows aside\u201d"),
    (r'--map (?:"[^"]*=([^"]*)"|\S*=([\w-]+))', r"\1\2 under Columns"),
    (r"--map\b", "your choice under Columns"),
    (r"--set\b", "\u201cSame for every row\u201d"),
    (r"--as\b", "\u201cKind of sheet\u201d"),
    (r"--overlap\b", "\u201cRepeated fish\u201d"),
    (r"with --date-order dmy or --date-order mdy", "under \u201cDate order\u201d"),
    (r"--(date-order|decimal|timezone|encoding|header-row|sheet)\b", "the \\1 option"),
)


def label(field: Field) -> str:
    stem = field.stem.replace("_percent", " %")
    spaced = re.sub(r"^(target|bait)(\d)", r"\1 \2", stem.replace("_", " "))
    unit = _UNITS.get(field.unit or "", field.unit)
    has_unit = field.convertible or (isinstance(field, OwnField) and bool(unit))
    return (_LABELS.get(stem) or spaced.capitalize()) + f" ({unit})" * has_unit


def hint(field: Field) -> str:
    how = "As 28 54.3 N, 85 12.6 W, or in decimal degrees." if field.unit == "degrees" else None
    if field.convertible:
        others = [unit for unit in FACTORS[field.unit or ""] if unit in _USUAL_UNITS]
        how = f"For another unit, add it: {', '.join(others)}." if others else None
    said = _DESCRIPTIONS.get(field.name, field.description).replace("`", "")
    return f"{said} {how or _HOW_TO_WRITE.get(field.kind, '')}".strip()


def width(field: Field) -> str:
    if field.unit == "degrees" or field.name == "fish_id":
        return "medium"
    return "narrow" if field.name in ("hook_offset", "zone") else _WIDTHS.get(field.kind, "narrow")


def in_minutes(degrees: str, name: str) -> str:
    """As positions stand on paper."""
    value = float(degrees)
    whole, minutes = divmod(round(abs(value) * 60, 3), 60)
    side = ("NS" if "latitude" in name else "EW")[value < 0]
    return f"{whole:.0f}\u00b0\u00a0{minutes:06.3f}\u2032\u00a0{side}"


def plain(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M} UTC"
    return "" if value is None else str(value)


def place(name: str | None) -> str:
    return (name if sees_everything() else unless_telling(name)) or ""


def for_a_page(message: str) -> str:
    """A load's messages name the command's options, which here are the controls of the form."""
    for pattern, words in _CONTROLS:
        message = re.sub(pattern, words, message)
    return message[:1].upper() + message[1:]


def in_full(date: dt.date) -> str:
    return f"{date.day} {date:%B %Y}"


FILTERS: dict[str, Callable[..., Any]] = {
    work.__name__: work
    for work in (
        *(label, hint, width, list_of, in_minutes, plain, in_full),
        *(counted, counted_records, sentence, place, for_a_page),
    )
}
