"""Loads files: all of them in one transaction, or none."""

import json
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa

from mortdb.errors import InputError, UsageError
from mortdb.qa import checking, findings, up_to_date
from mortdb.reading.doubts import Consent
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.opening import OpenFile, Opening
from mortdb.reading.options import LoadOptions
from mortdb.reading.proposals.holdings import Holdings
from mortdb.reading.proposals.presenting import as_proposal
from mortdb.records import redeclaring, remembering, yielded
from mortdb.records.batch import saving
from mortdb.records.batch.batch import Command, FormEntry
from mortdb.records.detections.clocks_and_flags import ClocksAndFlags
from mortdb.records.intent import Intent
from mortdb.records.links import derived
from mortdb.records.load_report import LoadReport, Yielded
from mortdb.records.sheet_load import Outcome, SheetLoader
from mortdb.records.touched import Touched
from mortdb.schema import provenance
from mortdb.schema.sheets import COLUMNS, SHEET_KINDS
from mortdb.store import bulk
from mortdb.store.garbage import collection_paused
from mortdb.store.session import Store

_EARLIER_LOADS = sa.text("""
    SELECT options, EXISTS (SELECT 1 FROM rejected_rows WHERE load_id = l.id) AS has_rejects, id
    FROM load l WHERE sha256 = :sha256 AND undone_at IS NULL ORDER BY id""")
_LEFT_UNREAD = sa.text("""SELECT sheet_name, unread_columns FROM load_sheet
    WHERE load_id = :load_id AND unread_columns IS NOT NULL""")
_ROWS_FLAGGED = sa.text("""
    SELECT count(DISTINCT n.source_id) FROM finding n JOIN source_row s ON s.id = n.source_id
    WHERE n.status = 'open' AND s.sheet_id = :sheet_id""")


@collection_paused()
def load_files(
    store: Store, paths: Sequence[Path], parts: list[LoadOptions], intent: Intent, consent: Consent
) -> LoadReport:
    if not paths:
        raise UsageError("Name at least one file to load.")
    opening = Opening(parts, consent=consent)
    with store.reading() as connection:
        opening.open(paths, Holdings(connection))
    return load_opened(store, opening, intent)


def load_opened(
    store: Store, opening: Opening, intent: Intent, form: FormEntry | None = None
) -> LoadReport:
    with (
        store.writing(rehearsal=intent.dry_run) as connection,
        nullcontext() if form else up_to_date.kept(connection),
    ):
        return load_within(connection, opening, intent, form)


def load_within(
    connection: sa.Connection, opening: Opening, intent: Intent, form: FormEntry | None
) -> LoadReport:
    """The caller holds the writers' lock, and rolls back if this raises."""
    command = Command(
        connection, intent, bulk.next_id(connection, provenance.source_row), form=form
    )
    touched = Touched(form.columns if form else None)
    layouts = (layout for file in opening.files for layout in file.layouts)
    declares = any(layout.kind is COLUMNS for layout in layouts)
    with redeclaring.watched(connection) if declares else nullcontext():
        sheets = _load_sheets(command, opening, touched)
    doubts, notices, accepted = opening.doubts, list(opening.notices), None
    if doubts and doubts.accepted and opening.consent.as_proposed:
        with headers.knowing(opening.own):
            accepted = as_proposal(doubts.accepted)
            remembered = remembering.remember(connection, doubts.to_remember())
        notices += [] if intent.dry_run else remembered
    if not form:
        opening.drop_rows()
    opened = []
    if any(report.load_id for report, _ in sheets):
        with command.pace.of_checks() as reached, touched.scope(connection) as scope:
            reached(0)
            derived.refresh(scope)
            reached(0.5)
            opened = checking.refresh(scope)
    reports = (
        replace(report, rows_flagged=connection.scalar(_ROWS_FLAGGED, {"sheet_id": sheet_id or 0}))
        for report, sheet_id in sheets
    )
    return LoadReport(
        tuple(reports),
        findings.count_open(connection),
        tuple(notices),
        tuple(findings.list_findings(connection, ids=opened)),
        intent.dry_run,
        Yielded() if form else yielded.count(connection, command.first_source_id),
        accepted,
    )


def _turn(layout: Layout) -> tuple[int, bool, bool]:
    """Within a kind, the sheets that can create fish and trips go before those that cannot."""
    kind = list(SHEET_KINDS).index(layout.kind.name)
    return kind, "species" not in layout.columns, "date" not in layout.columns


def _load_sheets(command: Command, opening: Opening, touched: Touched) -> list[Outcome]:
    """After a fault the other sheets are still worked through, so that one pass names them all."""
    numbers, repeated = _load_numbers(command, opening.files)
    sheets = [(n, layout) for n, file in enumerate(opening.files) for layout in file.layouts]
    clocks = ClocksAndFlags(command.connection)
    loader = SheetLoader(command, touched, clocks, list(numbers.values()), list(opening.faults))
    loader.may_set_aside = opening.consent.as_proposed
    done = {}
    for place, (n, layout) in sorted(enumerate(sheets), key=lambda item: _turn(item[1][1])):
        done[place] = loader.load(opening.files[n], layout, numbers.get(n), is_repeat=n in repeated)
    if refusal := loader.refusal():
        proposal = opening.proposal(Holdings(command.connection), on_refusal=True)
        raise InputError(refusal.faults, refusal.advice, proposal)
    touched.add_series(clocks.catch_up())
    for load_id, needed in loader.needs.items():
        saving.note_needs(command.connection, load_id, needed)
    return [outcome for place in range(len(sheets)) for outcome in done[place]]


def _load_numbers(command: Command, files: list[OpenFile]) -> tuple[dict[int, int], set[int]]:
    """A number for each file that may hold something new, and which of those were loaded before."""
    numbers: dict[int, int] = {}
    repeated, seen = set(), set()
    first = bulk.next_id(command.connection, provenance.load)
    for n, file in enumerate(files):
        found = command.connection.execute(_EARLIER_LOADS, {"sha256": file.sha256})
        earlier = [load for load in found if load.options == file.options]
        if earlier:
            repeated.add(n)
        is_settled = (
            earlier
            and not (command.intent.update or any(load.has_rejects for load in earlier))
            and not _reads_more(command.connection, file, earlier[-1].id)
        )
        has_rows = any(layout.grid.rows for layout in file.layouts)
        if has_rows and not is_settled and (file.sha256, file.options) not in seen:
            numbers[n] = first + len(numbers)
        seen.add((file.sha256, file.options))
    return numbers, repeated


def _reads_more(connection: sa.Connection, file: OpenFile, load_id: int) -> bool:
    """Whether a column has become known since that load, by an upgrade or a declaration."""
    unread = connection.execute(_LEFT_UNREAD, {"load_id": load_id}).all()
    return any(
        column.match.field.is_late and column.label in json.loads(labels)
        for sheet, labels in unread
        for layout in file.layouts
        if layout.grid.page.sheet == sheet
        for column in layout.columns.values()
    )
