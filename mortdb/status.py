"""What a database holds, and which of its estimates the data have moved on from."""

import datetime as dt
import json
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from mortdb import progress
from mortdb.estimation.runs import staleness, stored
from mortdb.qa import findings
from mortdb.schema.provenance import audit, load
from mortdb.schema.runs import run
from mortdb.store import revisions
from mortdb.store.marks import checkpoints
from mortdb.store.session import Store

_HELD = {
    "loads": "SELECT count(*) FROM load WHERE undone_at IS NULL",
    "trips": "SELECT count(*) FROM trip",
    "stations": "SELECT count(*) FROM station",
    "rigs": "SELECT count(*) FROM rig",
    "catch rows": "SELECT count(*) FROM encounter WHERE merged_into_ref IS NULL",
    "fish": "SELECT count(*) FROM fish",
    "fish in tallies": "SELECT sum(count) FROM encounter WHERE count <> 1",
    "tags": "SELECT count(*) FROM attachment",
    "recaptures": "SELECT count(*) FROM recaptures",
    "age reads": "SELECT count(*) FROM age_read",
    "fates": "SELECT count(*) FROM fate",
    "receivers": "SELECT count(*) FROM receiver",
    "deployments": "SELECT count(*) FROM deployment",
    "reference tags": "SELECT count(*) FROM reference_tag",
    "detections": "SELECT sum(detections) FROM detection_day",
    "transmitters described": "SELECT count(*) FROM transmitter",
    "receiver events": "SELECT count(*) FROM receiver_event",
    "size limits": "SELECT count(*) FROM size_limit",
    "effort rows": "SELECT count(*) FROM effort",
    "habitat bands": "SELECT count(*) FROM habitat",
    "catch cards": "SELECT count(*) FROM catch_card",
    "rejected rows": "SELECT count(*) FROM rejected_rows",
}
# The tables whose changes people would recognise. The rest follow from these.
_TOLD = (
    *("trip", "station", "encounter", "encounter_tag", "recapture", "age_read", "fate"),
    *("deployment", "size_limit", "effort", "habitat", "catch_card"),
)


@dataclass(frozen=True)
class LatestRun:
    """`stale` says that its input rows are no longer what the same options would select, or that
    its analysis has been revised. `reason` says which. `flags` are the options that differ from the
    defaults, as they would be typed."""

    run_id: int
    name: str
    analysis: str
    options: dict[str, Any]
    run_at: str
    stale: bool
    reason: str | None = None
    flags: str = ""


@dataclass(frozen=True)
class Status:
    """`estimates` has the latest run of each plan's entry, and of each analysis that was run by
    hand with each set of options."""

    database: str
    format: str
    held: dict[str, int]
    findings: dict[str, int]
    estimates: list[LatestRun]


@dataclass(frozen=True)
class Changed:
    """`records` are counted by what was done to them, and then by table. `runs` has each latest run
    that was made since, with the last run of the same estimate before, if there was one."""

    loads: int
    records: dict[str, dict[str, int]]
    runs: dict[int, int | None]


def changed_since(connection: sa.Connection, since: dt.datetime) -> Changed:
    loads = sa.select(sa.func.count()).where(load.c.loaded_at >= since, load.c.undone_at.is_(None))
    keys = audit.c.action, audit.c.table_name
    counts = sa.select(*keys, sa.func.sum(audit.c.record_count)).where(audit.c.changed_at >= since)
    records: dict[str, dict[str, int]] = {}
    for action, table, count in connection.execute(counts.group_by(*keys).order_by(*keys)):
        if table in _TOLD:
            records.setdefault(action, {})[table] = int(count)
    new = set(connection.scalars(sa.select(run.c.id).where(run.c.run_at >= since)))
    runs = {
        row.id: max(set(stored.forerunners(connection, row)) - new, default=None)
        for row in stored.latest(connection)
        if row.id in new
    }
    return Changed(connection.scalar(loads) or 0, records, runs)


def status(store: Store) -> Status:
    with checkpoints.reading(store) as connection:
        return Status(
            database=str(store.location),
            format=revisions.known_revisions()[-1],
            held=count_held(connection),
            findings=findings.count_open(connection),
            estimates=latest_runs(connection),
        )


def count_held(connection: sa.Connection) -> dict[str, int]:
    held = {name: int(checkpoints.scalar(connection, sql) or 0) for name, sql in _HELD.items()}
    return held | {"runs": int(connection.scalar(sa.text("SELECT count(*) FROM run")) or 0)}


def latest_runs(connection: sa.Connection, only: int | None = None) -> list[LatestRun]:
    rows, found = [row for row in stored.latest(connection) if only in (None, row.id)], []
    with progress.working("Comparing the estimates with the data") as reached:
        for done, row in enumerate(rows):
            reached(done / len(rows))
            flags = staleness.judge(connection, row).found or ""
            found.append(
                replace(_described(row, staleness.why_stale(connection, row)), flags=flags)
            )
    return found


def revised_runs(store: Store) -> list[LatestRun]:
    """The latest runs that an earlier revision of their analysis made. No query is repeated."""
    with store.reading() as connection:
        rows = stored.latest(connection)
    return [_described(row, why) for row in rows if (why := stored.revised_since(row))]


def _described(row: sa.Row[Any], why_stale: str | None) -> LatestRun:
    made = row.id, row.name, row.analysis, json.loads(row.options), stored.when(row)
    return LatestRun(*made, stale=why_stale is not None, reason=why_stale)
