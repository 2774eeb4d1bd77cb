"""Folders and archives, and the limits on size."""

import gzip
import zipfile
from pathlib import Path

import openpyxl
import pytest

import mortdb
from mortdb.reading.files import maximum_sizes
from tests.forms import WORKBOOKS, gzipped, write_parquet, write_workbook, zipped
from tests.lab import write

TABLE = [["species", "site"], *[["gag", "x" * 200]] * 50]


@pytest.fixture
def folder():
    Path("season/june").mkdir(parents=True)
    gzipped(write("season/june/catch.csv", "fish_id,species,trip_id\nA1,gag,T1"))
    Path("season/june/catch.csv").unlink()
    write("season/trips.csv", "trip_id,date\nT1,2021-06-14")
    write("season/README.txt", "The sheets of the 2021 season.")
    for name in ("photo.jpg", ".hidden.csv", "~$trips.xlsx"):
        write(f"season/{name}", "not a table")
    return Path("season")


@pytest.mark.parametrize("as_zip", [False, True])
def test_each_table_inside_gets_a_number_and_the_rest_are_named(lite, folder, as_zip):
    report = lite.load(zipped(*sorted(folder.rglob("*"))) if as_zip else folder)
    assert [(Path(file.file).name, file.load_id) for file in report.files] == [
        ("catch.csv.gz", 1), ("trips.csv", 2),
    ]  # fmt: skip
    assert lite.rows("SELECT fish_id, date FROM catch") == [("A1", "2021-06-14")]
    assert ["photo.jpg" in report.notices[0], "README.txt" in report.notices[1]] == [True, True]


def test_a_file_is_the_same_file_however_it_is_packed(lite):
    path = write("catch.csv", "species,tl_mm\ngag,500")
    lite.load(path, zipped(path), overlap="different")
    lite.load(gzipped(path), overlap="different")
    assert lite.column("SELECT count(*) FROM catch") == [1]


def test_a_table_inside_that_is_not_understood_refuses_the_load(lite, folder):
    write("season/other.csv", "a,b\n1,2")
    with pytest.raises(mortdb.InputError, match=r"other\.csv.*fit no kind"):
        lite.load(folder)


def test_a_folder_with_no_table_is_refused(lite):
    Path("empty").mkdir()
    with pytest.raises(mortdb.InputError, match="no table in it"):
        lite.load("empty")


@pytest.mark.parametrize("pack", [gzipped, zipped])
def test_an_archive_that_is_cut_short_is_refused(lite, pack):
    path = pack(write("catch.csv", "species,tl_mm\n" + "gag,500\n" * 1000))
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(mortdb.InputError, match="damaged"):
        lite.load(path)


def in_form(form):
    if form in WORKBOOKS:
        return write_workbook(f"book.{form}", {"Fish": TABLE})
    if form == "parquet":
        return write_parquet("table.parquet", TABLE)
    text = write("catch.csv", "\n".join(map(",".join, TABLE)))
    return {"csv": Path, "gz": gzipped, "zip": zipped}[form](text)


TABLES = ["csv", "parquet", *WORKBOOKS]


@pytest.mark.parametrize(
    ("limit", "size", "said", "form"),
    [
        ("FILE_BYTES", 1000, "1,000 bytes", "csv"),
        ("LINE_BYTES", 99, "99 bytes in a line", "csv"),
        ("FILES_IN_AN_ARCHIVE", 0, "0 files", "zip"),
        *(
            ("UNPACKED_BYTES", 5000, "5,000 bytes when unpacked", f)
            for f in ("gz", "zip", "xlsx", "ods", "parquet")
        ),
        *(("ROWS", 40, "40 rows", form) for form in TABLES),
        *(("COLUMNS", 1, "1 columns", form) for form in TABLES),
        *(("CELLS", 40, "40 cells", form) for form in TABLES),
        *(("CELL_CHARACTERS", 199, "199 characters", form) for form in TABLES),
    ],
)
def test_each_limit_is_named(lite, monkeypatch, limit, size, said, form):
    path = in_form(form)
    with monkeypatch.context() as patch:
        patch.setattr(maximum_sizes, limit, size)
        with pytest.raises(mortdb.InputError, match=f"over the limit of {said}"):
            lite.load(path)
    assert lite.load(path).files[0].rows_stored == 50


def test_one_cell_in_the_far_corner_of_a_sheet_is_refused_before_room_is_made_for_it(lite):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "species", "x"
    book.save("book.xlsx")
    with pytest.raises(mortdb.InputError, match=r"2,000 columns.*stray cells"):
        lite.load("book.xlsx")


def test_a_formatted_but_empty_cell_there_is_harmless(lite):
    path = write_workbook("book.xlsx", {"Fish": TABLE})
    book = openpyxl.load_workbook(path)
    book.active["XFD1048576"].number_format = "00000"
    book.save(path)
    assert lite.load(path).files[0].rows_stored == 50


def test_archives_within_archives_end_somewhere(lite):
    content = b"species\ngag"
    for _ in range(5):
        content = gzip.compress(content)
    Path("deep.gz").write_bytes(content)
    with pytest.raises(mortdb.InputError, match="archives within each other"):
        lite.load("deep.gz")


def test_a_members_path_is_only_a_name(lite, tmp_path):
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("../outside.csv", "species,tl_mm\ngag,500")
    assert lite.load("data.zip").files[0].file == "data.zip/../outside.csv"
    assert not (tmp_path.parent / "outside.csv").exists()
