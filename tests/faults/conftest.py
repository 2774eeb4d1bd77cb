import os
import tempfile
from collections import Counter
from pathlib import Path

import psycopg
import pytest

from tests.faults.scenes import SCENES, STARTS_EMPTY
from tests.faults.trial import OnPostgresql, OnSqlite, Trial
from tests.thorough import by_depth


def _programs_of(server):
    """An upgrade needs a pg_dump that is as new as the server."""
    with psycopg.connect(server._server.get_uri()) as connection:
        return connection.execute("SELECT setting FROM pg_config WHERE name = 'BINDIR'").fetchone()[
            0
        ]


@pytest.fixture(scope="session")
def _trials():
    return {}


@pytest.fixture
def trial(request, scene, backend, tmp_path_factory, migrated_file, monkeypatch, _trials):
    """Each scene is set once, since that takes longer than striking it."""
    is_new, is_empty = (scene, backend) not in _trials, scene in STARTS_EMPTY
    folder = tmp_path_factory.getbasetemp() / f"{scene}-{backend}" / "work"
    (folder / ".temporary").mkdir(parents=True, exist_ok=True)
    monkeypatch.chdir(folder)
    if backend == "postgresql":
        server = request.getfixturevalue("postgres")
        monkeypatch.setenv("PATH", str(_programs_of(server)), prepend=os.pathsep)
    monkeypatch.setattr(tempfile, "tempdir", str(Path(".temporary").resolve()))
    if not is_new:
        _trials[scene, backend].reset()
    elif backend == "postgresql":
        database = OnPostgresql(server, f"struck_{scene}", is_empty=is_empty)
        _trials[scene, backend] = Trial(database, SCENES[scene])
    else:
        database = OnSqlite(None if is_empty else migrated_file)
        _trials[scene, backend] = Trial(database, SCENES[scene])
    return _trials[scene, backend]


@pytest.fixture
def tally(record_property):
    """Counts the faults after which the work was all done, or not, for the summary."""

    def note(is_done):
        record_property("fault", is_done)
        return is_done

    return note


def pytest_terminal_summary(terminalreporter):
    counts = Counter(
        (report.nodeid.partition("[")[0], is_done)
        for report in terminalreporter.stats.get("passed", ())
        for name, is_done in report.user_properties
        if name == "fault"
    )
    for test in by_depth((), dict.fromkeys(test for test, _ in counts)):
        done, not_done = counts[test, True], counts[test, False]
        terminalreporter.line(f"{test}: {done + not_done} faults, {done} with the work all done")
