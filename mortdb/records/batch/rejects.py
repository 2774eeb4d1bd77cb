"""Sets aside the rows that cannot be stored, and settles those that a later sheet puts right."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import sqlalchemy as sa

from mortdb.errors import Fault
from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch
from mortdb.records.batch.ledger import Record
from mortdb.records.batch.outlines import outline
from mortdb.records.batch.saving import as_typed
from mortdb.schema.provenance import blanked_cell, rejected_row
from mortdb.store.audit import as_json

_WAITING = sa.text("""
    SELECT x.id, s.cells, l.file_name FROM rejected_row x
        JOIN source_row s ON s.id = x.source_id JOIN load_sheet h ON h.id = s.sheet_id
        JOIN load l ON l.id = h.load_id
    WHERE x.settled_by_id IS NULL AND h.kind = :kind AND s.id < :first_source_id ORDER BY x.id""")


def stage_rejects(
    batch: Batch,
    rejected: Mapping[int, list[Fault]],
    rows: list[Row],
    typed_rows: Iterable[Row] = (),
) -> None:
    """`rows` are the sheet's sound ones, and `typed_rows` have what was read of the others too. A
    row that is already set aside is not set aside again."""
    outlines = {
        row.number: as_json(outline(batch.layout, row))
        for row in typed_rows
        if row.number in rejected
    }
    ledger, cells_of = batch.ledger(rejected_row, "source_id"), as_typed(batch.layout)
    asked = {"kind": batch.layout.kind.name, "first_source_id": batch.command.first_source_id}
    waiting: dict[str, list[sa.Row[*tuple[object, ...]]]] = defaultdict(list)
    for found in batch.connection.execute(_WAITING, asked):
        waiting[found.cells].append(found)
    for number, faults in sorted(rejected.items()):
        if same := waiting.get(cells_of(number)):
            same.pop()
            continue
        values = {
            "reason": " ".join(_reason(batch, fault) for fault in faults),
            "faulty_columns": _columns(batch, faults),
            "outline": outlines.get(number),
        }
        ledger.append({**values, "source_id": batch.keep_source(number)})

    by_columns: dict[tuple[str, ...], list[tuple[Record, dict[str, str], bool]]] = defaultdict(list)
    for found in (one for same in waiting.values() for one in same):
        record, cells = ledger.by_id(found.id), json.loads(found.cells)
        faulty = json.loads(record.get("faulty_columns", "[]"))
        sound = tuple(label for label in cells if label not in faulty)
        by_columns[sound].append((record, cells, found.file_name == batch.layout.grid.page.file))
    if by_columns:
        stored = set(batch.rows_that_stored)
        in_turn = sorted(rows, key=lambda row: (row.number in stored, -row.number))
        typed = {row: json.loads(cells_of(row.number)) for row in in_turn}
        for sound, records in by_columns.items():
            _settle(batch, sound, records, typed, stored)


def stage_blanked(batch: Batch, blanked: Iterable[Fault]) -> None:
    """Only of the rows that stored something, so that loading a file again adds nothing."""
    for fault in (fault for fault in blanked if fault.row in batch.rows_that_stored):
        values = {"header": fault.column, "typed": fault.value or "", "problem": fault.problem}
        source_id = batch.keep_source(fault.row or 0)
        batch.ledger(blanked_cell, "source_id").append({**values, "source_id": source_id})


def settle_rest_of_file(batch: Batch, row: Row) -> None:
    """Detections are not kept as typed, so a later form of their file settles the rows of it that
    are no longer at fault."""
    cells_of, ledger = as_typed(batch.layout), batch.ledger(rejected_row, "source_id")
    still = set(map(cells_of, batch.layout.grid.rows))
    asked = {"kind": batch.layout.kind.name, "first_source_id": batch.command.first_source_id}
    for found in batch.connection.execute(_WAITING, asked).all():
        if found.file_name == batch.layout.grid.page.file and found.cells not in still:
            settled = {"settled_by_id": batch.keep_source(row.number)}
            batch.change(ledger, row, ledger.by_id(found.id), settled, "a row that was set aside")


def _settle(
    batch: Batch,
    sound: tuple[str, ...],
    records: list[tuple[Record, dict[str, str], bool]],
    typed: dict[Row, dict[str, str]],
    stored: set[int],
) -> None:
    """A row settles one that it equals in all the cells that were not at fault."""
    ledger = batch.ledgers[rejected_row]
    alike: dict[tuple[str | None, ...], list[Row]] = defaultdict(list)
    for row, cells in typed.items():
        alike[tuple(map(cells.get, sound))].append(row)
    for record, cells, same_file in records:
        same = alike[tuple(map(cells.get, sound))]
        if same and (same_file or (len(sound) > 1 and same[-1].number in stored)):
            row = same.pop()
            settled = {"settled_by_id": batch.keep_source(row.number)}
            batch.change(ledger, row, record, settled, "a row that was set aside")


def _reason(batch: Batch, fault: Fault) -> str:
    personal = [one.label for one in batch.layout.columns.values() if one.match.field.personal]
    shown = replace(fault, value=None) if fault.column in personal else fault
    said = str(shown).split(f", row {fault.row}", 1)[-1]
    return said.removeprefix(", ").removeprefix(": ")


def _columns(batch: Batch, faults: Iterable[Fault]) -> str:
    """Where a fault is of the whole row, only its first cell is taken to be sound."""
    labels, at_fault = batch.layout.grid.labels, {fault.column for fault in faults}
    if None in at_fault:
        return as_json(labels[1:])
    columns = (column for column in batch.layout.columns.values() if column.label in at_fault)
    sources = (labels[position] for column in columns for position in column.sources)
    return as_json(
        list(dict.fromkeys([*sources, *(label for label in labels if label in at_fault)]))
    )
