"""Opens a finding for each record that breaks a rule, and closes it once that is put right."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.qa.rules import RULES
from mortdb.schema.provenance import finding
from mortdb.store import audit, bulk

_Key = tuple[str, int, str]
# Dates are local, and the earliest time zone is this far ahead of UTC.
_FURTHEST_AHEAD = dt.timedelta(hours=14)


@dataclass(frozen=True)
class Finding:
    finding_id: int
    level: str
    rule: str
    message: str
    source_file: str | None
    source_row_no: int | None


def _search(connection: sa.Connection) -> dict[_Key, dict[str, Any]]:
    today = (audit.now() + _FURTHEST_AHEAD).date()
    parameters = {"latest_today": today.isoformat(), "latest_year": today.year}
    found: dict[_Key, dict[str, Any]] = {}
    for rule in RULES:
        for search in rule.searches:
            rows = connection.execute(sa.text(search.query), parameters).mappings()
            described = sorted(
                (row["id"], search.message.format(**row), row["source_id"]) for row in rows
            )
            for record_id, message, source_id in described:
                details = {"level": rule.level, "message": message, "source_id": source_id}
                found.setdefault((search.table, record_id, rule.name), details)
    return found


def refresh(connection: sa.Connection) -> None:
    found, now = _search(connection), audit.now()
    changes: dict[int, bulk.Values] = {}
    for held in connection.execute(finding.select()):
        still = found.pop((held.table_name, held.record_id, held.rule), None)
        if still is None and held.status != "closed":
            changes[held.id] = {"status": "closed", "settled_at": now}
        elif still and held.status == "closed":
            changes[held.id] = {**still, "status": "open", "opened_at": now, "settled_at": None}
        elif still and still["message"] != held.message:
            changes[held.id] = still
    bulk.update(connection, finding, changes)
    opened = {"status": "open", "opened_at": now}
    new = [
        {"table_name": table, "record_id": record_id, "rule": rule, **details, **opened}
        for (table, record_id, rule), details in found.items()
    ]
    bulk.insert_numbered(connection, finding, new)


def list_open(connection: sa.Connection) -> list[Finding]:
    query = """SELECT finding_id, level, rule, message, source_file, source_row_no
        FROM findings ORDER BY level, finding_id"""
    return [Finding(*row) for row in connection.execute(sa.text(query))]


def count_open(connection: sa.Connection) -> dict[str, int]:
    counts = connection.execute(sa.text("SELECT level, count(*) FROM findings GROUP BY level"))
    return {"error": 0, "warning": 0} | dict(counts.all())
