"""Before an undo, passes records to any other load that gave the very same row.

Downloads overlap as a matter of course, so neither of two should stand in the way of the other's
undoing. Such loads keep every row as typed, and not just those that stored something.
"""

from collections.abc import Collection

import sqlalchemy as sa

from mortdb.records.undo.reversal import SOURCED
from mortdb.schema import sheets
from mortdb.schema.provenance import load_sheet, source_row
from mortdb.store import bulk

_OVERLAPPING = sa.select(load_sheet.c.load_id).where(
    load_sheet.c.kind.in_([sheets.DETECTIONS.name, sheets.RECEIVER_EVENTS.name])
)
_ROWS = (
    sa.select(source_row.c.id, load_sheet.c.kind, source_row.c.cells)
    .join(load_sheet)
    .where(load_sheet.c.kind != sheets.DETECTIONS.name, source_row.c.undone_at.is_(None))
    .where(load_sheet.c.load_id.in_(_OVERLAPPING.correlate(None)))
)


def hand_over(connection: sa.Connection, load_ids: Collection[int]) -> None:
    going = connection.execute(_ROWS.where(load_sheet.c.load_id.in_(load_ids))).all()
    staying = _ROWS.where(load_sheet.c.load_id.not_in(load_ids)).order_by(source_row.c.id.desc())
    found = bulk.select_in(connection, staying, source_row.c.cells, {row.cells for row in going})
    twins = {(row.kind, row.cells): row.id for row in found}
    heirs = {row.id: twin for row in going if (twin := twins.get((row.kind, row.cells)))}
    for table in SOURCED if heirs else ():
        query = sa.select(table.c.id, table.c.source_id)
        records = bulk.select_in(connection, query, table.c.source_id, heirs)
        bulk.update(connection, table, {one: {"source_id": heirs[old]} for one, old in records})
