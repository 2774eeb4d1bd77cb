import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mortdb
from mortdb.plans import lock
from mortdb.plans.scheduling import schedule
from mortdb.store.location import locate
from tests.lab import write
from tests.planning import TELEMETRY, run


def test_two_runs_at_once_take_turns(db, snapper_files, monkeypatch):
    Path("in").mkdir()
    for file in snapper_files:
        Path("in", file.name).write_bytes(file.read_bytes())
    plan = write("plan.toml", TELEMETRY + "[inbox]\nfolder = 'in'\nsettle-seconds = 0")
    with ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(db.run, [plan] * 2))
    assert sorted((len(one.estimated), len(one.failed)) for one in outcomes) == [(0, 0), (1, 0)]
    assert db.column("SELECT count(*) FROM runs") == [1]
    monkeypatch.setattr(lock, "WAIT_S", 0)
    with lock.only_run(db._store.location, lambda: False):
        assert "Another run" in db.run(plan).failed[0].message
    assert not db.run(plan).failed


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM to catch")
def test_every_keeps_running_through_a_broken_plan_and_stops_cleanly(lab, cli):
    run(lab, TELEMETRY)

    def logged(text):
        last = time.monotonic() + 60
        while text not in Path("log").read_text("utf-8") and time.monotonic() < last:
            time.sleep(0.02)

    def meanwhile():
        logged("up to date")
        write("plan.toml", "[[")
        logged("not valid TOML")
        write("plan.toml", TELEMETRY.replace("6", "7"))
        logged("recovery-days 6 → 7")
        os.kill(os.getpid(), signal.SIGTERM)

    Path("log").touch()
    threading.Thread(target=meanwhile).start()
    cli("run", "--every", "1s", "--log", "log")
    log = Path("log").read_text("utf-8")
    assert all(text in log for text in ("not valid TOML", "recovery-days 6 → 7"))
    assert log.endswith("Stopped.\n")
    assert "--every cannot be" in cli("run", "--every", "often", status=2).err


@pytest.mark.skipif(os.name == "nt", reason="cron is not on Windows")
def test_the_cron_line_runs_from_anywhere_whatever_its_paths_hold(lite, cli):
    Path(folder := "it's 100% $HOME").mkdir()
    plan = write(f"{folder}/plan.toml", "inbox = 'in'")
    *clock, command = cli("schedule", plan, "--every", "6h", "--at", "13:05").out.split(" ", 5)
    assert clock == ["5", "1,7,13,19", "*", "*", "*"]
    assert "%" not in command.replace("\\%", "")
    subprocess.run(["sh", "-c", command.replace("\\%", "%")], cwd="/", check=True)
    assert "Estimates: none run." in Path(folder, "plan.log").read_text("utf-8")


@pytest.mark.parametrize(
    ("every", "system", "lines"),
    [
        ("15m", "cron", ["0,15,30,45 * * * * " + shlex.quote(sys.executable)]),
        ("1w", "cron", ["0 4 * * 1 "]),
        ("1h", "systemd", ["OnCalendar=*-*-* *:0:00", "o'k 5%%/p.toml\""]),
        ("1d", "windows", ["-Daily -At '04:00'", "o''k 5%"]),
        ("2h", "windows", ["-RepetitionInterval (New-TimeSpan -Minutes 120)"]),
    ],
)
def test_each_system_gets_its_own_entry_and_never_the_password(every, system, lines):
    entry = schedule(
        Path("o'k 5%/p.toml"), locate("postgresql://me:secret@db/lab"), every, None, system
    )
    assert all(line in entry.text for line in [*lines, "postgresql://me@db/lab"])
    assert "secret" not in str(entry)
    assert "pgpass" in entry.advice[-1]


@pytest.mark.parametrize("every", ["7m", "90m", "5h", "2d", "30s"])
def test_an_interval_that_cron_would_run_unevenly_is_refused(every):
    with pytest.raises(mortdb.UsageError, match="evenly"):
        schedule(Path("p.toml"), locate("x.sqlite"), every, None, "cron")
