"""The questions of a load, at a terminal and as JSON."""

import io
import json

import pytest

from tests.lab import write

THEIRS = "Len,Age,Lake\n21,1,Long\n30,2,Long"


@pytest.fixture
def typing(monkeypatch):
    def at_a_terminal(*lines):
        monkeypatch.setattr("mortdb.cli.loading.asking.is_at_a_terminal", lambda: True)
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in lines)))

    return at_a_terminal


def test_a_person_answers_the_open_questions_and_then_accepts(lite, cli, typing):
    typing("char", "fork", "fl", "cm", "y", "y")
    printed = cli("load", write("theirs.csv", THEIRS))
    assert "21, 30" in printed.out
    assert "Type one of those" in printed.out
    assert printed.err.splitlines()[-1].startswith("This load yielded 2 fish: 2 with a length")
    assert lite.rows("SELECT species, fl_mm, site FROM catch")[0] == ("char", 210, "Long")
    assert lite.readings()[0].asks_for == ()


def test_a_person_is_asked_about_a_column_that_a_script_is_only_warned_of(lite, cli, typing):
    typing("n")
    path = write("theirs.csv", "species,tl_mm,Lake\ngag,500,Long")
    assert "Nothing was stored" in cli("load", path, status=1).err
    assert lite.column("SELECT count(*) FROM catch") == [0]


def test_a_sheet_in_no_doubt_or_with_only_a_slip_asks_nothing(lite, cli, typing):
    typing()
    cli("load", write("sound.csv", "species,tl_mm\ngag,500"))
    slip = write("slip.csv", "species,tl_mm\ngag,5l0\ngag,400\ngag,410")
    assert cli("load", slip, status=1).err.startswith("slip.csv, row 2")


def test_a_program_gets_the_questions_as_json(lite, cli):
    found = json.loads(cli("load", write("theirs.csv", THEIRS), "--format", "json", status=1).out)
    assert [(one["option"], one["is_open"]) for one in found["questions"]] == [
        ('--set "species=NAME"', True), ('--map "Len=TYPE_UNIT"', True),
        ('--map "Lake=site"', False),
    ]  # fmt: skip


def test_a_recode_is_typed_as_the_fault_shows_it(lite, cli):
    path = write("theirs.csv", "species,sex\ngag,1\ngag,F")
    assert '--recode "sex:1=CODE"' in cli("load", path, status=1).err
    cli("load", path, "--recode", "sex:1=male")
    assert lite.column("SELECT sex FROM catch ORDER BY 1") == ["female", "male"]
    assert "Sex:1=male" in cli("load", path, "--recode", "1=male", status=2).err
