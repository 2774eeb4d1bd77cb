"""Writes a stream of typed rows as CSV, xlsx or Parquet."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow as pa

from mortdb.errors import MortdbError
from mortdb.export.formulas import inert, is_formula
from mortdb.export.screening import mapped
from mortdb.wording import counted

XLSX_ROWS = 1_048_575
XLSX_CHARACTERS = 32_767

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_READS_AS_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_FIRST_SOUND_DAY = "1900-03-01"


@dataclass(frozen=True)
class Sheet:
    """`batches` are Arrow record batches, and can be read once."""

    name: str
    schema: Any
    batches: Iterable[Any]


class Writer:
    """Counts the rows that it writes, and the cells that it has to alter."""

    def __init__(self) -> None:
        self.counts = Counter[str]()
        self._guarded = self._escaped = 0

    def write(self, sheets: Sequence[Sheet], path: Path, suffix: str) -> None:
        with path.open("wb") as file:
            if suffix == ".xlsx":
                self._xlsx(sheets, file)
            else:
                (sheet,) = sheets
                (self._csv if suffix == ".csv" else self._parquet)(sheet, file)

    def notices(self) -> list[str]:
        guarded = (
            f"An apostrophe was put before {counted(self._guarded, 'cell')} that a spreadsheet "
            "would run as a formula. xlsx and Parquet hold them unchanged."
        )
        escaped = (
            f"xlsx forbids the control characters in {counted(self._escaped, 'cell')}, so they "
            "are written as Excel writes them, such as _x0007_."
        )
        return [guarded] * bool(self._guarded) + [escaped] * bool(self._escaped)

    def _batches(self, sheet: Sheet) -> Iterable[Any]:
        self.counts[sheet.name] += 0
        for batch in sheet.batches:
            self.counts[sheet.name] += len(batch)
            yield batch

    def _parquet(self, sheet: Sheet, file: BinaryIO) -> None:
        with parquet_writer(file, sheet.schema) as writer:
            for batch in self._batches(sheet):
                writer.write_batch(batch)

    def _csv(self, sheet: Sheet, file: BinaryIO) -> None:
        from pyarrow import csv

        names = list(map(inert, sheet.schema.names))
        schema = pa.schema(zip(names, map(_type_in_csv, sheet.schema.types), strict=True))
        with csv.CSVWriter(file, schema) as writer:
            for batch in self._batches(sheet):
                arrays = list(map(self._for_csv, batch.columns))
                writer.write_batch(pa.RecordBatch.from_arrays(arrays, schema=schema))

    def _for_csv(self, array: Any) -> Any:
        if not pa.types.is_string(array.type):
            return array.cast(_type_in_csv(array.type))
        array, guarded = mapped(array, inert)
        self._guarded += guarded
        return array

    def _xlsx(self, sheets: Sequence[Sheet], file: BinaryIO) -> None:
        import openpyxl
        from openpyxl.utils import get_column_letter
        from openpyxl.writer.excel import ExcelWriter

        book = openpyxl.Workbook(write_only=True)
        try:
            for sheet in sheets:
                page = book.create_sheet(re.sub(r"[^\w -]", "_", sheet.name)[:28])
                page.freeze_panes = "A2"
                for place, column in enumerate(sheet.schema, 1):
                    # A date in too narrow a column shows as ####.
                    least = 20 if pa.types.is_timestamp(column.type) else 12
                    width = max(least, len(column.name) + 2)
                    page.column_dimensions[get_column_letter(place)].width = width
                self._fill(page, sheet)
        finally:
            # Also after a failure, since only saving removes openpyxl's own temporary files.
            # book.save would leave its archive open on a full disk, to complain at exit.
            with ZipFile(file, "w", ZIP_DEFLATED) as archive:
                ExcelWriter(book, archive).save()

    def _fill(self, page: Any, sheet: Sheet) -> None:
        names = sheet.schema.names
        page.append([self._text(page, name, name) for name in names])
        for batch in self._batches(sheet):
            require_room_in_xlsx(sheet.name, self.counts[sheet.name])
            columns = (
                [self._cell(page, name, value) for value in _without_zone(array).to_pylist()]
                for name, array in zip(names, batch.columns, strict=True)
            )
            for row in zip(*columns, strict=True):
                page.append(row)

    def _cell(self, page: Any, column: str, value: object) -> object:
        if isinstance(value, str):
            return self._text(page, column, value)
        is_too_early = isinstance(value, dt.date) and str(value) < _FIRST_SOUND_DAY
        is_unbounded = isinstance(value, float) and not math.isfinite(value)
        return str(value) if is_too_early or is_unbounded else value

    def _text(self, page: Any, column: str, text: str) -> object:
        from openpyxl.cell import WriteOnlyCell

        text = _READS_AS_AN_ESCAPE.sub("_x005F_", text)
        text, escaped = _NOT_IN_XML.subn(lambda found: f"_x{ord(found[0]):04X}_", text)
        self._escaped += bool(escaped)
        # Excel counts UTF-16 units, so an emoji is two characters.
        if (length := len(text.encode("utf-16-le", "surrogatepass")) // 2) > XLSX_CHARACTERS:
            raise MortdbError(
                f"A cell of {column} has {length:,} characters, and xlsx holds "
                f"{XLSX_CHARACTERS:,}. Nothing was written. Export to .csv or .parquet."
            )
        if not (text.startswith(("=", "#")) or is_formula(text)):
            return text
        cell: Any = WriteOnlyCell(page, text)
        # The prefix keeps it text even after someone has edited the cell.
        cell.data_type, cell.quotePrefix = "s", True
        return cell


def require_room_in_xlsx(name: str, rows: int) -> None:
    if rows > XLSX_ROWS:
        raise MortdbError(
            f"{name} has more than the {XLSX_ROWS:,} rows that an xlsx sheet holds. Nothing was "
            "written. Export to .csv or .parquet."
        )


def parquet_writer(file: BinaryIO | Path, schema: Any) -> Any:
    from pyarrow import parquet

    # Instants seldom repeat, so a dictionary of them is slower and larger.
    repeating = [column.name for column in schema if not pa.types.is_timestamp(column.type)]
    return parquet.ParquetWriter(file, schema, compression="zstd", use_dictionary=repeating)


def _without_zone(array: Any) -> Any:
    return array.cast(pa.timestamp("s")) if pa.types.is_timestamp(array.type) else array


def _type_in_csv(kind: Any) -> Any:
    """As `mortdb sql` prints them."""
    if pa.types.is_timestamp(kind):
        return pa.timestamp("s")
    return pa.int8() if pa.types.is_boolean(kind) else kind
