"""Takes one sheet from its layout to the database, and gathers the faults of them all."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import sqlalchemy as sa

from mortdb.errors import Fault, InputError
from mortdb.reading import late_columns
from mortdb.reading.detections.layout import DetectionLayout
from mortdb.reading.layout.columns import Layout, Row
from mortdb.reading.opening import OpenFile
from mortdb.reading.rows import ColumnReport, TypedSheet, type_rows
from mortdb.reading.vocabulary import Vocabulary
from mortdb.records.batch import saving
from mortdb.records.batch.batch import Batch, Command, Edits
from mortdb.records.batch.edits import find_edits
from mortdb.records.batch.rejects import stage_blanked, stage_rejects
from mortdb.records.batch.withholding import staged_leniently
from mortdb.records.detections.clocks_and_flags import ClocksAndFlags
from mortdb.records.load_report import FileReport
from mortdb.records.proofing import signed_trips
from mortdb.records.staging import STAGERS
from mortdb.records.staging.lists import stage_first_seen
from mortdb.records.touched import Touched
from mortdb.wording import sheet_in

# A sheet's report, and its id if any of its rows can have been flagged.
Outcome = tuple[FileReport, int | None]

_DETECTIONS_READ = sa.text("""
    SELECT max(rows_read) FROM load_sheet s JOIN load l ON l.id = s.load_id
    WHERE l.sha256 = :sha256 AND s.kind = 'detections' AND coalesce(s.sheet_name, '') = :sheet""")
_MOST_SET_ASIDE = 0.05
_KEEP_VALID = "Fix the files, or add --keep-valid to load the sound rows and set these aside."


class SheetLoader:
    """`needs` gathers, for each load, the earlier ones that it relies on. With `may_set_aside`,
    faulty rows are set aside where they are few."""

    def __init__(
        self,
        command: Command,
        touched: Touched,
        clocks: ClocksAndFlags,
        load_ids: list[int],
        faults: list[Fault],
    ) -> None:
        self._clocks, self.may_set_aside = clocks, False
        self._command, self._touched, self._load_ids = command, touched, load_ids
        self._faults, self._only_rows_failed = faults, not faults
        self._ids_are_unknown = bool(faults)
        self._ids_on_faulty_rows: set[tuple[str, str]] = set()
        self._needs: dict[int, set[int]] = defaultdict(set)
        self._saved: set[int] = set()

    @property
    def needs(self) -> dict[int, set[int]]:
        return {load_id: self._needs[load_id] for load_id in sorted(self._saved)}

    def load(
        self, file: OpenFile, layout: Layout, load_id: int | None, *, is_repeat: bool
    ) -> list[Outcome]:
        """A file of detections may carry other sheets. With no number it is skipped."""
        page, connection = layout.grid.page, self._command.connection
        if not isinstance(layout, DetectionLayout):
            work = len(layout.grid.rows) if load_id else 0
            with self._command.pace.of_sheet(sheet_in(page.file, page.sheet), work):
                return [self._load_sheet(file, layout, load_id, is_repeat=is_repeat)]
        if load_id is None or (is_repeat and not self._command.intent.update):
            rows = connection.scalar(
                _DETECTIONS_READ, {"sha256": file.sha256, "sheet": page.sheet or ""}
            )
            return [
                (
                    FileReport(page.file, layout.kind.name, None, rows or 0, 0, sheet=page.sheet),
                    None,
                )
            ]
        from mortdb.records.detections import known_fish, loading

        self._touched.add_series(self._clocks.catch_up())
        self._touched.all_telemetry |= not self._clocks.has_detections
        try:
            loaded = loading.load(self._command, self._clocks.conventions, file, layout, load_id)
        except InputError as error:
            self._faults += error.faults
            self._only_rows_failed &= isinstance(error, loading.RowFaultsError)
            return []
        self._touched.add_series(loaded.series.tolist())
        outcomes: list[Outcome] = [(loaded.report, None)]
        for side in loaded.side_sheets:
            held = set(known_fish.already_known(connection, side))
            outcomes.append(self._load_sheet(file, side, load_id, is_repeat=False, held=held))
        return outcomes

    def _load_sheet(
        self,
        file: OpenFile,
        layout: Layout,
        load_id: int | None,
        *,
        is_repeat: bool,
        held: Collection[int] = (),
    ) -> Outcome:
        """`held` are rows that are to store nothing."""
        page = layout.grid.page
        report = FileReport(
            page.file, layout.kind.name, None, len(layout.grid.rows), 0, sheet=page.sheet
        )
        if load_id is None and layout.grid.rows and not self._command.intent.dry_run:
            return report, None
        vocabulary = Vocabulary(self._command.connection)
        sheet = (type_rows if self._command.form else late_columns.typed)(layout, vocabulary)
        layout = sheet.layout
        sheet.rows = [row for row in sheet.rows if row.number not in held]
        unread = (ColumnReport(label, None) for label in layout.unread)
        report = replace(report, columns=(*sheet.columns, *unread))
        if load_id is None:
            return report, None
        try:
            batch = self._stage(
                sheet, vocabulary, load_id, "same" if is_repeat else layout.options.overlap
            )
        except InputError as error:
            self._faults += [*sheet.all_faults(), *error.faults]
            self._only_rows_failed, self._ids_are_unknown = False, True
            return report, None
        # Saving needs the memory that they take.
        sheet.rows = []
        if not layout.may_overlap:
            self._needs[load_id] |= saving.loads_relied_on(batch)
        elif not is_repeat:
            for number in layout.grid.rows:
                batch.keep_source(number)
        for key, said in batch.stated.items():
            self._command.stated.setdefault(key, []).extend(said)
        sheet_id = None
        if batch.source_ids:
            signed_trips.cancel_for_batch(batch)
            self._touched.before_saving(batch)
            sheet_id = saving.save(batch, file, load_id)
            self._touched.add(batch)
            self._saved.add(load_id)
        return replace(
            report,
            load_id=sheet_id and load_id,
            rows_stored=len(batch.rows_that_stored),
            rows_rejected=len(sheet.faults),
            added={t.name: len(ledger.new) for t, ledger in batch.ledgers.items() if ledger.new},
            notices=(*layout.grid.notices, *batch.notices),
            corrections=tuple(batch.corrections),
        ), sheet_id

    def _stage(
        self, sheet: TypedSheet, vocabulary: Vocabulary, load_id: int, overlap: str | None
    ) -> Batch:
        """A row that fails part of the way has left records behind, so the rest are staged anew."""

        def staged(rows: list[Row], edits: Edits) -> Batch:
            return staged_leniently(sheet.layout, rows, partial(as_given, rows, edits))

        def as_given(rows: list[Row], edits: Edits) -> Batch:
            batch = Batch(self._command, sheet.layout, vocabulary.copy(), load_id, overlap, edits)
            stage_first_seen(batch, rows)
            if (form := self._command.form) and form.stage:
                batch.each(rows, partial(form.stage, batch))
            else:
                STAGERS[sheet.layout.kind.name](batch, rows)
            signed_trips.refuse_certified_rows(batch)
            return batch

        rows = sheet.rows
        batch = staged(rows, {})
        faulty = {*sheet.faults, *(fault.row or 0 for fault, _ in batch.faults)}
        edits, notices = find_edits(batch, self._load_ids, faulty)
        if edits:
            batch = staged(rows, edits)
        kinds = {fault.kind for fault, _ in batch.faults}
        are_few = len(faulty) <= max(1, _MOST_SET_ASIDE * len(sheet.layout.grid.rows)) and bool(
            rows
        )
        is_excused = self.may_set_aside and are_few and "conflict" not in kinds
        if (self._command.intent.keep_valid or is_excused) and not sheet.has_questions:
            while batch.faults:
                for fault, _ in batch.faults:
                    sheet.faults[fault.row or 0].append(fault)
                rows = [row for row in rows if row.number not in sheet.faults]
                batch = staged(rows, edits)
            stage_rejects(batch, sheet.faults, rows, (*sheet.rows, *sheet.faulty_rows))
        else:
            self._note_faults(sheet, batch)
            stage_rejects(batch, {}, rows)
        stage_blanked(batch, [fault for fault in sheet.blanked if fault.row not in sheet.faults])
        batch.notices += notices
        return batch

    def _note_faults(self, sheet: TypedSheet, batch: Batch) -> None:
        """A fish or trip is not "unknown" when its own row is only waiting to be fixed."""
        self._only_rows_failed &= not sheet.has_questions
        self._ids_are_unknown |= bool(sheet.layout.grid.faults)
        self._faults += sheet.all_faults()
        self._faults += [
            fault
            for fault, awaits in batch.faults
            if not awaits or not (self._ids_are_unknown or awaits in self._ids_on_faulty_rows)
        ]
        refused = {fault.row for fault, awaits in batch.faults if not awaits}
        for row in (*sheet.faulty_rows, *(row for row in sheet.rows if row.number in refused)):
            ids = ((key, row.values[key]) for key in ("fish_id", "trip_id") if key in row.values)
            self._ids_on_faulty_rows.update(ids)

    def refusal(self) -> InputError | None:
        if not (faults := list(dict.fromkeys(self._faults))):
            return None
        places = {
            place: n for n, place in enumerate(dict.fromkeys((f.file, f.sheet) for f in faults))
        }
        faults.sort(key=lambda fault: (places[fault.file, fault.sheet], fault.row or 0))
        can_keep = self._only_rows_failed and not any(f.kind == "conflict" for f in faults)
        return InputError(faults, [_KEEP_VALID] * can_keep)
