"""Reads a column of times as Unix seconds, with any fraction cut off."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mortdb.errors import InputError
from mortdb.reading.cells import CellError, dates, words
from mortdb.reading.cells.zones import find_zone
from mortdb.reading.detections.chunks import Chunk, Coded, coded
from mortdb.reading.detections.distinct import Remembered, combinations
from mortdb.reading.detections.layout import DATE, TIME, DetectionLayout, zone_named
from mortdb.reading.files.page import EPOCHS
from mortdb.wording import quoted

Seconds = NDArray[np.float64]

# Every text matches. Minutes and seconds are added to the hour, so few texts need parsing.
_PARTS = (
    rb"(?s)^\s*(?:(?P<unix>\d{9,10})(?:\d{3})?(?:[.,]\d*)?"
    rb"|(?P<hour>(?:.*?[T ])?\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    rb"(?P<rest>(?:[^:\d].*?)?)|(?P<whole>.*?))\s*$"
)


class Times:
    """`lacked_seconds` and `lacked_zone` say whether any time did. `has_clock` is false while all
    were bare dates."""

    def __init__(self, layout: DetectionLayout, name: str) -> None:
        self._layout, self._name, options = layout, name, layout.options
        self._zone = self._zone_of_the_column()
        epoch = EPOCHS[options.epoch] if options.epoch else layout.grid.page.epoch or EPOCHS[1900]
        orders = (options.date_order,) if options.date_order else dates.ORDERS
        self._calendar = dates.Calendar(orders, epoch, self._zone, bool(options.date_order))
        self._hours = Remembered(self._instant)
        self.lacked_seconds = self.lacked_zone = self.has_clock = False

    def _zone_of_the_column(self) -> dt.tzinfo | None:
        layout = self._layout
        labels = [
            layout.columns[name].label for name in (self._name, DATE) if name in layout.columns
        ]
        named, given = next(filter(None, map(zone_named, labels)), None), layout.options.timezone
        is_a_networks = layout.export and layout.export.is_corrected
        if named is None and (is_a_networks or layout.records or "unix" in labels[0].lower()):
            named = "UTC"
        zone = find_zone(named) if named else None
        if named and not zone and not given:
            problem = f"the times are in {quoted(named)}, which does not name a time zone"
            remedy = "Name it, as in --timezone America/Chicago or --timezone UTC-05:00."
            raise InputError(
                [layout.grid.fault(problem, remedy, layout.grid.header_row, labels[0])]
            )
        return zone or (find_zone(given) if given else None)

    @property
    def order_is_open(self) -> bool:
        """Whether the first rows have dates such as 03/04/2021, and no option gives their order."""
        layout = self._layout
        column = layout.columns.get(DATE) or layout.columns[self._name]
        days = (cells[column.positions[0]] for cells in layout.grid.rows.values())
        return not layout.options.date_order and any(map(dates.has_open_order, days))

    def settle_order(self, chunks: Iterable[Chunk]) -> None:
        days: set[str] = set()
        for chunk in chunks:
            if self._name in chunk.texts:
                days |= {self._text(*one[:4]) for one in self._parts(chunk)[0].values}
        self._calendar = replace(self._calendar, orders=dates.likely_orders(days))

    def read(self, chunk: Chunk) -> tuple[Seconds, dict[int, CellError]]:
        """NaN for a blank or a fault. The faults are by place in the chunk."""
        if self._name not in chunk.texts:
            return np.full(len(chunk.rows), np.nan), {}
        first = chunk.typed(0, self._name)
        zones = chunk.cells.get("time_zone", Coded([], np.empty(0))).values
        is_utc = self._zone is None or self._zone.tzname(None) == "UTC" or first.endswith(b"Z")
        if self._name in chunk.seconds and is_utc and set(zones) <= {b"UTC"}:
            self.has_clock = True
            self.lacked_seconds |= first.count(b":") == 1
            self.lacked_zone |= not (self._zone or zones or first.endswith(b"Z"))
            return chunk.seconds[self._name].astype(float), {}
        hours, extra = self._parts(chunk)
        found = [self._hours.of(one) for one in hours.values]
        starts = np.array([np.nan if isinstance(one, CellError) else one for one in found])
        faulty = np.array([isinstance(one, CellError) for one in found])[hours.codes]
        errors: dict[int, Any] = {n: found[hours.codes[n]] for n in np.flatnonzero(faulty).tolist()}
        return starts[hours.codes] + extra, errors

    def _parts(self, chunk: Chunk) -> tuple[Coded, Seconds]:
        """Each row's hour, as what `_instant` takes, and the seconds since."""
        parts = pc.extract_regex(chunk.texts[self._name], _PARTS)
        filled = {
            n: pc.binary_length(parts.field(n)).to_numpy() > 0 for n in ("unix", "hour", "second")
        }
        self.lacked_seconds |= bool((filled["hour"] & ~filled["second"]).any())
        self.has_clock |= bool(filled["unix"].any())
        extra = np.zeros(len(chunk.rows))
        for name, factor in (("unix", 1), ("minute", 60), ("second", 1)):
            digits = pc.binary_join_element_wise(b"0", parts.field(name), b"").view(pa.string())
            extra += factor * digits.cast(pa.int64()).to_numpy()
        columns = [
            chunk.cells.get(DATE) if self._name == TIME else None,
            *(coded(parts.field(name)) for name in ("hour", "rest", "whole")),
            chunk.cells.get("time_zone"),
            Coded([False, True], filled["unix"].astype(np.int32)),
        ]
        return combinations(columns, len(chunk.rows)), extra

    @staticmethod
    def _text(day: bytes, hour: bytes, rest: bytes, whole: bytes) -> str:
        time = hour + b":00:00" + rest if hour else whole
        return (day.strip() + b" " + time).decode("utf-8", "replace").strip()

    def _instant(
        self, day: bytes, hour: bytes, rest: bytes, whole: bytes, zone: bytes, is_unix: bool
    ) -> float | CellError:
        if is_unix:
            return 0
        text, calendar = self._text(day, hour, rest, whole), self._calendar
        if not hour and self._text(b"", b"", b"", whole).lower() in words.MISSING:
            return np.nan
        if (name := zone.decode("latin-1").strip()).lower() not in words.MISSING:
            if (own := find_zone(name)) is None:
                return CellError(f"is in the zone {quoted(name)}, which is not known")
            calendar = replace(calendar, zone=own)
        try:
            instant = calendar.instant(text)
        except CellError as error:
            return error
        self.has_clock |= bool(hour or re.fullmatch(rb"\d+[.,]\d+", whole))
        self.lacked_zone |= calendar.zone is None and dates.lacks_zone(text)
        return instant.timestamp()
