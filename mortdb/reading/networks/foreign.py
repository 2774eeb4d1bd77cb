"""A sheet as a network or a maker lays it out, from which sheets of our own kinds are drawn."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from mortdb.reading.cells import FULL_WIDTH, CellError, acoustic, dates, words
from mortdb.reading.cells.zones import find_zone
from mortdb.reading.files.page import EPOCHS
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.matching import lay_out
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.schema.sheets import SheetKind
from mortdb.wording import squash

_GLATOS_ZONES = {"eastern": "America/New_York", "central": "America/Chicago"}


@dataclass(frozen=True)
class Cells:
    """A column's texts by row number. `label` is the header by which a fault is placed."""

    label: str
    texts: Mapping[int, str]

    def __getitem__(self, row: int) -> str:
        return self.texts.get(row, "")

    def __bool__(self) -> bool:
        return any(self.texts.values())

    def each(self, change: Callable[[str], str]) -> "Cells":
        return Cells(self.label, {n: change(text) for n, text in self.texts.items() if text})

    def only(self, keep: Callable[[int], object]) -> "Cells":
        return Cells(self.label, {n: text for n, text in self.texts.items() if keep(n)})

    def __or__(self, other: "Cells") -> "Cells":
        filled = {n: text for n, text in self.texts.items() if text}
        return Cells(self.label if filled else other.label, {**other.texts, **filled})


class Foreign:
    """`others` are the other tables of the command."""

    def __init__(self, grid: Grid, options: LoadOptions, others: Collection[Grid] = ()) -> None:
        self.grid, self.options, self.others = grid, options, others
        self.positions: dict[str, int] = {}
        for position, label in enumerate(grid.labels):
            if not headers.mapped_to(label, options.mapping):
                self.positions.setdefault(self.name_of(grid.headers[position]), position)
        self.used: set[int] = set()
        # OTN's forms come with an example filled in.
        self.rows = [n for n, cells in grid.rows.items() if squash(cells[0]) != "sampledata"]
        if len(self.rows) < len(grid.rows):
            grid.notices.append('a row of "Sample Data" was passed over.')

    @property
    def in_its_workbook(self) -> list[Grid]:
        return [grid for grid in self.others if grid.page.file == self.grid.page.file]

    @staticmethod
    def name_of(header: str) -> str:
        """Forms put hints and units in brackets after a name."""
        return squash(re.split(r"[(\[]", header[:200].translate(FULL_WIDTH))[0])

    def has(self, *names: str) -> bool:
        """Whether it has all of these columns."""
        return all(squash(name) in self.positions for name in names)

    def __call__(self, names: str) -> Cells:
        """The first of these columns that it has. Cells that stand for no value are blank."""
        present = (self.positions.get(squash(name)) for name in names.split())
        if (position := next((one for one in present if one is not None), None)) is None:
            return Cells(names.partition(" ")[0], {})
        return self._at(position)

    def _at(self, position: int) -> Cells:
        self.used.add(position)
        blanks = words.MISSING | {text.lower() for text in self.options.missing}
        texts = ((n, self.grid.rows[n][position]) for n in self.rows)
        return Cells(
            self.grid.labels[position], {n: t for n, t in texts if t.lower() not in blanks}
        )

    def mapped(self) -> dict[str, Cells]:
        """The columns that the user has named, under those names."""
        found = {}
        for position, label in enumerate(self.grid.labels):
            if (name := headers.mapped_to(label, self.options.mapping)) and name != IGNORE:
                found[name] = self._at(position)
        return found

    def ids(self, names: str) -> Cells:
        return self(names).each(acoustic.as_digits)

    def unit_of(self, cells: Cells) -> str:
        found = re.search(r"[(\[](.*?)[)\]]", cells.label[:200].translate(FULL_WIDTH))
        return found[1].strip() if found else ""

    def refuse(self, cells: Cells, row: int, error: CellError) -> None:
        fault = self.grid.fault(
            error.problem, error.remedy, row, cells.label, cells[row] or None, error.kind
        )
        self.grid.faults.append(fault)

    def in_utc(
        self, times: Cells, zones: Cells | None = None, usual_order: str | None = None
    ) -> Cells:
        """As ISO text. Networks keep UTC, except in a column that has its zone beside it."""
        options, texts = self.options, {}
        given = options.date_order or usual_order
        orders = (given,) if given else dates.likely_orders(set(times.texts.values()))
        epoch = EPOCHS[options.epoch] if options.epoch else self.grid.page.epoch or EPOCHS[1900]
        for row, text in times.texts.items():
            name = "UTC" if zones is None else zones[row] or options.timezone or ""
            try:
                if (zone := find_zone(_GLATOS_ZONES.get(name.lower(), name))) is None:
                    raise CellError("is a local time whose zone is not known", "Fill in its zone.")
                instant = dates.Calendar(orders, epoch, zone, bool(given)).instant(text)
                texts[row] = f"{instant:%Y-%m-%d %H:%M:%S}"
            except CellError as error:
                self.refuse(times, row, error)
        return Cells(times.label, texts)

    def as_sheet(self, kind: SheetKind, rows: Collection[int], **columns: Cells) -> Layout:
        """These rows as a sheet of ours. The columns made for it go before the typed ones."""
        needed = {group[0] for group in kind.needs}
        made = {
            name: cells
            for name, cells in columns.items()
            if cells or name.removesuffix("_utc") in needed
        }
        page = replace(self.grid.page, shown={})
        ours = Grid(page, self.grid.header_row, list(made))
        ours.rows = {n: [cells[n] for cells in made.values()] for n in sorted(rows)}
        options = replace(
            self.options, mapping={}, table=None, missing=(), date_order=None, timezone=None
        )
        layout = lay_out(ours, kind, options)
        labels = [cells.label for cells in made.values()]
        whole = Grid(page, ours.header_row, [*(f"({name})" for name in made), *self.grid.headers])
        whole.rows = {n: cells + self.grid.rows[n] for n, cells in ours.rows.items()}
        placed = {
            key: replace(column, label=labels[column.positions[0]]) if column.positions else column
            for key, column in layout.columns.items()
        }
        return Layout(whole, kind, options, placed, {}, made_columns=len(made))
