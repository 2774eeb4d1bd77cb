"""Loads one file of detections: reads and sorts all of it, and then stores it in order."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import IO

import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import InputError, MortdbError
from mortdb.reading.detections import chunks, side_sheets
from mortdb.reading.detections.layout import DetectionLayout
from mortdb.reading.detections.pings import Reader
from mortdb.reading.detections.sorting import Sorter
from mortdb.reading.detections.values import Values
from mortdb.reading.layout.columns import Layout
from mortdb.reading.opening import OpenFile
from mortdb.reading.rows import ColumnReport
from mortdb.records.batch import saving
from mortdb.records.batch.batch import Command
from mortdb.records.detections import known_fish
from mortdb.records.detections.register import Register
from mortdb.records.load_report import FileReport
from mortdb.schema import detections, provenance
from mortdb.store import audit, bulk
from mortdb.store.pings import changes
from mortdb.store.pings.arrays import Ints, Keyed
from mortdb.store.pings.blocks import Block
from mortdb.store.pings.conventions import Conventions
from mortdb.wording import counted, listed, quoted

_SCRATCH_IN_MEMORY = 1 << 26
_SHARE_FOR_READING = 0.35
_ENOUGH_TO_BE_A_COPY = 20
_ENOUGH_TO_ANALYSE = 200_000


@dataclass(frozen=True)
class Loaded:
    """`series` has the tag and receiver of each that the file holds."""

    report: FileReport
    series: Ints
    side_sheets: list[Layout]


class RowFaultsError(InputError):
    """Only some rows are at fault, so --keep-valid would load the rest."""


def load(
    command: Command,
    conventions: Conventions,
    file: OpenFile,
    layout: DetectionLayout,
    load_id: int,
) -> Loaded:
    saving.add_load(command.connection, file, load_id)
    try:
        with (
            tempfile.SpooledTemporaryFile(_SCRATCH_IN_MEMORY) as scratch,
            ThreadPoolExecutor(1) as pool,
            progress.working(file.name) as reached,
        ):
            return _Load(command, file, layout, load_id, reached).run(scratch, pool, conventions)
    except OSError as error:
        raise MortdbError(
            f"{file.name} could not be sorted in {tempfile.gettempdir()} ({error.strerror}). "
            "Nothing was stored. Make room there, or set TMPDIR to another folder."
        ) from error


class _Load:
    def __init__(
        self,
        command: Command,
        file: OpenFile,
        layout: DetectionLayout,
        load_id: int,
        reached: Callable[[float], None],
    ) -> None:
        self._command, self._file, self._layout, self._load_id = command, file, layout, load_id
        self._connection, self._reached = command.connection, reached
        self._values = Values(layout, load_id, partial(bulk.next_id, command.connection))
        self._reader = Reader(layout, self._values, keep_valid=command.intent.keep_valid)

    def run(self, scratch: IO[bytes], pool: Executor, conventions: Conventions) -> Loaded:
        layout, reader = self._layout, self._reader
        register = Register(self._command, layout, self._values, self._load_id)
        sorter = Sorter(scratch, pool, register.series)
        sides, notices = self._read(sorter)
        series, batch = register.series(), register.with_rejects(reader)
        sheet_id = saving.save(batch, self._file, self._load_id)
        tally = self._store(sorter, conventions)
        if layout.names_fish and "species" in layout.options.constants:
            first_heard = known_fish.first_heard(self._connection, self._load_id)
            sides += side_sheets.of_named_fish(layout, first_heard)
        rows = reader.pings + len(reader.faults)
        counts = {"rows_read": rows, "rows_stored": tally.new}
        bulk.update(self._connection, provenance.load_sheet, {sheet_id: counts})
        added = audit.Change("insert", detections.detection, 0, tally.new)
        reason = self._command.intent.reason or f"load of {self._file.name}"
        audit.record(self._connection, [added], reason, self._load_id)
        new = {t.name: len(ledger.new) for t, ledger in batch.ledgers.items() if ledger.new}
        report = FileReport(
            layout.grid.page.file,
            layout.kind.name,
            self._load_id,
            rows,
            tally.new,
            added={detections.detection.name: tally.new} | new,
            notices=(
                *self._about_the_file(),
                *notices,
                *batch.notices,
                *self._overlaps(tally),
            ),
            sheet=layout.grid.page.sheet,
            rows_rejected=len(reader.faults),
            columns=tuple(self._columns()),
        )
        return Loaded(report, series, [replace(side, may_overlap=True) for side in sides])

    def _read(self, sorter: Sorter) -> tuple[list[Layout], list[str]]:
        layout, reader, done = self._layout, self._reader, 0
        others: dict[int, list[str]] = {}
        counts: Counter[str] = Counter()
        if layout.source is None and layout.grid.faults:
            raise InputError(layout.grid.faults)
        for stretch in chunks.stretches(layout):
            for chunk in stretch.chunks:
                sorter.add(reader.read(chunk))
            for lookup in self._values.lookups:
                bulk.insert(self._connection, lookup.table, lookup.waiting)
                lookup.waiting.clear()
            for row, cells in stretch.others.items():
                others[row] = [cell.decode("utf-8", "replace").strip() for cell in cells]
            counts.update({name.decode("latin-1"): n for name, n in stretch.counts.items()})
            done += stretch.size
            if layout.source:
                self._reached(_SHARE_FOR_READING * min(1, done / layout.source.size))
        if reader.faults and not self._command.intent.keep_valid:
            raise RowFaultsError(list(reader.faults.values()))
        notices = [*self._values.notices, *reader.finish()]
        if layout.records:
            sides, more = side_sheets.of_fathom(layout, others, counts)
            return sides, notices + more
        return side_sheets.of_an_export(layout, reader.described), notices

    def _store(self, sorter: Sorter, conventions: Conventions) -> changes.Tally:
        supplier = Block(0, self._load_id, self._command.intent.update, 0)
        tally = changes.add(self._connection, conventions, self._counting(sorter), supplier)
        if self._connection.dialect.name == "postgresql" and tally.new > _ENOUGH_TO_ANALYSE:
            self._connection.execute(sa.text("ANALYZE detection, detection_day, detection_block"))
        return tally

    def _counting(self, sorter: Sorter) -> Iterator[tuple[Ints, Keyed]]:
        done = 0
        for series, pings in sorter.batches():
            self._reached(_SHARE_FOR_READING + (1 - _SHARE_FOR_READING) * done / self._reader.pings)
            yield series, pings
            done += len(pings)

    def _about_the_file(self) -> Iterator[str]:
        layout = self._layout
        yield from (
            one for one in layout.grid.notices if not one.startswith("rows that end before")
        )
        unread = sorted(
            layout.unread, key=lambda one: not layout.grid.is_filled(layout.unread[one])
        )
        said = [f"read as {layout.export.name}."] if layout.export else []
        if unread:
            said.append(
                f"Columns not kept: {listed(map(quoted, unread), 6 if layout.export else 99)}."
            )
        if said:
            yield " ".join(said)

    def _overlaps(self, tally: changes.Tally) -> Iterator[str]:
        if repeats := self._reader.pings - tally.distinct:
            yield f"{counted(repeats, 'row')} repeated another's code, receiver and second."
        if tally.disagreeing:
            outcome = "The stored values were kept; to take these, add --update."
            outcome = "They were corrected." if self._command.intent.update else outcome
            yield (
                f"{counted(tally.disagreeing, 'detection')} already held had another sensor value "
                f"or clock correction. {outcome}"
            )
        if tally.interleaved >= _ENOUGH_TO_BE_A_COPY:
            yield (
                f"{tally.interleaved:,} new detections fall among another load's of the same code "
                "and receiver. If they are the same pings with other times, as after a clock "
                "correction or under another --timezone, they are now held twice: undo one load."
            )

    def _columns(self) -> Iterator[ColumnReport]:
        layout = self._layout
        first = next(iter(layout.grid.rows), None) if not layout.records else None
        for name, column in layout.columns.items():
            typed = layout.typed(first, column) if first else None
            yield ColumnReport(column.label, name, "", typed or None)
        yield from (ColumnReport(label, None) for label in layout.unread)
