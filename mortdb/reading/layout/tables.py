"""Several tables in one sheet, stacked or side by side."""

from collections.abc import Iterator
from dataclasses import replace

from mortdb.reading.files.delimited import KnownHeaders
from mortdb.reading.files.page import Page
from mortdb.reading.layout.grid import is_another_header, likeliest_header
from mortdb.wording import squash

_MOST_TABLES = 200


def split(page: Page, known: KnownHeaders) -> list[Page]:
    """Each table on a page of its own, in the place that it had."""
    tables = [one for part in _stacked(page, known) for one in _side_by_side(part, known)]
    return tables if 1 < len(tables) <= _MOST_TABLES else [page]


def _stacked(page: Page, known: KnownHeaders) -> Iterator[Page]:
    first = likeliest_header(page, known) - 1
    header, starts = page.rows[first], [0]
    words, is_after_a_gap = set(header) - {""}, False
    for index in range(first + 1, len(page.rows)):
        cells = page.rows[index]
        is_wide = len(cells) > 1 and (bool(cells[1]) or any(cells[2:]))
        may_start = is_wide and (is_after_a_gap or not words.isdisjoint(cells))
        if (
            may_start
            and _is_mostly_words(cells)
            and _differs(cells, header)
            and is_another_header(cells, known)
        ):
            starts.append(_with_title(page, index))
            header, words = cells, set(cells) - {""}
        is_after_a_gap = not is_wide
        if len(starts) > _MOST_TABLES:
            break
    if len(starts) == 1:
        yield page
        return
    for start, end in zip(starts, [*starts[1:], len(page.rows)], strict=True):
        merged = [span for span in page.merged if start <= span.first_row < end]
        yield replace(page, rows=[[] for _ in range(start)] + page.rows[start:end], merged=merged)


def _is_mostly_words(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(not cell[0].isdigit() for cell in filled) > len(filled)


def _differs(cells: list[str], header: list[str]) -> bool:
    return list(filter(None, map(squash, cells))) != list(filter(None, map(squash, header)))


def _with_title(page: Page, index: int) -> int:
    above = page.rows[index - 2 : index]
    is_titled = len(above) == 2 and not any(above[0]) and not any(above[1][1:])
    return index - is_titled


def _side_by_side(page: Page, known: KnownHeaders) -> Iterator[Page]:
    """Beyond a blank column, the first header coming again starts another table."""
    top = likeliest_header(page, known) - 1
    header = page.rows[top]
    first = next(n for n, cell in enumerate(header) if cell)
    starts = [
        n
        for n in range(first + 3, len(header))
        if header[n] == header[first]
        and not any(any(cells[n - 1 : n]) for cells in page.rows[top:])
    ]
    if not starts:
        yield page
        return
    for start, end in zip([0, *starts], [*starts, len(header)], strict=True):
        rows = [[""] * start + cells[start:end] for cells in page.rows]
        yield replace(page, rows=rows, merged=[s for s in page.merged if start <= s.column < end])
