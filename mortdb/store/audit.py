"""The audit trail: who changed what, when and why."""

import datetime as dt
import getpass
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from mortdb.schema.provenance import audit
from mortdb.store import bulk

_ACTING: ContextVar[str | None] = ContextVar("acting", default=None)


@dataclass(frozen=True)
class Change:
    action: Literal["insert", "update", "delete"]
    table: sa.Table
    record_id: int
    record_count: int = 1
    old: bulk.Values | None = None
    new: bulk.Values | None = None
    source_id: int | None = None
    subject: str | None = None


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


def last_id(connection: sa.Connection) -> int:
    return int(connection.scalar(sa.select(sa.func.max(audit.c.id))) or 0)


@contextmanager
def acting_as(name: str | None) -> Iterator[None]:
    """Changes that this thread makes meanwhile are recorded under the name, if there is one."""
    token = _ACTING.set(" ".join((name or "").split()) or _ACTING.get())
    try:
        yield
    finally:
        _ACTING.reset(token)


def current_user() -> str:
    try:
        return _ACTING.get() or os.environ.get("MORTDB_USER") or getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unknown"


def as_json(values: object) -> str:
    return json.dumps(values, default=str, ensure_ascii=False)


def record(
    connection: sa.Connection, changes: Sequence[Change], reason: str, load_id: int | None = None
) -> None:
    shared = {"changed_at": now(), "changed_by": current_user(), "reason": reason}
    entries = [
        {
            **shared,
            "load_id": load_id,
            "source_id": change.source_id,
            "subject": change.subject,
            "action": change.action,
            "table_name": change.table.name,
            "record_id": change.record_id,
            "record_count": change.record_count,
            "old_values": None if change.old is None else as_json(change.old),
            "new_values": None if change.new is None else as_json(change.new),
        }
        for change in changes
    ]
    bulk.insert_numbered(connection, audit, entries)
