"""Readings that were accepted, and how a new sheet is held against them."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sqlalchemy as sa

from mortdb.reading.layout.grid import Grid
from mortdb.schema.provenance import remembered_reading

_LEAST_SHARED = 0.6


@dataclass(frozen=True)
class RememberedReading:
    """`profile` is None for a sheet that is passed over.

    `asks_for` are the --set values that are asked for each time. `medians` has the usual value of
    each measurement whose unit no header gives, and `empty` the headers that had no values.
    """

    name: str
    headers: tuple[str, ...]
    profile: str | None
    asks_for: tuple[str, ...] = ()
    medians: Mapping[str, float] = field(default_factory=dict)
    empty: tuple[str, ...] = ()
    number: int = 0
    accepted_at: dt.datetime | None = None
    accepted_by: str = ""

    def as_profile(self) -> str:
        """In a workbook, it reads the sheet for which it was accepted."""
        sheet = self.name.partition(", sheet ")[2]
        lines = [f"sheet = {json.dumps(sheet, ensure_ascii=False)}\n"] * bool(sheet)
        lines += [f"# Give {json.dumps(name)} with --set.\n" for name in self.asks_for]
        return "".join([*lines, self.profile or ""])

    def as_row(self) -> dict[str, object]:
        checks = {"asks_for": self.asks_for, "medians": self.medians, "empty": self.empty}
        headers = json.dumps(self.headers, ensure_ascii=False)
        return {
            "name": self.name,
            "headers": headers,
            "profile": self.profile,
            "checks": json.dumps(checks),
        }


def every(connection: sa.Connection) -> list[RememberedReading]:
    found = []
    for row in connection.execute(remembered_reading.select().order_by("id")):
        checks = json.loads(row.checks)
        found.append(
            RememberedReading(
                row.name,
                tuple(json.loads(row.headers)),
                row.profile,
                tuple(checks["asks_for"]),
                checks["medians"],
                tuple(checks["empty"]),
                row.id,
                row.accepted_at,
                row.accepted_by,
            )
        )
    return found


def headers_of(grid: Grid) -> tuple[str, ...]:
    return tuple(
        sorted(label for label, header in zip(grid.labels, grid.headers, strict=True) if header)
    )


def nearest(grid: Grid, readings: Sequence[RememberedReading]) -> RememberedReading | None:
    """The one with these headers, or else with most of them. Of two, that of this sheet's name."""
    own, sheet = set(headers_of(grid)), f", sheet {grid.page.sheet}"

    def merit(reading: RememberedReading) -> tuple[float, bool, bool, int]:
        shared = len(own.intersection(reading.headers)) / max(len(own), len(reading.headers), 1)
        return shared, reading.name.endswith(sheet), reading.profile is not None, reading.number

    # A sheet that was passed over is known only by its name and all of its headers.
    fitting = [one for one in readings if one.profile or merit(one)[:2] == (1, True)]
    best = max(fitting, key=merit, default=None)
    return best if best and merit(best)[0] >= _LEAST_SHARED else None
