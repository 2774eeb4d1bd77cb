"""How large a file may be. A load holds its files in memory, so past these it refuses at once."""

from mortdb.errors import Fault, InputError

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
FILES_IN_AN_ARCHIVE = 10_000
ROWS = 5_000_000
LINE_BYTES = 10_000_000
COLUMNS = 2_000
CELLS = 50_000_000
# Excel's own limit, so no workbook can pass it.
CELL_CHARACTERS = 32_767

SPLIT = "Split it into smaller files."


def require(file: str, size: int, limit: int, what: str, sheet: str | None = None) -> None:
    if size > limit:
        remedy = "Delete any stray cells far from the table, or split it." if sheet else SPLIT
        problem = f"it is over the limit of {limit:,} {what}"
        raise InputError([Fault(file, problem, remedy, sheet=sheet)])


def require_extent(file: str, sheet: str | None, rows: int, columns: int) -> None:
    require(file, rows, ROWS, "rows", sheet)
    require(file, columns, COLUMNS, "columns", sheet)
    require(file, rows * columns, CELLS, "cells", sheet)


def long_cell(file: str, sheet: str | None, row: int) -> InputError:
    problem = f"a cell is over the limit of {CELL_CHARACTERS:,} characters"
    remedy = "Shorten it, or look for a quotation mark that is not closed."
    return InputError([Fault(file, problem, remedy, row, sheet=sheet)])
