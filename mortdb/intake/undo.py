"""Takes back what a load, or one row of it, stored. The rows as typed stay on record."""

import datetime as dt
import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.intake import derived
from mortdb.qa import findings
from mortdb.qa.scope import of_everything
from mortdb.schema import metadata, sheets
from mortdb.schema.provenance import audit as trail
from mortdb.schema.provenance import finding, load, load_need, load_sheet, source_row
from mortdb.schema.records import is_shared, nouns
from mortdb.schema.tables import UtcInstant
from mortdb.store import audit, bulk, sources
from mortdb.store.session import Store
from mortdb.wording import listed, quoted

_SOURCED = [t for t in metadata.sorted_tables if "source_id" in t.c and t not in (trail, finding)]
_LISTS = (sheets.CODES.name, sheets.SPECIES.name)


@dataclass(frozen=True)
class Undone:
    """`loads` gives each number's file. `removed` and `restored` count records by table."""

    loads: dict[int, str]
    removed: dict[str, int]
    restored: dict[str, int]
    findings: dict[str, int]


@dataclass(frozen=True)
class Rows:
    """Some rows of one load. `sheet` is needed only where several sheets have those numbers."""

    numbers: Collection[int]
    sheet: str | None = None


def undo(
    store: Store, load_ids: Sequence[int], rows: Rows | None, reason: str | None, *, dry_run: bool
) -> Undone:
    if not load_ids or (rows and len(set(load_ids)) > 1):
        raise UsageError("Name the loads to undo by number; with --row, name just one.")
    with store.writing(rehearsal=dry_run) as connection:
        names = _standing(connection, load_ids)
        work = _Undo(
            connection, set(load_ids), _mark_undone(connection, load_ids, rows), rows is None
        )
        work.run()
        default = f"undo of {'part of ' * bool(rows)}load {listed(names)}"
        audit.record(
            connection, work.changes, reason or default, min(names) if len(names) == 1 else None
        )
        scope = of_everything(connection)
        derived.refresh(scope)
        findings.refresh(scope)
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for change in work.changes:
            counts[change.action][change.table.name] += change.record_count
        del counts["update"][load.name], counts["update"][source_row.name]
        return Undone(
            names, dict(counts["delete"]), dict(counts["update"]), findings.count_open(connection)
        )


def _standing(connection: sa.Connection, load_ids: Sequence[int]) -> dict[int, str]:
    held = {row.id: row for row in connection.execute(load.select())}
    for number in load_ids:
        if number not in held:
            raise MortdbError(
                f'There is no load {number}. To list them: mortdb sql "select * from loads"'
            )
        if when := held[number].undone_at:
            raise MortdbError(f"Load {number} was already undone, on {when:%Y-%m-%d}.")
    return {number: held[number].file_name for number in sorted(load_ids)}


def _mark_undone(connection: sa.Connection, load_ids: Sequence[int], rows: Rows | None) -> set[int]:
    """Returns the source rows concerned."""
    query = sa.select(
        source_row.c.id, source_row.c.row_no, load_sheet.c.sheet_name, source_row.c.undone_at
    )
    found = connection.execute(
        query.join(load_sheet).where(load_sheet.c.load_id.in_(load_ids))
    ).all()
    if rows:
        found = [
            row
            for row in found
            if row.row_no in rows.numbers
            and rows.sheet in (None, row.sheet_name)
            and not row.undone_at
        ]
        if absent := set(rows.numbers) - {row.row_no for row in found}:
            raise MortdbError(
                f"Load {load_ids[0]} has nothing stored from row {listed(sorted(absent))}."
            )
        if len(names := {row.sheet_name for row in found}) > 1:
            raise UsageError(f"Say which sheet with --sheet: {listed(map(quoted, sorted(names)))}.")
    else:
        bulk.update(connection, load, {number: {"undone_at": audit.now()} for number in load_ids})
    now = {"undone_at": audit.now()}
    fresh = {row.id: now for row in found if not row.undone_at}
    bulk.update(connection, source_row, fresh)
    return set(fresh)


class _Undo:
    """The work is done before it is known to be allowed; a refusal rolls it back."""

    def __init__(
        self, connection: sa.Connection, load_ids: set[int], source_ids: set[int], is_whole: bool
    ) -> None:
        self._connection, self._load_ids = connection, load_ids
        self._source_ids, self._is_whole = source_ids, is_whole
        self._dependents: dict[int, str] = {}
        self._later_changes: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self.changes: list[audit.Change] = []

    def run(self) -> None:
        marked, ids = (load, self._load_ids) if self._is_whole else (source_row, self._source_ids)
        subject = "the load" if self._is_whole else "a row of the load"
        self.changes += [
            audit.Change(
                "update", marked, one, 1, {"undone": False}, {"undone": True}, None, subject
            )
            for one in sorted(ids)
        ]
        if self._is_whole:
            needs = sa.select(load_need.c.load_id).join(load, load.c.id == load_need.c.load_id)
            needs = needs.where(
                load_need.c.needed_load_id.in_(self._load_ids), load.c.undone_at.is_(None)
            )
            self._dependents = dict.fromkeys(
                self._connection.scalars(needs), "repeats or adds to its records"
            )
        derived.forget(self._connection)
        self._restore_values()
        for table in reversed(_SOURCED):
            self._remove(table)
        self._refuse_if_needed()

    def _restore_values(self) -> None:
        standing = source_row.c.undone_at.is_(None) | source_row.c.sheet_id.in_(
            sa.select(load_sheet.c.id).where(load_sheet.c.load_id.in_(self._load_ids))
        )
        query = (
            sa.select(trail, source_row.c.undone_at)
            .join(source_row)
            .where(standing, trail.c.action == "update")
        )
        restored: dict[str, dict[int, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))
        for entry in self._connection.execute(query.order_by(trail.c.id.desc())):
            later = self._later_changes[entry.table_name, entry.record_id]
            if entry.undone_at is None:
                later.append(entry)
            elif entry.source_id in self._source_ids:
                table = metadata.tables[entry.table_name]
                old, new = (_values(table, side) for side in (entry.old_values, entry.new_values))
                for other in (
                    one for one in later if old.keys() & json.loads(one.new_values).keys()
                ):
                    self._dependents[other.load_id] = f"changed {other.subject or 'a value'} again"
                restored[table.name][entry.record_id] |= old
                self.changes.append(
                    audit.Change("update", table, entry.record_id, 1, new, old, None, entry.subject)
                )
        for name, records in restored.items():
            try:
                bulk.update(self._connection, metadata.tables[name], records)
            except sa.exc.IntegrityError as error:
                raise MortdbError(
                    f"An id or date that undoing would restore to a {nouns(name)[0]} has "
                    "since been given to another. Undo the later load first. Nothing was changed."
                ) from error

    def _remove(self, table: sa.Table) -> None:
        """Shared records left by earlier undoing are swept up too, once nothing uses them."""
        undone = sa.select(source_row.c.id).where(source_row.c.undone_at.is_not(None))
        candidates = sa.select(table.c.id).where(table.c.source_id.in_(undone))
        found = self._connection.execute(candidates.add_columns(table.c.source_id))
        if not (origins := {row.id: row.source_id for row in found}):
            return
        users: dict[int, set[int | None]] = defaultdict(set)
        for record_id, load_id in self._users(table, candidates):
            users[record_id].add(load_id)
        for (name, record_id), later in self._later_changes.items():
            if name == table.name and record_id in origins and later:
                users[record_id].update(entry.load_id for entry in later)
        for record_id, loads in users.items():
            if origins[record_id] in self._source_ids and not self._may_stay(
                table, origins[record_id]
            ):
                for load_id in filter(None, loads - self._load_ids):
                    self._dependents.setdefault(load_id, f"uses its {nouns(table.name)[1]}")
        doomed = sorted(origins.keys() - users.keys())
        bulk.delete(self._connection, table, doomed)
        self.changes += [audit.Change("delete", table, *run) for run in _runs(doomed)]

    def _may_stay(self, table: sa.Table, source_id: int) -> bool:
        """A code made on first sight stays for its other users. One from a sheet is needed."""
        return is_shared(table) and source_id not in self._of_list_sheets

    @cached_property
    def _of_list_sheets(self) -> set[int]:
        query = sa.select(source_row.c.id).join(load_sheet).where(load_sheet.c.kind.in_(_LISTS))
        return set(self._connection.scalars(query))

    def _users(
        self, table: sa.Table, candidates: sa.Select[int]
    ) -> Iterator[tuple[int, int | None]]:
        """Each of the candidates that a record refers to, with that record's load if it stands."""
        for child in metadata.sorted_tables:
            for key in (key for key in child.foreign_keys if key.column.table is table):
                user = child.alias()
                query = sa.select(table.c.id).join(user, user.c[key.parent.name] == key.column)
                query = query.where(table.c.id.in_(candidates)).distinct()
                if child is table:
                    query = query.where(user.c.id.not_in(candidates))
                if "source_id" not in child.c:
                    yield from ((record_id, None) for record_id in self._connection.scalars(query))
                    continue
                found = self._connection.execute(query.add_columns(user.c.source_id)).all()
                origins = sources.find(self._connection, [source for _, source in found if source])
                yield from (
                    (one, origins[source].load_id if source else None) for one, source in found
                )

    def _refuse_if_needed(self) -> None:
        if not (others := sorted(self._dependents.keys() - self._load_ids)):
            return
        names = dict(self._connection.execute(sa.select(load.c.id, load.c.file_name)).all())
        when = "too" if self._is_whole else "first"
        everything = " ".join(
            map(str, sorted({*others, *self._load_ids}) if self._is_whole else others)
        )
        raise MortdbError(
            "\n".join(
                [
                    f"Other loads depend on load {listed(sorted(self._load_ids))}:",
                    *(f"  load {one} ({names[one]}) {self._dependents[one]}" for one in others),
                    f"Nothing was changed. To undo them {when}: mortdb undo {everything}",
                ]
            )
        )


def _values(table: sa.Table, as_json: str) -> dict[str, Any]:
    """JSON holds dates and times as text."""
    readers: dict[type, Any] = {sa.Date: dt.date, sa.Time: dt.time, UtcInstant: dt.datetime}
    values: dict[str, Any] = json.loads(as_json)
    for name, value in values.items():
        if value is not None and (reader := readers.get(type(table.c[name].type))):
            values[name] = reader.fromisoformat(value)
    return values


def _runs(ids: list[int]) -> Iterator[tuple[int, int]]:
    """The first and the count of each run of consecutive ids."""
    start = 0
    for end in range(1, len(ids) + 1):
        if end == len(ids) or ids[end] != ids[end - 1] + 1:
            yield ids[start], end - start
            start = end
