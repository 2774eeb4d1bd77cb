"""The one write path: a sheet's rows become new records, or fill blanks in stored ones."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.errors import Fault
from mortdb.intake.layout import Layout
from mortdb.intake.ledger import Ledger, Record
from mortdb.intake.options import LoadOptions
from mortdb.intake.rows import Row
from mortdb.intake.vocabulary import Vocabulary
from mortdb.schema import metadata, provenance, tagging
from mortdb.schema.fields import Field
from mortdb.store import audit, bulk
from mortdb.wording import listed, quoted

_AGREE = (
    "A load never overwrites. Correct this row if it is wrong, or give it another id if it is "
    "another record."
)


@dataclass
class RowError(Exception):
    """A row that cannot be stored. `awaits` is the column and id of a record not found."""

    key: str | None
    problem: str
    remedy: str
    awaits: tuple[str, str] | None = None


def pick(row: Row, fields: Iterable[Field]) -> Record:
    values = row.values
    return {f.name: values[f.name] for f in fields if f.name in values}


class Batch:
    """What one sheet will add. Nothing reaches the database until `write`."""

    def __init__(
        self,
        connection: sa.Connection,
        layout: Layout,
        options: LoadOptions,
        vocabulary: Vocabulary,
    ) -> None:
        self.connection, self.layout, self.options = connection, layout, options
        self.vocabulary = vocabulary
        self.notices = layout.grid.notices
        self.faults: list[tuple[Fault, tuple[str, str] | None]] = []
        self.rows_that_added: set[int] = set()
        self._rows_on_new_records: set[Row] = set()
        self._ledgers: dict[sa.Table, Ledger] = {}
        self._fills: list[audit.Change] = []
        self._first_source_id = bulk.next_id(connection, provenance.source_row)
        self._source_ids: dict[int, int] = {}

    def ledger(self, table: sa.Table, key: str) -> Ledger:
        if table not in self._ledgers:
            self._ledgers[table] = Ledger(self.connection, table, key)
        return self._ledgers[table]

    def each(self, rows: Iterable[Row], step: Callable[[Row], object]) -> list[Row]:
        """Take a step for every row, and return the rows for which it worked."""
        done = []
        for row in rows:
            try:
                step(row)
                done.append(row)
            except RowError as error:
                fault = self.layout.fault(row.number, error.key, error.problem, error.remedy)
                self.faults.append((fault, error.awaits))
        return done

    def add(self, ledger: Ledger, row: Row, values: Record) -> Record:
        self.rows_that_added.add(row.number)
        filled = {name: value for name, value in values.items() if value is not None}
        return ledger.append({**filled, "source_id": self.keep_source(row)})

    def offer(self, ledger: Ledger, row: Row, key: Record, values: Record, what: str) -> Record:
        """Add the record with this key, or merge into it if it exists."""
        record = ledger.find(**key)
        if record is None:
            return self.add(ledger, row, {**key, **values})
        self.merge(ledger, row, record, values, what)
        return record

    def merge(self, ledger: Ledger, row: Row, record: Record, values: Record, what: str) -> None:
        """Fill the record's blanks. A value that differs from one it holds refuses the row."""
        self.require_agreement(row, record, values, what)
        if ledger.is_new(record):
            self._rows_on_new_records.add(row)
        blanks = {k: v for k, v in values.items() if v is not None and k not in record}
        if blanks:
            record.update(blanks)
            self.rows_that_added.add(row.number)
            self.keep_source(row)
        if blanks and not ledger.is_new(record):
            old = dict.fromkeys(blanks)
            change = audit.Change("update", ledger.table, record["id"], 1, old, blanks, row.number)
            self._fills.append(change)

    def require_agreement(self, row: Row, record: Record, values: Record, what: str) -> None:
        differing = [k for k, v in values.items() if v is not None and record.get(k, v) != v]
        if not differing:
            return
        held = " and ".join(_described(name, record[name]) for name in differing)
        given = " and ".join(_described(name, values[name]) for name in differing)
        problem = f"{what} already has {held} ({self.origin(record)}), but this row gives {given}"
        key = self._column_for(row, differing[0], values[differing[0]])
        raise RowError(key, f"conflicts: {problem}" if key else problem, _AGREE)

    def _column_for(self, row: Row, name: str, value: object) -> str | None:
        """The sheet's column for a stored one; it may carry a prefix or a reader's name."""
        same = [key for key, given in row.values.items() if given == value and name in key]
        return min(same, key=len, default=None)

    def origin(self, record: Record) -> str:
        source_id = record.get("source_id")
        if source_id is None:
            return "built in"
        if source_id >= self._first_source_id:
            number = next(row for row, given in self._source_ids.items() if given == source_id)
            return f"from row {number}"
        source, load = provenance.source_row, provenance.load
        query = sa.select(load.c.file_name, source.c.row_no).select_from(source.join(load))
        file_name, number = self.connection.execute(query.where(source.c.id == source_id)).one()
        return f"first given by {file_name}, row {number}"

    def keep_source(self, row: Row) -> int:
        return self._source_ids.setdefault(
            row.number, self._first_source_id + len(self._source_ids)
        )

    def write(self, load_id: int) -> dict[str, int]:
        """Store everything under this load number, and return the new records by table."""
        self._keep_repeats()
        grid = self.layout.grid
        load = {
            "id": load_id,
            "file_name": grid.name,
            "kind": self.layout.kind.name,
            "sha256": grid.sha256,
            "options": self.options.as_json(),
            "unread_columns": audit.as_json([*self.layout.unread]) if self.layout.unread else None,
            "rows_read": len(grid.rows),
            "rows_stored": len(self.rows_that_added),
            "loaded_at": audit.now(),
            "loaded_by": audit.current_user(),
        }
        bulk.insert(self.connection, provenance.load, [load])
        bulk.insert(self.connection, provenance.source_row, self._source_rows(load_id))
        changes = []
        for table in metadata.sorted_tables:
            if (ledger := self._ledgers.get(table)) and ledger.new:
                bulk.insert(self.connection, table, ledger.new)
                changes.append(audit.Change("insert", table, ledger.first_new_id, len(ledger.new)))
        fills: dict[sa.Table, dict[int, Record]] = defaultdict(lambda: defaultdict(dict))
        for fill in self._fills:
            fills[fill.table][fill.record_id].update(fill.new or {})
        for table, records in fills.items():
            bulk.update(self.connection, table, records)
        audit.record(self.connection, [*changes, *self._fills], f"load of {grid.name}", load_id)
        return {change.table.name: change.record_count for change in changes}

    def _keep_repeats(self) -> None:
        """A row that repeats another may still differ from it in a column that was not read."""
        repeats = [r for r in self._rows_on_new_records if r.number not in self.rows_that_added]
        for row in sorted(repeats, key=lambda row: row.number):
            self.keep_source(row)
        if repeats:
            numbers = listed(sorted(row.number for row in repeats))
            self.notices.append(f"rows that repeat an earlier row were counted once: {numbers}.")

    def _source_rows(self, load_id: int) -> list[Mapping[str, Any]]:
        grid = self.layout.grid
        personal = {c.position for c in self.layout.columns.values() if c.match.field.personal}
        shown = [(n, label) for n, label in enumerate(grid.labels) if n not in personal]
        encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
        return [
            {
                "id": source_id,
                "load_id": load_id,
                "row_no": number,
                "cells": encode({k: cell for n, k in shown if (cell := grid.rows[number][n])}),
            }
            for number, source_id in self._source_ids.items()
        ]


def _described(name: str, value: object) -> str:
    if name == tagging.recapture.c.reporter_ref.name:
        return "a reporter"
    if isinstance(value, float):
        return f"{name} {value:.10g}"
    return f"{name} {quoted(value) if isinstance(value, str) else value}"
