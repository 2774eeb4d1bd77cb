"""Any table, written in any supported form, reads back the same. The examples are seeded."""

import datetime as dt
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mortdb.reading.cells.words import MISSING, NO_TAG
from tests import forms
from tests.lab import Lab
from tests.thorough import by_depth

SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=by_depth(10, 100),
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
COLUMNS = ["fish_id", "tag", "date", "species", "site", "tl_mm", "weight_g", "latitude"]
COLUMNS += ["longitude", "sex", "gill_bleeding", "start_time", "notes"]
HEADERS = [
    COLUMNS,
    [name.upper().replace("_", " ") for name in COLUMNS],
    [
        "Fish #",
        "Tag No.",
        "Capture date",
        "Spp",
        "Reef",
        "TL (mm)",
        "Wt [g]",
        "Lat",
        "Long",
        "Sex",
        "Gill bleeding",
        "Start time",
        "Remarks",
    ],
]
DATE_FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d"]
DATE_FORMATS += ["%A, %d %B %Y", "%m/%d/%Y %H:%M", "%d/%m/%y", "%m%d%Y", "serial"]
WESTERN = "abcXYZ019 ,;|\"'=+-/#%&<>\\éñü"


def texts(alphabet, longest=12):
    def is_a_value(text):
        return text.lower() not in MISSING | NO_TAG and not text.startswith(('="', "##"))

    def tidy(text):
        # An accent beside a plain letter is what shows a file to be in the Western code page.
        return " ".join("".join(c if c.isascii() else f"{c}a" for c in text).split())

    return st.text(alphabet, min_size=1, max_size=longest).map(tidy).filter(is_a_value)


def maybe(strategy):
    return st.none() | strategy


def decimals(low, high, places):
    return st.integers(low * 10**places, high * 10**places).map(lambda n: n / 10**places)


@st.composite
def tables(draw, alphabet=WESTERN + "魚Ω"):
    codes = texts("0123456789E-AT.") | st.sampled_from(["00123", "1E5", "985121021234567", "3-4"])
    fish = st.tuples(
        codes,
        maybe(codes),
        st.dates(dt.date(1980, 1, 1), dt.date(2025, 12, 31)),
        st.sampled_from(["gag", "red snapper"]),
        maybe(texts(alphabet)),
        maybe(decimals(1, 1999, 1)),
        maybe(decimals(1, 99999, 3)),
        maybe(decimals(-89, 89, 4)),
        maybe(decimals(-179, 179, 4)),
        maybe(st.sampled_from(["female", "male"])),
        maybe(st.booleans()),
        maybe(st.times().map(lambda time: time.replace(second=0, microsecond=0))),
        maybe(st.lists(texts(alphabet, 20), min_size=1, max_size=2).map("\n".join)),
    )
    telling = ("first", None, dt.date(2021, 6, 25), "gag", "Reef", 508.5, *[None] * 7)
    return [telling, *draw(st.lists(fish, max_size=6, unique_by=lambda row: row[0]))]


def degrees_and_minutes(value, letters):
    minutes = round(abs(value) * 60, 6)
    return f"{int(minutes // 60)}°{minutes % 60:.6f}' {letters[value < 0]}"


@st.composite
def spellings(draw):
    """A way of writing each kind of value as text."""
    date_format, blank = (
        draw(st.sampled_from(DATE_FORMATS)),
        draw(st.sampled_from(["", "N/A", "-", "NULL"])),
    )
    comma, grouped, in_minutes = draw(st.tuples(*[st.booleans()] * 3))
    truth = draw(st.sampled_from([("no", "yes"), ("N", "Y"), ("0", "1"), ("FALSE", "TRUE")]))

    def spell(name, value):
        if value is None:
            return blank
        if isinstance(value, dt.date):
            serial = (value - dt.date(1899, 12, 30)).days
            return str(serial) if date_format == "serial" else value.strftime(date_format)
        if isinstance(value, bool):
            return truth[value]
        if in_minutes and name in ("latitude", "longitude"):
            return degrees_and_minutes(value, "NS" if name == "latitude" else "EW")
        if isinstance(value, float):
            text = f"{value:,}" if grouped and name != "longitude" else f"{value:.4f}"
            return text.translate(str.maketrans(",.", ".,")) if comma else text
        return str(value)

    return spell


@st.composite
def laid_out(draw, header, rows):
    """The columns in any order, under a title, with blank rows and the header repeated."""
    order = draw(st.permutations(range(len(header))))
    lines = [[row[n] for n in order] for row in (header, *rows)]
    for extra in draw(st.lists(st.sampled_from([[], [None] * 3, lines[0]]), max_size=3)):
        lines.insert(draw(st.integers(1, len(lines))), extra)
    return draw(st.sampled_from([[], [["Reef survey, 2021"], []]])) + lines


def packed(draw, path):
    return draw(st.sampled_from([Path, forms.gzipped, forms.zipped]))(path)


def assert_reads_back(migrated_file, path, table):
    lab = Lab(shutil.copyfile(migrated_file, "round.sqlite"))
    lab.load(path)
    stored = lab.rows(f"SELECT {', '.join(COLUMNS)} FROM catch ORDER BY source_row_no")
    assert len(stored) == len(table)
    for row, given_row in zip(stored, table, strict=True):
        for value, was in zip(row, given_row, strict=True):
            if isinstance(was, float):
                assert value == pytest.approx(was, rel=0, abs=1e-7)
            else:
                assert value == (str(was) if isinstance(was, dt.date | dt.time) else was)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@SEEDED
@given(data=st.data())
def test_text(migrated_file, encoding, data):
    table = data.draw(tables(WESTERN) if encoding == "cp1252" else tables())
    spell = data.draw(spellings())
    rows = [[spell(*cell) for cell in zip(COLUMNS, row, strict=True)] for row in table]
    lines = data.draw(laid_out(data.draw(st.sampled_from(HEADERS)), rows))
    trailing = data.draw(st.sampled_from([[], [""]]))
    path = forms.write_text(
        "sheet.txt",
        [line + trailing for line in lines],
        separator=data.draw(st.sampled_from(",;\t|")),
        encoding=encoding,
        newline=data.draw(st.sampled_from(["\n", "\r\n"])),
        quote_all=data.draw(st.booleans()),
    )
    assert_reads_back(migrated_file, packed(data.draw, path), table)


@pytest.mark.parametrize("suffix", forms.WORKBOOKS)
@SEEDED
@given(data=st.data())
def test_workbooks(migrated_file, suffix, data):
    table = data.draw(tables())
    lines = data.draw(laid_out(data.draw(st.sampled_from(HEADERS)), table))
    sheets = {"Notes": [["Tagging season"]], "Sheet1": lines, "Sheet2": []}
    epoch = data.draw(st.sampled_from([1900, 1904]))
    path = forms.write_workbook(f"book.{suffix}", sheets, epoch=epoch)
    assert_reads_back(migrated_file, packed(data.draw, path), table)


@SEEDED
@given(data=st.data())
def test_parquet(migrated_file, data):
    table = data.draw(tables())
    path = forms.write_parquet("table.parquet", [data.draw(st.sampled_from(HEADERS)), *table])
    assert_reads_back(migrated_file, packed(data.draw, path), table)
