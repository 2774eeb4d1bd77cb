"""Writes a staged sheet to the database, with its source rows and its audit trail."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import compress, islice
from json.encoder import encode_basestring as quote
from operator import add

import sqlalchemy as sa

from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.headers import Match, recognise
from mortdb.reading.opening import OpenFile
from mortdb.records.batch.batch import Batch
from mortdb.records.batch.ledger import Record
from mortdb.records.kinds import is_shared
from mortdb.records.links import derived
from mortdb.schema import metadata, provenance
from mortdb.store import audit, bulk, sources
from mortdb.wording import listed

_ROWS_AT_A_TIME = 25_000


def as_typed(layout: Layout) -> Callable[[int], str]:
    """Gives a row's filled cells as JSON, less those that name or locate a reporter."""
    grid, columns = layout.grid, layout.columns.values()
    personal = {n for column in columns if column.match.field.personal for n in column.sources}
    # Such a column is left out even where the user has chosen not to read it.
    known = (recognise(header, layout.kind) for header in grid.headers)
    personal |= {
        n
        for n, one in enumerate(known)
        if isinstance(one, Match) and one.field.personal and n in layout.unread.values()
    }
    personal.update(range(layout.made_columns))
    keys = ["" if n in personal else f"{quote(label)}:" for n, label in enumerate(grid.labels)]

    # Joined here, because json.dumps would take a tenth of the whole load.
    def cells_of(number: int) -> str:
        cells = grid.rows[number]
        if personal:
            cells = [key and cell for key, cell in zip(keys, cells, strict=True)]
        filled = map(add, compress(keys, cells), map(quote, filter(None, cells)))
        return f"{{{','.join(filled)}}}"

    return cells_of


def save(batch: Batch, file: OpenFile, load_id: int) -> int:
    """Store everything under this load number, and return the sheet's id."""
    connection, layout = batch.connection, batch.layout
    _keep_repeats(batch)
    add_load(connection, file, load_id)
    sheet = {
        "load_id": load_id,
        "sheet_name": layout.grid.page.sheet,
        "kind": layout.kind.name,
        "unread_columns": audit.as_json([*layout.unread]) if layout.unread else None,
        "rows_read": len(layout.grid.rows),
        "rows_stored": len(batch.rows_that_stored),
    }
    (sheet_id,) = bulk.insert_numbered(connection, provenance.load_sheet, [sheet])
    cells_of = as_typed(layout)
    typed = (
        {"id": source_id, "sheet_id": sheet_id, "row_no": number, "cells": cells_of(number)}
        for number, source_id in batch.source_ids.items()
    )
    added = _insert(batch, typed)
    reason = batch.command.intent.reason or f"load of {file.name}"
    audit.record(connection, [*added, *_update(batch)], reason, load_id)
    return sheet_id


def _keep_repeats(batch: Batch) -> None:
    """A row that repeats another may still differ from it in a column that was not read."""
    if repeats := sorted(batch.rows_on_new_records - batch.rows_that_stored):
        for number in repeats:
            batch.keep_source(number)
        batch.notices.append(
            f"rows that repeat an earlier row were counted once: {listed(repeats)}."
        )


def add_load(connection: sa.Connection, file: OpenFile, load_id: int) -> None:
    load = provenance.load
    if connection.scalar(sa.select(load.c.id).where(load.c.id == load_id)) is None:
        about = {"file_name": file.name, "sha256": file.sha256, "options": file.options}
        signed = {"loaded_at": audit.now(), "loaded_by": audit.current_user()}
        bulk.insert(connection, load, [{"id": load_id, **about, **signed}])


def _insert(batch: Batch, typed: Iterator[Record]) -> list[audit.Change]:
    ledgers = [one for t in metadata.sorted_tables if (one := batch.ledgers.get(t)) and one.new]
    new = [(provenance.source_row, typed), *((one.table, iter(one.new)) for one in ledgers)]
    done, total = 0, len(batch.source_ids) + sum(len(one.new) for one in ledgers)
    for table, records in new:
        while some := list(islice(records, _ROWS_AT_A_TIME)):
            bulk.insert(batch.connection, table, some)
            batch.command.pace.saved((done := done + len(some)) / total)
    return [audit.Change("insert", one.table, one.first_new_id, len(one.new)) for one in ledgers]


def _update(batch: Batch) -> list[audit.Change]:
    by_table: dict[sa.Table, dict[int, Record]] = defaultdict(lambda: defaultdict(dict))
    for change in batch.changes:
        if change.action == "delete":
            derived.forget_record(batch.connection, change.table, change.record_id)
            bulk.delete(batch.connection, change.table, [change.record_id])
        else:
            by_table[change.table][change.record_id].update(change.new or {})
    for table, records in by_table.items():
        bulk.update(batch.connection, table, records)
    return batch.changes


def loads_relied_on(batch: Batch) -> set[int]:
    """The loads whose records this sheet repeats or refers to, and so did not store itself."""
    source_ids = {
        record["source_id"]
        for table in batch.ledgers
        if not is_shared(table)
        for record in batch.claimed_records(table)
    }
    return {source.load_id for source in sources.find(batch.connection, source_ids).values()}


def note_needs(connection: sa.Connection, load_id: int, needed: Iterable[int]) -> None:
    needs = [
        {"load_id": load_id, "needed_load_id": one} for one in sorted(needed) if one != load_id
    ]
    bulk.insert_numbered(connection, provenance.load_need, needs)
