"""Small files that ask for much: long cells, far corners, repeats, nesting and packing."""
# ruff: noqa: E501

import gzip
import io
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mortdb.errors import InputError
from mortdb.plans.plan_file import read_plan
from mortdb.reading.files import maximum_sizes
from mortdb.reading.profile import read_profile
from tests.fuzz import mutations, samples
from tests.fuzz.guard import survive
from tests.fuzz.test_spoilt_files import typed
from tests.reading.detections.test_detections import FATHOM_1
from tests.thorough import by_depth

LONG = maximum_sizes.CELL_CHARACTERS - 30
# Runs that make a regular expression try every way of dividing them.
RUNS = [f"{start}{unit * (LONG // len(unit))}!" for start, unit in [
    ("1", " "), ("", "0"), ("", "1"), ("1", "m"), ("N", " "), ("", "1 "), ("", "("), ("", "a"),
    ("", "VR-"), ("1", ",000"), ("", "a_"), ("2021-06-14", " "), ("", "1."), ("", "["), ("m", "1"),
]]  # fmt: skip


def with_runs(text):
    """In every cell of some rows, and as headers."""
    *top, last = mutations.rows_of(text)
    filled = [[f"{run}{n}"] * len(last) for run in RUNS for n in range(2)]
    for rows in ([*top, last, *filled], [[*top[0], *RUNS], *top[1:], last]):
        yield "long.csv", mutations.as_text(rows).encode()


def test_long_cells(lite):
    texts = by_depth(samples.SHEETS[4:5], samples.TEXTS)
    survive(partial(lite.load, dry_run=True), (one for text in texts for one in with_runs(text)))


def test_every_awkward_value_in_every_column(lite):
    def files():
        for text in by_depth(samples.SHEETS[4:5], samples.TEXTS):
            *top, last = mutations.rows_of(text)
            for n in range(len(last)):
                rows = ([*last[:n], value, *last[n + 1 :]] for value in mutations.AWKWARD)
                yield "awkward.csv", mutations.as_text([*top, *rows]).encode()

    def load(path):
        """A row that raises a question stops the load, so it is taken out for the rest to go in."""
        try:
            lite.load(path, dry_run=True, keep_valid=True, date_order="ymd", decimal="point")
        except InputError as refusal:
            rows, faulty = (
                mutations.rows_of(path.read_bytes().decode()),
                {f.row for f in refusal.faults},
            )
            if len(kept := [row for n, row in enumerate(rows, 1) if n not in faulty]) == len(rows):
                raise
            path.write_bytes(mutations.as_text(kept).encode())
            load(path)

    assert survive(load, list(files())[by_depth(5, 0) :: by_depth(5, 1)])


def test_a_receivers_own_count_of_thousands_of_digits(lite):
    text = FATHOM_1.replace(",1,a.vrl", f",{'9' * 5000},a.vrl")
    assert "but the file has 1" in str(lite.enter(log=text).files[0].notices)


def changed(suffix, part, old, new):
    with zipfile.ZipFile(io.BytesIO(samples.workbook(suffix))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old.encode() in parts[part]
    return mutations.packed(parts | {part: parts[part].replace(old.encode(), new.encode(), 1)})


def with_row(xml):
    return changed("xlsx", "xl/worksheets/sheet1.xml", "</sheetData>", xml + "</sheetData>")


def with_ods(xml):
    return changed("ods", "content.xml", "</table:table>", xml + "</table:table>")


def ods_row(rows=1, columns=1, text="1"):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{columns}"><text:p>{text}</text:p></table:table-cell>'
        "</table:table-row>"
    )


def many_styles():
    styles = '<xf numFmtId="9"/>' * 30_000
    book = changed("xlsx", "xl/styles.xml", "</cellXfs>", styles + "</cellXfs>")
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] += b" " * 2_000_000
    return mutations.packed(parts)


def one_text_many_times():
    column = pa.DictionaryArray.from_arrays(np.zeros(1000, np.int32), ["x" * 30_000_000])
    table = pa.table({"species": column})
    pq.write_table(
        table,
        out := io.BytesIO(),
        compression="zstd",
        store_schema=False,
        write_statistics=False,
        dictionary_pagesize_limit=1 << 30,
    )
    return out.getvalue()


def test_parquet_whose_columns_belie_their_statistics():
    schema = pa.schema([pa.field("species", pa.string())])
    pq.write_table(pa.table([["gag"]], schema=schema), out := io.BytesIO())
    # In the footer's schema, the column turns from optional to required.
    spoilt = out.getvalue().replace(b"\x25\x02\x18\x07species", b"\x25\x00\x18\x07species")
    assert spoilt != out.getvalue()
    assert survive(typed, [("fish.parquet", spoilt)]) == 0


def test_a_large_parquet_file_with_no_dictionary_is_read():
    fish = [{"species": "gag", "tl_mm": "500", "notes": f"{n}{'x' * 999}"} for n in range(200)]
    table = pa.Table.from_pylist(fish)
    pq.write_table(table, "a.parquet", use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY")
    assert survive(typed, [("fish.parquet", Path("a.parquet").read_bytes())]) == 1


def entities():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    top = f'<!DOCTYPE a [<!ENTITY e0 "ha">{levels}]><workbook b="&e10;"'
    return changed("xlsx", "xl/workbook.xml", "<workbook", top)


def gzipped(start, unit, megabytes):
    return gzip.compress(start) + gzip.compress(unit * (1_000_000 // len(unit))) * megabytes


ONE = "<v>1</v></c>"
QUICK = {
    "a far cell in small letters": lambda: with_row(f'<row><c r="xfd1048576">{ONE}</row>'),
    "a far row of cells with no address": lambda: with_row(f'<row r="1048576">{f"<c>{ONE}" * 1500}</row>'),
    "a far cell with spaces in its address": lambda: with_row(f'<row><c r = "XFD1048576">{ONE}</row>'),
    "a far cell that is empty": lambda: with_row('<row><c r="XFD1048576" t="str"><v></v></c></row>'),
    "a merge beyond the table": lambda: changed("xlsx", "xl/worksheets/sheet1.xml", "B3:B4", "B3:XFD1048576"),
    "a stated size": lambda: changed("xlsx", "xl/worksheets/sheet1.xml", "A1:H4", "A1:XFD1048576"),
    "many styles": many_styles,
    "entities": entities,
    "many errors in one tag": lambda: with_row('<row><c r="A9" ' + 't="e" ' * 100_000 + f">{ONE}</row>"),
    "a long format": lambda: changed("xlsx", "xl/styles.xml", '"00000"', f'"{"[" * 500_000}"'),
    "a repeated cell": lambda: with_ods(ods_row(1_000_000, 1000)),
    "a row that steps back": lambda: with_ods((ods_row(-1_000_000) + ods_row(1_000_000)) * 100),
    "many spaces": lambda: with_ods(ods_row(text='<text:s text:c="30000"/>' * 100_000)),
    "nested spans": lambda: with_ods(ods_row(text="<text:span>" * 5000 + "</text:span>" * 5000)),
    "one text many times": one_text_many_times,
    "a long word in a Western file": lambda: b"species,notes\ngag,caf\xe9\n" + b"a" * 300_000,
    "many spaces between two words": lambda: b"species tl_mm\ngag" + b" " * 300_000 + b"500",
    "a quote that never closes": lambda: b'species,notes\n"' + b"a,b\n" * 100_000,
}  # fmt: skip
SLOW = {
    "a stray cell in the last row": lambda: with_row(f'<row><c r="Z999999">{ONE}</row>'),
    "a stray cell at the limit": lambda: with_row(f'<row><c r="AU1048576">{ONE}</row>'),
    "many sheets, each at the limit": lambda: with_ods(
        f'</table:table><table:table table:name="x">{ods_row(24_000, 2000)}' * 50
    ),
    "gigabytes of one line": lambda: gzipped(b"", b"a", 5000),
    "gigabytes of rows": lambda: gzipped(b"species,tl_mm\n", b"gag,500\n", 5000),
    "just under a gigabyte of rows": lambda: gzipped(b"species,tl_mm\n", b"gag,500\n", 990),
    "just under a gigabyte of cells": lambda: gzipped(b"species,tl_mm\n", b"a," * 999 + b"\n", 990),
    "packed twice": lambda: gzip.compress(gzipped(b"", b"\0", 20_000)),
}
FILES = QUICK | by_depth({}, SLOW)


@pytest.mark.parametrize("make", FILES.values(), ids=FILES)
def test_a_small_file_cannot_take_much(make):
    survive(typed, [("small", make())])


@pytest.mark.parametrize("read", [read_profile, read_plan])
def test_toml_that_is_deep_or_long(read):
    texts = ["a = " + "[" * 5000, "a = " + "9" * 5000, "a." * 3000 + "a = 1"]
    texts += [
        f'[extract]\ndate = {{from = "a", pattern = "{p}"}}'
        for p in ("(" * 5000, "(a{9999999999999})")
    ]
    survive(read, [("deep.toml", text.encode()) for text in texts])
