"""What a workbook or Parquet file knows that text does not."""

import datetime as dt
import decimal
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mortdb
from mortdb.reading.files import xls
from tests.forms import ERROR, WORKBOOKS, Formatted, write_parquet, write_workbook

DAY = dt.date(2021, 6, 14)
CATCH = [["fish_id", "species", "trip_id"], ["A1", "gag", "T1"]]
TRIPS = [["trip_id", "date", "vessel"], ["T1", DAY, "Reel Deal"]]


@pytest.fixture(params=WORKBOOKS)
def book(request):
    return lambda sheets, **how: write_workbook(f"book.{request.param}", sheets, **how)


def one_column(header, *cells):
    rows = ([f"A{n}", "gag", DAY, cell] for n, cell in enumerate(cells))
    return {"Fish": [["fish_id", "species", "date", header], *rows]}


def test_a_tag_is_what_its_format_shows_and_a_length_is_the_number_behind_it(lite, book):
    rows = [
        ["species", "date", "tag", "tl_mm", "target_percent"],
        ["gag", DAY, Formatted(123, "00000", "00123"), Formatted(508.5, "0000", "0509"), None],
        ["gag", DAY, Formatted(7, '"T-"000', "T-007"), Formatted(510, '0" mm"', "510 mm"), 40],
        ["gag", DAY, Formatted(12345, "#,##0", "12,345"), 512, Formatted(0.5, "0%", "50%")],
    ]
    lite.load(book({"Fish": rows}))
    assert lite.rows("SELECT tag, tl_mm, target_percent FROM catch ORDER BY 2") == [
        ("00123", 508.5, None), ("T-007", 510, 40), ("12345", 512, 50),
    ]  # fmt: skip


@pytest.mark.parametrize(("epoch", "serial"), [(1900, 44361), (1904, 42899)])
def test_a_bare_serial_counts_from_the_workbooks_own_epoch(lite, book, epoch, serial):
    rows = [["species", "date"], ["gag", DAY], ["gag", serial], ["gag", "14-Jun-2021"]]
    report = lite.load(book({"Fish": rows}, epoch=epoch))
    assert lite.column("SELECT date FROM catch") == ["2021-06-14"] * 3
    assert report.files[0].notices == ()


@pytest.mark.parametrize(
    ("header", "cell", "said"),
    [
        ("tl_mm", ERROR, '"#DIV/0!" is not a number'),
        ("tag", ERROR, "error message"),
        ("tag", 1234567890123456789.0, "losing digits"),
        ("tag", dt.date(2021, 3, 4), "turned into a date"),
        ("hook_size", dt.date(2000, 6, 1), "turned into a date"),
    ],
)
def test_a_cell_that_the_spreadsheet_spoiled_is_refused(lite, book, header, cell, said):
    with pytest.raises(mortdb.InputError, match=f'sheet Fish, row 2, column "{header}".*{said}'):
        lite.load(book(one_column(header, cell)))


def test_a_formula_that_was_never_calculated_is_not_a_blank(lite):
    book = openpyxl.Workbook()
    book.active.append(["species", "tl_mm"])
    book.active.append(["gag", "=20*25.4"])
    book.save("book.xlsx")
    with pytest.raises(mortdb.InputError, match="NOT-CALCULATED"):
        lite.load("book.xlsx")


def test_a_stored_number_has_no_thousands_mark_whatever_the_text_cells_have(lite, book):
    lite.load(book(one_column("weight_kg", 1.234, "2,5")), decimal="comma")
    assert lite.column("SELECT weight_g FROM catch ORDER BY 1") == [1234, 2500]


def test_dates_that_a_spreadsheet_converted_in_the_wrong_order_are_questioned(lite, book):
    dates = [dt.date(2021, month, 4) for month in (1, 2, 3)] + ["25/04/2021"]
    path = book({"Fish": [["species", "date"], *(["gag", date] for date in dates)]})
    with pytest.raises(mortdb.InputError, match="day and month swapped"):
        lite.load(path, keep_valid=True)
    assert "read as it stands" in lite.load(path, date_order="dmy").files[0].notices[0]


def test_a_merged_cell_belongs_to_each_of_its_rows(lite, book):
    rows = [["site", "species"], ["Tank", "gag"], [None, "scamp"], [None, "gag"]]
    report = lite.load(book({"Fish": rows}, merged=[(1, 2, 0)]))
    assert lite.column("SELECT site FROM catch ORDER BY source_row_no") == ["Tank", "Tank", None]
    assert "merged cell" in report.files[0].notices[0]


def test_all_sheets_load_under_one_number_and_those_passed_over_are_named(lite, book):
    sheets = {"Read me": [["Date", "Notes"], ["Monday", "calm"]], "Fish": CATCH, "Trips": TRIPS}
    report = lite.load(book(sheets | {"Old": CATCH, "Blank": []}, hidden=["Old"]))
    assert [(file.load_id, file.sheet, file.kind) for file in report.files] == [
        (1, "Fish", "catch"), (1, "Trips", "trips"),
    ]  # fmt: skip
    assert lite.rows("SELECT vessel, source_sheet, source_row_no FROM catch") == [
        ("Reel Deal", "Fish", 2)
    ]
    assert ["Old" in report.notices[0], "Read me" in report.notices[1]] == [True, True]


def test_a_summary_is_not_loaded_as_more_fish_but_field_notes_are(lite, book):
    summary = [["species", "count"], ["gag", 1]]
    report = lite.load(
        book({"Field notes": [["species", "date", "site"], ["gag", DAY]], "Summary": summary})
    )
    assert lite.column("SELECT source_sheet FROM catch") == ["Field notes"]
    assert "Summary" in report.notices[0]


def test_sheets_can_be_chosen_even_if_hidden(lite, book):
    path = book({"Fish": CATCH, "Trips": TRIPS}, hidden=["Trips"])
    with pytest.raises(mortdb.InputError, match=r'no sheet "Trip".*Fish, Trips'):
        lite.load(path, sheets="Trip")
    assert [file.kind for file in lite.load(path, sheets="trips").files] == ["trips"]


def test_a_sheet_of_data_that_is_not_understood_is_not_passed_over(lite, book):
    theirs = [["TDATE", "TLENIN"], [DAY, 20], [DAY, 21]]
    with pytest.raises(mortdb.InputError, match=r'(?s)sheet 1998.*--map "TDATE=date"'):
        lite.load(book({"Trips": TRIPS, "1998": theirs}))


def test_identical_rows_on_two_sheets_of_one_file_are_different_fish(lite, book):
    rows = [["date", "species", "tl_mm"], [DAY, "gag", 500]]
    lite.load(book({"Port": rows, "Starboard": rows}))
    lite.load(book({"Port": rows, "Starboard": [*rows, [DAY, "gag", 510]]}))
    assert lite.column("SELECT tl_mm FROM catch ORDER BY 1") == [500, 500, 510]


def test_a_format_is_told_from_the_content_not_the_name(lite, book):
    lite.load(book({"Trips": TRIPS}).rename("trips.csv"))
    assert lite.column("SELECT date FROM trips") == ["2021-06-14"]


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_workbook_that_is_cut_short_is_refused(lite, book, share):
    path = book({"Fish": CATCH * 300})
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(mortdb.InputError, match="damaged"):
        lite.load(path)


def test_a_small_xls_file_whose_sectors_form_a_loop_is_refused():
    container = SimpleNamespace(SSAT=[1, 2, 0], dirlist=[SimpleNamespace(first_SID=0)])
    with pytest.raises(xls.ERRORS, match="loop"):
        xls._require_chains_to_end(container)


def test_parquets_own_types(lite):
    moment = dt.datetime(2021, 6, 15, 2, 30, tzinfo=dt.UTC)
    columns = {
        "receiver": pa.array([110000.0]),
        "deployed_at": pa.array([moment], pa.timestamp("ns", "America/Chicago")),
        "site": pa.array([b"Tank"]).dictionary_encode(),
        "depth_m": pa.array([50.8], pa.float32()),
        "latitude": pa.array([decimal.Decimal("29.905")]),
        "longitude": pa.array([float("nan")]),
        "others": pa.array([[1, 2]]),
    }
    pq.write_table(pa.table(columns), "moorings.parquet")
    lite.load("moorings.parquet")
    assert lite.rows(f"SELECT {', '.join(list(columns)[:-1])} FROM deployments") == [
        ("110000", "2021-06-15 02:30:00", "Tank", 50.8, 29.905, None)
    ]


def test_a_partitioned_dataset_keeps_the_columns_in_its_folder_names(lite):
    Path("dataset/species=red%20snapper").mkdir(parents=True)
    write_parquet(
        "dataset/species=red%20snapper/part-0.parquet", [["fish_id", "tl_mm"], ["A1", 500]]
    )
    lite.load("dataset")
    assert lite.rows("SELECT species, tl_mm FROM catch") == [("red snapper", 500)]
