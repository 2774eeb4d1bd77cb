"""Reads xlsx and xlsm workbooks.

Calamine gives the values. It gives no formats, reads an error or an uncalculated formula as blank,
and makes room for every cell up to the last, so the sheet's XML is searched for those.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.page import EPOCHS, NOT_CALCULATED, Page, Span, changes_the_reading
from mortdb.reading.files.sources import Source

ERRORS = (CalamineError, ElementTree.ParseError, LookupError, ValueError, OverflowError)

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_FEW_STYLES = 100
_NS = rb"(?:\w+:)?"
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]+)(\d+)["']""")
_FAR_ADDRESS = re.compile(rb"""r=["'](?:[A-Z]{2}|[A-Z]\d{7})""")
_FILLED_CELL = re.compile(rb"<%bc\s[^<>]*(?<!/)>(?!</)" % _NS)
_ERROR = re.compile(rb"""t=["']e["']""")
_NO_RESULT = re.compile(rb"(?:f>|f\s[^<>]*/>)(?:<%bv\s*/>|<%bv></%bv>)?</%bc>" % ((_NS,) * 4))
_TEXT_RESULT = re.compile(rb"""t=["'](?:str|s|inlineStr)["']""")
_VALUE = re.compile(rb"<%bv>([^<]*)" % _NS)
_CELL_START = re.compile(rb"<%bc[\s>]" % _NS)


def read(source: Source, wanted: Callable[[str], bool]) -> Iterator[Page]:
    archive = zipfile.ZipFile(io.BytesIO(source.content))
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    in_1904 = any(p.get("date1904") in ("1", "true") for p in book.iterfind("{*}workbookPr"))
    formats = _formats(archive)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        page = Page(source.name, entry.attrib["name"], epoch=EPOCHS[1904 if in_1904 else 1900])
        page.hidden = entry.get("state", "visible") != "visible"
        (link,) = (value for name, value in entry.items() if name.endswith("}id"))
        if wanted(entry.attrib["name"]) and "chartsheets/" not in parts[link]:
            _fill(page, workbook, archive.read(parts[link]), formats)
        yield page


def _formats(archive: zipfile.ZipFile) -> dict[int, str]:
    """By style number, the formats under which a number reads as something else."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN_FORMATS | {
        found.attrib["numFmtId"]: found.get("formatCode", "")
        for found in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf"))
    return {style: code for style, code in enumerate(used) if changes_the_reading(code)}


def _fill(page: Page, workbook: CalamineWorkbook, xml: bytes, formats: dict[int, str]) -> None:
    if _FAR_ADDRESS.search(xml):
        _require_extent(page, xml)
    sheet = workbook.get_sheet_by_name(page.sheet or "")
    maximum_sizes.require_extent(page.file, page.sheet, sheet.total_height, sheet.total_width)
    # A stray cell at the foot of a sheet leaves a million blank rows above it.
    rows = sheet.to_python(skip_empty_area=False)
    page.add_rows(() if row.count("") == len(row) else row for row in rows)
    page.merged = [
        Span(column, first, last) for (first, column), (last, _) in sheet.merged_cell_ranges or ()
    ]
    # Most cells have some style, so it is quicker to look for these few by number.
    styles = b"|".join(b"%d" % n for n in formats) if len(formats) < _FEW_STYLES else rb"\d+"
    styled = re.compile(rb"""\ss=["'](%b)["']""" % styles)
    for tag, _ in _cells_with(styled, xml) if formats else ():
        code = (style := styled.search(tag)) and formats.get(int(style[1]))
        if code and not _TEXT_RESULT.search(tag) and not _is_blank(page, *_place(tag)):
            page.note_format(*_place(tag), code)
    for tag, end in _cells_with(_ERROR, xml):
        said = _VALUE.search(xml, end)
        page.put(*_place(tag), said[1].decode() if said else NOT_CALCULATED)
    has_formulas = any(start in xml for start in (b"<f", b":f>", b":f "))
    for tag, _ in _cells_with(_NO_RESULT, xml) if has_formulas else ():
        if not _TEXT_RESULT.search(tag):
            page.put(*_place(tag), NOT_CALCULATED)


def _require_extent(page: Page, xml: bytes) -> None:
    last_row, letters = 0, {b"A"}
    for tag in _FILLED_CELL.finditer(xml):
        if found := _ADDRESS.search(tag[0]):
            last_row = max(last_row, int(found[2]))
            letters.add(found[1])
    maximum_sizes.require_extent(page.file, page.sheet, last_row, max(map(_column, letters)) + 1)


def _cells_with(mark: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[bytes, int]]:
    """The opening tag of each filled cell that holds the mark, and where that tag ends."""
    searched = 0
    for found in mark.finditer(xml):
        start = xml.rfind(b"<", searched, found.start())
        if mark is _NO_RESULT:
            while start >= 0 and not _CELL_START.match(xml, start):
                start = xml.rfind(b"<", searched, start)
        searched = found.start()
        if start >= 0 and (tag := _FILLED_CELL.match(xml, start)):
            yield tag[0], tag.end()


def _is_blank(page: Page, row: int, column: int) -> bool:
    return row >= len(page.rows) or not any(page.rows[row][column : column + 1])


def _place(tag: bytes) -> tuple[int, int]:
    if (found := _ADDRESS.search(tag)) is None:
        raise ValueError("a cell has no address")
    return int(found[2]) - 1, _column(found[1])


def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**n for n, letter in enumerate(reversed(letters))) - 1
