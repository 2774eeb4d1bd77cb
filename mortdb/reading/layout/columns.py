"""Where each of our columns is in a sheet."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from mortdb.errors import Fault, FaultKind, InputError
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.headers import Match
from mortdb.reading.options import LoadOptions, Selection
from mortdb.schema.sheets import SheetKind
from mortdb.wording import listed, quoted


@dataclass(frozen=True)
class Column:
    """Where one of our columns comes from. A cell is the first filled of those at `positions`,
    or else its `parts` put together, or else the --set `constant`.

    Where another column qualifies it, `own_rows` are those whose cell is of this column, and
    `factors` has each row's unit.
    """

    label: str
    match: Match
    positions: tuple[int, ...] = ()
    parts: Mapping[str, int] = field(default_factory=dict)
    constant: str | None = None
    pattern: str | None = None
    only_rows: Collection[int] | None = None
    own_rows: Collection[int] | None = None
    factors: Mapping[int, float] | None = None

    @property
    def sources(self) -> list[int]:
        return [*self.positions, *self.parts.values()]


@dataclass(slots=True, eq=False)
class Row:
    """`values` holds the filled cells, by column name and in stored units."""

    number: int
    values: dict[str, Any]


@dataclass(frozen=True)
class Layout:
    """The grid's first `made_columns` were worked out from the others, and not typed. `may_overlap`
    says that other loads are expected to give the same rows. `classes` has, for each count under a
    class across the top, our column and its value."""

    grid: Grid
    kind: SheetKind
    options: LoadOptions
    columns: dict[str, Column]
    unread: dict[str, int]
    made_columns: int = 0
    may_overlap: bool = False
    classes: Mapping[str, tuple[str, object]] = field(default_factory=dict)

    def typed(self, row: int, column: Column) -> str:
        cells = self.grid.rows[row]
        whole = next(filter(None, (cells[n] for n in column.positions)), "")
        parts = " ".join(filter(None, (cells[n] for n in column.parts.values())))
        return f"{whole} {parts}".strip() or column.constant or ""

    def notice(self, column: Column, text: str) -> None:
        self.grid.notices.append(f"column {quoted(column.label)} {text}.")

    def fault(
        self, row: int, key: str | None, problem: str, remedy: str, kind: FaultKind = "invalid"
    ) -> Fault:
        """A fault that shows the cell as typed, where the sheet has that column."""
        column = self.columns.get(key or "")
        if column is None:
            return self.grid.fault(problem, remedy, row, kind=kind)
        value = self.typed(row, column) or None
        return self.grid.fault(problem, remedy, row, column.label, value, kind)


def chosen_rows(grid: Grid, selection: Selection) -> set[int]:
    """The rows that pass `where` and `unless`."""
    chosen = set(grid.rows)
    for wanted, tests in ((True, selection.where), (False, selection.unless)):
        for header, values in tests.items():
            if (position := grid.position_of(header)) is None:
                raise InputError([absent(grid, header)])
            folded = {value.casefold() for value in values}
            chosen = {n for n in chosen if (grid.rows[n][position].casefold() in folded) is wanted}
    return chosen


def absent(grid: Grid, header: str) -> Fault:
    problem = f"the profile names the header {quoted(header)}, which is not there"
    return grid.fault(problem, f"The headers are: {listed(grid.labels, 99)}.", grid.header_row)
