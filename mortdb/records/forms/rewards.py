"""The rewards promised for tag returns, and whether they have been sent."""

from collections.abc import Collection

import sqlalchemy as sa

from mortdb.schema.tagging import recapture, reward
from mortdb.store import audit, bulk


def promise(connection: sa.Connection, report_key: int, what: str | None) -> None:
    """With nothing named, any earlier promise is withdrawn."""
    held = connection.execute(reward.select().filter_by(recapture_ref=report_key)).first()
    report = connection.execute(recapture.select().filter_by(id=report_key)).one()
    if held and what:
        bulk.update(connection, reward, {held.id: {"reward": what}})
    elif held:
        bulk.delete(connection, reward, [held.id])
    elif what:
        new = {"recapture_ref": report_key, "reward": what, "source_id": report.source_id}
        bulk.insert_numbered(connection, reward, [new])
    old, now = {"reward": held and held.reward}, {"reward": what or None}
    change = audit.Change("update", recapture, report_key, 1, old, now, None, _subject(report))
    audit.record(connection, [change], "reward promised" if what else "reward withdrawn")


def mark(connection: sa.Connection, report_keys: Collection[int], *, sent: bool) -> int:
    """Returns how many were not already so."""
    query = sa.select(reward, recapture.c.tag, recapture.c.date).join(recapture)
    query = query.where(reward.c.sent_at.is_(None) if sent else reward.c.sent_at.is_not(None))
    found = list(bulk.select_in(connection, query, reward.c.recapture_ref, report_keys))
    signed = {"sent_at": audit.now(), "sent_by": audit.current_user()}
    values = signed if sent else dict.fromkeys(signed)
    bulk.update(connection, reward, {row.id: values for row in found})
    old, new = ({"reward": "sent" if state else "owed"} for state in (not sent, sent))
    changes = [
        audit.Change("update", recapture, row.recapture_ref, 1, old, new, None, _subject(row))
        for row in found
    ]
    audit.record(connection, changes, "reward sent" if sent else "reward owed again")
    return len(found)


def _subject(report: sa.Row[*tuple[object, ...]]) -> str:
    return f"the recapture of {report.tag or 'a fish'} on {report.date}"
