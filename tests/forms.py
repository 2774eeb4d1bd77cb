"""Writes a table in each supported form, with other libraries than those that read it."""

import csv
import datetime as dt
import gzip
import zipfile
from dataclasses import dataclass
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
from odf import table as odf_table
from odf import text as odf_text
from odf.opendocument import OpenDocumentSpreadsheet
from odf.teletype import addTextToElement

WORKBOOKS = ["xlsx", "xlsm", "xls", "ods"]


@dataclass
class Formatted:
    """A number, the format that its cell has, and what that shows."""

    value: float
    code: str
    shown: str


ERROR = object()


def write_text(path, rows, *, separator=",", encoding="utf-8", newline="\r\n", quote_all=False):
    with Path(path).open("w", encoding=encoding, newline="") as file:
        quoting = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
        csv.writer(file, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(
            rows
        )
    return Path(path)


def write_workbook(path, sheets, *, epoch=1900, merged=(), hidden=()):
    """`merged` has (first row, last row, column), from 0, on the first sheet."""
    path = Path(path)
    {".xls": _xls, ".ods": _ods}.get(path.suffix, _xlsx)(path, sheets, epoch, merged, hidden)
    return path


def _cells(rows):
    return ((r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None)


def _xlsx(path, sheets, epoch, merged, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    if epoch == 1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row, column, value in _cells(rows):
            cell = sheet.cell(row + 1, column + 1)
            if isinstance(value, Formatted):
                cell.value, cell.number_format = value.value, value.code
            else:
                cell.value = "#DIV/0!" if value is ERROR else value
            if isinstance(value, str):
                cell.data_type = "s"
    for first, last, column in merged:
        book.worksheets[0].merge_cells(None, first + 1, column + 1, last + 1, column + 1)
    book.save(path)


def _xls(path, sheets, epoch, merged, hidden):
    book = xlwt.Workbook()
    book.dates_1904 = epoch == 1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        sheet.visibility = name in hidden
        for row, column, value in _cells(rows):
            code = {dt.date: "yyyy-mm-dd", dt.datetime: "yyyy-mm-dd hh:mm", dt.time: "hh:mm"}
            if value is ERROR:
                sheet.row(row).set_cell_error(column, "#DIV/0!")
            elif isinstance(value, Formatted):
                sheet.write(row, column, value.value, xlwt.easyxf(num_format_str=value.code))
            else:
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=code.get(type(value))))
    for first, last, column in merged:
        book.get_sheet(0).merge(first, last, column, column)
    book.save(path)


def _ods_cell(value):
    shown, typed = str(value), {"valuetype": "string"}
    if value is ERROR:
        shown = "#DIV/0!"
    elif isinstance(value, Formatted):
        shown, typed = value.shown, {"valuetype": "float", "value": value.value}
    elif isinstance(value, bool):
        typed = {"valuetype": "boolean", "booleanvalue": value}
    elif isinstance(value, int | float):
        typed = {"valuetype": "float", "value": value}
    elif isinstance(value, dt.date):
        typed = {"valuetype": "date", "datevalue": value.isoformat()}
    elif isinstance(value, dt.time):
        typed = {"valuetype": "time", "timevalue": f"{value:PT%HH%MM%SS}"}
    cell, paragraph = odf_table.TableCell(**typed), odf_text.P()
    addTextToElement(paragraph, shown)
    cell.addElement(paragraph)
    return cell


def _ods(path, sheets, epoch, merged, hidden):
    from odf import style

    document = OpenDocumentSpreadsheet()
    unseen = style.Style(name="unseen", family="table")
    unseen.addElement(style.TableProperties(display="false"))
    document.automaticstyles.addElement(unseen)
    if epoch == 1904:
        settings = odf_table.CalculationSettings()
        settings.addElement(odf_table.NullDate(datevalue="1904-01-01"))
        document.spreadsheet.addElement(settings)
    heights = {(first, column): last - first + 1 for first, last, column in merged}
    for name, rows in sheets.items():
        sheet = odf_table.Table(name=name, **({"stylename": unseen} if name in hidden else {}))
        for number, values in enumerate(rows):
            row = odf_table.TableRow()
            for column, value in enumerate(values):
                cell = odf_table.TableCell() if value is None else _ods_cell(value)
                if (number, column) in heights:
                    cell.setAttribute("numberrowsspanned", heights[number, column])
                row.addElement(cell)
            row.addElement(odf_table.TableCell(numbercolumnsrepeated=16000))
            sheet.addElement(row)
        rest = odf_table.TableRow(numberrowsrepeated=1_000_000)
        rest.addElement(odf_table.TableCell(numbercolumnsrepeated=16384))
        sheet.addElement(rest)
        document.spreadsheet.addElement(sheet)
    document.save(str(path))


def write_parquet(path, rows):
    header, *body = rows
    pq.write_table(
        pa.table({name: [row[n] for row in body] for n, name in enumerate(header)}), path
    )
    return Path(path)


def gzipped(path):
    packed = path.with_name(f"{path.name}.gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    return packed


def zipped(*paths, name="data.zip"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path)
    return Path(name)
