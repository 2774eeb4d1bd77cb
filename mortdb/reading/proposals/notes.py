"""What a file says of its columns in its titles, labels and sheets of notes."""

import re
from collections.abc import Sequence
from functools import cached_property

from mortdb.reading.files.page import Page
from mortdb.reading.layout.grid import Grid
from mortdb.reading.proposals.header_words import words_of
from mortdb.wording import squash

_LONGEST_NOTES, _MOST_CELLS_OF_A_NOTE, _ROWS_AT_THE_TOP = 400, 4, 30
_DEFINITION = re.compile(r"(?:^|[,;.] )([\w.#]{1,30}) ?[=:] ?([^,;=]{3,200})")


class Notes:
    """`pages` are those of one file."""

    def __init__(self, pages: Sequence[Page]) -> None:
        self._pages = pages

    @cached_property
    def _lines(self) -> list[list[str]]:
        """The rows with few cells, and words in them."""
        lines = []
        for page in self._pages:
            is_short = len(page.rows) <= _LONGEST_NOTES
            for cells in page.rows if is_short else page.rows[:_ROWS_AT_THE_TOP]:
                filled = [cell for cell in cells if cell]
                if (
                    0 < len(filled) <= _MOST_CELLS_OF_A_NOTE
                    and " " in " ".join(filled[-2:]).strip()
                ):
                    lines += [filled] * any(" " in cell for cell in filled)
        return lines

    @cached_property
    def _definitions(self) -> dict[str, str]:
        found = {squash(first): " ".join(rest) for first, *rest in reversed(self._lines) if rest}
        prose = (
            pair for cells in self._lines for c in cells for pair in _DEFINITION.findall(c[:999])
        )
        return {squash(name): meaning for name, meaning in prose} | found

    def of(self, name: str) -> str:
        return self._definitions.get(squash(name), "") if name else ""

    def sentences(self) -> list[str]:
        return [cells[0] for cells in self._lines if len(cells) == 1]

    @cached_property
    def structures(self) -> set[str]:
        return {one for cells in self._lines for c in cells for one in words_of(c).structures}


def labels_above(grid: Grid) -> list[str]:
    """A label in the row above the header holds as far as the next, or a blank column."""
    row = grid.page.rows[grid.header_row - 2] if grid.header_row > 1 else []
    if sum(map(bool, row)) < 2 and not any(row[1:]):
        return [""] * len(grid.headers)
    labels, held = [], ""
    for position, header in enumerate(grid.headers):
        own = "".join(row[position : position + 1])
        held = own or (held if header else "")
        labels.append(held)
    return labels


def labels_below(grid: Grid) -> list[str] | None:
    """A first row that names only structures or readers labels the columns, and is no fish."""
    cells = next(iter(grid.rows.values()), [])
    filled = [cell for cell in cells if cell]
    return cells if len(filled) > 1 and all(map(_is_a_label, filled)) else None


def _is_a_label(text: str) -> bool:
    return bool(words_of(text).structures) or words_of(text).has("read", "consensus")
