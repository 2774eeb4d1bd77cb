"""Checking, correcting, merging and undoing from the command line."""

import json
import re

import pytest

from tests.lab import write


@pytest.fixture
def loaded(cli, lite):
    write(
        "catch.csv",
        "fish_id,trip_id,date,species,tl_mm,tag\nA1,T,2021-06-14,gag,500,T1\nA2,T,2021-06-14,gag,500,",
    )
    cli("load", "catch.csv")
    return lite


def test_a_dry_run_shows_each_column_and_each_change(cli, loaded):
    write(
        "fix.csv",
        "Fish,Species,Date,TL (in),Moon\nA1,GG,14/06/2021,20,full\nA3,GG,,200,\nA4,GG,,x,",
    )
    before = loaded.everything()
    printed = cli("load", "fix.csv", "--dry-run", "--keep-valid", "--update", "--reason", "why")
    for line in (
        r"Date +date +dmy order +14/06/2021 +2021-06-14",
        r"TL \(in\) +tl_mm +x 25.4 +20 +508",
        r"Moon +\(not read\)",
    ):
        assert re.search(line, printed.out)
    assert "would add 1 catch row, 1 fish record" in printed.out
    for words in (
        "would correct row 2, fish A1: tl_mm 500 -> 508",
        "would raise length-outlier",
        "1 row would be set aside",
    ):
        assert words in printed.err
    assert loaded.everything() == before


def test_undo_asks_first(cli, loaded, monkeypatch):
    printed = cli("undo", 1, status=1)
    assert "would remove" in printed.out
    assert "--yes" in printed.err
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    for answer, status, left in ((False, 1, 2), (True, 0, 0)):
        monkeypatch.setattr("typer.confirm", lambda *_, answer=answer, **__: answer)
        cli("undo", 1, status=status)
        assert loaded.column("SELECT count(*) FROM fish") == [left]


def test_history_has_who_when_why_and_both_values(cli, loaded, monkeypatch):
    monkeypatch.setenv("MORTDB_USER", "data manager")
    write("fix.csv", "fish_id,species,tl_mm\nA1,gag,505")
    cli("load", "fix.csv", "--update", "--reason", "misread sheet")
    assert "mortdb undo 3" in cli("merge", "A2", "A1", "--reason", "entered twice").out
    cli("undo", 3, "--yes")
    assert re.search(
        r"data manager +2 +changed +fish A1 +tl_mm 500 -> 505 +misread sheet +fix.csv, row 2",
        cli("history").out,
    )
    entries = json.loads(cli("history", "--trip", "T", "--load", 1, "--format", "json").out)
    assert [(entry["action"], entry["record"]) for entry in entries] == [
        ("added", "2 fish records, 1 trip, 2 catch rows, 1 tag on a fish")
    ]
    assert entries[0]["source"] == "catch.csv"
    assert "no fish" in cli("history", "--fish", "a1", status=1).err


def test_accepting_an_error_lets_check_pass(cli, loaded):
    write("returns.csv", "tag,date\nT1,2021-01-01")
    assert "1 recapture-before-release" in cli("load", "returns.csv").err
    assert "returns.csv, row 2; catch.csv, row 2" in cli("check", status=1).out
    cli("check", "--rule", "shrinkage")
    cli("accept", 1, status=2)
    assert "no longer held back" in cli("accept", 1, "--reason", "the log is right").out
    cli("check")
    assert "the log is right" in cli("check", "--accepted", "--format", "csv").out
