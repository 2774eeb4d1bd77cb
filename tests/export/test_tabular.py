import csv
import datetime as dt
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pyarrow import parquet

import mortdb
from mortdb.export import requests, sheets, views
from tests.lab import write

CATCH = """
    fish_id,species,date,tl_mm,tag,gill_bleeding,start_time,notes
    00123,gag,2021-06-14,500.5,1E5,yes,08:30,=HYPERLINK(A1)
    -5,gag,2021-06-15,,,no,,"café, ""two""
    lines"
    A3,gag,1899-06-15,610,,,,#2 hook
    A4,gag,,620,,,,@SUM(A1)"""
NOTES = ["=HYPERLINK(A1)", 'café, "two"\nlines', "#2 hook", "@SUM(A1)"]


def read_csv(name):
    with Path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_view_keeps_its_values_and_types_in_each_form(db):
    db.enter(catch=CATCH)
    assert db.export("catch", "c.parquet").counts == {"catch": 4}
    rows = parquet.read_table("c.parquet").to_pylist()
    assert list(rows[0]) == list(db.sql("SELECT * FROM catch"))
    first = ("fish_id", "tag", "date", "tl_mm", "count", "gill_bleeding", "start_time")
    assert [rows[0][name] for name in first] == [
        "00123", "1E5", dt.date(2021, 6, 14), 500.5, 1, True, "08:30:00",
    ]  # fmt: skip
    assert [row["notes"] for row in rows] == NOTES

    done = db.export("catch", "c.csv")
    rows = read_csv("c.csv")
    assert [rows[0][name] for name in first] == [
        "00123", "1E5", "2021-06-14", "500.5", "1", "1", "08:30:00",
    ]  # fmt: skip
    assert [row["notes"] for row in rows] == ["'=HYPERLINK(A1)", *NOTES[1:3], "'@SUM(A1)"]
    assert (rows[1]["fish_id"], rows[1]["tl_mm"]) == ("-5", "")
    assert "before 2 cells" in done.notices[0]

    db.export("catch", "c.XLSX")
    with Path("c.XLSX").open("rb") as file:
        cells = {c[0].value: c[1:] for c in openpyxl.load_workbook(file).active.columns}
    assert [(cell.value, cell.data_type) for cell in cells["notes"]] == [(n, "s") for n in NOTES]
    assert [cells[name][0].value for name in ("fish_id", "tl_mm")] == ["00123", 500.5]
    dates = [cell.value for cell in cells["date"]]
    assert (dates[0].date(), dates[2]) == (dt.date(2021, 6, 14), "1899-06-15")


def test_xlsx_refuses_or_reports_what_it_cannot_hold(lite, monkeypatch):
    lite.enter(catch="species,tl_mm,notes\ngag,500,bell\ngag,501,\ngag,502,")

    def with_note(text):
        with lite._store.writing() as connection:
            connection.exec_driver_sql("UPDATE encounter SET notes = ?", (text,))
        return lite.export("catch", "c.xlsx")

    assert "control characters in 3 cells" in with_note("a\x07b").notices[0]
    assert pd.read_excel("c.xlsx", engine="calamine")["notes"][0] in ("a\x07b", "a_x0007_b")
    before = Path("c.xlsx").read_bytes()
    for long in ("x " * 16_384, "\N{FISH}" * 16_384):
        with pytest.raises(mortdb.MortdbError, match="32,768 characters"):
            with_note(long)
    monkeypatch.setattr(sheets, "XLSX_ROWS", 2)
    with pytest.raises(mortdb.MortdbError, match="more than the 2 rows"):
        with_note("short")
    assert Path("c.xlsx").read_bytes() == before
    assert not list(Path().glob("*part"))


def test_a_result_by_name_or_number_says_when_it_is_stale(lite, snapper_files, cli):
    lite.load(snapper_files)
    first = lite.estimate("kaplan-meier", by="site")
    latest = lite.estimate("kaplan-meier", recovery_days=6)
    lite.estimate("kaplan-meier")
    with lite._store.writing() as connection:
        connection.exec_driver_sql("UPDATE run SET step_of = 'a function' WHERE id = 3")
    assert "stale" not in cli("export", "kaplan-meier", "--out", "k.csv").err
    assert [(row["run_id"], float(row["value"])) for row in read_csv("k.csv")] == [
        ("2", one.value) for one in latest.estimates
    ]
    lite.enter(catch="fish_id,species,date,transmitter,fate,fate_days\nZ,gag,2006-01-01,Z1,died,9")
    assert "Run 1 (kaplan-meier) is stale" in lite.export(1, "k.xlsx").notices[1]
    book = pd.read_excel("k.xlsx", None)
    assert list(book) == ["estimates", "about", "curves"]
    assert book["about"].set_index("item")["detail"]["stale"] == "yes"
    assert set(book["estimates"]["site"].dropna()) == {
        one.group["site"] for one in first.estimates if "site" in one.group
    }
    done = lite.export("1", "curves.parquet", table="curves")
    assert done.counts == {"curves": len(first.tables["curves"])}
    assert (
        "It has: estimates, about"
        in cli("export", 1, "--out", "k.csv", "--table", "x", status=1).err
    )


@pytest.mark.parametrize(
    ("what", "out", "options", "words"),
    [
        ("catch", "c.txt", {}, ".csv, .xlsx, .parquet"),
        ("catch", "c.csv", {"table": "x"}, "no option --table"),
        ("catch", "c.csv", {"exact-position": True}, 'mean "--exact-positions"'),
        ("dataset", "all.zip", {}, "folder"),
        ("stock-synthesys", "m.ss", {}, 'mean "stock-synthesis"'),
        ("stock-synthesis", "m.ss", {"bin-cm": "wide"}, "--bin-cm cannot be"),
        ("stock-synthesis", "m.ss", {"min_cm": 10, "max_cm": 15}, "whole number of --bin-cm"),
        ("darwin-core", "d.zip", {"title": "T", "contact": "Lab"}, "Give --id-prefix"),
    ],
)
def test_a_request_is_checked_without_a_database(what, out, options, words):
    with pytest.raises(mortdb.UsageError) as refused:
        requests.checked(what, out, options)
    assert words in str(refused.value)


def test_an_unknown_name_is_told_what_there_is(lite, cli):
    assert 'mean "catch"' in cli("export", "cach", "--out", "c.csv", status=1).err
    assert "mortdb estimate growth" in cli("export", "growth", "--out", "c.csv", status=1).err
    assert not Path("c.csv").exists()


def test_only_an_untouched_earlier_export_is_replaced(lite):
    lite.export("catch", "out/c.csv")
    lite.enter(catch=CATCH)
    assert lite.export("catch", "out/c.csv").counts == {"catch": len(read_csv("out/c.csv"))}
    write("out/c.csv", "a season's typing")
    for name in ("out/c.csv", "catch.csv"):
        before = Path(name).read_bytes()
        with pytest.raises(mortdb.MortdbError, match="--overwrite"):
            lite.export("catch", name)
        assert Path(name).read_bytes() == before
    lite.export("catch", "out/c.csv", overwrite=True)
    assert len(read_csv("out/c.csv")) == 4
    with pytest.raises(mortdb.MortdbError, match="is a database"):
        mortdb.connect(Path(lite.location).rename("odd.csv")).export(
            "fish", "odd.csv", overwrite=True
        )
    with pytest.raises(mortdb.MortdbError, match="Cannot write"):
        mortdb.connect("odd.csv").export("fish", "catch.csv/fish.csv")


def test_a_labs_own_view_is_exported_unless_it_could_hide_a_secret(db, monkeypatch):
    monkeypatch.setattr(views, "_CELLS_A_BATCH", 3)
    db.enter(catch=CATCH)
    with db._store.writing() as connection:
        for name, query in {
            '"My sizes"': "SELECT species, avg(tl_mm) mean, sum(count) n FROM catch GROUP BY 1",
            "spots": "SELECT latitude AS north FROM catch",
            "people": "SELECT reporter_phone AS p FROM reporter",
            "through": "SELECT p FROM people",
        }.items():
            connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
    db.export("My sizes", "s.parquet")
    assert parquet.read_table("s.parquet").to_pylist() == [
        {"species": "gag", "mean": pytest.approx(1730.5 / 3), "n": 4}
    ]
    with pytest.raises(mortdb.MortdbError, match="--exact-positions"):
        db.export("spots", "s.csv")
    assert db.export("spots", "s.csv", exact_positions=True).counts == {"spots": 4}
    for name in ("through", "reporter", "source_row", "audit"):
        with pytest.raises(mortdb.MortdbError, match=r"reporters' details|no view"):
            db.export(name, "p.csv", exact_positions=True)
