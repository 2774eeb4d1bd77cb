"""Writes an Excel workbook for entering data, from the column declarations."""

from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO

import sqlalchemy as sa
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from mortdb.reading.book import TEMPLATE_SHEETS
from mortdb.reading.vocabulary import SPECIES, Vocabulary, grows_on_sight
from mortdb.schema import codes, own_columns, sampling, sheets
from mortdb.schema.fields import Field, Kind
from mortdb.schema.sheets import SheetKind

_ABOUT, _LISTS = TEMPLATE_SHEETS
_YES_OR_NO = "yes_or_no"
_LAST_ROW = 1_048_576
_LONGEST_PROMPT = 255
_LEFT_OUT = (
    *(sheets.CODES, sheets.SPECIES, sheets.COLUMNS, sheets.MERGES, sheets.MEASUREMENTS),
    *(sheets.RECEIVERS, sheets.RECEIVER_EVENTS, sheets.DETECTIONS),
)

# A catch row can hold nearly every column. These are the ones that no other sheet has a place for.
_USUAL_CATCH = """study trip_id station_no angler rig_no fish_id date site species count sl_mm fl_mm
    tl_mm max_tl_mm weight_g gutted_weight_g sex disposition tag tag2 tag_reward tag_model
    tag_action pit_tag transmitter bait fishing_depth hook_position hook_removed barotrauma
    gill_bleeding vent release_condition descending_device fight_time_sec handling_time_sec maturity
    gonad_weight_g specimen_no otolith_taken non_random notes"""
_FORMATS = {Kind.DATE: "yyyy-mm-dd", Kind.TIME: "hh:mm", Kind.INSTANT: "yyyy-mm-dd hh:mm"}
_FORMATS |= {Kind.INTEGER: "General", Kind.NUMBER: "General"}
_INSTRUCTIONS = (
    "Fill in the sheets that you need, one row a record, and leave the others empty.",
    "Then: mortdb load THIS-FILE.xlsx. It can be loaded again whenever it has grown.",
    "Dark headers mark what every row needs. Click in a column to see its meaning.",
    "A header ends in its unit. To enter inches or pounds, change it, as in tl_in or weight_lb.",
    "Ids and tags are formatted as text, so that 00123 keeps its zeros. Paste into them as values.",
    "Columns may be deleted or moved. A code may be typed as its word or as its letter.",
)


def write_template(connection: sa.Connection, file: BinaryIO, *, all_columns: bool) -> None:
    book, vocabulary = Workbook(), Vocabulary(connection)
    about = book.worksheets[0]
    about.title = _ABOUT
    kinds = [kind for kind in sheets.SHEET_KINDS.values() if kind not in _LEFT_OUT]
    _explain(about, kinds)
    own = own_columns.declared(connection)
    names = (SPECIES, *codes.CODE_LISTS, *(field.name for field in own if field.codes))
    lists = {name: vocabulary.words(name) for name in names}
    lists[_YES_OR_NO] = ["yes", "no"]
    for kind in kinds:
        sheet = book.create_sheet(kind.name)
        its_own = [
            field
            for field in own
            if kind.name in own_columns.RECORDS[field.record or ""][: None if all_columns else 1]
        ]
        for number, field in enumerate([*_fields(kind, all_columns), *its_own], start=1):
            _add_column(sheet, get_column_letter(number), field, kind)
            sheet.add_data_validation(
                _validation(field, get_column_letter(number), lists, vocabulary)
            )
        sheet.freeze_panes = "A2"
    _add_lists(book, lists)
    book.save(file)


def _fields(kind: SheetKind, all_columns: bool) -> Iterable[Field]:
    if kind is sheets.CATCH and not all_columns:
        by_name = {field.name: field for field in kind.fields}
        return [by_name[name] for name in _USUAL_CATCH.split()]
    if kind is sheets.STATIONS and not all_columns:
        return [field for field in kind.fields if field not in sampling.TRIP_DETAILS]
    return kind.fields


def _explain(sheet: Worksheet, kinds: list[SheetKind]) -> None:
    sheet.append(["mortdb data sheets"])
    sheet["A1"].font = Font("Calibri", bold=True, size=14)
    for line in ("", *_INSTRUCTIONS, ""):
        sheet.append([line or None])
    for kind in kinds:
        sheet.append([kind.name, kind.description.replace("`", "")])
        sheet.cell(sheet.max_row, 1).font = Font("Calibri", bold=True, size=11)
        sheet.cell(sheet.max_row, 1).alignment = Alignment(vertical="top")
        sheet.cell(sheet.max_row, 2).alignment = Alignment(wrap_text=True, vertical="top")
        sheet.row_dimensions[sheet.max_row].height = 16 * (1 + len(kind.description) // 80)
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 16, 80
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)


def _add_column(sheet: Worksheet, letter: str, field: Field, kind: SheetKind) -> None:
    header, column = sheet[f"{letter}1"], sheet.column_dimensions[letter]
    header.value = field.name
    is_needed = any(field.name == group[0] for group in kind.needs)
    header.font = Font("Calibri", bold=True, size=11, color="FFFFFF" if is_needed else "000000")
    header.fill = PatternFill("solid", fgColor="1F4E79" if is_needed else "DDEBF7")
    is_wordy = field.kind in (Kind.CODE, Kind.SPECIES, Kind.NOTE, Kind.INSTANT, Kind.TAG)
    column.width = max(len(field.name) + 3, 18 if is_wordy else 12)
    column.number_format = _FORMATS.get(field.kind, "@")


def _list_of(field: Field) -> str | None:
    return {Kind.SPECIES: SPECIES, Kind.BOOLEAN: _YES_OR_NO}.get(field.kind, field.codes)


def _validation(
    field: Field, letter: str, lists: Mapping[str, list[str]], vocabulary: Vocabulary
) -> DataValidation:
    """A list offers its words but lets others through, since a letter is as good as its word."""
    name, prompt = _list_of(field), field.description.replace("`", "")
    rule: dict[str, Any] = {}
    if name and lists[name]:
        rule = {"type": "list", "formula1": _range_name(name)}
        if name != _YES_OR_NO and not grows_on_sight(name):
            prompt += " " + "; ".join(vocabulary.with_letters(name))
    elif field.limits and not field.convertible and field.unit != "degrees":
        low, high = field.limits
        kind = "whole" if field.kind is Kind.INTEGER else "decimal"
        rule = {"type": kind, "formula1": str(low), "formula2": str(high), "showErrorMessage": True}
        rule["error"] = f"Enter a number from {low:,} to {high:,}."
    elif field.kind is Kind.INSTANT:
        prompt += " In UTC, unless it is loaded with --timezone."
    return DataValidation(
        **rule,
        allow_blank=True,
        showInputMessage=True,
        promptTitle=field.name[:32],
        prompt=prompt[:_LONGEST_PROMPT],
        sqref=f"{letter}2:{letter}{_LAST_ROW}",
    )


def _range_name(list_name: str) -> str:
    return f"list_of_{list_name}"


def _add_lists(book: Workbook, lists: Mapping[str, list[str]]) -> None:
    sheet = book.create_sheet(_LISTS)
    sheet.sheet_state = "hidden"
    for column, (name, words) in enumerate(((n, w) for n, w in lists.items() if w), start=1):
        for row, word in enumerate((name, *words), start=1):
            # A lab's code that starts with = must not become a formula.
            sheet.cell(row, column, word).data_type = "s"
        letter = get_column_letter(column)
        cells = f"{quote_sheetname(_LISTS)}!${letter}$2:${letter}${len(words) + 1}"
        book.defined_names[_range_name(name)] = DefinedName(_range_name(name), attr_text=cells)
