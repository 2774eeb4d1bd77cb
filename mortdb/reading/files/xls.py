"""Reads the workbooks of Excel 97 to 2003."""

import io
from collections.abc import Callable, Iterator

import xlrd
from xlrd.biffh import XLRDError
from xlrd.compdoc import CompDoc

from mortdb.reading.files.page import EPOCHS, Page, Span, changes_the_reading
from mortdb.reading.files.sources import Source

ERRORS = (XLRDError, LookupError, ValueError, OverflowError)


def _open(content: bytes) -> xlrd.Book:
    log = io.StringIO()
    try:
        _require_chains_to_end(CompDoc(content, logfile=log))
        return xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=log
        )
    except Exception as error:
        # On a damaged file xlrd fails in whatever way it happens to.
        raise XLRDError(error) from error


def read(source: Source, wanted: Callable[[str], bool]) -> Iterator[Page]:
    book = _open(source.content)
    used = (book.format_map.get(xf.format_key) for xf in book.xf_list)
    formats = {
        style: found.format_str
        for style, found in enumerate(used)
        if found and changes_the_reading(found.format_str or "")
    }
    for sheet in book.sheets():
        page = Page(source.name, sheet.name, epoch=EPOCHS[1904 if book.datemode else 1900])
        page.hidden = bool(sheet.visibility)
        if wanted(sheet.name):
            page.add_rows((_value(cell, book) for cell in row) for row in sheet.get_rows())
            page.merged = [Span(left, top, end - 1) for top, end, left, _ in sheet.merged_cells]
            for row in range(sheet.nrows if formats else 0):
                for column, cell in enumerate(sheet.row(row)):
                    if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in formats:
                        page.note_format(row, column, formats[cell.xf_index])
        yield page


def _require_chains_to_end(container: CompDoc) -> None:
    """On a small file whose sectors form a loop, xlrd would read until memory ran out."""
    following = container.SSAT
    for sector in {entry.first_SID for entry in container.dirlist}:
        for _ in range(len(following) + 1):
            sector = following[sector] if 0 <= sector < len(following) else -1
        if sector >= 0:
            raise XLRDError("its sectors form a loop")


def _value(cell: xlrd.sheet.Cell, book: xlrd.Book) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(float(cell.value), book.datemode)
        return moment.time() if float(cell.value) < 1 else moment
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[int(cell.value)]
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
