"""Reads a text file into a header and rows of cells, none of them yet interpreted."""

import csv
import hashlib
import io
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mortdb.errors import Fault, InputError
from mortdb.intake.decoding import decode
from mortdb.wording import counted, listed, quoted

SEPARATORS = (",", ";", "\t", "|")
ROWS_SEARCHED_FOR_HEADER = 30


@dataclass
class Grid:
    """Rows are keyed by their number in a spreadsheet, and are as wide as the header."""

    name: str
    sha256: str
    separator: str
    header_row: int
    headers: list[str]
    rows: dict[int, list[str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def labels(self) -> list[str]:
        """The headers, with blank and repeated ones told apart."""
        seen: Counter[str] = Counter()
        labels = []
        for position, header in enumerate(self.headers, start=1):
            seen[header] += 1
            repeated = f"{header} (column {position})" if seen[header] > 1 else header
            labels.append(repeated if header else f"column {position}")
        return labels


def read_grid(path: Path, encoding: str | None, known: Callable[[Sequence[str]], int]) -> Grid:
    """`known` counts the cells of a row that are recognised headers."""
    try:
        content = path.read_bytes()
    except OSError as error:
        problem = "this is a folder" if path.is_dir() else f"cannot be read ({error.strerror})"
        raise InputError([Fault(str(path), problem, "Give the path of a CSV file.")]) from error
    text, notices = decode(path.name, content, encoding)
    separator, header_row, headers = _find_header(path.name, text, known)
    digest = hashlib.sha256(content).hexdigest()
    grid = Grid(path.name, digest, separator, header_row, headers, notices=notices)
    _fill(grid, text)
    return grid


def _records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        yield [cell.strip() for cell in cells]


def _find_header(
    name: str, text: str, known: Callable[[Sequence[str]], int]
) -> tuple[str, int, list[str]]:
    """The first row with the most recognised headers, under whichever separator gives it."""
    candidates = []
    for separator in SEPARATORS:
        top = _records(text[:100_000], separator, strict=False)
        for number, cells in enumerate(itertools.islice(top, ROWS_SEARCHED_FOR_HEADER), start=1):
            if any(cells):
                rank = (known(cells), -number, len(cells))
                candidates.append((rank, separator, number, cells))
    if not candidates:
        raise InputError([Fault(name, "the file is empty", "Check that it was saved.")])
    _, separator, number, cells = max(candidates, key=lambda candidate: candidate[0])
    return separator, number, cells


def _fill(grid: Grid, text: str) -> None:
    width, number, short = len(grid.headers), 0, []
    try:
        for number, cells in enumerate(_records(text, grid.separator, strict=True), start=1):
            if number == grid.header_row or not any(cells) or cells == grid.headers:
                continue
            if number < grid.header_row:
                title = quoted(" ".join(filter(None, cells)))
                grid.notices.append(f"row {number}, above the header, is not data: {title}")
            elif stray := next(filter(None, cells[width:]), None):
                problem = f"lies beyond the header's {counted(width, 'column')}"
                remedy = "Put quotes round a value that holds the separator, or add its header."
                grid.faults.append(Fault(grid.name, problem, remedy, number, value=stray))
            else:
                if any(grid.headers[len(cells) :]):
                    short.append(number)
                grid.rows[number] = cells[:width] + [""] * (width - len(cells))
    except csv.Error as error:
        remedy = "Look for a quotation mark that is not closed."
        fault = Fault(grid.name, f"the row cannot be split ({error})", remedy, number + 1)
        raise InputError([*grid.faults, fault]) from error
    if short:
        grid.notices.append(
            f"rows that end before the header does were filled with blanks: {listed(short)}."
        )
