"""The forms that a text file can take."""

from pathlib import Path

import pytest

import mortdb

TABLE = "fish_id,site,species,tl_mm\n007,Alacrán,gag,500\n1E5,Tank,gag,510\n"
STORED = [("007", "Alacrán", 500), ("1E5", "Tank", 510)]


def load_bytes(lab, content, **options):
    Path("catch.csv").write_bytes(content)
    report = lab.load("catch.csv", **options)
    return lab.rows("SELECT fish_id, site, tl_mm FROM catch ORDER BY 1"), report.files[0].notices


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(("separator", "newline"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_encodings_separators_and_line_ends(lite, encoding, separator, newline):
    text = TABLE.replace(",", separator).replace("\n", newline)
    assert load_bytes(lite, text.encode(encoding)) == (STORED, ())


@pytest.mark.parametrize("text", [f"sep=:\n{TABLE.replace(',', ':')}", TABLE.replace(",", "   ")])
def test_a_declared_separator_and_spaces(lite, text):
    assert load_bytes(lite, text.encode()) == (STORED, ())


def test_a_footnote_is_not_a_fish(lite):
    rows, notices = load_bytes(lite, f"{TABLE}\nLengths are to the nearest 10 mm\n".encode())
    assert rows == STORED
    assert notices == ('row 5, below the table, is not data: "Lengths are to the nearest 10 mm"',)


def test_the_header_row_can_be_named(lite):
    content = f"Fish,Site,Species,TL (mm),Sex\n{TABLE}".encode()
    assert load_bytes(lite, content, header_row=2)[0] == STORED


def test_the_western_code_page_is_read_with_a_notice(lite):
    rows, notices = load_bytes(lite, TABLE.encode("cp1252"))
    assert rows == STORED
    assert "Windows-1252, giving Alacrán" in notices[0]


def test_another_code_page_has_to_be_named(lite):
    content = TABLE.replace("Alacrán", "Банка").encode("cp1251")
    with pytest.raises(mortdb.InputError, match=r"row 2.*--encoding"):
        load_bytes(lite, content)
    assert load_bytes(lite, content, encoding="cp1251")[0][0] == ("007", "Банка", 500)


def test_titles_blank_rows_and_repeated_headers_keep_row_numbers_true(lite):
    header, first, second = TABLE.splitlines()
    text = f"Tagging 2021\n\n{header},\n{first},\nNA,,---,\n{header},\n{second},\n"
    rows, notices = load_bytes(lite, text.encode())
    assert rows == STORED
    assert "Tagging 2021" in notices[0]
    assert lite.column("SELECT source_row_no FROM catch ORDER BY 1") == [4, 7]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "empty"),
        (b"PK\x03\x04" + bytes(40), "damaged"),
        (b"%PDF-1.7", "Save or export each table"),
        (b"species,fl_mm,tl_mm\ngag,1,2\nspecies,tl_mm,fl_mm\ngag,2,1", "row 3.*second header"),
        (b"fish_id species tl_mm site\nA1 gag Tank", "row 2.*Write NA"),
        (b"fish_id,species,tl_mm\nA1,gag,500,5\n", r'row 2: "5" lies beyond'),
        (b'fish_id,species,site\nA1,gag,"Tank\nA2,gag,Reef\n', "row 2.*quotation mark"),
        (b'fish_id,species,site\nA1,gag,"Tank\nA2,gag,Reef"\n', "several lines"),
        (b"fish_id,species,site\nA1,gag,Ta\x00nk\n", "row 2.*control character"),
        (b"species,count\ngag,3\nTotal,3\n", "row 3.*totals"),
    ],
)
def test_damaged_files_are_refused_with_the_cause(lite, content, said):
    with pytest.raises(mortdb.InputError, match=said):
        load_bytes(lite, content)


def test_a_missing_file_is_named(lite):
    with pytest.raises(mortdb.InputError, match=r"absent\.csv: cannot be read"):
        lite.load("absent.csv")
