"""Settles what each column of a sheet is, or refuses the sheet."""

from dataclasses import dataclass

from mortdb.errors import Fault, InputError
from mortdb.intake import headers, kinds
from mortdb.intake.delimited import Grid
from mortdb.intake.headers import Match, Unclear
from mortdb.intake.options import IGNORE, LoadOptions
from mortdb.schema import common
from mortdb.schema.sheets import SheetKind
from mortdb.wording import listed, quoted


@dataclass(frozen=True)
class Column:
    """A column of the file at `position`, a --set `constant` for its blank cells, or both."""

    label: str
    match: Match
    position: int | None = None
    constant: str | None = None


@dataclass(frozen=True)
class Layout:
    grid: Grid
    kind: SheetKind
    columns: dict[str, Column]
    unread: dict[str, int]

    def fault(self, row: int, key: str | None, problem: str, remedy: str) -> Fault:
        """A fault that shows the cell as typed, where the sheet has that column."""
        column = self.columns.get(key or "")
        if column is None:
            return Fault(self.grid.name, problem, remedy, row)
        typed = "" if column.position is None else self.grid.rows[row][column.position]
        return Fault(self.grid.name, problem, remedy, row, column.label, typed or column.constant)


def lay_out(grid: Grid, kind: SheetKind, options: LoadOptions) -> Layout:
    columns, unread, faults = _file_columns(grid, kind, options)
    for name, value in options.constants.items():
        match = headers.recognise(name, kind)
        if isinstance(match, Match):
            held = columns.get(match.key, Column(f"--set {name}", match))
            if held.match.factor != match.factor:
                remedy = "Give --set in the unit of the file's own column."
                faults.append(Fault(grid.name, f"--set {name} is in another unit", remedy))
            columns[match.key] = Column(held.label, held.match, held.position, value)
    if not faults:
        for group in kinds.lacking(kind, columns):
            problem = f"a sheet of {kind.name} needs a column for {' or '.join(group)}"
            remedy = (
                f"Add one, point to it with --map THEIRS={group[0]}, or give every row one value "
                f"with --set {group[0]}=VALUE. For another kind of sheet, use --as."
            )
            faults.append(Fault(grid.name, problem, remedy, grid.header_row))
    if faults:
        raise InputError([*faults, *grid.faults])
    if unread:
        hints = "".join(headers.near_column(label, kind) for label in unread)
        grid.notices.append(
            f"columns not read, but kept with each stored row: {listed(map(quoted, unread), 99)}."
            f"{hints} To read one, use --map THEIRS=ours."
        )
    return Layout(grid, kind, columns, unread)


def _is_a_note(match: Match | Unclear) -> bool:
    return isinstance(match, Match) and match.field.name == common.NOTES.name


def _file_columns(
    grid: Grid, kind: SheetKind, options: LoadOptions
) -> tuple[dict[str, Column], dict[str, int], list[Fault]]:
    columns: dict[str, Column] = {}
    unread: dict[str, int] = {}
    faults: list[Fault] = []
    for position, (header, label) in enumerate(zip(grid.headers, grid.labels, strict=True)):
        ours = headers.mapped_to(label, options)
        match = None if ours == IGNORE else headers.recognise(ours or header, kind)
        filled = any(cells[position] for cells in grid.rows.values())
        ignore = f'--map "{label}={IGNORE}"'
        if isinstance(match, Match) and match.key not in columns:
            columns[match.key] = Column(label, match, position)
            continue
        if match is None and ours not in (None, IGNORE):
            problem = f"--map names {quoted(ours)}, which is not a column of {kind.name}"
            remedy = f"See docs/sheets.md.{headers.near_column(ours or '', kind)}"
        elif match is None or not filled or _is_a_note(match):
            if filled:
                unread[label] = position
            continue
        elif isinstance(match, Unclear):
            problem = match.problem
            remedy = f'Say what it is, as in --map "{label}={match.example}", or add {ignore}.'
        else:
            problem = f"this and {quoted(columns[match.key].label)} both give {match.field.name}"
            remedy = f"Leave one out, as in {ignore}."
        faults.append(Fault(grid.name, problem, remedy, grid.header_row, label))
    return columns, unread, faults
