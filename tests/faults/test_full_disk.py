"""With no room to write, a command says so and leaves things as they were."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa

import mortdb
from mortdb.records.detections import loading
from mortdb.store import troubles
from mortdb.store.location import locate
from tests import processes
from tests.faults.scenes import SCENES
from tests.faults.trial import spread
from tests.lab import Lab
from tests.thorough import by_depth, only_when_thorough
from tests.tracking import CENTRE, FISH, vue

NAMES_THE_CAUSE = re.compile(r"free space|room|disk is full|No space|too large")


def judge(trial, ended):
    if not (is_done := trial.judge(ended)):
        assert (ended.status, bool(NAMES_THE_CAUSE.search(ended.said))) == (1, True), ended.said
    return is_done


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("scene", by_depth(["load", "xlsx"], list(SCENES)))
def test_no_file_may_grow_past_a_size(trial, tally):
    sizes = [3000, *spread(trial.largest_file, by_depth(1, 3)), *by_depth([], [0, 20_000])]
    ends = (processes.with_files_limited(size, trial.command(), is_fatal=False) for size in sizes)
    outcomes = [tally(judge(trial, ended)) for ended in ends]
    assert not outcomes[0]


@only_when_thorough
def test_no_room_to_sort_detections(lite, monkeypatch):
    monkeypatch.setattr(loading, "_SCRATCH_IN_MEMORY", 1000)
    size = Path(lite.location).stat().st_size + 500_000
    rows = (f"{1_600_000_000 + 60 * n},{CENTRE},{FISH}" for n in range(size // 4))
    Path("download.csv").write_text(vue(rows))
    ended = processes.with_files_limited(size, ["load", "download.csv"], is_fatal=False)
    assert (ended.status, "set TMPDIR" in ended.said) == (1, True), ended.said
    assert lite.rows("SELECT * FROM load") == []


def test_no_room_for_a_figure_leaves_the_earlier_one(lite):
    from mortdb.report.figures import drawing

    def draw():
        processes.resource.setrlimit(processes.resource.RLIMIT_FSIZE, (100, 100))
        with pytest.raises(mortdb.MortdbError, match="room"), drawing(Path("figure.svg")):
            pass
        return processes.Ended(0, "")

    Path("figure.svg").write_text("earlier")
    assert processes.start(draw)() == processes.Ended(0, "")
    assert Path("figure.svg").read_text() == "earlier"


@only_when_thorough
def test_no_room_for_what_is_printed(lite):
    with Path("out.csv").open("w") as out:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "mortdb", "sql", "select 1"],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: processes.resource.setrlimit(
                processes.resource.RLIMIT_FSIZE, (2, 2)
            ),
            check=False,
        )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1), done.stderr
    assert NAMES_THE_CAUSE.search(done.stderr)


def test_a_restore_that_fills_the_disk_at_a_labs_own_view_is_not_called_done(lite, migrated_file):
    def fill_the_disk(connection, cursor, statement, *_):
        if statement.startswith("CREATE VIEW ours"):
            cursor.execute("PRAGMA max_page_count = 1")

    lite.enter(catch="fish_id,species\nA1,gag")
    with lite._store.writing() as connection:
        connection.exec_driver_sql(f"CREATE VIEW ours AS SELECT '{'x' * 500_000}'")
    target = shutil.copyfile(migrated_file, "new.sqlite")
    sa.event.listen(sa.Engine, "before_cursor_execute", fill_the_disk)
    try:
        with pytest.raises(mortdb.MortdbError, match=NAMES_THE_CAUSE):
            mortdb.restore(lite.backup().location, target)
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", fill_the_disk)


def test_a_server_too_full_to_let_anyone_in():
    error = sa.exc.OperationalError(None, None, Exception("FATAL: could not write init file"))
    said = troubles.explain(error, locate("postgresql:///lab"), "connecting")
    assert "free space on the server" in said


@contextmanager
def small_disk(folder):
    """Gives a function that leaves so many bytes free."""
    mounting = ["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", folder]
    if os.geteuid() or subprocess.run(mounting, check=False).returncode:
        pytest.skip("mounting a small disk needs root")

    def leave(room):
        with Path(folder, ".filler").open("wb") as filler:
            if size := max(0, shutil.disk_usage(folder).free - room):
                os.posix_fallocate(filler.fileno(), 0, size)

    try:
        yield leave
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


HELD = """SELECT (SELECT count(*) FROM catch), (SELECT count(*) FROM recaptures),
    (SELECT count(*) FROM detections), (SELECT sum(detections) FROM detection_days),
    (SELECT count(*) FROM age_reads)"""
ADDED_BY = {
    "earlier.csv": (60, 0, 0, 0, 0),
    "first download.csv": (0, 0, 144, 144, 0),
    "catch.csv": (60, 0, 0, 0, 0),
    "returns.csv": (0, 3, 0, 0, 0),
    "download.csv": (0, 0, 1344, 1344, 0),
    "aged.csv": (1, 0, 0, 0, 1),
}


def files_stored_whole(lab):
    stored = lab.column("SELECT file_name FROM loads")
    assert lab.rows(HELD) == [tuple(map(sum, zip(*map(ADDED_BY.get, stored), strict=True)))]
    assert {path.name for path in Path("inbox/loaded").glob("*.csv")} <= set(stored)
    assert len(list(Path("inbox").rglob("*.csv"))) == 5, "a file was lost"
    return sorted(stored)


def judge_a_run(trial, ended):
    """It goes on past a step that finds no room, so any of its files may be the ones stored."""
    lab = Lab(trial.database.target)
    assert (ended.status, "A fault in mortdb" in ended.said) == (1, False), ended.said
    is_done = files_stored_whole(lab) == sorted(ADDED_BY) and "Failures: 1." in ended.said
    assert is_done or NAMES_THE_CAUSE.search(ended.said), ended.said
    processes.command(trial.command())
    assert files_stored_whole(lab) == sorted(ADDED_BY)
    assert list(Path("inbox").glob("*.csv")) == []
    assert [one.stale for one in lab.status().estimates] == [False]
    assert len(Path("catch.out.csv").read_text().splitlines()) == 1 + 121
    trial.reset()
    return is_done


def fill_up(trial, tally, leave, rooms):
    outcomes = []
    for room in rooms:
        leave(room)
        ended = processes.command(trial.command())
        leave(1 << 40)
        outcomes.append(tally((judge_a_run if trial.words[0] == "run" else judge)(trial, ended)))
    assert not all(outcomes)


@only_when_thorough
@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("scene", list(SCENES))
def test_the_folders_disk_fills(trial, tally):
    with small_disk(folder := Path.cwd()) as leave:
        os.chdir(folder)
        trial.reset()
        fill_up(trial, tally, leave, [0, 20_000, 200_000, 900_000, trial.largest_file + 99_000])


@only_when_thorough
@pytest.mark.parametrize("backend", ["postgresql"])
@pytest.mark.parametrize("scene", ["load", "undo", "upgrade", "run", "restore"])
def test_the_servers_disk_fills(trial, tally, postgres):
    database = trial.database
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, small_disk(folder) as leave:
        shutil.chown(folder, Path(sa.make_url(database.target).query["host"]).owner())
        postgres.run(f"CREATE TABLESPACE small LOCATION '{folder}'")
        try:
            database.options = "TABLESPACE small"
            trial.reset()
            fill_up(trial, tally, leave, [0, 50_000, 150_000, 400_000])
        finally:
            database.options = ""
            trial.reset()
            postgres.run("DROP TABLESPACE small")
