"""Takes back what a load, or one row of it, stored. The rows as typed stay on record."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NoReturn

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.qa import checking, findings, up_to_date
from mortdb.records import redeclaring
from mortdb.records.detections.clocks_and_flags import ClocksAndFlags
from mortdb.records.links import derived
from mortdb.records.proofing import signed_trips
from mortdb.records.touched import Touched
from mortdb.records.undo.reversal import Reversal, records_going, records_restored
from mortdb.records.undo.shared_rows import hand_over
from mortdb.schema.detections import detection, detection_block
from mortdb.schema.fish import fate
from mortdb.schema.provenance import load, load_need, load_sheet, source_row
from mortdb.schema.sheets import DETECTIONS
from mortdb.schema.tagging import UNDECIDED, angler_report
from mortdb.store import audit, bulk
from mortdb.store.session import Store
from mortdb.wording import listed, quoted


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
    # The work is done before it is known to be allowed; a refusal rolls it back.
    with store.writing(rehearsal=dry_run) as connection, up_to_date.kept(connection):
        names = _standing(connection, load_ids)
        reason = reason or f"undo of {'part of ' * bool(rows)}load {listed(names)}"
        clocks, touched = ClocksAndFlags(connection), Touched()
        withdrawn = _withdraw(connection, clocks, touched, load_ids, is_whole=rows is None)
        source_ids = _rows_of(connection, load_ids, rows)
        _mark_undone(connection, names, source_ids, reason, is_whole=rows is None)
        signed_trips.before_undoing(connection, source_ids, reason)
        restoring = records_restored(connection, source_ids)
        touched.before_changing(connection, restoring, records_going(connection))
        with touched.scope(connection) as scope:
            derived.forget(scope)
        reversal = Reversal(connection, set(load_ids), set(source_ids))
        reversal.changes += withdrawn
        with redeclaring.watched(connection):
            reversal.run()
            touched.add_series(clocks.catch_up())
            needing = _loads_that_need(connection, load_ids) if rows is None else {}
            if dependents := needing | reversal.dependents:
                _refuse(connection, load_ids, dependents, is_whole=rows is None)
        audit.record(connection, reversal.changes, reason, min(names) if len(names) == 1 else None)
        with touched.scope(connection) as scope:
            derived.refresh(scope)
            checking.refresh(scope)
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for change in reversal.changes:
            counts[change.action][change.table.name] += change.record_count
        removed, restored = dict(counts["delete"]), dict(counts["update"] + counts["insert"])
        return Undone(names, removed, restored, findings.count_open(connection))


def _withdraw(
    connection: sa.Connection,
    clocks: ClocksAndFlags,
    touched: Touched,
    load_ids: Sequence[int],
    *,
    is_whole: bool,
) -> list[audit.Change]:
    """Takes back the loads' detections."""
    of_these = sa.select(load_sheet.c.kind).where(load_sheet.c.load_id.in_(load_ids))
    for kind in (kinds := set(connection.scalars(of_these))):
        touched.add_kind(kind)
    has_detections = DETECTIONS.name in kinds
    if has_detections and not is_whole:
        raise MortdbError("Detections are undone a whole file at a time. Leave out --row.")
    if is_whole:
        hand_over(connection, load_ids)
    if not has_detections:
        return []
    from mortdb.store.pings.changes import withdraw

    block = detection_block.c
    series = sa.select(block.tag_ref, block.receiver_ref).where(block.load_id.in_(load_ids))
    touched.add_series(connection.execute(series.distinct()))
    removed = withdraw(connection, clocks.conventions, load_ids)
    if not clocks.has_detections:
        # Nothing is left for another run of the classifier to go by.
        connection.execute(fate.delete().where(fate.c.decided_by == "classifier"))
        touched.add_everything()
    return [audit.Change("delete", detection, 0, removed)] * bool(removed)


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


def _rows_of(
    connection: sa.Connection, load_ids: Sequence[int], rows: Rows | None
) -> dict[int, int]:
    """The number of each source row concerned, by its id."""
    query = sa.select(source_row.c.id, source_row.c.row_no, load_sheet.c.sheet_name).join(
        load_sheet
    )
    query = query.where(load_sheet.c.load_id.in_(load_ids), source_row.c.undone_at.is_(None))
    found = connection.execute(query).all()
    if rows:
        found = [
            r for r in found if r.row_no in rows.numbers and rows.sheet in (None, r.sheet_name)
        ]
        if absent := listed(sorted(set(rows.numbers) - {row.row_no for row in found})):
            raise MortdbError(f"Load {load_ids[0]} has nothing stored from row {absent}.")
        if len(names := {row.sheet_name for row in found}) > 1:
            raise UsageError(f"Say which sheet with --sheet: {listed(map(quoted, sorted(names)))}.")
    return {row.id: row.row_no for row in found}


def _mark_undone(
    connection: sa.Connection,
    loads: dict[int, str],
    rows: dict[int, int],
    reason: str,
    *,
    is_whole: bool,
) -> None:
    was, now = {"undone_at": None}, {"undone_at": audit.now().replace(microsecond=0)}
    bulk.update(connection, source_row, dict.fromkeys(rows, now))
    # An angler's report whose return is undone waits again.
    its_row = source_row.c.id == angler_report.c.accepted_row_ref
    is_undone = sa.exists().where(its_row, source_row.c.undone_at.is_not(None))
    connection.execute(angler_report.update().where(is_undone).values(UNDECIDED))
    if is_whole:
        bulk.update(connection, load, dict.fromkeys(loads, now))
    for number, name in loads.items():
        table, subjects = (
            (load, {number: name})
            if is_whole
            else (source_row, {k: f"{name}, row {n}" for k, n in rows.items()})
        )
        changes = [
            audit.Change("update", table, k, 1, was, now, None, s) for k, s in subjects.items()
        ]
        audit.record(connection, changes, reason, number)


def _refuse(
    connection: sa.Connection,
    load_ids: Sequence[int],
    dependents: dict[int, str],
    *,
    is_whole: bool,
) -> NoReturn:
    names = dict(connection.execute(sa.select(load.c.id, load.c.file_name)).all())
    when, numbers = ("too", {*dependents, *load_ids}) if is_whole else ("first", {*dependents})
    command = " ".join(map(str, sorted(numbers)))
    lines = [
        f"Other loads depend on load {listed(sorted(load_ids))}:",
        *(f"  load {one} ({names[one]}) {how}" for one, how in sorted(dependents.items())),
        f"Nothing was changed. To undo them {when}: mortdb undo {command}",
    ]
    raise MortdbError("\n".join(lines))


def _loads_that_need(connection: sa.Connection, load_ids: Sequence[int]) -> dict[int, str]:
    needs = sa.select(load_need.c.load_id).join(load, load.c.id == load_need.c.load_id)
    needs = needs.where(load_need.c.needed_load_id.in_(load_ids), load.c.undone_at.is_(None))
    return dict.fromkeys(connection.scalars(needs), "repeats or adds to its records")
