"""What a Fathom export says, beside the pings, of its receiver."""

from collections.abc import Iterator, Mapping

from mortdb.reading.layout.columns import Layout
from mortdb.reading.networks.foreign import Cells, Foreign
from mortdb.schema import sheets, telemetry
from mortdb.wording import counted

PINGS = ("DET", "DET_SENS")
TYPE = "record_type"

_EVENTS = {
    "EVENT_INIT": (telemetry.INITIALIZATION, "firmware_version"),
    "EVENT_OFFLOAD": (telemetry.UPLOAD, "original_file"),
    "CLOCK_REF": (telemetry.PC_TIME, "external_time"),
    "EVENT_FAULT": ("Fault", "fault_description"),
}
_BEACON = "CFG_TRANSMITTER"
LOGGED = (*_EVENTS, _BEACON)
_MOST_DIGITS = 18


def logged(sheet: Foreign) -> Iterator[Layout]:
    """`sheet` has the records of the types in LOGGED, under all of their headers."""
    types, receivers = sheet(TYPE), sheet("serial_number")
    if rows := [n for n in sheet.rows if types[n] in _EVENTS]:
        values = {name: sheet(column) for name, (_, column) in _EVENTS.items()}
        values["CLOCK_REF"] = sheet.in_utc(values["CLOCK_REF"]).each(lambda text: f"{text} UTC")
        yield sheet.as_sheet(
            sheets.RECEIVER_EVENTS,
            rows,
            receiver=receivers,
            occurred_at_utc=sheet.in_utc(sheet("device_time")),
            event=Cells(TYPE, {n: _EVENTS[types[n]][0] for n in rows}),
            event_value=Cells(TYPE, {n: values[types[n]][n] or types[n] for n in rows}),
        )
    if codes := sheet("full_id"):
        yield sheet.as_sheet(sheets.RECEIVERS, codes.texts, receiver=receivers, beacon=codes)


def notices(sheet: Foreign, counts: Mapping[str, int]) -> Iterator[str]:
    """`counts` are of the file's records, by type."""
    totals = [
        text
        for kind in ("ppm", "hr")
        for text in sheet(f"{kind}_total_accepted_detections").texts.values()
    ]
    stated = sum(int(text) for text in totals if text.isdecimal() and len(text) <= _MOST_DIGITS)
    held = counts.get("DET", 0)
    if totals and counts.get("EVENT_OFFLOAD") == 1 and stated != held:
        yield (
            f"the receiver logged {counted(stated, 'detection')}, but the file has {held:,}. "
            "It may have been filtered, or cut short."
        )
    if errors := counts.get("DATA_ERROR"):
        yield f"it has {counted(errors, 'DATA_ERROR record')}, so some of the log may be lost."
    if others := sorted(t for t in counts if t not in (*PINGS, *LOGGED)):
        yield f"records of these types were not kept: {', '.join(others)}."
