import datetime as dt
from pathlib import Path

import pytest

import mortdb
from tests.reading.files.access_files import BYTE, DATE, LONG, SINGLE, TEXT, access_file

R_FILES = Path(__file__).parent / "r_files"
COLUMNS = [
    ("fish_id", TEXT),
    (None, TEXT),
    ("SPECIES", TEXT),
    ("date", DATE),
    ("tl_cm", BYTE),
    ("weight_kg", SINGLE),
]
ROWS = [("A1", "gone", "X22", dt.date(2021, 6, 14), 200, 50.8), ("A2", None, "X15", None, 61, None)]
TABLES = {
    "Catch": (COLUMNS, ROWS),
    "Codes": (
        [("SP_CODE", TEXT), ("COMMON_NAME", TEXT)],
        [("X15", "yellow perch"), ("X22", "walleye")],
    ),
    "Empty": ([("RECNUM", LONG)], []),
}


@pytest.mark.parametrize("name", ["gzip", "xz", "plain", "old"])
def test_a_data_frame_is_read_as_r_shows_it(lite, name):
    lite.load(R_FILES / f"{name}.rds")
    assert lite.rows(
        "SELECT species, date, tl_mm, gill_bleeding FROM catch ORDER BY catch_key"
    ) == [
        ("gag", "1969-12-31", 500.5, 1),
        ("m\u00e9rou", "2021-06-14", None, None),
        ("gag", None, 610, 0),
    ]
    assert lite.rows("SELECT fish_id, annuli FROM age_reads ORDER BY 2")[:2] == [
        ("007", 3),
        ("008", 4),
    ]


def test_each_data_frame_of_a_workspace_is_a_sheet_and_an_evening_keeps_its_date(lite):
    report = lite.load(R_FILES / "workspace.RData")
    assert [(one.sheet, one.kind) for one in report.files] == [
        ("releases", "catch"),
        ("returns", "recaptures"),
    ]
    assert lite.rows("SELECT release_date, link FROM recaptures") == [("2021-06-14", "linked")]


@pytest.mark.parametrize(
    ("name", "cause"), [("function", "no data frame"), ("long", "over the limit")]
)
def test_an_r_file_with_no_table_or_a_vast_one_is_refused(lite, name, cause):
    with pytest.raises(mortdb.InputError, match=cause):
        lite.load(R_FILES / f"{name}.rds")


def test_access_tables_are_sheets_with_their_values_as_access_shows_them(lite):
    Path("lab.mdb").write_bytes(access_file(TABLES, given_up=[("A9", None, "X15", None, 9, None)]))
    lite.load("lab.mdb", as_proposed=True)
    assert lite.rows("SELECT fish_id, species, date, tl_mm, weight_g FROM catch ORDER BY 1") == [
        ("A1", "walleye", "2021-06-14", 2000, 50800),
        ("A2", "yellow perch", None, 610, None),
    ]


def test_an_access_table_that_is_not_read_whole_is_refused(lite):
    Path("lab.mdb").write_bytes(access_file(TABLES, miscount=1))
    with pytest.raises(mortdb.InputError, match="sheet Catch: not all of its 3 rows can be read"):
        lite.load("lab.mdb")
