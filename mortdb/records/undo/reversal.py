"""Restores what undone rows changed or removed, and removes the records that they added."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.records.kinds import is_shared, nouns
from mortdb.schema import metadata, sheets
from mortdb.schema.provenance import audit as trail
from mortdb.schema.provenance import finding, load_sheet, source_row
from mortdb.schema.tables import UtcInstant
from mortdb.store import audit, bulk, sources

SOURCED = [t for t in metadata.sorted_tables if "source_id" in t.c and t not in (trail, finding)]
_UNDONE = sa.select(source_row.c.id).where(source_row.c.undone_at.is_not(None))
_LIST_SHEETS = sa.select(load_sheet.c.id).where(
    load_sheet.c.kind.in_([sheets.CODES.name, sheets.SPECIES.name])
)
_OF_LIST_SHEETS = sa.select(source_row.c.id).where(source_row.c.sheet_id.in_(_LIST_SHEETS))

# A record's id, and the load of something that needs it, if that has one.
_Use = tuple[int, int | None]


class Reversal:
    """The source rows must already be marked undone. A record that is still in use is left, and
    `dependents` says how each other load stands in the way."""

    def __init__(self, connection: sa.Connection, load_ids: set[int], source_ids: set[int]) -> None:
        self._connection, self._load_ids, self._source_ids = connection, load_ids, source_ids
        self._standing: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self.dependents: dict[int, str] = {}
        self.changes: list[audit.Change] = []

    def run(self) -> None:
        self._restore_values()
        for table in reversed(SOURCED):
            self._remove(table)

    def _restore_values(self) -> None:
        query = (
            sa.select(trail, source_row.c.undone_at).join(source_row).order_by(trail.c.id.desc())
        )
        restored: dict[sa.Table, dict[int, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))
        for entry in self._connection.execute(query.where(trail.c.action != "insert")).all():
            later = self._standing[entry.table_name, entry.record_id]
            if entry.undone_at is None:
                later.append(entry)
            elif entry.source_id in self._source_ids and entry.action == "delete":
                self._put_back(metadata.tables[entry.table_name], entry)
            elif entry.source_id in self._source_ids:
                table = metadata.tables[entry.table_name]
                old, new = _values(table, entry.old_values), _values(table, entry.new_values)
                for other in later:
                    if other.action == "delete" or old.keys() & json.loads(other.new_values).keys():
                        self.dependents[other.load_id] = f"changed {other.subject or 'it'} again"
                restored[table][entry.record_id] |= old
                change = audit.Change(
                    "update", table, entry.record_id, 1, new, old, None, entry.subject
                )
                self.changes.append(change)
        for table, records in restored.items():
            try:
                bulk.update(self._connection, table, records)
            except sa.exc.IntegrityError as error:
                raise MortdbError(
                    f"An id or date that undoing would restore to a {nouns(table.name)[0]} has "
                    "since been given to another. Undo the later load first. Nothing was changed."
                ) from error

    def _put_back(self, table: sa.Table, entry: Any) -> None:
        try:
            bulk.insert(self._connection, table, [_values(table, entry.old_values)])
        except sa.exc.IntegrityError as error:
            raise MortdbError(
                f"The {nouns(table.name)[0]} that load {entry.load_id} removed cannot be put back: "
                "its id has since been given to another, or what it belonged to is gone. "
                "Undo the later load first. Nothing was changed."
            ) from error
        self.changes.append(audit.Change("insert", table, entry.record_id))

    def _remove(self, table: sa.Table) -> None:
        """Records left by earlier undoing are swept up too, once nothing uses them."""
        found = self._connection.execute(_candidates(table).add_columns(table.c.source_id))
        if not (origins := {row.id: row.source_id for row in found}):
            return
        uses = {*self._references(table), *self._in_history(table)}
        uses = self._with_their_own_needs(table, {use for use in uses if use[0] in origins})
        # A code made on first sight stays for its other users. One from a sheet is needed.
        needed = (
            set(self._connection.scalars(_OF_LIST_SHEETS)) if is_shared(table) else self._source_ids
        )
        for record_id, load_id in uses:
            is_needed = origins[record_id] in needed and origins[record_id] in self._source_ids
            if is_needed and load_id and load_id not in self._load_ids:
                self.dependents.setdefault(load_id, f"uses its {nouns(table.name)[1]}")
        doomed = sorted(origins.keys() - {record_id for record_id, _ in uses})
        bulk.delete(self._connection, table, doomed)
        self.changes += [audit.Change("delete", table, *run) for run in _runs(doomed)]

    def _references(self, table: sa.Table) -> Iterator[_Use]:
        for key in keys_to(table):
            user = key.parent.table.alias()
            query = _candidates(table).join(user, user.c[key.parent.name] == key.column).distinct()
            if key.parent.table is table:
                query = query.where(user.c.id.not_in(_candidates(table).correlate(None)))
            source = user.c.get("source_id", sa.null())
            found = self._connection.execute(query.add_columns(source)).all()
            origins = sources.find(self._connection, [source for _, source in found if source])
            yield from ((one, source and origins[source].load_id) for one, source in found)

    def _in_history(self, table: sa.Table) -> Iterator[_Use]:
        """Standing changes to the records, and those whose old or new values refer to them."""
        entries = [entry for some in self._standing.values() for entry in some]
        yield from ((one.record_id, one.load_id) for one in entries if one.table_name == table.name)
        for key in keys_to(table):
            loads = defaultdict(set)
            for entry in (one for one in entries if one.table_name == key.parent.table.name):
                for values in filter(None, (entry.old_values, entry.new_values)):
                    loads[json.loads(values).get(key.parent.name)].add(entry.load_id)
            query = sa.select(table.c.id, key.column)
            for record_id, value in bulk.select_in(
                self._connection, query, key.column, loads.keys() - {None}
            ):
                yield from ((record_id, load_id) for load_id in loads[value])

    def _with_their_own_needs(self, table: sa.Table, uses: set[_Use]) -> set[_Use]:
        """Whatever needs a record also needs those of the same table that it refers to."""
        targets: dict[int, list[int]] = defaultdict(list)
        for key in (key for key in keys_to(table) if key.parent.table is table and uses):
            user = table.alias()
            query = _candidates(table).join(user, user.c[key.parent.name] == key.column)
            for target, user_id in self._connection.execute(query.add_columns(user.c.id)):
                targets[user_id].append(target)
        while more := {(target, load) for one, load in uses for target in targets[one]} - uses:
            uses |= more
        return uses


def records_going(connection: sa.Connection) -> list[tuple[str, int]]:
    """Those that `Reversal` will remove, unless they are still in use."""
    return [(t.name, one) for t in SOURCED for one in connection.scalars(_candidates(t))]


def records_restored(
    connection: sa.Connection, source_ids: Collection[int]
) -> set[tuple[str, int]]:
    query = sa.select(trail.c.table_name, trail.c.record_id).where(trail.c.action != "insert")
    found = bulk.select_in(connection, query, trail.c.source_id, source_ids)
    return {(table, record_id) for table, record_id in found}


def _candidates(table: sa.Table) -> sa.Select[int]:
    return sa.select(table.c.id).where(table.c.source_id.in_(_UNDONE))


def keys_to(table: sa.Table) -> list[sa.ForeignKey]:
    keys = (key for child in metadata.sorted_tables for key in child.foreign_keys)
    return [key for key in keys if key.column.table is table]


def _values(table: sa.Table, as_json: str) -> dict[str, Any]:
    """JSON holds dates and times as text."""
    readers: dict[type, Any] = {sa.Date: dt.date, sa.Time: dt.time, UtcInstant: dt.datetime}
    values: dict[str, Any] = json.loads(as_json)
    for name, value in values.items():
        reader = name in table.c and readers.get(type(table.c[name].type))
        if value is not None and reader:
            values[name] = reader.fromisoformat(value)
    return values


def _runs(ids: list[int]) -> Iterator[tuple[int, int]]:
    """The first and the count of each run of consecutive ids."""
    start = 0
    for end in range(1, len(ids) + 1):
        if end == len(ids) or ids[end] != ids[end - 1] + 1:
            yield ids[start], end - start
            start = end
