"""The file, sheet and row that a source row came from."""

from collections.abc import Collection
from typing import NamedTuple

import sqlalchemy as sa

from mortdb.schema.provenance import load, load_sheet, source_row
from mortdb.store import bulk
from mortdb.wording import row_in


class SourceRow(NamedTuple):
    load_id: int
    sheet_id: int
    file_name: str
    sheet_name: str | None
    row_no: int

    def __str__(self) -> str:
        return row_in(self.file_name, self.sheet_name, self.row_no)


def find(connection: sa.Connection, source_ids: Collection[int]) -> dict[int, SourceRow]:
    query = sa.select(
        source_row.c.id,
        load.c.id,
        load_sheet.c.id,
        load.c.file_name,
        load_sheet.c.sheet_name,
        source_row.c.row_no,
    ).select_from(source_row.join(load_sheet).join(load))
    found = bulk.select_in(connection, query, source_row.c.id, set(source_ids))
    return {source_id: SourceRow(*rest) for source_id, *rest in found}
