import datetime as dt
from pathlib import Path

import openpyxl
import pytest

import mortdb
from mortdb.schema.sheets import SHEET_KINDS
from tests.records.test_load import SHEETS

DAY = dt.date(2021, 6, 14)


def fill(sheet, **values):
    headers = [cell.value for cell in sheet[1]]
    assert values.keys() <= set(headers)
    sheet.append([values.get(header) for header in headers])


def choices(book, sheet, header):
    (letter,) = (cell.column_letter for cell in book[sheet][1] if cell.value == header)
    (rule,) = (
        one for one in book[sheet].data_validations.dataValidation if f"{letter}2" in one.sqref
    )
    ((name, cells),) = book.defined_names[rule.formula1].destinations
    return [cell for (cell,) in book[name][cells]]


@pytest.mark.parametrize("all_columns", [False, True])
def test_every_sheet_is_understood_whole_and_an_empty_one_changes_nothing(lite, all_columns):
    report = lite.load(lite.template("lab.xlsx", all_columns=all_columns))
    assert len(report.files) == len(SHEETS)
    assert all(file.kind == file.sheet and file.load_id is None for file in report.files)
    for file in report.files:
        columns = {column.column for column in file.columns}
        assert columns <= {field.name for field in SHEET_KINDS[file.kind].fields}
        assert len(columns) == openpyxl.load_workbook("lab.xlsx")[file.sheet].max_column
    assert report.notices == ()


def test_a_filled_template_loads_back(db):
    book = openpyxl.load_workbook(db.template("lab.xlsx"))
    fill(book["trips"], trip_id="007", date=DAY, sector="recreational")
    fill(book["stations"], trip_id="007", station_no="1", depth_m=30.5)
    fill(book["catch"], trip_id="007", station_no="1", fish_id="01", species="gag", tag="00123")
    fill(book["recaptures"], tag="00123", date=dt.date(2021, 9, 1), disposition="kept to eat")
    fill(book["ages"], fish_id="01", annuli=4)
    book.save("lab.xlsx")
    assert db.load("lab.xlsx").findings == {"error": 0, "warning": 0}
    assert db.rows("SELECT trip_id, date, depth_m, tag FROM catch") == [
        ("007", "2021-06-14", 30.5, "00123")
    ]
    assert db.rows("SELECT fish_id, date, age FROM otolith_ages") == [("01", "2021-09-01", 4)]


def test_tags_are_text_and_codes_drop_down_with_the_labs_own_as_text(lite):
    lite.enter(codes="list,code\nsex,=1+1")
    book = openpyxl.load_workbook(lite.template("lab.xlsx"))
    catch = book["catch"]
    formats = {
        cell.value: catch.column_dimensions[cell.column_letter].number_format for cell in catch[1]
    }
    assert [formats[name] for name in ("tag", "pit_tag", "fish_id", "tl_mm")] == [
        "@",
        "@",
        "@",
        "General",
    ]
    cells = choices(book, "catch", "sex")
    assert [cell.value for cell in cells] == ["female", "male", "both", "undetermined", "=1+1"]
    assert cells[-1].data_type == "s"
    assert "gag" in [cell.value for cell in choices(book, "recaptures", "species")]


def test_a_workbook_that_exists_is_never_overwritten(lite):
    content = lite.template("lab.xlsx").read_bytes()
    with pytest.raises(mortdb.MortdbError, match="exists"):
        lite.template("lab.xlsx", all_columns=True)
    assert Path("lab.xlsx").read_bytes() == content


def test_it_needs_no_database_unless_one_is_named(cli):
    assert "built-in codes" in cli("template").err
    assert "gag" in [
        c.value for c in choices(openpyxl.load_workbook("mortdb-template.xlsx"), "catch", "species")
    ]
    assert "mortdb init" in cli("template", "other.xlsx", "--db", "typo.sqlite", status=1).err
