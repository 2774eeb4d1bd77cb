"""Reads the cells of a detection other than its times, and numbers what they name."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from mortdb.errors import InputError
from mortdb.reading.cells import CellError, acoustic, numbers, positions, words
from mortdb.reading.detections.distinct import Remembered
from mortdb.reading.detections.layout import CODE, RECEIVER, DetectionLayout
from mortdb.reading.files.decoding import decode
from mortdb.reading.networks.exports import RELEASE
from mortdb.schema import detections
from mortdb.schema.fields import Kind

NOT_A_PING = -1


@dataclass(frozen=True)
class Misread:
    """A cell of this column cannot be read."""

    name: str
    error: CellError


@dataclass(frozen=True)
class Group:
    """Columns that are read together, and the numbers that they give each row."""

    names: tuple[str, ...]
    gives: tuple[str, ...]
    results: Remembered[tuple[float, ...] | Misread]


@dataclass
class Lookup:
    """Rows of a table that have been numbered, and are `waiting` for the loader to store them."""

    table: sa.Table
    next_id: int
    waiting: list[dict[str, Any]] = field(default_factory=list)

    def add(self, **values: Any) -> int:
        self.waiting.append({"id": self.next_id, **values})
        self.next_id += 1
        return self.next_id - 1


class Values:
    """`series` numbers each pair of code and receiver's serial. `receivers` has the name and
    model first seen for each serial."""

    def __init__(
        self, layout: DetectionLayout, load_id: int, next_id: Callable[[sa.Table], int]
    ) -> None:
        self._layout, self._load_id = layout, load_id
        self._blanks = words.MISSING | {text.lower() for text in layout.options.missing}
        self.lookups = self._places, self._readings = tuple(
            Lookup(table, next_id(table))
            for table in (detections.detection_place, detections.sensor_reading)
        )
        self.series: dict[tuple[str, str], int] = {}
        self.receivers: dict[str, tuple[str, str | None]] = {}
        self.notices: list[str] = []
        sensors = ("sensor_raw", *(one.name for one in detections.READING))
        self.identity = self._group(
            (CODE, "code_space", RECEIVER, "receiver_model"), self._series, "series"
        )
        self.details = (
            self._group(("position", "latitude", "longitude"), self._place, "place_id"),
            self._group(sensors, self._reading, "sensor_raw", "sensor_value", "reading_id"),
            self._group(("time_offset",), self._offset, "offset_s"),
        )

    def _group(
        self, names: tuple[str, ...], work: Callable[..., tuple[float, ...]], *gives: str
    ) -> Group:
        def read(*cells: bytes) -> tuple[float, ...] | Misread:
            values = []
            for name, cell in zip(names, cells, strict=True):
                try:
                    values.append(self._parse(name, cell))
                except CellError as error:
                    return Misread(name, error)
            try:
                return work(*values)
            except CellError as error:
                return Misread(names[0], error)

        return Group(names, gives, Remembered(read))

    def text(self, cell: bytes) -> str:
        if cell.isascii() and (text := cell.decode()).isprintable():
            return text.strip()
        try:
            text, notices = decode(self._layout.grid.page.file, cell, None)
        except InputError as error:
            fault = error.faults[0]
            raise CellError(f"cannot be read: {fault.problem}", fault.remedy) from error
        if "\ufffd" in text:
            raise CellError("is not valid in the file's encoding", "Check --encoding.")
        self.notices += notices * (not self.notices)
        return text.strip()

    def _parse(self, name: str, cell: bytes) -> Any:
        column, text = self._layout.columns.get(name), self.text(cell)
        if text.lower() in self._blanks:
            text = (column and column.constant) or ""
        if not column or not text:
            if name in (CODE, RECEIVER):
                raise CellError(f"the row has no {name}", "Fill it in.")
            return None
        declared = column.match.field
        if positions.axis_of(declared):
            return positions.parse_position(text, declared, None)
        if declared.kind is Kind.NUMBER:
            mark, separator = self._layout.options.decimal, self._layout.grid.page.separator
            return numbers.parse_number(
                text, declared, 1, mark or "point" * (separator != ";") or None, separator
            )
        return words.parse_text(text, declared)

    def _series(self, code: str, space: str | None, name: str, model: str | None) -> tuple[float]:
        if name.lower() == RELEASE:
            return (NOT_A_PING,)
        own_model, serial = acoustic.model_and_serial(name)
        if model and not own_model:
            own_model = acoustic.plain_model(model)
            name = f"{own_model}-{serial}"
        self.receivers.setdefault(serial, (name, own_model))
        pair = acoustic.whole_code(code, space or ""), serial
        return (self.series.setdefault(pair, len(self.series)),)

    def _place(self, name: str | None, latitude: Any, longitude: Any) -> tuple[float]:
        # VUE writes +0,+0 where no position was set.
        if not latitude and not longitude:
            latitude = longitude = None
            if name is None:
                return (math.nan,)
        values = {"position": name, "latitude": latitude, "longitude": longitude}
        return (self._places.add(load_id=self._load_id, **values),)

    def _reading(
        self, raw: Any, value: Any, unit: Any, value2: Any, unit2: Any
    ) -> tuple[float, ...]:
        if acoustic.is_a_count(unit or ""):
            raw, value, unit = value if raw is None else raw, None, None
        reading = None
        if value is not None or value2 is not None:
            reading = self._readings.add(
                load_id=self._load_id,
                sensor_value=value,
                sensor_unit=unit and acoustic.plain_unit(unit),
                sensor2_value=value2,
                sensor2_unit=unit2 and acoustic.plain_unit(unit2),
            )
        return tuple(math.nan if one is None else one for one in (raw, value, reading))

    def _offset(self, hours: float | None) -> tuple[float]:
        return (3600 * (hours or 0),)
