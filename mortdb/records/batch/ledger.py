"""One table's stored and new records, while a sheet is being worked into it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from mortdb.records.batch.new_records import NewRecords
from mortdb.records.batch.new_records import Record as Record
from mortdb.schema.own_columns import unpacked
from mortdb.store import bulk

# Looking up one key costs about as much as reading this many rows in a scan.
_ROWS_A_LOOKUP = 20


class Ledger:
    """Records by the value of one indexed column. A record leaves out its NULL columns."""

    def __init__(self, connection: sa.Connection, table: sa.Table, key: str) -> None:
        self.table, self.key, self._connection = table, key, connection
        self.first_new_id = bulk.next_id(connection, table)
        self.new = NewRecords()
        # Most keys have one record, and a list for each would take more memory than the records.
        self._by_key: dict[Any, int | list[int]] = {}
        self._lookups_left = self.first_new_id // _ROWS_A_LOOKUP
        self._complete = self.was_empty
        self._lookup = table.select().where(table.c[key] == sa.bindparam("key")).order_by("id")
        self._stored: dict[int, Record] = {}
        self._keyless: list[int] = []

    @property
    def was_empty(self) -> bool:
        return self.first_new_id == 1

    def under(self, key: Any) -> list[Record]:
        if self._complete and key not in self._by_key:
            return []
        return list(map(self.by_id, self._ids(key)))

    def _ids(self, key: Any) -> list[int]:
        """Stored records are fetched singly until reading the whole table would be cheaper."""
        if not self._complete and key not in self._by_key:
            self._lookups_left -= 1
            if self._lookups_left >= 0 and key is not None:
                self._by_key[key] = [one["id"] for one in self._fetch(self._lookup, key=key)]
            else:
                self._fetch_the_rest()
        ids = self._by_key.get(key, [])
        return [ids] if isinstance(ids, int) else ids

    def find(self, **values: Any) -> Record | None:
        """The record with these values, one of which is the key."""
        for record in self.under(values[self.key]):
            for name, value in values.items():
                if record.get(name) != value:
                    break
            else:
                return record
        return None

    def append(self, record: Record) -> Record:
        record_id = record["id"] = self.first_new_id + self.new.append(record)
        self._file(record_id, record.get(self.key))
        return record

    def _file(self, record_id: int, key: Any) -> None:
        """Records with no key can be found only by reading the whole table, which can wait."""
        if self._complete and key not in self._by_key:
            self._by_key[key] = record_id
        elif key is None and not self._complete:
            self._keyless.append(record_id)
        else:
            (ids := self._ids(key)).append(record_id)
            self._by_key[key] = ids if len(ids) > 1 else record_id

    def by_id(self, record_id: int) -> Record:
        if record_id >= self.first_new_id:
            return self.new[record_id - self.first_new_id]
        if record_id not in self._stored:
            self._lookups_left -= 1
            if self._lookups_left >= 0:
                self._fetch(self.table.select().where(self.table.c.id == record_id))
            else:
                self._fetch_the_rest()
        return self._stored[record_id]

    def adopt(self, stored: Record) -> Record:
        """This ledger's own copy of a record that another ledger of the table has fetched."""
        return self._stored.setdefault(stored["id"], stored)

    def stored_ids(self, condition: sa.ColumnElement[bool]) -> Sequence[int]:
        query = sa.select(self.table.c.id).where(condition).order_by("id")
        return self._connection.scalars(query).all()

    def revise(self, record: Record, values: Record) -> None:
        record_id, key = record["id"], record.get(self.key)
        if self.is_new(record):
            self.new.note_revised(record_id - self.first_new_id, record)
        if self.key in values:
            if key is None and not self._complete:
                self._keyless = [one for one in self._keyless if one != record_id]
            else:
                others = [one for one in self._ids(key) if one != record_id]
                self._by_key[key] = others
            self._file(record_id, values[self.key])
        record.update(values)
        for name in [name for name, value in values.items() if value is None]:
            del record[name]

    def is_new(self, record: Record) -> bool:
        return bool(record["id"] >= self.first_new_id)

    def _fetch(self, statement: sa.Select[Any], **parameters: Any) -> list[Record]:
        found = self._connection.execute(statement, parameters)
        names = list(found.keys())
        records = (
            {name: value for name, value in zip(names, row, strict=True) if value is not None}
            for row in found
        )
        return [self._stored.setdefault(record["id"], unpacked(record)) for record in records]

    def _fetch_the_rest(self) -> None:
        """A lab fills few of a table's columns, so the empty ones are not fetched."""
        counts = self._connection.execute(sa.select(*map(sa.func.count, self.table.c))).one()
        filled = [column for column, count in zip(self.table.c, counts, strict=True) if count]
        stored: dict[Any, list[int]] = defaultdict(list)
        for record in self._fetch(sa.select(*filled).order_by("id")) if filled else ():
            stored[record.get(self.key)].append(record["id"])
        stored[None] += [one for one in self._keyless if one >= self.first_new_id]
        self._by_key = {**stored, **self._by_key}
        self._complete = True
