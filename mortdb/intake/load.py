"""Loads files: all of them in one transaction, or none."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import sqlalchemy as sa

from mortdb.errors import Fault, InputError, UsageError
from mortdb.intake import derived, headers
from mortdb.intake.batch import Batch
from mortdb.intake.layout import Layout
from mortdb.intake.options import LoadOptions
from mortdb.intake.rows import open_sheet, type_rows
from mortdb.intake.staging import STAGERS
from mortdb.intake.staging.lists import stage_first_seen
from mortdb.intake.vocabulary import Vocabulary
from mortdb.qa import findings
from mortdb.schema import provenance
from mortdb.schema.sheets import SHEET_KINDS
from mortdb.store import bulk
from mortdb.store.session import Store
from mortdb.wording import quoted


@dataclass(frozen=True)
class FileReport:
    """`load_id` is None for a file that added nothing. `added` counts new records by table."""

    file: str
    kind: str
    load_id: int | None
    rows_read: int
    rows_stored: int
    added: dict[str, int] = field(default_factory=dict)
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class LoadReport:
    """The files in the order given, and the open findings by level now in the whole database."""

    files: tuple[FileReport, ...]
    findings: dict[str, int]


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A load makes millions of objects and frees few; the collector would keep rescanning them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def load_files(store: Store, paths: Sequence[Path], options: LoadOptions) -> LoadReport:
    if not paths:
        raise UsageError("Name at least one file to load.")
    layouts: list[Layout] = []
    faults: list[Fault] = []
    for path in paths:
        try:
            layouts.append(open_sheet(path, options))
        except InputError as error:
            faults += error.faults
    if not faults:
        faults += _unused_options(layouts, options)
    with store.writing() as connection:
        load = _Load(connection, options, faults)
        reports = load.run(layouts)
        if any(report.load_id for report in reports):
            derived.refresh(connection)
            findings.refresh(connection)
        return LoadReport(tuple(reports), findings.count_open(connection))


def _unused_options(layouts: list[Layout], options: LoadOptions) -> list[Fault]:
    files = ", ".join(layout.grid.name for layout in layouts)
    labels = [label for layout in layouts for label in layout.grid.labels]
    faults = [
        Fault(files, f"--map names the header {quoted(theirs)}, which is not there", "Check it.")
        for theirs in options.mapping
        if not any(headers.same_name(theirs, label) for label in labels)
    ]
    for name in options.constants:
        matches = (headers.recognise(name, layout.kind) for layout in layouts)
        if not any(isinstance(match, headers.Match) for match in matches):
            problem = f"--set names {quoted(name)}, which is not a column of this kind of sheet"
            remedy = f"See docs/sheets.md.{headers.near_column(name, layouts[0].kind)}"
            faults.append(Fault(files, problem, remedy))
    return faults


def _turn(layout: Layout) -> tuple[int, bool, bool]:
    """Within a kind, the sheets that can create fish and trips go before those that cannot."""
    kind = list(SHEET_KINDS).index(layout.kind.name)
    return kind, "species" not in layout.columns, "date" not in layout.columns


class _Load:
    """After a fault the other sheets are still worked through, so that one pass names them all."""

    def __init__(
        self, connection: sa.Connection, options: LoadOptions, faults: list[Fault]
    ) -> None:
        self._connection, self._options, self._faults = connection, options, faults
        self._a_file_failed = bool(faults)
        self._ids_on_faulty_rows: set[tuple[str, str]] = set()

    def run(self, layouts: list[Layout]) -> list[FileReport]:
        reports = {
            n: FileReport(layout.grid.name, layout.kind.name, None, len(layout.grid.rows), 0)
            for n, layout in enumerate(layouts)
        }
        fresh = [n for n, layout in enumerate(layouts) if not self._loaded_before(layout)]
        numbers = dict(enumerate(fresh, start=bulk.next_id(self._connection, provenance.load)))
        for load_id, n in sorted(numbers.items(), key=lambda item: _turn(layouts[item[1]])):
            try:
                reports[n] = self._load_sheet(layouts[n], load_id, reports[n])
            except InputError as error:
                self._faults += error.faults
                self._a_file_failed = True
        if self._faults:
            files = list(dict.fromkeys(fault.file for fault in self._faults))
            raise InputError(sorted(self._faults, key=lambda f: (files.index(f.file), f.row or 0)))
        return list(reports.values())

    def _loaded_before(self, layout: Layout) -> bool:
        load = provenance.load.c
        earlier = sa.select(load.options).where(
            load.sha256 == layout.grid.sha256, load.kind == layout.kind.name
        )
        return self._options.as_json() in self._connection.scalars(earlier).all()

    def _load_sheet(self, layout: Layout, load_id: int, report: FileReport) -> FileReport:
        if self._loaded_before(layout):
            return report
        vocabulary = Vocabulary(self._connection)
        sheet = type_rows(layout, self._options, vocabulary)
        self._faults += sheet.faults
        self._a_file_failed |= bool(layout.grid.faults)
        batch = Batch(self._connection, layout, self._options, vocabulary)
        stage_first_seen(batch, sheet.rows)
        STAGERS[layout.kind.name](batch, sheet.rows)

        # A fish or trip is not "unknown" when its own row is only waiting to be fixed.
        self._faults += [
            fault
            for fault, awaits in batch.faults
            if not awaits or not (self._a_file_failed or awaits in self._ids_on_faulty_rows)
        ]
        refused = {fault.row for fault, awaits in batch.faults if not awaits}
        for row in (*sheet.faulty_rows, *(row for row in sheet.rows if row.number in refused)):
            ids = ((key, row.values[key]) for key in ("fish_id", "trip_id") if key in row.values)
            self._ids_on_faulty_rows.update(ids)

        if stored := len(batch.rows_that_added):
            report = replace(
                report, load_id=load_id, rows_stored=stored, added=batch.write(load_id)
            )
        return replace(report, notices=tuple(batch.notices))
