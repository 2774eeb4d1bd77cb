"""Where each of our columns is in a sheet."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from mortdb.errors import Fault
from mortdb.intake.grid import Grid
from mortdb.intake.headers import Match
from mortdb.intake.options import LoadOptions
from mortdb.schema.sheets import SheetKind
from mortdb.wording import quoted


@dataclass(frozen=True)
class Column:
    """Where one of our columns comes from. A cell is the first filled of those at `positions`,
    or else its `parts` put together, or else the --set `constant`."""

    label: str
    match: Match
    positions: tuple[int, ...] = ()
    parts: Mapping[str, int] = field(default_factory=dict)
    constant: str | None = None
    pattern: str | None = None
    only_rows: Collection[int] | None = None

    @property
    def sources(self) -> list[int]:
        return [*self.positions, *self.parts.values()]


@dataclass(frozen=True)
class Layout:
    """The grid's first `made_columns` were worked out from the others, and not typed. `may_overlap`
    says that other loads are expected to give the same rows."""

    grid: Grid
    kind: SheetKind
    options: LoadOptions
    columns: dict[str, Column]
    unread: dict[str, int]
    made_columns: int = 0
    may_overlap: bool = False

    def typed(self, row: int, column: Column) -> str:
        cells = self.grid.rows[row]
        whole = next(filter(None, (cells[n] for n in column.positions)), "")
        parts = " ".join(filter(None, (cells[n] for n in column.parts.values())))
        return f"{whole} {parts}".strip() or column.constant or ""

    def notice(self, column: Column, text: str) -> None:
        self.grid.notices.append(f"column {quoted(column.label)} {text}.")

    def fault(self, row: int, key: str | None, problem: str, remedy: str) -> Fault:
        """A fault that shows the cell as typed, where the sheet has that column."""
        column = self.columns.get(key or "")
        if column is None:
            return self.grid.fault(problem, remedy, row)
        return self.grid.fault(problem, remedy, row, column.label, self.typed(row, column) or None)
