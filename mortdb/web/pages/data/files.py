"""What a page shows, as a file to download."""

from collections.abc import Iterator, Sequence
from typing import Any

import flask
import pyarrow as pa

from mortdb.export.columns import as_array
from mortdb.export.screening import Screen
from mortdb.export.sheets import Sheet, Writer
from mortdb.schema.accounts import MANAGER
from mortdb.web.pages.common import sees_everything
from mortdb.web.pages.data.selection import Selection
from mortdb.web.pages.downloads import sent
from mortdb.web.sessions import user

FORMAT = "<any(csv, xlsx):suffix>"
_ROWS_A_BATCH = 5_000
_LARGEST_EXACT = 2**53


def _file(sheet: Sheet, suffix: str) -> flask.Response:
    return sent(f"{sheet.name}.{suffix}", lambda path: Writer().write([sheet], path, path.suffix))


def of_selection(selection: Selection, suffix: str) -> flask.Response:
    """Every row that the filters admit, in the page's order, screened as any export is."""
    view = selection.table.view
    screen = Screen(selection.connection, exact=user().may(MANAGER), notes=sees_everything())
    # The page marks the rows that have an error, so the file does too.
    names = screen.columns(
        view, [*dict.fromkeys([*(c.name for c in selection.shown), "has_error"])]
    )
    columns = [selection.columns[name] for name in names]
    schema = pa.schema((column.name, column.arrow_type) for column in columns)
    query = f"""SELECT {", ".join(column.sql for column in columns)} {selection.source}
        ORDER BY {selection.order}"""

    def batches(found: Iterator[Sequence[Any]]) -> Iterator[Any]:
        for rows in found:
            arrays = list(map(as_array, zip(*rows, strict=True), schema.types))
            yield screen.batch(view, pa.RecordBatch.from_arrays(arrays, schema=schema))

    with selection.run(query, stream_results=True) as result:
        sheet = Sheet(selection.table.name, schema, batches(result.partitions(_ROWS_A_BATCH)))
        return _file(sheet, suffix)


def of_rows(
    name: str, suffix: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]
) -> flask.Response:
    arrays = [_array([row[place] for row in rows]) for place in range(len(headers))]
    batch = pa.RecordBatch.from_arrays(arrays, names=list(headers))
    return _file(Sheet(name, batch.schema, [batch]), suffix)


def _array(values: list[Any]) -> Any:
    """A column is text unless a spreadsheet can hold all its values as numbers."""
    given = [value for value in values if value is not None]
    if all(isinstance(v, float) or (isinstance(v, int) and abs(v) < _LARGEST_EXACT) for v in given):
        is_whole = all(isinstance(value, int) for value in given)
        return pa.array(values, pa.int64() if is_whole else pa.float64())
    return as_array(values, pa.string())
