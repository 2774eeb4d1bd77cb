"""An open file's pages, and the tables that are found on them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from mortdb.errors import Fault, InputError
from mortdb.reading import networks
from mortdb.reading.detections import layout as detections
from mortdb.reading.files.delimited import KnownHeaders
from mortdb.reading.files.page import Page
from mortdb.reading.files.sources import Source
from mortdb.reading.layout import headers, tables
from mortdb.reading.layout.grid import Grid, find_grid, likeliest_header
from mortdb.reading.options import LoadOptions
from mortdb.reading.proposals.header_words import count_clues
from mortdb.schema.sheets import SheetKind
from mortdb.wording import counted

TEMPLATE_SHEETS = ("About this template", "Template lists")


def count_known(
    cells: Sequence[str], parts: Sequence[LoadOptions], kind: SheetKind | None = None
) -> int:
    return max(
        networks.count_known(cells),
        *(headers.count_known(cells, part, kind) for part in parts),
        *(detections.count_known(cells, part) for part in parts),
    )


def _could_be_headers(cells: Sequence[str]) -> int:
    """For a lab's own headers, most of which are not known."""
    return max(networks.count_known(cells), count_clues(cells))


@dataclass(eq=False)
class Book:
    """`parts` are the ways of reading that the command and its profile give for this file."""

    source: Source
    pages: list[Page]
    parts: list[LoadOptions]
    only_kind: SheetKind | None = None
    _grids: dict[tuple[int, int], Grid] = field(default_factory=dict)
    _tables: dict[int, list[Page]] = field(default_factory=dict)

    @property
    def filled_pages(self) -> list[Page]:
        return [p for p in self.pages if p.sheet not in TEMPLATE_SHEETS and any(map(any, p.rows))]

    def known(self, parts: Sequence[LoadOptions]) -> KnownHeaders:
        return partial(count_known, parts=parts, kind=self.only_kind)

    def tables_on(self, page: Page) -> list[Page]:
        if id(page) not in self._tables:
            self._tables[id(page)] = tables.split(page, _could_be_headers)
        return self._tables[id(page)]

    def grid(self, page: Page, parts: Sequence[LoadOptions]) -> Grid:
        """The table that the first of these reads. Each is found once."""
        first, known = parts[0], self.known(parts)
        if first.table is not None:
            if first.table > len(found := self.tables_on(page)):
                problem = (
                    f"the profile reads table {first.table}, but there is "
                    f"{counted(len(found), 'table')}"
                )
                raise InputError([Fault(page.file, problem, "Check it.", sheet=page.sheet)])
            page = found[first.table - 1]
        row = first.header_row or likeliest_header(
            page, _could_be_headers if first.table else known
        )
        if (id(page), row) not in self._grids:
            self._grids[id(page), row] = find_grid(page, row, known)
        return self._grids[id(page), row]

    def tables(self) -> Iterator[tuple[Grid, LoadOptions]]:
        """Every table that can be found, with the command's options and its own place."""
        options = self.parts[0] if self.parts else LoadOptions()
        for page in self.filled_pages:
            for table, header_row in self._places(page, options):
                with suppress(InputError):
                    placed = replace(options, table=table, header_row=header_row)
                    yield self.grid(page, [placed]), placed

    def _places(self, page: Page, options: LoadOptions) -> list[tuple[int | None, int | None]]:
        """The number and header row of each table on a page, where those must be said."""
        if options.header_row or options.table:
            return [(options.table, options.header_row)]
        if len(found := self.tables_on(page)) > 1:
            return [(number, None) for number in range(1, len(found) + 1)]
        known = self.known([options])
        usual, likely = likeliest_header(page, known), likeliest_header(page, _could_be_headers)
        is_clear = 2 * known(page.rows[usual - 1]) > _could_be_headers(page.rows[likely - 1])
        return [(None, None if is_clear or usual == likely else likely)]
