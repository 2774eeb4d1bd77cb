"""The queue of anglers' own reports. One becomes a record only as a submission of the return form.

Nothing else here is written to the audit trail, since that would make stored runs look out of
date. A report itself says who decided it, when and why.
"""

import hashlib
import json
import secrets
from collections.abc import Collection, Mapping
from dataclasses import replace

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.records.forms import submitting
from mortdb.records.forms.typing_in import Submission
from mortdb.schema.tagging import ACCEPTED, REJECTED, UNDECIDED, WAITING, angler_report, recapture
from mortdb.store import audit, bulk

MOST_WAITING = 5000

_HELD = angler_report.c


def receive(connection: sa.Connection, answers: Mapping[str, str]) -> bool:
    """Whether the report is now held, which it is not if the queue is full. The same answers sent
    again are the same report."""
    text = json.dumps(answers, ensure_ascii=False, sort_keys=True)
    digest = hashlib.sha256(text.encode()).hexdigest()
    if connection.scalar(sa.select(_HELD.id).filter_by(digest=digest)):
        return True
    waiting = connection.scalar(sa.select(sa.func.count()).where(_HELD.state == WAITING))
    if (waiting or 0) >= MOST_WAITING:
        return False
    new = {"received_at": audit.now(), "answers": text, "digest": digest, "state": WAITING}
    bulk.insert_numbered(connection, angler_report, [new])
    return True


def accept(connection: sa.Connection, key: int, submission: Submission) -> int:
    """Returns the key of the new return. Writers take turns, so only one finds it waiting."""
    held = connection.execute(angler_report.select().filter_by(id=key)).first()
    if held is None:
        raise MortdbError(f"There is no report {key}.")
    if held.state != WAITING:
        raise MortdbError(
            f"{held.decided_by} has already {held.state} this report. Nothing more was stored."
        )
    # The token is new, or else a report whose return was undone could not be accepted again.
    reason, token = f"accepted from angler's report {key}", secrets.token_hex(16)
    shown = submitting.submit(connection, replace(submission, reason=reason, token=token))
    assert shown is not None
    row = connection.scalar(sa.select(recapture.c.source_id).filter_by(id=shown.key))
    _move(connection, [key], _HELD.state == WAITING, _decided(ACCEPTED, accepted_row_ref=row))
    return shown.key


def reject(connection: sa.Connection, keys: Collection[int], reason: str) -> int:
    """Returns how many were still waiting."""
    return _move(connection, keys, _HELD.state == WAITING, _decided(REJECTED, reason=reason))


def put_back(connection: sa.Connection, keys: Collection[int]) -> int:
    """Those that were rejected, or whose return has been removed. Returns how many."""
    has_a_return = sa.exists().where(recapture.c.source_id == _HELD.accepted_row_ref)
    return _move(connection, keys, (_HELD.state != WAITING) & ~has_a_return, UNDECIDED)


def _decided(state: str, **more: object) -> dict[str, object]:
    return {"state": state, "decided_at": audit.now(), "decided_by": audit.current_user(), **more}


def _move(
    connection: sa.Connection,
    keys: Collection[int],
    condition: sa.ColumnElement[bool],
    values: Mapping[str, object],
) -> int:
    some = angler_report.update().where(_HELD.id.in_(keys), condition)
    return connection.execute(some.values(dict(values))).rowcount
