"""What the database already holds of the fish that a file of detections describes."""

import datetime as dt
from collections.abc import Iterator

import sqlalchemy as sa

from mortdb.reading.layout.columns import Layout
from mortdb.schema import sheets, tagging
from mortdb.wording import day_named

# A lab's own sheet may date a release in local time, or by the surgery.
_SAME_RELEASE = dt.timedelta(days=30)
_RELEASED = sa.text("""
    SELECT c.date FROM encounter_tag t JOIN catch c ON c.catch_key = t.encounter_ref
    WHERE t.tag = :code""").columns(date=sa.Date)
_FIRST_HEARD = sa.text("""
    SELECT g.code, min(d.day) FROM tag g JOIN detection_day d ON d.tag_ref = g.id
    WHERE g.id IN (SELECT tag_ref FROM detection_block WHERE load_id = :load_id)
        AND g.code NOT IN (SELECT tag FROM encounter_tag)
    GROUP BY g.code ORDER BY g.code""")
_REPORTED = sa.text("""
    SELECT r.date FROM encounter_tag t JOIN encounter_tag o ON o.encounter_ref = t.encounter_ref
        JOIN recapture r ON r.tag = o.tag
    WHERE t.tag = :code""").columns(date=sa.Date)


def already_known(connection: sa.Connection, layout: Layout) -> Iterator[int]:
    """The releases and harvests that another sheet has given, perhaps under another id or tag."""
    if layout.kind not in (sheets.CATCH, sheets.RECAPTURES):
        return
    query = _RELEASED if layout.kind is sheets.CATCH else _REPORTED
    slots = [layout.columns[one.name] for one in tagging.TAG_TYPES if one.name in layout.columns]
    for row in layout.grid.rows:
        date = dt.date.fromisoformat(layout.typed(row, layout.columns["date"]))
        codes = filter(None, (layout.typed(row, column) for column in slots))
        held = [one for code in codes for one in connection.scalars(query, {"code": code})]
        if any(abs(one - date) <= _SAME_RELEASE for one in held):
            yield row


def first_heard(connection: sa.Connection, load_id: int) -> dict[str, str]:
    """The first day of each of this load's codes that is on no fish."""
    found = connection.execute(_FIRST_HEARD, {"load_id": load_id})
    return {code: str(day_named(day)) for code, day in found}
