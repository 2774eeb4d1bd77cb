"""The one write path: a sheet's rows become new records, or changes to stored ones."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import sqlalchemy as sa

from mortdb.errors import Fault, InputError
from mortdb.qa.fish_names import as_this_fish
from mortdb.reading.cells.words import CLEARED
from mortdb.reading.files.page import Page
from mortdb.reading.layout.columns import Layout, Row
from mortdb.reading.vocabulary import Vocabulary
from mortdb.records.batch import new_records
from mortdb.records.batch.conflicts import RowError, changed, conflict
from mortdb.records.batch.ledger import Ledger, Record
from mortdb.records.intent import Intent
from mortdb.records.pace import Pace
from mortdb.schema import fish, own_columns, provenance
from mortdb.schema.fields import Field
from mortdb.store import audit, bulk, sources
from mortdb.wording import changed_from, row_in

# How a row with no id is known again. They follow from its values, so they never conflict.
MARKS = ("likeness", "row_digest", "anonymous")
NOT_FROM_THE_SHEET = frozenset(["id", "source_id", "link", "individual_ref", "aged_encounter_ref"])

IF_A_CORRECTION = 'If the row is right, add --update --reason "why".'
_AGREE = f"{IF_A_CORRECTION} If it is another record, give it another id."
_EDITED = f"{IF_A_CORRECTION} If both are real, keep the earlier row in the sheet too."

# By table and id, the values that rows have given, each with its sheet and row.
Stated = dict[tuple[sa.Table, int], list[tuple[Record, Page, int]]]
Edits = Mapping[tuple[sa.Table, int], list[int]]


@dataclass(frozen=True)
class FormEntry:
    """A load of one row from a form with these columns. `stage` changes a stored record."""

    columns: Sequence[str]
    stage: Callable[["Batch", Row], None] | None = None


@dataclass
class Command:
    """What the sheets of one load share. Under --update, `stated` has each stored value that a row
    has given so far, so that two rows cannot take turns to correct it."""

    connection: sa.Connection
    intent: Intent
    first_source_id: int
    stated: Stated = field(default_factory=dict)
    form: FormEntry | None = None
    pace: Pace = field(default_factory=Pace)


def pick(row: Row, fields: Iterable[Field]) -> Record:
    values = row.values
    return {f.name: values[f.name] for f in fields if f.name in values}


def _names_a_fish(row: Row) -> bool:
    """Whoever gives an id that mortdb made is answered by it."""
    return "fish_id" in row.values


class Batch:
    """What one sheet will change. Nothing reaches the database until it is saved.

    `edits` has, by table and row number, the stored records that a row is an edited form of.
    `claimed` has, by table and id, the row that each stored record was matched to.
    """

    def __init__(
        self,
        command: Command,
        layout: Layout,
        vocabulary: Vocabulary,
        load_id: int,
        overlap: str | None,
        edits: Edits,
    ) -> None:
        self.command, self.connection, self.layout = command, command.connection, layout
        self.vocabulary, self.overlap, self._edits = vocabulary, overlap, edits
        self.load_id = load_id
        self.may_correct = command.intent.update
        self.notices: list[str] = []
        self.faults: list[tuple[Fault, tuple[str, str] | None]] = []
        self.ledgers: dict[sa.Table, Ledger] = {}
        self.claimed: dict[sa.Table, dict[int, int]] = defaultdict(dict)
        self.changes: list[audit.Change] = []
        self.corrections: list[str] = []
        self.stated: Stated = {}
        self.rows_that_stored: set[int] = set()
        self.rows_on_new_records: set[int] = set()
        self.first_source_id = bulk.next_id(self.connection, provenance.source_row)
        self.source_ids: dict[int, int] = {}
        self._source_rows: list[int] = []

    def ledger(self, table: sa.Table, key: str) -> Ledger:
        if table not in self.ledgers:
            self.ledgers[table] = Ledger(self.connection, table, key)
        return self.ledgers[table]

    def present(self, fields: Iterable[Field]) -> tuple[Field, ...]:
        """Those that this sheet has a column for."""
        return tuple(field for field in fields if field.name in self.layout.columns)

    def own(self, record: str) -> tuple[Field, ...]:
        """The lab's own columns of this kind of record that the sheet has."""
        return self._own.get(record, ())

    @cached_property
    def _own(self) -> dict[str, tuple[Field, ...]]:
        fields = (column.match.field for column in self.layout.columns.values())
        found: dict[str, tuple[Field, ...]] = defaultdict(tuple)
        for one in (one for one in fields if isinstance(one, own_columns.OwnField)):
            ledger = self.ledger(own_columns.own_column, "name")
            if (declared := ledger.find(name=one.name)) is None:
                problem = f"{one.name} is read, but its declaration was not stored"
                raise InputError([self.layout.grid.fault(problem, "Correct the declaration.")])
            # So that the declaration is not undone before this load is.
            self.claimed[ledger.table][declared["id"]] = 0
            found[declared["record"]] += (one,)
        return found

    def each(
        self, rows: Iterable[Row], step: Callable[[Row], object], *, packing: bool = False
    ) -> list[Row]:
        """Take a step for every row, and return the rows for which it worked. `packing` saves
        memory, and is for a step that holds no new record from one row to the next."""
        done = []
        for count, row in enumerate(rows, start=1):
            if not count % new_records.PAGE:
                self.command.pace.staged(new_records.PAGE)
                for ledger in self.ledgers.values() if packing else ():
                    ledger.new.pack()
            try:
                step(row)
                done.append(row)
            except RowError as error:
                problem = error.problem if _names_a_fish(row) else as_this_fish(error.problem)
                fault = self.layout.fault(row.number, error.key, problem, error.remedy, error.kind)
                self.faults.append((fault, error.awaits))
        return done

    def add(self, ledger: Ledger, row: Row, values: Record) -> Record:
        if self._edits and (earlier := self._earlier_form(ledger, row, values)):
            self._edit(ledger, row, earlier, values)
            return earlier
        self.rows_that_stored.add(row.number)
        record = values.copy()
        for name, value in values.items():
            if value is None or value is CLEARED:
                del record[name]
        record["source_id"] = self.source_ids.get(row.number) or self.keep_source(row.number)
        return ledger.append(record)

    def offer(self, ledger: Ledger, row: Row, key: Record, values: Record, what: str) -> Record:
        """Add the record with this key, or merge into it if it exists."""
        record = ledger.find(**key)
        if record is None:
            return self.add(ledger, row, {**key, **values})
        self.merge(ledger, row, record, values, what)
        return record

    def claim(self, ledger: Ledger, row: Row, record: Record) -> None:
        if not ledger.is_new(record):
            self.claimed[ledger.table][record["id"]] = row.number

    def claimed_records(self, table: sa.Table) -> list[Record]:
        return [self.ledgers[table].by_id(record_id) for record_id in self.claimed[table]]

    def merge(
        self,
        ledger: Ledger,
        row: Row,
        record: Record,
        values: Record,
        what: str,
        remedy: str = _AGREE,
    ) -> None:
        """Fill the record's blanks. A value that differs is a correction, or refuses the row."""
        self.claim(ledger, row, record)
        new = changed(record, values)
        if differing := {name: value for name, value in new.items() if name in record}:
            self._require_leave(ledger, row, record, differing, what, remedy)
            was = (changed_from(name, record[name], new[name]) for name in differing)
            whose = what if _names_a_fish(row) else as_this_fish(what)
            self.corrections.append(f"row {row.number}, {whose}: {'; '.join(was)}")
        if ledger.is_new(record):
            self.rows_on_new_records.add(row.number)
        elif self.may_correct:
            said = (values, self.layout.grid.page, row.number)
            self.stated.setdefault((ledger.table, record["id"]), []).append(said)
        if new:
            self.change(ledger, row, record, new, what)

    def change(self, ledger: Ledger, row: Row, record: Record, new: Record, what: str) -> None:
        """Set these values whatever the record held, and audit it if the record is stored."""
        if not (new := {name: value for name, value in new.items() if record.get(name) != value}):
            return
        self.rows_that_stored.add(row.number)
        source_id = self.keep_source(row.number)
        if not ledger.is_new(record):
            old = {name: record.get(name) for name in new}
            self.changes.append(
                audit.Change("update", ledger.table, record["id"], 1, old, new, source_id, what)
            )
        ledger.revise(record, new)

    def remove(self, table: sa.Table, row: Row, record: Record, what: str) -> None:
        """The audit trail keeps the whole record, from which undoing restores it."""
        self.rows_that_stored.add(row.number)
        source_id = self.keep_source(row.number)
        self.changes.append(
            audit.Change("delete", table, record["id"], 1, record, None, source_id, what)
        )

    def _require_leave(
        self, ledger: Ledger, row: Row, record: Record, differing: Record, what: str, remedy: str
    ) -> None:
        key = (ledger.table, record["id"])
        places = (
            row_in(page.file, page.sheet, number)
            for values, page, number in (
                *self.command.stated.get(key, ()),
                *self.stated.get(key, ()),
            )
            if any(values.get(name) is not None for name in differing)
        )
        stated = next(places, None)
        if stated or record.get("source_id", 0) >= self.command.first_source_id:
            origin = f"from {stated}" if stated else self._origin(record)
            remedy = "Make the two rows agree, or give one another id if it is another record."
            raise conflict(row, record, differing, what, origin, remedy, "disagreement")
        if not self.may_correct:
            raise conflict(row, record, differing, what, self._origin(record), remedy)

    def require_agreement(
        self, row: Row, record: Record, values: Record, what: str, remedy: str
    ) -> None:
        if differing := {k: v for k, v in changed(record, values).items() if k in record}:
            raise conflict(row, record, differing, what, self._origin(record), remedy)

    def _origin(self, record: Record) -> str:
        source_id = record.get("source_id")
        if source_id is None:
            return "built in"
        if source_id >= self.first_source_id:
            return f"from row {self.row_of(record)}"
        return f"first given by {sources.find(self.connection, [source_id])[source_id]}"

    def keep_source(self, number: int) -> int:
        if (source_id := self.source_ids.get(number)) is None:
            source_id = self.source_ids[number] = self.first_source_id + len(self._source_rows)
            self._source_rows.append(number)
        return source_id

    def row_of(self, new_record: Record) -> int:
        return self._source_rows[int(new_record["source_id"]) - self.first_source_id]

    def _earlier_form(self, ledger: Ledger, row: Row, values: Record) -> Record | None:
        ids = self._edits.get((ledger.table, row.number), ())
        free = (ledger.by_id(one) for one in ids if one not in self.claimed[ledger.table])
        return min(free, key=lambda record: len(changed(record, values)), default=None)

    def _edit(self, ledger: Ledger, row: Row, record: Record, values: Record) -> None:
        given = {k: v for k, v in values.items() if k not in NOT_FROM_THE_SHEET and k not in MARKS}
        marks = {name: values.get(name) for name in MARKS if name in ledger.table.c}
        if ledger.table is fish.fish_record and not fish.is_labs_own(given.get("fish_id")):
            # Other records may know the fish by the id that it has.
            marks = {} if fish.is_labs_own(record.get("fish_id")) else marks
            made = given.pop("fish_id")
            if marks and not (made and "fish_id" in record):
                marks["fish_id"] = made
        what = "the earlier form of this row"
        self.merge(ledger, row, record, given, what, _EDITED)
        self.change(ledger, row, record, marks, what)
