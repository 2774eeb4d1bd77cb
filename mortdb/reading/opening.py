"""Opens a command's files, and settles how each sheet is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from mortdb.errors import Fault, InputError
from mortdb.questions import ProposedReading
from mortdb.reading import declaring
from mortdb.reading.book import Book, count_known
from mortdb.reading.book_layout import LaidOut
from mortdb.reading.detections import jsats
from mortdb.reading.detections import layout as detections
from mortdb.reading.doubts import Consent, Doubts
from mortdb.reading.files import read_pages, read_top
from mortdb.reading.files.sources import Source, gather
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.grid import Grid, find_grid
from mortdb.reading.options import LoadOptions, as_json
from mortdb.reading.proposals.holdings import Holdings
from mortdb.reading.rows import TypedSheet, type_rows
from mortdb.reading.unused_options import idle_options
from mortdb.schema.own_columns import OwnField
from mortdb.schema.sheets import SheetKind
from mortdb.wording import listed


@dataclass(frozen=True)
class OpenFile:
    name: str
    sha256: str
    options: str
    layouts: list[Layout]


@dataclass
class Opening:
    """`parts` are the ways of reading that the command and its profile give."""

    parts: list[LoadOptions]
    only_kind: SheetKind | None = None
    consent: Consent = field(default_factory=Consent)
    files: list[OpenFile] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    doubts: Doubts | None = None
    own: tuple[OwnField, ...] = ()
    _opened: list[Book | OpenFile] = field(default_factory=list)

    def read(self, paths: Sequence[Path]) -> None:
        """As far as the files' pages."""
        for path in paths:
            try:
                for source in gather(path, self.notices):
                    self._open_source(source)
            except InputError as error:
                self.faults += error.faults

    def open(self, paths: Sequence[Path], held: Holdings | None = None) -> None:
        self.read(paths)
        books, held = [one for one in self._opened if isinstance(one, Book)], held or Holdings()
        declared = declaring.Declared(
            declaring.with_those_on_sheets(held.declared, books),
            self.tables if any(part.declare for part in self.parts) else [],
        )
        self.parts = list(map(declared.mapped, self.parts))
        for book in books:
            book.parts = list(map(declared.mapped, book.parts))
        self.own = tuple(declared.known.values())
        with headers.knowing(self.own):
            self._settle(paths, books, held)
        for file in self.files:
            file.layouts[:0] = list(declared.sheets_for(file.layouts))

    def _settle(self, paths: Sequence[Path], books: list[Book], held: Holdings) -> None:
        laid_out = [self._lay_out(book, book.parts) for book in books if book.parts]
        self._pass_over(books, [grid for one in laid_out for grid in one.looked_up])
        if self.only_kind is None:
            self.doubts = Doubts(laid_out, self.consent, held)
            laid_out = self.doubts.settle(held, self._lay_out)
            self.notices += self.doubts.notices
            self.faults += self.doubts.faults
        self._gather(laid_out)
        if not self.faults:
            layouts = [layout for file in self.files for layout in file.layouts]
            names = [page.sheet for book in books for page in book.pages if page.sheet]
            is_proposed = bool(self.doubts and self.doubts.accepted)
            problems = idle_options(
                self.parts, layouts, names, self.tables if is_proposed else None
            )
            self.faults += [
                Fault(listed(path.name for path in paths), *one) for one in dict.fromkeys(problems)
            ]

    def proposal(self, held: Holdings, *, on_refusal: bool = False) -> ProposedReading | None:
        if self.doubts is None:
            return None
        with headers.knowing(self.own):
            return (self.doubts.on_refusal if on_refusal else self.doubts.proposal)(held)

    def drop_rows(self) -> None:
        """Frees the memory of rows that have been stored. Nothing can be read after this."""
        for grid in (layout.grid for file in self.files for layout in file.layouts):
            grid.rows.clear()
            grid.page.rows.clear()

    def _lay_out(self, book: Book, parts: list[LoadOptions]) -> LaidOut:
        return LaidOut(book, parts, lambda: self.tables)

    @cached_property
    def tables(self) -> list[Grid]:
        """Every one that can be found, whether or not it is understood."""
        found = (
            [grid for grid, _ in one.tables()] if isinstance(one, Book) else [one.layouts[0].grid]
            for one in self._opened
        )
        return [grid for some in found for grid in some]

    def _gather(self, laid_out: list[LaidOut]) -> None:
        by_book = {one.book: one for one in laid_out}
        for opened in self._opened:
            if isinstance(opened, OpenFile):
                self.files.append(opened)
            elif one := by_book.get(opened):
                source = opened.source
                self.notices += one.notices
                self.faults += one.faults
                self.files.append(
                    OpenFile(source.name, source.sha256, as_json(one.parts), one.layouts)
                )

    def _open_source(self, source: Source) -> None:
        parts = [part for part in self.parts if part.takes_file(source.name)]
        has_lookups = any(part.lookup for part in self.parts)
        try:
            source = jsats.as_detections(source, self.notices) if parts else source
            if parts and (streamed := self._streamed(source, parts[0])):
                self._opened.append(
                    OpenFile(source.name, source.sha256, as_json(parts), [streamed])
                )
                return
            pages = (parts or has_lookups) and read_pages(
                source,
                next(filter(None, (part.encoding for part in parts)), None),
                partial(count_known, parts=parts or self.parts, kind=self.only_kind),
                lambda sheet: has_lookups or any(part.takes_sheet(sheet) for part in parts),
            )
            source.drop_content()
            self._opened.append(Book(source, pages or [], parts, self.only_kind))
        except InputError as error:
            self.faults += error.faults

    def _pass_over(self, books: list[Book], looked_up: list[Grid]) -> None:
        """The files that the profile does not name."""
        for source in (book.source for book in books if not book.parts):
            if any(grid.page.file == source.name for grid in looked_up):
                continue
            if source.found:
                self.notices.append(
                    f"{source.name}: passed over, since the profile does not name it."
                )
            else:
                problem = "no part of the profile names this file"
                self.faults.append(Fault(source.name, problem, "Add it to a part's `file`."))

    def _streamed(self, source: Source, options: LoadOptions) -> Layout | None:
        """A file of detections, of which only the top has been read."""
        known = partial(count_known, parts=[options])
        if self.only_kind or not (page := read_top(source, options.encoding, known)):
            return None
        try:
            grid = find_grid(page, options.header_row, known)
        except InputError:
            grid = Grid(page, 1, [])
        return detections.lay_out(grid, options, source)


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
