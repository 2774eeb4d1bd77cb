import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from mortdb.cli.commands import app
from mortdb.estimation import registry
from tests.lab import write

COMMANDS = list(typer.main.get_command(app).commands)


def test_the_main_job_from_end_to_end(cli, new_target, snapper_files, monkeypatch):
    monkeypatch.setenv("MORTDB_DB", new_target(empty=True))
    assert cli("init").out.startswith("Created")
    assert re.search(r"red_snapper_releases.csv +catch +87 +87", cli("load", *snapper_files).out)
    assert "nothing changed" in cli("load", *snapper_files).err
    table = cli("estimate", "kaplan-meier", "--recovery-days", 6).out
    for line in (r"n +70 +fish", r"Z +0\.50 +0\.33-0\.76 +1/year", r"F +0\.38 ", r"M +0\.12 "):
        assert re.search(f"^{line}", table, re.MULTILINE)
    assert "Left out: 17 left or died within 6 days" in table
    status = cli("status").out
    assert re.search(r"fish +87", status)
    assert "current  kaplan-meier --recovery-days 6" in status
    assert "Nothing was changed" in cli("upgrade").out
    # The published table gives fish 11 as 5.0 kg at 553 mm.
    assert re.findall(r"warning +(\S+) +(fish \d+)", cli("check").out) == [
        ("weight-outlier", "fish 11")
    ]


def test_json_and_csv_results_leave_stdout_parseable(cli, lite, snapper_files):
    assert (
        json.loads(cli("load", *snapper_files, "--format", "json").out)["files"][1]["load_id"] == 2
    )
    result = json.loads(cli("estimate", "kaplan-meier", "--by", "site", "--format", "json").out)
    assert {"analysis", "run_id", "options", "estimates", "excluded", "warnings"} <= set(result)
    assert list(result["estimates"][0]) == [
        "quantity",
        "group",
        "value",
        "se",
        "lower",
        "upper",
        "unit",
    ]
    assert list(result["excluded"][0]) == ["reason", "count"]
    printed = cli("estimate", "kaplan-meier", "--recovery-days", 6, "--format", "csv")
    assert next(csv.DictReader(printed.out.splitlines()))["value"] == "70"
    assert "Left out: 17" in printed.err
    assert json.loads(cli("status", "--format", "json").out)["held"]["fish"] == 87
    assert "fish,87" in cli("status", "--format", "csv").out


def test_db_may_come_before_or_after_the_command(cli, target):
    assert cli("--db", target, "sql", "select 1 as one", "--format", "csv").out == "one\n1\n"
    assert cli("sql", "select 1 as one", "--format", "csv", "--db", target).out == "one\n1\n"
    assert "sheet of fates" in cli("--db", target, "estimate", "kaplan-meier", status=1).err


@pytest.mark.parametrize(
    "words",
    [
        ["status"],
        ["sql", "select 1"],
        ["load", "a.csv"],
        ["check"],
        ["estimate", "growth"],
        ["upgrade"],
    ],
)
def test_no_command_creates_a_database_by_mistake(cli, words):
    assert "mortdb init" in cli(*words, "--db", "typo.sqlite", status=1).err
    assert not list(Path().iterdir())


def test_bad_input_exits_1_with_its_place_and_remedy(cli, lite):
    write("catch.csv", "species,TL (mm)\ngag,500\ngag,5l0")
    printed = cli("load", "catch.csv", status=1)
    assert printed.out == ""
    assert printed.err.startswith('catch.csv, row 3, column "TL (mm)": "5l0" is not a number. Fix')


@pytest.mark.parametrize(
    "words",
    [
        ["load"],
        ["load", "a.csv", "--as", "fishes"],
        ["load", "a.csv", "--map", "length"],
        ["load", "a.csv", "--timezone", "Central"],
        ["load", "a.csv", "--encoding", "hex"],
        ["load", "a.csv", "--update"],
        ["load", "a.csv", "--epoch", "1970"],
        ["merge", "A1", "A2"],
        ["undo", "1", "2", "--row", "3", "--yes"],
        ["template", "lab.csv"],
        ["estimate", "nothing"],
        ["estimate", "kaplan-meier", "--recovery-days", "six"],
        ["estimate", "growth", "--variance", "other"],
    ],
)
def test_wrong_usage_exits_2(cli, lite, words):
    assert cli(*words, status=2).err


def test_a_load_with_findings_exits_0_and_check_exits_1(cli, lite):
    write("recaptures.csv", "tag,date\nT1,2021-01-01")
    assert "1 error" in cli("load", "recaptures.csv").err
    assert "orphan-recapture" in cli("check", status=1).out


def test_printed_text_cannot_act_on_a_spreadsheet_or_terminal(cli, lite):
    query = "select '=1+1' as a, '-' as a, '-5' as c, -5 as d, char(27) || '[2J[bold]' as e"
    printed = cli("sql", query, "--format", "csv")
    assert printed.out.splitlines()[1].startswith("'=1+1,-,-5,-5,")
    assert "apostrophe" in printed.err
    assert "\\x1b[2J[bold]" in cli("sql", query).out
    (row,) = json.loads(cli("sql", query, "--format", "json").out)
    assert (row["a"], row["a_"]) == ("=1+1", "-")


def test_no_rows_is_still_valid_json(cli, lite):
    assert json.loads(cli("sql", "select * from fish", "--format", "json").out) == []


@pytest.mark.parametrize(
    "words", [*([c] for c in COMMANDS), *(["estimate", a] for a in registry.MODULES)]
)
def test_every_command_has_help_and_a_documented_example(cli, words):
    assert len(cli(*words, "--help").out.splitlines()[2]) > 20
    docs = Path(__file__).parents[2] / "docs"
    assert any(
        f"mortdb {' '.join(words)}" in page.read_text("utf-8") for page in docs.rglob("*.md")
    )


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"sqlalchemy", "pydantic", "rich", "numpy"}),
        (["sql", "select 1"], {"alembic", "numpy"}),
        (["load", "catch.csv"], {"alembic", "numpy", "openpyxl", "pyarrow"}),
    ],
)
def test_quick_commands_import_no_heavy_library(lite, words, unwanted):
    write("catch.csv", "fish_id,species\nA1,gag")
    command = [sys.executable, "-X", "importtime", "-m", "mortdb", *words]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & unwanted
