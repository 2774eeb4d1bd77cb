import os
import threading
import time
import zipfile
from pathlib import Path

import pytest

import mortdb
from mortdb.plans import complete_files
from tests.lab import write
from tests.planning import run

INBOX = "[inbox]\nfolder = 'in'\nsettle-seconds = 0\n"
CATCH = "fish_id,species,date,tl_mm\nF1,gag,2020-01-01,500\n"


@pytest.fixture(autouse=True)
def _inbox(_in_an_empty_folder):
    Path("in").mkdir()


def files(folder):
    return sorted(path.name for path in Path(folder).iterdir() if path.is_file())


def test_a_refused_file_keeps_no_other_out_and_has_its_reasons_beside_it(db):
    write("in/ages.csv", "fish_id,reader,annuli\nF1,A,4\n")
    write("in/bad.csv", CATCH.replace("F1", "F2").replace("500", "5l0"))
    write("in/catch.csv", CATCH)
    write("in/needs_bad.csv", "fish_id,reader,annuli\nF2,A,4\n")
    write("in/Thumbs.db", "x")
    assert [step.name for step in run(db, INBOX).failed] == ["bad.csv", "needs_bad.csv"]
    assert db.rows("SELECT fish_id, annuli FROM age_reads") == [("F1", 4)]
    assert files("in") == ["Thumbs.db"]
    assert files("in/loaded") == [
        "ages.csv",
        "ages.csv.reasons.txt",
        "catch.csv",
        "catch.csv.reasons.txt",
    ]
    reasons = Path("in/refused/bad.csv.reasons.txt").read_text("utf-8")
    assert 'row 2, column "tl_mm": "5l0" is not a number' in reasons
    assert "needs_bad" not in reasons
    assert "1 row stored as load" in Path("in/loaded/catch.csv.reasons.txt").read_text("utf-8")


def test_filing_overwrites_nothing_and_keeps_subfolders(lite):
    Path("in/june").mkdir()
    for text in (CATCH, CATCH + "F2,gag,2020-01-01,510\n", CATCH):
        write("in/june/catch.csv", text)
        (step,) = run(lite, INBOX).steps
    assert step.message == "nothing new in it"
    assert [name for name in files("in/loaded/june") if name.endswith("csv")] == [
        "catch (2).csv",
        "catch (3).csv",
        "catch.csv",
    ]
    assert lite.column("SELECT fish_id FROM fish ORDER BY 1") == ["F1", "F2"]


def test_an_inbox_takes_the_options_of_load(lite):
    write("in/c.csv", "Fish,date,LEN\nF1,03/04/2020,50\nF2,03/04/2020,x\n")
    options = (
        "date-order='dmy'\nkeep-valid=true\nmap={LEN='tl_cm',Fish='fish_id'}\nset={species='gag'}"
    )
    (step,) = run(lite, INBOX, options).steps
    assert step.message == "1 row stored as load 1, 1 set aside in rejected_rows"
    assert lite.rows("SELECT date, tl_mm FROM catch") == [("2020-04-03", 500)]


def test_half_copied_files_are_left_alone_until_they_are_whole(lite):
    write("in/a.csv.part", CATCH)
    cut = write("in/cut.csv", CATCH[:-2])
    with zipfile.ZipFile("whole.zip", "w") as archive:
        archive.writestr("c.csv", CATCH)
    Path("in/half.zip").write_bytes(Path("whole.zip").read_bytes()[:60])
    write("in/~$open.csv", "x")
    write("in/open.csv", CATCH)
    plan, before = INBOX.replace("= 0", "= 0.05"), files("in")
    assert {step.state for step in run(lite, plan).steps} == {"waiting"}
    assert (files("in"), lite.rows("SELECT * FROM loads")) == (before, [])
    cut.write_text(CATCH.rstrip())
    os.utime(cut, (time.time() - 2 * complete_files.PATIENCE_S,) * 2)
    run(lite, plan)
    assert lite.column("SELECT tl_mm FROM catch") == [500]


def test_a_file_that_is_held_open_or_grows_while_it_is_watched_is_unsettled():
    held, growing, still = (write(f"in/{name}.csv", CATCH) for name in "abc")
    timer = threading.Timer(0.05, growing.write_text, [CATCH * 2])
    timer.start()
    with held.open("a"), still.open():
        found = complete_files.unsettled([held, growing, still], 0.6)
    timer.join()
    assert found.keys() >= {growing} | ({held} if Path("/proc").is_dir() else set())
    assert still not in found or os.name == "nt"


def test_a_file_stays_if_the_fault_is_not_its_own(lite, monkeypatch):
    def busy(*_, **__):
        raise mortdb.MortdbError("The database is busy.")

    write("in/catch.csv", CATCH)
    monkeypatch.setattr(type(lite), "load", busy)
    (step,) = run(lite, INBOX).failed
    assert ("busy" in step.message, files("in")) == (True, ["catch.csv"])
    assert "Cannot read the inbox" in run(lite, "inbox = 'unmounted/in'").failed[0].message


def test_a_commit_in_doubt_is_told_though_the_next_tries_cannot_connect(lite, monkeypatch):
    def lost(paths, **_):
        raise mortdb.MortdbError("It is not known." if len(paths) > 1 else "Cannot connect.")

    for name in "ab":
        write(f"in/{name}.csv", CATCH)
    monkeypatch.setattr(type(lite), "load", staticmethod(lost))
    assert [(step.message, step.remarks) for step in run(lite, INBOX).failed] == [
        ("It stays in the inbox. It is not known.", ("On trying again: Cannot connect.",))
    ] * 2
