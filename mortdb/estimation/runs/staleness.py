"""Tells whether a stored run is still current. Its queries are repeated only if something that they
read has changed since they were last run."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation import registry
from mortdb.estimation.flags import as_flags
from mortdb.estimation.runs import grounds, stored
from mortdb.estimation.runs.functions.record import Record, Sql
from mortdb.estimation.runs.origin import Origin
from mortdb.schema.runs import run as runs
from mortdb.store import audit
from mortdb.store.marks import checkpoints, reads
from mortdb.store.marks.checkpoints import Checkpoint

DATA_CHANGED = "the data have changed"

_JUDGED = WeakKeyDictionary[sa.Connection, dict[int, Checkpoint]]()


def is_current(connection: sa.Connection, run: sa.Row[Any]) -> bool:
    """Whether the run would be given the same rows today and the same runs before it, and its
    analysis has not been revised."""
    return judge(connection, run).is_current


def why_stale(connection: sa.Connection, run: sa.Row[Any]) -> str | None:
    return None if is_current(connection, run) else stored.revised_since(run) or DATA_CHANGED


def judge(connection: sa.Connection, run: sa.Row[Any]) -> Checkpoint:
    """It has `found` the run's options as flags, which spares importing the analysis again.

    The connection must be a reading one: it sees one state, so its answers are kept with it.
    """
    judged = _JUDGED.setdefault(connection, {})
    if run.id not in judged:
        # Two entries that have been edited to take each other's results are both stale.
        judged[run.id] = Checkpoint(grounds.subject(run.id), "", False, None)
        judged[run.id] = known(connection, run) or _judged_afresh(connection, run)
    return judged[run.id]


def judge_by_marks_alone(connection: sa.Connection, runs: Iterable[sa.Row[Any]]) -> None:
    """For someone who cannot wait. In this transaction, these runs then count as stale if anything
    that they read has changed. They must be oldest first."""
    judged, points = _JUDGED.setdefault(connection, {}), checkpoints.of(connection)
    for run in runs:
        if (held := points.held(grounds.subject(run.id))) and run.id not in judged:
            judged[run.id] = replace(held, is_current=False)
            judged[run.id] = known(connection, run) or judged[run.id]


def known(connection: sa.Connection, run: sa.Row[Any]) -> Checkpoint | None:
    """What was last found of the run, if nothing that it rests on has changed."""
    with reads.recording(connection, is_apart=True):
        return checkpoints.of(connection).standing(
            grounds.subject(run.id), _basis(connection, run), lambda name: _now(connection, name)
        )


def ask(connection: sa.Connection, kind: str, which: object) -> Any:
    """One of the `grounds`, which is noted as read."""
    name = f"{kind} {which}"
    reads.note(connection, {name: (value := _now(connection, name))})
    return value


def _now(connection: sa.Connection, name: str) -> object:
    kind, _, which = name.partition(" ")
    try:
        match kind:
            case grounds.RUNS_OF:
                newest = sa.select(sa.func.max(runs.c.id)).where(runs.c.analysis == which)
                return connection.scalar(newest)
            case grounds.LATEST_OF:
                return stored.find(connection, which).id
            case grounds.IS_CURRENT:
                return is_current(connection, stored.find(connection, which))
            case grounds.FILE:
                return checkpoints.file_digest(Path(which))
    except MortdbError:
        return None
    return NotImplemented


def _basis(connection: sa.Connection, run: sa.Row[Any]) -> object:
    return grounds.basis(connection, json.loads(run.options), Origin.of(run))


def _judged_afresh(connection: sa.Connection, run: sa.Row[Any]) -> Checkpoint:
    with reads.recording(connection, is_apart=True) as read:
        basis, is_marked = _basis(connection, run), True
        try:
            is_same = not stored.revised_since(run) and _takes_current_values(connection, run)
            if is_same and run.analysis == registry.FUNCTION:
                record = Record.decode(stored.inputs_of(connection, run))
                is_marked = reads.are_marked(connection, (call.query for call in record.queries))
                is_same = _function_is_current(connection, record)
            elif is_same:
                is_same = _query_is_current(connection, run)
        except MortdbError:
            is_same = False
    points, flags = (
        checkpoints.of(connection),
        as_flags(run.analysis, json.loads(run.options)),
    )
    points.new.append(
        points.make(
            grounds.subject(run.id),
            basis,
            read if is_marked else None,
            is_current=is_same,
            found=flags,
        )
    )
    return points.new[-1]


def _takes_current_values(connection: sa.Connection, run: sa.Row[Any]) -> bool:
    origin = Origin.of(run)
    return not origin or all(_is_still(connection, *used) for used in origin.values.items())


def _is_still(connection: sa.Connection, name: str, run_id: int) -> bool:
    is_latest = ask(connection, grounds.LATEST_OF, name) == run_id
    return bool(is_latest and ask(connection, grounds.IS_CURRENT, run_id))


def _query_is_current(connection: sa.Connection, run: sa.Row[Any]) -> bool:
    from mortdb.estimation import sharing
    from mortdb.estimation.runs import running

    options = running.checked(run.analysis, json.loads(run.options))
    with sharing.sharing(sharing.shared(connection, is_kept=True)):
        asked = running.query(connection, run.analysis, options, Origin.of(run))
    return asked.is_what_was_given(connection, run)


def _function_is_current(connection: sa.Connection, record: Record) -> bool:
    if record.queries or record.audit_id is not None:
        reads.note(connection, reads.of_everything())
    return (
        all(ask(connection, grounds.FILE, path) == held for path, held in record.files.items())
        # An estimate that was refused has no inputs to compare, and may be possible by now.
        and record.audit_id in (None, audit.last_id(connection))
        and all(Sql.asked(connection, call.query).is_like(call) for call in record.queries)
        and all(_is_still(connection, *used) for used in record.results.items())
        and all(ask(connection, grounds.IS_CURRENT, step) for step in record.steps)
    )
