"""Declarations of a lab's own columns: those on a sheet, and those that --declare works out."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from sqlalchemy.dialects import postgresql, sqlite

from mortdb.errors import InputError
from mortdb.reading.book import Book
from mortdb.reading.cells import CellError, dates, numbers, words
from mortdb.reading.files.delimited import ROWS_SEARCHED_FOR_HEADER
from mortdb.reading.files.page import Page
from mortdb.reading.layout import headers, qualifiers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.matching import lay_out
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.reading.rows import type_rows
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema import codes, metadata, own_columns, sheets, units
from mortdb.schema.fields import Kind
from mortdb.schema.own_columns import RECORDS, TYPES, OwnField
from mortdb.schema.views import views
from mortdb.schema.views.own import HOLDERS
from mortdb.wording import as_typed_in_a_shell, listed, quoted, squash

_NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
_SPELLINGS = {
    "record": {one + "s" * n: one for one in RECORDS for n in (0, 1)} | {"fish": "catch"},
    "type": {squash(one): one for one in TYPES}
    | dict.fromkeys(("numeric", "decimal", "float", "real"), "number")
    | dict.fromkeys(("integer", "int", "count"), "whole number")
    | dict.fromkeys(("codes", "category", "factor"), "code")
    | dict.fromkeys(("string", "character"), "text")
    | dict.fromkeys(("yesno", "boolean", "logical"), "yes or no"),
}
_ONLY_FOR = {
    "codes": ("code",),
    **dict.fromkeys(("unit", "minimum", "maximum"), ("number", "whole number")),
}
_OF_PLACES_AND_PEOPLE = re.compile(
    r"itude|phone|e_?mail|address|coord|waypoint|easting|northing"
    r"|(?<![a-z])(lat|lon|long|utm|gps|loran|name|captain|zip|x|y)(?![a-z])"
)
_RECORD_OF_A_SHEET = {kinds[0]: record for record, kinds in RECORDS.items()}


@dataclass
class DeclarationError(Exception):
    column: str
    problem: str
    remedy: str


@cache
def _names_in_use() -> frozenset[str]:
    """Analysts write these names in SQL, so the databases' own words will not do either."""
    of_sql = (one.dialect().identifier_preparer.reserved_words for one in (sqlite, postgresql))
    holders = (table for table in metadata.tables.values() if own_columns.VALUES in table.c)
    return frozenset([IGNORE, *qualifiers.NAMES, *codes.CODE_LISTS]).union(
        *of_sql,
        (column.name for table in holders for column in table.c),
        (column.name for view in views() if view.name in HOLDERS for column in view.columns),
    )


def _built_in(header: str) -> headers.Match | headers.Unclear | None:
    with headers.knowing(()):
        found = (headers.recognise(header, sheets.SHEET_KINDS[one]) for one in _RECORD_OF_A_SHEET)
        return next(filter(None, found), None)


def _require_a_free_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        remedy = "Use up to 40 plain letters, digits and underscores, and start with a letter."
        raise DeclarationError("name", "cannot be a column's name", remedy)
    if name in _names_in_use() or _built_in(name):
        problem = "is a name that mortdb or SQL already uses"
        raise DeclarationError("name", problem, f"Choose another, such as lab_{name}.")


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """A row of a sheet of columns, in the words that are stored."""
    row = dict(given, name="_".join(given["name"].lower().split()))
    _require_a_free_name(row["name"])
    for key, allowed in (("record", RECORDS), ("type", TYPES)):
        if (word := _SPELLINGS[key].get(squash(row[key]))) is None:
            raise DeclarationError(key, f"is not a {key}", f"Use one of: {listed(allowed)}.")
        row[key] = word
    filled = {key: value for key, value in row.items() if value is not words.CLEARED}
    for key, types in _ONLY_FOR.items():
        if key in filled and row["type"] not in types:
            problem = f"is only for a column whose type is {' or '.join(types)}"
            raise DeclarationError(key, problem, "Leave it blank, or change the type.")
    if filled.get("minimum", -float("inf")) > filled.get("maximum", float("inf")):
        raise DeclarationError("maximum", "is below the minimum", "Swap them.")
    if isinstance(found := _built_in(filled.get("header", "")), headers.Match):
        remedy = f"Leave it blank, and load with --map HEADER={row['name']}."
        raise DeclarationError("header", f"is already read as {found.field.name}", remedy)
    if row["type"] == "code":
        _require_distinct_codes(row["name"], filled.get("codes", ""))
    return row


def _require_distinct_codes(name: str, text: str) -> None:
    if not (choices := own_columns.codes_in(text)):
        raise DeclarationError("type", "needs its codes", "List them under codes: light; heavy")
    meant: dict[str, str] = {}
    for code, letter in choices:
        for spelling in filter(None, (code, letter)):
            if (other := meant.setdefault(Vocabulary.fold(name, spelling), code)) != code:
                problem = f"has {quoted(other)} and {quoted(code)}, which would be read alike"
                raise DeclarationError("codes", problem, "Let their letters or digits differ.")


def seems_private(row: Mapping[str, Any]) -> bool:
    said = (row.get(key) for key in ("name", "header"))
    is_named = any(_OF_PLACES_AND_PEOPLE.search(str(one).lower()) for one in said if one)
    return is_named or row.get("unit") == "degrees"


def as_field(row: Mapping[str, Any]) -> OwnField:
    return own_columns.as_field({k: v for k, v in row.items() if v is not words.CLEARED})


def with_those_on_sheets(held: Iterable[OwnField], books: Iterable[Book]) -> list[OwnField]:
    """A row that is at fault here will be refused when its sheet is loaded."""
    fields, plain = {field.name: field for field in held}, LoadOptions()
    for book, page in ((one, page) for one in books for page in one.pages):
        if any(map(headers.declares_columns, page.rows[:ROWS_SEARCHED_FOR_HEADER])):
            with suppress(InputError):
                layout = lay_out(book.grid(page, [plain]).copy(), sheets.COLUMNS, plain)
                for row in type_rows(layout, None).rows:
                    with suppress(DeclarationError):
                        field = as_field(checked(row.values))
                        fields[field.name] = field
    return list(fields.values())


class Declared:
    """What --declare adds to the columns that are `known`. Each one's type is told from its values,
    and its record from the kind of sheet that turns out to have it."""

    def __init__(self, known: Iterable[OwnField], tables: Collection[Grid]) -> None:
        self.known, self._tables = {field.name: field for field in known}, tables
        self._rows: dict[str, dict[str, str]] = {}

    def mapped(self, part: LoadOptions) -> LoadOptions:
        names = {header: self._declare(header, part) for header in part.declare}
        return replace(part, mapping={**part.mapping, **names}) if names else part

    def _declare(self, header: str, part: LoadOptions) -> str:
        places = [(g, n) for g in self._tables if (n := g.position_of(header)) is not None]
        earlier = (f.name for f in self.known.values() if squash(header) in map(squash, f.aliases))
        name = headers.mapped_to(header, part.mapping) or next(earlier, None) or _name_for(header)
        if name in self.known or not places:
            return name
        (grid, position), *_ = places
        label = grid.labels[position]
        try:
            _require_a_free_name(name)
        except DeclarationError as error:
            remedy = f"Name it with --map {as_typed_in_a_shell(f'{label}=NAME')}. {error.remedy}"
            problem = f"--declare would call it {quoted(name)}, which {error.problem}"
            raise InputError([grid.fault(problem, remedy, grid.header_row, label)]) from None
        texts = {cells[n] for one, n in places for cells in one.rows.values()}
        row = {"name": name, "type": _type_of(texts, grid.page, part.missing)}
        if (unit := _unit_in(label)) and TYPES[row["type"]] in (Kind.NUMBER, Kind.INTEGER):
            row |= {"type": "number", "unit": unit}
        if not _built_in(label) and squash(label) != squash(name):
            row["header"] = label
        self._rows[name], self.known[name] = row, as_field(row)
        return name

    def sheets_for(self, layouts: Iterable[Layout]) -> Iterator[Layout]:
        """A sheet of columns for each of these that is the first to read a new one."""
        for layout in layouts:
            record = _RECORD_OF_A_SHEET.get(layout.kind.name)
            new = [self._rows.pop(name) for name in layout.columns if name in self._rows]
            if record and new:
                names = ["name", "record", "type", "unit", "header"]
                rows = ([(row | {"record": record}).get(one, "") for one in names] for row in new)
                page = Page(layout.grid.page.file, "--declare")
                grid = Grid(page, 0, names, dict(enumerate(rows, start=1)))
                yield lay_out(grid, sheets.COLUMNS, LoadOptions())


def _name_for(header: str) -> str:
    plain = unicodedata.normalize("NFKD", header.replace("%", " percent ").replace("#", " no "))
    return "_".join(re.findall(r"[a-z0-9]+", plain.encode("ascii", "ignore").decode().lower()))


def _unit_in(header: str) -> str | None:
    if found := re.search(r"[(\[]([^)\]]{1,12})[)\]]\s*$", header):
        return found[1].strip() or None
    ending = _name_for(header).rpartition("_")[2]
    return ending if ending in units.FACTORS["mm"].keys() - {"in"} | {"g", "kg"} else None


def _type_of(texts: Collection[str], page: Page, marks: Collection[str]) -> str:
    blanks = {*words.MISSING, *(mark.rpartition("=")[2].lower() for mark in marks)}
    if not (filled := [text for text in texts if text.lower() not in blanks]):
        return "text"
    told = [text for text in filled if text.lower() not in words.NO_VALUE] or filled
    values = [numbers.likeliest(text, page.separator) for text in told]
    # Leading zeros and a great many digits are those of ids.
    if None not in values and not any(re.match(r"0\d|\d{10}", text) for text in told):
        return "number" if any(value % 1 for value in filter(None, values)) else "whole number"
    with suppress(CellError):
        # A column of T alone, or of F, may as well be a code.
        if len(set(map(words.parse_truth, told))) > 1 or min(map(len, told)) > 1:
            return "yes or no"
    is_a_date = (dates.is_written_as_a_date(t) and dates.is_a_date_in_some_order(t) for t in told)
    return "date" if all(is_a_date) else "text"
