"""Tells whether a stored run is still current, by asking for its inputs again."""

import json
from typing import Any
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation import inputs, registry
from mortdb.estimation.runs import checkpoints, running, stored
from mortdb.estimation.runs.functions.record import Record, Sql
from mortdb.estimation.runs.origin import Origin

DATA_CHANGED = "the data have changed"

_KNOWN = WeakKeyDictionary[sa.Connection, dict[int, bool]]()


def is_current(connection: sa.Connection, run: sa.Row[Any]) -> bool:
    """Whether the run would be given the same rows today and the same runs before it, and its
    analysis has not been revised.

    The connection must be a reading one: it sees one state, so its answers are kept with it.
    """
    known = _KNOWN.setdefault(connection, {})
    if run.id not in known:
        # Two entries that have been edited to take each other's results are both stale.
        known[run.id] = False
        try:
            known[run.id] = _compare(connection, run)
        except MortdbError:
            known[run.id] = False
    return known[run.id]


def why_stale(connection: sa.Connection, run: sa.Row[Any]) -> str | None:
    return None if is_current(connection, run) else stored.revised_since(run) or DATA_CHANGED


def has_inputs(connection: sa.Connection, run: sa.Row[Any], content: bytes) -> bool:
    """A run that was stored before a check was added lacks only that check's evidence."""
    if inputs.digest(content) == run.input_sha256:
        return True
    return inputs.adds_only_evidence(content, stored.inputs_of(connection, run))


def _compare(connection: sa.Connection, run: sa.Row[Any]) -> bool:
    if stored.revised_since(run):
        return False
    origin = Origin.of(run)
    if origin and not all(_is_still(connection, *used) for used in origin.values.items()):
        return False
    if run.analysis == registry.FUNCTION:
        return _function_is_current(connection, Record.decode(stored.inputs_of(connection, run)))
    options = running.checked(run.analysis, json.loads(run.options))
    content = running.query(connection, run.analysis, options, origin)
    return has_inputs(connection, run, content)


def _is_still(connection: sa.Connection, name: str, run_id: int) -> bool:
    latest = stored.find(connection, name)
    return latest.id == run_id and is_current(connection, latest)


def _function_is_current(connection: sa.Connection, record: Record) -> bool:
    return (
        record.changed_file() is None
        # An estimate that was refused has no inputs to compare, and may be possible by now.
        and record.audit_id in (None, checkpoints.last_audit_id(connection))
        and all(Sql.asked(connection, call.query).is_like(call) for call in record.queries)
        and all(_is_still(connection, *used) for used in record.results.items())
        and all(is_current(connection, stored.find(connection, step)) for step in record.steps)
    )
