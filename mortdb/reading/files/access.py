"""Reads the tables of an Access database, each as a sheet.

Where the library cannot parse a row it logs that and goes on, which would shift or lose values. So
every row and table is checked here, and one in doubt refuses the file.
"""

import datetime as dt
import logging
import struct
from collections.abc import Callable, Hashable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
from access_parser import access_parser, utils
from construct import ConstructError

from mortdb.errors import Fault, InputError
from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.page import Page
from mortdb.reading.files.sources import Source

# The library has no error of its own for a damaged file.
ERRORS = (
    ConstructError,
    struct.error,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    ArithmeticError,
)

_MOST_VISITS_TO_A_PAGE = 2_000
_NOT_VALUES = (utils.TYPE_BINARY, utils.TYPE_OLE)
_MONEY_PLACES = 10_000

for _name in ("access_parser", "access_parser.utils"):
    logging.getLogger(_name).disabled = True


class _Pages(dict[int, bytes]):
    """In a damaged file, a chain of pages can lead back to itself."""

    visits: dict[int, int]

    def get(self, offset: int) -> bytes | None:  # type: ignore[override]
        self.visits[offset] = self.visits.get(offset, 0) + 1
        if self.visits[offset] > _MOST_VISITS_TO_A_PAGE:
            raise ValueError("its pages lead round in a circle")
        return super().get(offset)


def _guarded(pages: dict[int, bytes]) -> _Pages:
    guarded = _Pages(pages)
    guarded.visits = {}
    return guarded


class _Database(access_parser.AccessParser):  # type: ignore[misc]
    """The library's own class reads only from a path."""

    def __init__(self, content: bytes) -> None:
        self.db_data = content
        self._parse_file_header(content)
        definitions, data, _ = utils.categorize_pages(content, self.page_size)
        self._table_defs, self._data_pages = definitions, data
        self._tables_with_data = self._link_tables_to_data()
        self._table_defs, self._data_pages = _guarded(definitions), _guarded(data)
        self.catalog = self._parse_catalog()

    def table(self, name: str) -> "_Table":
        """A page that a table has given up still names it, and the library would read its rows."""
        offset = self.catalog[name] * self.page_size
        found = access_parser.TableObj(offset, self._table_defs[offset])
        pages = _guarded(self._data_pages), _guarded(self._table_defs)
        table = _Table(found, self.version, self.page_size, *pages)
        owned = (self._data_pages.get(n * self.page_size) for n in self._pages_of(table))
        is_its_own = struct.pack("<I", self.catalog[name]).__eq__
        found.linked_pages = [page for page in owned if page and is_its_own(page[4:8])]
        return table

    def _pages_of(self, table: "_Table") -> Iterator[int]:
        """Its map has a bit for each page, or else names the pages that hold those bits."""
        held = table._get_overflow_record(table.table_header.row_page_map)
        if held[0] == 0:
            maps = [(int.from_bytes(held[1:5], "little"), held[5:])]
        else:
            size, numbers = self.page_size, np.frombuffer(held, "<u4", (len(held) - 1) // 4, 1)
            maps = [
                (place * (size - 4) * 8, self.db_data[page * size + 4 : (page + 1) * size])
                for place, page in enumerate(numbers.tolist())
                if page
            ]
        for first, bits in maps:
            used = np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little")
            yield from (first + place for place in np.flatnonzero(used).tolist())


class _Table(access_parser.AccessTable):  # type: ignore[misc]
    def _parse_fixed_length_data(self, record: bytes, column: Any, filled: list[bool]) -> None:
        """A blank keeps whatever bytes were there, on which the library may fail."""
        if column.type == utils.TYPE_BOOLEAN or filled[column.column_id]:
            super()._parse_fixed_length_data(record, column, filled)
        else:
            self.parsed_table[column.col_name_str].append(None)

    def _parse_dynamic_length_data(
        self, record: bytes, about: Any, columns: dict[int, Any], filled: list[bool]
    ) -> None:
        """A column that was deleted keeps its place in each row, which the library overlooks."""
        held = {column.variable_column_number: column for column in columns.values()}
        gone = SimpleNamespace(col_name_str=None, column_id=len(filled))
        in_place = {place: held.get(place, gone) for place in range(max(held) + 1)}
        super()._parse_dynamic_length_data(record, about, in_place, [*filled, False])


def read(source: Source, wanted: Callable[[str], bool]) -> Iterator[Page]:
    database = _Database(source.content)
    for name in database.catalog:
        if not name.startswith(("MSys", "~", "f_")):
            page = Page(source.name, name)
            if wanted(name):
                _fill(page, database.table(name))
            yield page


def _fill(page: Page, table: _Table) -> None:
    rows, columns = table.table_header.number_of_rows, list(table.columns.values())
    maximum_sizes.require_extent(page.file, page.sheet, rows, len(columns))
    if not rows:
        return
    found = table.parse()
    if any(len(found.get(column.col_name_str, ())) != rows for column in columns):
        problem = f"not all of its {rows:,} rows can be read"
        remedy = "Run Compact and Repair in Access, or name the tables that you need with --sheet."
        raise InputError([Fault(page.file, problem, remedy, sheet=page.sheet)])
    kept = [column for column in columns if column.type not in _NOT_VALUES]
    if files := [column.col_name_str for column in columns if column.type in _NOT_VALUES]:
        page.notices.append(f"columns of pictures or files were passed over: {', '.join(files)}.")
    page.add_rows([[column.col_name_str for column in kept]])
    values = ([_value(one, column) for one in found[column.col_name_str]] for column in kept)
    page.add_rows(zip(*values, strict=True))


def _value(value: Any, column: Any) -> Hashable:
    if value is None or value == "":
        return None
    if column.type == utils.TYPE_INT8:
        # Access's Byte runs from 0 to 255, but the library reads it as signed.
        return int(value) % 256
    if column.type == utils.TYPE_FLOAT32:
        return float(str(np.float32(value)))
    if column.type == utils.TYPE_MONEY:
        return int(value) / _MONEY_PLACES
    if column.type == utils.TYPE_DATETIME and value != "(Invalid Date)":
        return dt.time() if value == "(Empty Date)" else dt.datetime.fromisoformat(value)
    if column.type == utils.TYPE_96_bit_17_BYTES:
        scale = column.get("various", {}).get("scale", 0)
        return float(utils.numeric_to_string(value, scale) if isinstance(value, bytes) else value)
    if isinstance(value, bytes):
        raise TypeError(f"a value of {column.col_name_str} cannot be read")
    return value  # type: ignore[no-any-return]
