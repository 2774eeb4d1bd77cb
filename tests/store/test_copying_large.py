"""Large tables are compared by pages, by columns or by SQL. Here every table counts as large."""

import json
import pickle
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import mortdb
from mortdb import progress
from mortdb.store import backup, columnar, stepping
from mortdb.store.copying import attached, numeric, pages, rows
from mortdb.store.location import locate
from mortdb.store.session import Store
from tests.lab import Lab
from tests.tracking import CENTRE, FISH, OTHER, VUE, pings, vue


@pytest.fixture(autouse=True)
def _all_large(monkeypatch):
    monkeypatch.setattr(rows, "LARGE", 0)
    monkeypatch.setattr(numeric, "_ROWS_AT_A_TIME", 40)


@pytest.fixture(scope="module")
def original(tmp_path_factory, migrated_file):
    folder = tmp_path_factory.mktemp("large")
    counts = ["", "-0.0", repr(0.1 + 0.2), "1e-300", "40"]
    sensed = [f"{row},{counts[n % 5]}" for n, row in enumerate(pings(OTHER, CENTRE, [1]))]
    plain = [f"{row}," for row in pings(FISH, CENTRE, [1])]
    (folder / "pings.csv").write_text(vue(plain, sensed, header=f"{VUE},sensor_raw"))
    (folder / "catch.csv").write_text("fish_id,species,notes\nA,gag,as typed")
    lab = Lab(shutil.copyfile(migrated_file, folder / "lab.sqlite"))
    lab.load(folder.glob("*.csv"))
    return lab


@pytest.fixture
def source(original):
    return str(shutil.copyfile(original.location, "source.sqlite"))


def edit(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def summed(target):
    with Store(locate(target)).reading() as connection:
        return rows.sums(connection, progress.unwatched)


def test_there_and_back_keeps_every_row_and_its_checksum(original, source, target):
    expected = summed(source)
    there = mortdb.restore(mortdb.backup(source, "b.sqlite").location, target)
    back = mortdb.restore(mortdb.backup(target, "c.sqlite").location, "back.sqlite")
    assert Lab(target).everything() == Lab("back.sqlite").everything() == original.everything()
    for done in (there, pickle.loads(pickle.dumps(back))):
        assert done.tables["detection"].rows == 96
        assert expected["detection"] == done.tables["detection"]
        assert done.tables["encounter"].checksum == expected["encounter"].checksum
    assert "matches its checksums" in back.notices[0]


def test_a_checksum_is_never_taken_from_rows_that_have_changed_since(source):
    expected, done = summed(source), mortdb.backup(source, "b.sqlite")
    edit("b.sqlite", "UPDATE detection SET drift_s = 1")
    assert done.tables["detection"] == expected["detection"]
    edit(source, "UPDATE encounter SET notes = 'later'")
    assert "encounter" in repr(done)
    with pytest.raises(mortdb.MortdbError, match="checksum of encounter cannot be worked out"):
        _ = done.tables["encounter"].checksum


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("UPDATE detection SET drift_s = 1 WHERE sensor_raw = 40", "does not match its checksum"),
        ("DELETE FROM detection WHERE sensor_raw = 40", "detection has 87 rows in place of 96"),
        ("UPDATE mortdb_backup SET content = replace(content, ' UTC', ' EST')", "does not match"),
        ("UPDATE mortdb_backup SET seal = NULL", "does not match"),
        (None, "does not match"),
    ],
)
def test_a_changed_backup_is_refused(original, change, words):
    path = Path(original.backup("b.sqlite").location)
    if change:
        edit(path, change)
    else:
        path.write_bytes(path.read_bytes().replace(b"as typed", b"as tyqed"))
    with pytest.raises(mortdb.MortdbError, match=words):
        mortdb.restore(path, "new.sqlite")
    assert not Path("new.sqlite").exists()


def test_changes_in_a_write_ahead_log_are_seen(original, lite):
    original.backup("b.sqlite")
    with closing(sqlite3.connect("b.sqlite")) as other:
        other.executescript("PRAGMA journal_mode = WAL; UPDATE encounter SET notes = 'logged'")
        with pytest.raises(mortdb.MortdbError, match="does not match"):
            mortdb.restore("b.sqlite", "new.sqlite")
        for target in ("new.sqlite", lite.location):
            mortdb.copy("b.sqlite", target)
            assert Lab(target).column("SELECT notes FROM catch") == ["logged"]


def test_a_backup_from_before_seals_is_verified_by_its_rows(source):
    sums = {name: vars(one) for name, one in summed(source).items()}
    # As the releases recorded it.
    assert sums["detection"]["checksum"] == "9d8be8b7ceeb2f3d09e8213fa2750a5a"
    content = json.dumps({"made_at": "then", "sums": sums, "tables": {}, "views": {}})
    edit(source, f"CREATE TABLE mortdb_backup AS SELECT '{content}' AS content")
    assert "matches its checksums" in mortdb.restore(source, "new.sqlite").notices[0]
    edit(source, "UPDATE detection SET drift_s = 1")
    with pytest.raises(mortdb.MortdbError, match="detection has other values"):
        mortdb.restore(source, "other.sqlite")


def test_a_clone_that_differs_is_not_kept(source, monkeypatch):
    clone = pages.clone

    def lossy(connection, path, reached):
        clone(connection, path, reached)
        path.write_bytes(path.read_bytes().replace(b"as typed", b"as tyqed"))

    monkeypatch.setattr(pages, "clone", lossy)
    with pytest.raises(mortdb.MortdbError, match="encounter has other values"):
        mortdb.backup(source, "b.sqlite")
    assert not Path("b.sqlite").exists()


def test_a_table_that_differs_is_undone(source, db, target, monkeypatch):
    spoil = "UPDATE detection SET sensor_raw = 0.3 WHERE sensor_raw BETWEEN 0.2 AND 0.4"
    before, move, inserting = db.everything(), attached.move, columnar.inserting

    def lossy_move(connection, *others):
        move(connection, *others)
        connection.exec_driver_sql(spoil)

    def lossy_inserting(*given):
        return [*inserting(*given), lambda connection: connection.exec_driver_sql(spoil)]

    monkeypatch.setattr(attached, "move", lossy_move)
    monkeypatch.setattr(columnar, "inserting", lossy_inserting)
    with pytest.raises(mortdb.MortdbError, match="detection has other values"):
        mortdb.copy(source, target)
    assert db.everything() == before


@pytest.mark.parametrize("backend", ["postgresql"])
def test_what_is_not_a_number_is_refused(source, target):
    for change in ("sensor_raw = 'deep'", "sensor_raw = NULL, drift_s = 1.5"):
        edit(source, f"UPDATE detection SET {change}")
        with pytest.raises(mortdb.MortdbError, match="A row of detection cannot be copied"):
            mortdb.copy(source, target)


def test_taking_a_files_digest_keeps_writers_out(source):
    script = f"import sqlite3; sqlite3.connect({source!r}, timeout=0).execute('BEGIN EXCLUSIVE')"
    with Store(locate(source)).reading() as connection:
        assert pages.digest(connection)
        other = subprocess.run([sys.executable, "-S", "-c", script], capture_output=True)
    assert b"locked" in other.stderr


def test_where_no_process_can_be_started(original, monkeypatch):
    original.backup("sealed.sqlite")
    monkeypatch.setattr(sys, "executable", "")
    mortdb.restore("sealed.sqlite", "new.sqlite")
    assert Lab("new.sqlite").everything() == original.everything()


def test_each_shows_its_progress(source, lite, monkeypatch):
    monkeypatch.setattr(stepping, "_STEPS_A_REPORT", 500)
    lite.enter(catch="fish_id,species\nB,gag")
    for name, work in (
        ("backup", lambda: mortdb.backup(source, "b.sqlite")),
        ("backup", lambda: backup.back_up(locate(source), "before")),
        ("restore", lambda: mortdb.restore("b.sqlite", lite.location, replace=True)),
        ("copy", lambda: mortdb.copy(source, "new.sqlite")),
    ):
        shown = []
        with progress.watched(lambda *said, shown=shown: shown.append(said)):
            work()
        names, shares = zip(*shown, strict=True)
        assert set(names) == {name}
        assert list(shares) == pytest.approx(sorted(shares))
        assert (len(set(shares)) > 1, shares.index(1)) == (True, len(shares) - 1)


def test_ctrl_c_inside_a_long_statement_is_not_taken_for_damage(source, monkeypatch):
    def interrupt(name, share):
        if 0.2 < share < 0.8:
            raise KeyboardInterrupt

    monkeypatch.setattr(stepping, "_STEPS_A_REPORT", 500)
    monkeypatch.setattr(pages, "_CHECKING_STEPS_A_BYTE", 0.001)
    with pytest.raises(KeyboardInterrupt), progress.watched(interrupt):
        mortdb.backup(source, "b.sqlite")
    assert [path.name for path in Path().iterdir()] == ["source.sqlite"]
