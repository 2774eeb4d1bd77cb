"""Finds the header and the data rows of a page. No cell is interpreted yet."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from mortdb.errors import Fault, FaultKind, InputError
from mortdb.reading.cells import words
from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.delimited import ROWS_SEARCHED_FOR_HEADER, SPACE, KnownHeaders
from mortdb.reading.files.page import Page
from mortdb.schema import units
from mortdb.wording import counted, listed, quoted, same_name, squash

_WORDS_OF_PROSE = 4
_UNITS = {word for known in units.FACTORS.values() for u in known for word in units.spellings(u)}
_UNITS |= {"deg", "degrees", "years", "yr"}


@dataclass
class Grid:
    """Rows are keyed by their number in a spreadsheet, and are as wide as the header.

    `left_out` has the rows that a profile did not choose. `faults` are of rows that did not fit.
    """

    page: Page
    header_row: int
    headers: list[str]
    rows: dict[int, list[str]] = field(default_factory=dict)
    left_out: dict[int, list[str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @cached_property
    def labels(self) -> list[str]:
        """The headers, with blank and repeated ones told apart."""
        seen: Counter[str] = Counter()
        labels = []
        for position, header in enumerate(self.headers, start=1):
            seen[header] += 1
            repeated = f"{header} (column {position})" if seen[header] > 1 else header
            labels.append(repeated if header else f"column {position}")
        return labels

    def position_of(self, header: str) -> int | None:
        if header in self.labels:
            return self.labels.index(header)
        return next((n for n, label in enumerate(self.labels) if same_name(header, label)), None)

    def is_filled(self, position: int) -> bool:
        return any(cells[position] for cells in self.rows.values())

    def fault(
        self,
        problem: str,
        remedy: str,
        row: int | None = None,
        column: str | None = None,
        value: str | None = None,
        kind: FaultKind = "invalid",
    ) -> Fault:
        return Fault(self.page.file, problem, remedy, row, column, value, self.page.sheet, kind)

    def copy(self) -> Self:
        """The same rows, for a reading whose notices and faults are its own."""
        return replace(self, notices=list(self.notices), faults=list(self.faults))

    def only(self, numbers: Collection[int]) -> Self:
        return replace(
            self,
            rows={n: cells for n, cells in self.rows.items() if n in numbers},
            left_out={n: cells for n, cells in self.rows.items() if n not in numbers},
            notices=list(self.notices),
            faults=[fault for fault in self.faults if fault.row in numbers],
        )


def find_grid(page: Page, header_row: int | None, known: KnownHeaders) -> Grid:
    """`known` counts the cells of a row that are recognised headers. The page must not be blank."""
    header_row = header_row or likeliest_header(page, known)
    headers = page.rows[header_row - 1] if header_row <= len(page.rows) else []
    if page.separator is None:
        headers = headers + [""] * (max(map(len, page.rows)) - len(headers))
    maximum_sizes.require_extent(page.file, page.sheet, len(page.rows), len(headers))
    grid = Grid(page, header_row, [" ".join(header.split()) for header in headers])
    if not any(headers):
        raise InputError([grid.fault("the row is blank", "Check --header-row.", header_row)])
    grid.notices += page.notices
    _fill_merged_cells(grid)
    footer = _footer(grid)
    _note_titles(grid, footer)
    _add_rows(grid, skipped={header_row, _take_units_row(grid), *footer}, known=known)
    return grid


def likeliest_header(page: Page, known: KnownHeaders) -> int:
    """The first row with the most recognised headers; failing that, the first wide one."""
    top: dict[int, list[str]] = {}
    for number, cells in enumerate(page.rows, start=1):
        if any(cells):
            top[number] = [cell for cell in cells[: maximum_sizes.COLUMNS] if cell]
        if len(top) == ROWS_SEARCHED_FOR_HEADER:
            break
    widest = max(map(len, top.values()))

    def merit(number: int) -> tuple[int, bool, int]:
        count = known(top[number])
        return count if count > 1 else 0, 2 * len(top[number]) > widest, -number

    return max(top, key=merit)


def _fill_merged_cells(grid: Grid) -> None:
    page, filled = grid.page, set()
    for column, first, last in page.merged:
        value = "".join(page.rows[first][column : column + 1]) if first < len(page.rows) else ""
        if not value or first == last:
            continue
        if first < grid.header_row - 1 <= last:
            grid.headers[column] = grid.headers[column] or value
        elif first >= grid.header_row:
            filled.add(column)
            for row in range(first + 1, min(last + 1, len(page.rows))):
                if any(page.rows[row]):
                    page.put(row, column, value)
                    if (first, column) in page.shown:
                        page.shown[row, column] = page.shown[first, column]
    if filled:
        headers = listed(quoted(grid.headers[column]) for column in sorted(filled))
        grid.notices.append(f"a merged cell was read into every row that it covers, in {headers}.")


def _footer(grid: Grid) -> list[int]:
    """Lines of prose at the foot, each alone on its row, with a blank row above them."""
    numbers: list[int] = []
    for number in range(len(grid.page.rows), grid.header_row, -1):
        first, *rest = grid.page.rows[number - 1] or [""]
        if any(rest) or len(grid.headers) < 2 or 0 < len(first.split()) < _WORDS_OF_PROSE:
            break
        if first:
            numbers.append(number)
        elif numbers:
            return numbers[::-1]
    return []


def _note_titles(grid: Grid, footer: list[int]) -> None:
    for number in (*range(1, grid.header_row), *footer):
        if title := " ".join(filter(None, grid.page.rows[number - 1])):
            where = "below the table" if number in footer else "above the header"
            grid.notices.append(f"row {number}, {where}, is not data: {quoted(title)}")


def _take_units_row(grid: Grid) -> int | None:
    """Units on the line below the headers are part of them."""
    below = grid.page.rows[grid.header_row : grid.header_row + 1]
    named = {
        n: squash(cell) for cells in below for n, cell in enumerate(cells) if not _is_blank(cell)
    }
    # A lone M or G may be a code, on a row whose other cells are blank.
    is_units = _UNITS.issuperset(named.values()) and any(len(word) > 1 for word in named.values())
    if not is_units or max(named) >= len(grid.headers):
        return None
    for position, word in named.items():
        if not squash(grid.headers[position]).endswith(word):
            grid.headers[position] += f" ({word})"
    grid.notices.append(f"row {grid.header_row + 1} was read as the units of the headers above it.")
    return grid.header_row + 1


def _add_rows(grid: Grid, skipped: set[int | None], known: KnownHeaders) -> None:
    page, width, short = grid.page, len(grid.headers), []
    typed = _squashed(page.rows[grid.header_row - 1])
    header_words = {word for header in page.rows[grid.header_row - 1] for word in _cases(header)}
    header_words.discard("")
    for number, cells in enumerate(page.rows[grid.header_row :], start=grid.header_row + 1):
        if number in skipped or all(map(_is_blank, cells)):
            continue
        if not header_words.isdisjoint(cells):
            if _squashed(cells) == typed:
                continue
            _refuse_another_header(grid, number, cells, known)
        if len(cells) != width:
            if page.separator is not None and any(grid.headers[len(cells) :]):
                short.append(number)
            cells = _fitted(grid, number, cells)
        grid.rows[number] = cells
    if short and page.separator != SPACE:
        grid.notices.append(
            f"rows that end before the header does were filled with blanks: {listed(short)}."
        )


def _is_blank(cell: str) -> bool:
    """R writes an empty row as NA in every cell, and people rule a line with dashes."""
    return cell.lower() in words.MISSING or not cell.strip("-=_:")


def _cases(header: str) -> tuple[str, ...]:
    return header, header.lower(), header.upper(), header.title()


def _squashed(cells: Iterable[str]) -> str:
    return "|".join(map(squash, cells)).rstrip("|")


def is_another_header(cells: list[str], known: KnownHeaders) -> bool:
    return known(cells) > max(1, sum(map(bool, cells)) / 2)


def _refuse_another_header(grid: Grid, number: int, cells: list[str], known: KnownHeaders) -> None:
    if is_another_header(cells, known):
        problem = "a second header starts here, and its columns are not those of the first"
        raise InputError([grid.fault(problem, "Give each table a sheet of its own.", number)])


def _fitted(grid: Grid, number: int, cells: list[str]) -> list[str]:
    width = len(grid.headers)
    if stray := next(filter(None, cells[width:]), None):
        problem = f"lies beyond the header's {counted(width, 'column')}"
        remedy = "Put quotes round a value that holds the separator, or add its header."
        grid.faults.append(grid.fault(problem, remedy, number, value=stray))
        return [*cells[: width - 1], (grid.page.separator or "").join(cells[width - 1 :])]
    if grid.page.separator == SPACE and len(cells) < width:
        problem = "the row is short, and spaces do not show which of its cells is blank"
        grid.faults.append(grid.fault(problem, "Write NA for each blank.", number))
    return cells[:width] + [""] * (width - len(cells))
