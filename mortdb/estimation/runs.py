"""Runs an analysis and stores the run; tells whether a stored run is still current."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.estimation import groups, inputs, registry
from mortdb.estimation.declaration import Analysis
from mortdb.estimation.options import Options
from mortdb.estimation.result import Exclusion, Result
from mortdb.estimation.source import Source
from mortdb.schema import runs
from mortdb.store import audit, bulk
from mortdb.store.garbage import collection_paused
from mortdb.store.session import Store
from mortdb.version import __version__
from mortdb.wording import listed, quoted, suggestion


@collection_paused()
def estimate(store: Store, analysis_name: str, given: Mapping[str, Any]) -> Result:
    analysis = registry.find(analysis_name)
    options = analysis.options.checked(given)
    with store.reading() as connection:
        content = _query(connection, analysis, options)
    # No lock is held meanwhile, and the method sees the rows exactly as they will be stored.
    workings = groups.compute(analysis, frames := inputs.frames(content), options)
    result = Result(
        analysis=analysis_name,
        run_id=0,
        options=options.model_dump(mode="json"),
        estimates=workings.estimates,
        excluded=[Exclusion(reason, count) for reason, count in workings.excluded.items()],
        warnings=workings.warnings,
        notes=workings.notes,
        tables=workings.tables,
        species=sorted(filter(None, groups.labels_of(frames, "species"))),
    )
    with store.writing() as connection:
        return _store(connection, result, content)


def _query(connection: sa.Connection, analysis: Analysis[Any], options: Options) -> bytes:
    allowed = tuple(dict.fromkeys((*analysis.own_groups, *analysis.group_columns)))
    for column in options.by:
        if column not in allowed:
            raise UsageError(
                f"--by cannot be {quoted(column)}.{suggestion(column, allowed)} "
                f"Use: {listed(allowed, 99)}."
            )
    source = Source(connection, options.model_copy(update={"by": analysis.split_by(options)}))
    tables = analysis.query(source, options)
    if unapplied := source.unapplied_filters():
        raise UsageError(f"{listed(unapplied)} would have no effect on these inputs. Leave it out.")
    return inputs.encode(tables)


def _store(connection: sa.Connection, result: Result, content: bytes) -> Result:
    digest = inputs.digest(content)
    held = sa.select(runs.run_input.c.sha256).where(runs.run_input.c.sha256 == digest)
    if connection.scalar(held) is None:
        connection.execute(
            runs.run_input.insert(), {"sha256": digest, "content": zlib.compress(content)}
        )
    result = replace(result, run_id=bulk.next_id(connection, runs.run))
    run = {
        "id": result.run_id,
        "name": result.analysis,
        "analysis": result.analysis,
        "options": audit.as_json(result.options),
        "input_sha256": digest,
        "result": json.dumps(result.to_dict(), allow_nan=False, ensure_ascii=False),
        "version": __version__,
        "run_at": audit.now(),
        "run_by": audit.current_user(),
    }
    bulk.insert(connection, runs.run, [run])
    rows = [{**found.as_row(), "run_id": result.run_id} for found in result.estimates]
    bulk.insert_numbered(connection, runs.estimate, rows)
    return result


@collection_paused()
def is_current(connection: sa.Connection, run: sa.Row[Any]) -> bool:
    """Whether the run would be given the same rows today."""
    try:
        analysis = registry.find(run.analysis)
        content = _query(connection, analysis, analysis.options.checked(json.loads(run.options)))
    except MortdbError:
        return False
    return bool(inputs.digest(content) == run.input_sha256)
