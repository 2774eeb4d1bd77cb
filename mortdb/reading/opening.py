"""Opens a command's files, and lays out each sheet under the options that apply to it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from mortdb.errors import Fault, InputError
from mortdb.reading import networks
from mortdb.reading.detections import layout as detections
from mortdb.reading.files import read_pages, read_top
from mortdb.reading.files.page import Page
from mortdb.reading.files.sources import Source, gather
from mortdb.reading.layout import headers, kinds
from mortdb.reading.layout.columns import Layout, chosen_rows, lay_out
from mortdb.reading.layout.grid import Grid, find_grid
from mortdb.reading.options import LoadOptions, as_json, is_named
from mortdb.reading.plus_ages import with_plus_ages
from mortdb.reading.proposals import guessing
from mortdb.reading.rows import TypedSheet, type_rows, with_fractional_ages
from mortdb.reading.unused_options import idle_options
from mortdb.schema.sheets import SheetKind
from mortdb.wording import counted, listed, quoted, sheet_in

TEMPLATE_SHEETS = ("About this template", "Template lists")

_NOTES = re.compile(
    r"read ?me|meta ?data|instructions|dictionary|legend|lookup|summary|\b(notes?|codes?|key)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class OpenFile:
    name: str
    sha256: str
    options: str
    layouts: list[Layout]


@dataclass
class Opening:
    """`parts` are the ways of reading that the command and its profile give. `grids` has every
    sheet that looks like a table, whether or not it was understood."""

    parts: list[LoadOptions]
    only_kind: SheetKind | None = None
    files: list[OpenFile] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    _sheet_names: list[str] = field(default_factory=list)

    def open(self, paths: Sequence[Path]) -> None:
        for path in paths:
            try:
                for source in gather(path, self.notices):
                    self._open_source(source)
            except InputError as error:
                self.faults += error.faults
        if not self.faults:
            layouts = [layout for file in self.files for layout in file.layouts]
            problems = dict.fromkeys(idle_options(self.parts, layouts, self._sheet_names))
            self.faults += [Fault(listed(path.name for path in paths), *one) for one in problems]

    def _open_source(self, source: Source) -> None:
        parts = [part for part in self.parts if part.takes_file(source.name)]
        try:
            if parts:
                self._open_file(source, parts)
            elif source.found:
                self.notices.append(
                    f"{source.name}: passed over, since the profile does not name it."
                )
            else:
                problem = "no part of the profile names this file"
                raise InputError([Fault(source.name, problem, "Add it to a part's `file`.")])
        except InputError as error:
            self.faults += error.faults

    def _known(self, cells: Sequence[str], parts: list[LoadOptions]) -> int:
        return max(
            networks.count_known(cells),
            *(headers.count_known(cells, part, self.only_kind) for part in parts),
            *(detections.count_known(cells, part) for part in parts),
        )

    def _streamed(self, source: Source, options: LoadOptions) -> Layout | None:
        """A file of detections, of which only the top has been read."""
        known = partial(self._known, parts=[options])
        if self.only_kind or not (page := read_top(source, options.encoding, known)):
            return None
        try:
            grid = find_grid(page, options.header_row, known)
        except InputError:
            grid = Grid(page, 1, [])
        if layout := detections.lay_out(grid, options, source):
            self.grids.append(layout.grid)
        return layout

    def _open_file(self, source: Source, parts: list[LoadOptions]) -> None:
        if streamed := self._streamed(source, parts[0]):
            self.files.append(OpenFile(source.name, source.sha256, as_json(parts), [streamed]))
            return
        pages = read_pages(
            source,
            next(filter(None, (part.encoding for part in parts)), None),
            lambda cells: self._known(cells, parts),
            lambda sheet: any(part.takes_sheet(sheet) for part in parts),
        )
        self._sheet_names += [page.sheet for page in pages if page.sheet]
        sheets, unchosen = [], []
        for page in (page for page in pages if page.sheet not in TEMPLATE_SHEETS):
            if not (its_parts := self._parts_for(page, parts)):
                unchosen.append(page.sheet)
            elif any(map(any, page.rows)):
                known = partial(self._known, parts=its_parts)
                sheets.append((find_grid(page, its_parts[0].header_row, known), its_parts))
        if unchosen:
            passed_over = f"sheets hidden or not chosen were passed over: {listed(unchosen)}."
            self.notices.append(f"{source.name}: {passed_over}")
        elif not sheets:
            raise InputError([Fault(source.name, "the file is empty", "Check that it was saved.")])
        tables = self._tables(source, sheets)
        grids = [grid for grid, _ in tables]
        layouts = [one for grid, its in tables for one in self._layouts(grid, its, grids)]
        self.files.append(OpenFile(source.name, source.sha256, as_json(parts), layouts))

    def _parts_for(self, page: Page, parts: list[LoadOptions]) -> list[LoadOptions]:
        if page.sheet is None:
            return [part for part in parts if not part.sheets] or parts
        return [p for p in parts if p.takes_sheet(page.sheet) and (p.sheets or not page.hidden)]

    def _tables(
        self, source: Source, sheets: list[tuple[Grid, list[LoadOptions]]]
    ) -> list[tuple[Grid, list[LoadOptions]]]:
        """Leave out the sheets of notes, unless there is nothing else."""

        is_a_networks = any(networks.form_of(grid, parts[0]) for grid, parts in sheets)

        def is_notes(grid: Grid, parts: list[LoadOptions]) -> bool:
            name = grid.page.sheet or source.name
            if any(
                is_named(name, chosen) and "*" not in chosen for p in parts for chosen in p.sheets
            ):
                return False
            if is_a_networks and networks.ABOUT_THE_PROJECT.fullmatch(name):
                return True
            least = 3 if _NOTES.search(name) else 2
            return self._known(grid.headers, parts) < least and not guessing.looks_like_data(grid)

        tables = [sheet for sheet in sheets if not is_notes(*sheet)]
        if not tables and not (source.found and source.name.lower().endswith(".txt")):
            tables = sheets
        for grid, _ in sheets:
            if all(grid is not table for table, _ in tables):
                self.notices.append(
                    f"{sheet_in(source.name, grid.page.sheet)}: passed over as notes, since its "
                    f"headers fit no kind of sheet ({counted(len(grid.rows) + 1, 'row')})."
                )
        return tables

    def _layouts(self, grid: Grid, parts: list[LoadOptions], book: list[Grid]) -> list[Layout]:
        self.grids.append(grid)
        layouts, unused = [], set(grid.rows)
        for part in parts:
            try:
                is_filtered = part.where or part.unless or len(parts) > 1
                rows = grid.only(chosen_rows(grid, part)) if is_filtered else grid
                unused -= rows.rows.keys()
                layouts += self._laid_out(rows, part, [one for one in book if one is not grid])
            except InputError as error:
                self.faults += error.faults
                self.advice += guessing.advice(grid, part) if self.only_kind is None else []
                return []
        if unused:
            self.notices.append(_left_out(grid, parts, sorted(unused)))
        return layouts

    def _laid_out(self, grid: Grid, options: LoadOptions, others: list[Grid]) -> list[Layout]:
        if self.only_kind is None:
            if pings := detections.lay_out(grid, options, None):
                return [pings]
            if form := networks.form_of(grid, options):
                translated = networks.translate(form, grid, options, others)
                return list(map(with_fractional_ages, translated))
        kind = self.only_kind or kinds.choose_kind(grid, options)
        layout = with_plus_ages(with_fractional_ages(lay_out(grid, kind, options)))
        self.advice += guessing.review_unread(layout)
        return [layout]


def _left_out(grid: Grid, parts: list[LoadOptions], numbers: list[int]) -> str:
    tested = dict.fromkeys(name for part in parts for name in (*part.where, *part.unless))
    values = (
        f"{name} {listed(sorted({quoted(grid.rows[n][position]) for n in numbers}))}"
        for name in tested
        if (position := grid.position_of(name)) is not None
    )
    return (
        f"{sheet_in(grid.page.file, grid.page.sheet)}: the profile leaves out "
        f"{counted(len(numbers), 'row')} ({listed(numbers)}), with {'; '.join(values)}."
    )


def read_table(path: Path, kind: SheetKind) -> TypedSheet:
    """Read a file that an analysis takes as an option, by the same rules as a load."""
    opening = Opening([LoadOptions()], only_kind=kind)
    opening.open([path])
    sheets = [type_rows(layout, None) for file in opening.files for layout in file.layouts]
    faults = [*opening.faults, *(fault for sheet in sheets for fault in sheet.all_faults())]
    if len(sheets) > 1:
        faults.append(Fault(path.name, "it holds more than one table", "Keep one of them."))
    if faults:
        raise InputError(faults)
    return sheets[0]
