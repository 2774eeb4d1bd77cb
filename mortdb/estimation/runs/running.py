"""Runs an analysis, and stores the run."""

import json
import zlib
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import sqlalchemy as sa

from mortdb.errors import UsageError
from mortdb.estimation import grouping, groups, inputs, registry, revisions
from mortdb.estimation.catch_columns import BUILT_IN, catch_columns
from mortdb.estimation.declaration import Analysis
from mortdb.estimation.flags import as_flags
from mortdb.estimation.options import Options
from mortdb.estimation.result import Result
from mortdb.estimation.runs import grounds, stored
from mortdb.estimation.runs.origin import Origin
from mortdb.estimation.source import REMARKS, Source
from mortdb.schema import runs
from mortdb.store import audit, bulk
from mortdb.store.garbage import collection_paused
from mortdb.store.marks import checkpoints, reads
from mortdb.store.marks.checkpoints import Checkpoint
from mortdb.store.session import Store
from mortdb.version import __version__
from mortdb.wording import listed

_COMPRESSION = 1


@dataclass(frozen=True)
class Asked:
    """An analysis's inputs, and the checkpoint of a run that has them. `options` are as they are
    to be stored. `objection` is to a new run only, since runs that were stored before it stand."""

    content: bytes
    point: Checkpoint
    options: Options
    objection: str | None = None

    def computed(self, name: str) -> Result:
        if self.objection:
            raise UsageError(self.objection)
        return compute(name, self.options, self.content)

    def is_what_was_given(self, connection: sa.Connection, run: sa.Row[Any]) -> bool:
        """A run that was stored before a check was added lacks only that check's evidence."""
        if inputs.digest(self.content) == run.input_sha256:
            return True
        return inputs.has_the_rows_of(self.content, stored.inputs_of(connection, run))


def estimate(
    store: Store, analysis: str, given: Mapping[str, Any], origin: Origin | None = None
) -> Result:
    options = checked(analysis, given)
    with checkpoints.reading(store) as connection:
        asked = query(connection, analysis, options, origin)
    # No lock is held meanwhile, and the method sees the rows exactly as they will be stored.
    return save(store, asked.computed(analysis), asked.content, origin, asked.point)


def checked(name: str, given: Mapping[str, Any]) -> Options:
    analysis: Analysis[Options] = registry.find(name)
    options = analysis.options.checked(given)
    grouping.require_groups(analysis, options.by)
    return options


def canonical(connection: sa.Connection, options: Options) -> Options:
    """As a run stores them."""
    return Source(connection, options).canonical(options) if options.where else options


@collection_paused()
def query(connection: sa.Connection, name: str, options: Options, origin: Origin | None) -> Asked:
    analysis = registry.find(name)
    with reads.recording(connection) as read:
        options = canonical(connection, options)
        given = options.model_dump(mode="json")
        basis = grounds.basis(connection, given, origin)
        columns = catch_columns(connection) if options.by else {}
        grouping.require_columns(analysis, options, columns)
        if own := [name for name in options.by if name in columns.keys() - BUILT_IN.keys()]:
            ungrouped = options.model_copy(update={"by": (), "by_bins": ()})
            grouping.require_unused(own, _tables(connection, analysis, ungrouped, origin))
        tables = _tables(connection, analysis, options, origin)
        content = inputs.encode(tables)
    for entry, run_id in origin.values.items() if origin else ():
        read |= grounds.of_a_value(entry, run_id)
    point = checkpoints.of(connection).make("", basis, read, found=as_flags(name, given))
    return Asked(content, point, options, grouping.too_many(analysis, options, columns, tables))


def _tables(
    connection: sa.Connection, analysis: Analysis[Any], options: Options, origin: Origin | None
) -> inputs.Inputs:
    source = Source(
        connection,
        options.model_copy(update={"by": analysis.split_by(options)}),
        origin.chosen_runs(connection) if origin else (),
    )
    tables = dict(analysis.query(source, options))
    if unapplied := source.unapplied_filters():
        raise UsageError(f"{listed(unapplied)} would have no effect on these inputs. Leave it out.")
    if options.where or source.subset.account.warnings:
        tables[REMARKS] = source.subset.remarks()
    for assumption in analysis.assumptions:
        tables |= assumption.query(source, options) if assumption.query else {}
    return tables


def _sharing_columns() -> AbstractContextManager[object]:
    """Before version 3, pandas otherwise copies a whole frame to add or rename a column."""
    is_old = pd.__version__.startswith("2.")
    return pd.option_context("mode.copy_on_write", True) if is_old else nullcontext()


@collection_paused()
def compute(name: str, options: Options, content: bytes) -> Result:
    with _sharing_columns():
        workings = groups.compute(registry.find(name), frames := inputs.frames(content), options)
    species = sorted(filter(None, groups.labels_of(frames, "species")))
    result = workings.as_result(name, options.model_dump(mode="json"), species)
    return replace(result, revision=revisions.current(name))


def save(
    store: Store,
    result: Result,
    content: bytes,
    origin: Origin | None,
    point: Checkpoint | None = None,
) -> Result:
    digest = inputs.digest(content)
    held = sa.select(runs.run_input.c.sha256).where(runs.run_input.c.sha256 == digest)
    name = origin.name if origin else result.analysis
    # Compressing is slow, so it is done before the lock is taken, and only if it is needed.
    with store.reading() as connection:
        is_held = connection.scalar(held) is not None
    packed = None if is_held else zlib.compress(content, _COMPRESSION)
    with store.writing() as connection:
        if connection.scalar(held) is None:
            packed = packed or zlib.compress(content, _COMPRESSION)
            connection.execute(runs.run_input.insert(), {"sha256": digest, "content": packed})
        result = replace(result, run_id=bulk.next_id(connection, runs.run), name=name)
        run = {
            "id": result.run_id,
            **(origin.as_columns() if origin else {"name": name}),
            "analysis": result.analysis,
            "options": audit.as_json(result.options),
            "input_sha256": digest,
            "result": json.dumps(result, default=vars, allow_nan=False, ensure_ascii=False),
            "version": __version__,
            "revision": result.revision,
            "run_at": audit.now(),
            "run_by": audit.current_user(),
        }
        bulk.insert(connection, runs.run, [run])
        rows = [{**found.as_row(), "run_id": result.run_id} for found in result.estimates]
        bulk.insert_numbered(connection, runs.estimate, rows)
        if point:
            checkpoints.keep(connection, [replace(point, subject=grounds.subject(result.run_id))])
    return result
