"""Lays out each sheet of a file under the options that apply to it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from mortdb.errors import Fault, InputError
from mortdb.reading import networks, tag_rewards
from mortdb.reading.book import TEMPLATE_SHEETS, Book
from mortdb.reading.cells import words
from mortdb.reading.detections import layout as detections
from mortdb.reading.files.page import Page
from mortdb.reading.layout import headers, kinds, lookups
from mortdb.reading.layout.columns import Layout, chosen_rows
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.matching import lay_out
from mortdb.reading.layout.routing import routed
from mortdb.reading.options import LoadOptions, is_named
from mortdb.reading.plus_ages import with_plus_ages
from mortdb.reading.proposals.header_words import count_clues
from mortdb.reading.rows import with_fractional_ages
from mortdb.schema import own_columns
from mortdb.wording import counted, listed, quoted, sheet_in

_NOTES = re.compile(
    r"read ?me|meta ?data|instructions|dictionary|legend|lookup|summary|\b(notes?|codes?|key)\b",
    re.IGNORECASE,
)

_Sheet = tuple[Grid, list[LoadOptions]]


@dataclass
class LaidOut:
    """A file under some `parts`. `every_table` gives those of the whole command. `tables` has each
    that was tried, with its layouts, or None if it was refused."""

    book: Book
    parts: list[LoadOptions]
    every_table: Callable[[], list[Grid]]
    tables: list[tuple[Grid, list[Layout] | None]] = field(default_factory=list)
    notes: list[Grid] = field(default_factory=list)
    looked_up: list[Grid] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def __post_init__(self) -> None:
        try:
            for grid, parts in self._without_notes(list(self._sheets())):
                self.tables.append((grid, self._layouts(grid, parts)))
        except InputError as error:
            self.faults += error.faults

    @property
    def layouts(self) -> list[Layout]:
        return [layout for _, some in self.tables for layout in some or ()]

    def _sheets(self) -> Iterator[_Sheet]:
        book, unchosen = self.book, []
        pages = [page for page in book.pages if page.sheet not in TEMPLATE_SHEETS]
        for page in pages:
            if not (parts := self._parts_for(page)):
                unchosen.append(page.sheet)
            elif any(map(any, page.rows)):
                yield from self._tables(page, parts)
        if any(unchosen):
            passed_over = f"sheets hidden or not chosen were passed over: {listed(unchosen)}."
            self.notices.append(f"{book.source.name}: {passed_over}")
        elif not book.filled_pages:
            problem = "the file is empty"
            raise InputError([Fault(book.source.name, problem, "Check that it was saved.")])

    def _parts_for(self, page: Page) -> list[LoadOptions]:
        if page.sheet is None:
            return [part for part in self.parts if not part.sheets] or self.parts
        return [
            p for p in self.parts if p.takes_sheet(page.sheet) and (p.sheets or not page.hidden)
        ]

    def _tables(self, page: Page, parts: list[LoadOptions]) -> Iterator[_Sheet]:
        if networks.is_stacked(page) and not any(part.table for part in parts):
            numbers = range(1, len(self.book.tables_on(page)) + 1)
            parts = [replace(part, table=number) for number in numbers for part in parts]
        by_table = defaultdict(list)
        for part in parts:
            by_table[part.table].append(part)
        yield from ((self.book.grid(page, some), some) for some in by_table.values())

    def _without_notes(self, sheets: list[_Sheet]) -> list[_Sheet]:
        """Leave out the sheets of notes, unless there is nothing else."""
        source = self.book.source
        is_a_networks = any(networks.form_of(grid, parts[0]) for grid, parts in sheets)

        def is_notes(grid: Grid, parts: list[LoadOptions]) -> bool:
            name = grid.page.sheet or source.name
            if any(
                is_named(name, chosen) and "*" not in chosen for p in parts for chosen in p.sheets
            ):
                return False
            if is_a_networks and networks.ABOUT_THE_PROJECT.fullmatch(name):
                return True
            if (
                source.found
                and 2 * len(grid.faults) > len(grid.rows)
                and name.lower().endswith(".txt")
            ):
                return True
            least = 3 if _NOTES.search(name) else 2
            return self.book.known(parts)(grid.headers) < least and not _looks_like_data(grid)

        tables = [sheet for sheet in sheets if not is_notes(*sheet)]
        if not tables and not (source.found and source.name.lower().endswith(".txt")):
            tables = sheets
        self.notes = [grid for grid, _ in sheets if all(grid is not table for table, _ in tables)]
        self.notices += [
            f"{sheet_in(source.name, grid.page.sheet)}: passed over as notes, since its "
            f"headers fit no kind of sheet ({counted(len(grid.rows) + 1, 'row')})."
            for grid in self.notes
        ]
        return tables

    def _layouts(self, grid: Grid, parts: list[LoadOptions]) -> list[Layout] | None:
        layouts, unused = [], set(grid.rows)
        try:
            for part in parts:
                whole = self._with_lookups(grid, part)
                for one in routed(whole, part):
                    is_filtered = one.where or one.unless or len(parts) > 1
                    rows = whole.only(chosen_rows(whole, one)) if is_filtered else whole.copy()
                    unused -= rows.rows.keys()
                    if rows.rows or not part.route:
                        layouts += self._laid_out(rows, headers.exactly(one, rows.labels), grid)
        except InputError as error:
            self.faults += error.faults
            return None
        if unused:
            self.notices.append(_left_out(grid, parts, sorted(unused)))
        return layouts

    def _with_lookups(self, grid: Grid, part: LoadOptions) -> Grid:
        if not part.lookup:
            return grid
        others = [one for one in self.every_table() if one is not grid]
        whole, used = lookups.with_lookups(grid, part, others)
        self.looked_up += used
        return whole

    def _laid_out(self, grid: Grid, options: LoadOptions, table: Grid) -> list[Layout]:
        if self.book.only_kind is None:
            if pings := detections.lay_out(grid, options, None):
                return [pings]
            if form := networks.form_of(grid, options):
                others = [one for one in self.every_table() if one is not table]
                translated = networks.translate(form, grid, options, others)
                return [
                    with_fractional_ages(tag_rewards.unless_in_doubt(one)) for one in translated
                ]
        kind = self.book.only_kind or kinds.choose_kind(grid, options)
        layout = lay_out(grid, kind, options)
        if options.skip_blank_rows:
            layout = _without_blank_rows(layout)
        layout = tag_rewards.unless_in_doubt(layout)
        if layout.unread:
            may_declare = any(kind.name in some for some in own_columns.RECORDS.values())
            grid.notices.append(
                "columns not read, but kept with each stored row: "
                f"{listed(map(quoted, layout.unread), 99)}. To read one, use --map THEIRS=ours."
                + " To make it a column of your own, use --declare THEIRS."
                * may_declare
            )
        return [with_plus_ages(with_fractional_ages(layout))]


def _looks_like_data(grid: Grid) -> bool:
    if len(grid.rows) < 2 or count_clues(grid.headers) < 2:
        return False
    top = list(islice(grid.rows.values(), 20))
    return 2 * sum(
        any(cell[:1].isdigit() and " " not in cell[:8] for cell in cells) for cells in top
    ) > len(top)


def _without_blank_rows(layout: Layout) -> Layout:
    grid, blanks = layout.grid, words.MISSING | words.NO_VALUE
    telling = (column for column in layout.columns.values() if not column.match.field.is_late)
    read = {position for column in telling for position in column.sources}
    kept = {
        n for n, cells in grid.rows.items() if any(cells[p].lower() not in blanks for p in read)
    }
    if blank := sorted(grid.rows.keys() - kept):
        grid.notices.append(
            f"rows with nothing in any column that is read were left out: {listed(blank)}."
        )
        grid.rows = {n: cells for n, cells in grid.rows.items() if n in kept}
    return layout


def _left_out(grid: Grid, parts: list[LoadOptions], numbers: list[int]) -> str:
    tested = dict.fromkeys(name for p in parts for name in (*p.where, *p.unless, *p.route))
    values = (
        f"{name} {listed(sorted({quoted(grid.rows[n][position]) for n in numbers}))}"
        for name in tested
        if (position := grid.position_of(name)) is not None
    )
    return (
        f"{sheet_in(grid.page.file, grid.page.sheet)}: the profile leaves out "
        f"{counted(len(numbers), 'row')} ({listed(numbers)}), with {'; '.join(values)}."
    )
