"""A command that is killed leaves all of a change or none, and can be given again."""

import signal

import pytest

from tests import processes
from tests.faults.trial import spread
from tests.thorough import by_depth

CHANGES = ("load", "undo", "upgrade", "run", "restore", "restore_older")
WRITINGS = ("backup", "dataset")


@pytest.mark.parametrize(
    ("scene", "backend"),
    by_depth(
        [("load", "postgresql"), *((scene, "sqlite") for scene in ("undo", "upgrade", "run"))],
        [(scene, backend) for scene in CHANGES for backend in ("sqlite", "postgresql")]
        + [(scene, "sqlite") for scene in WRITINGS],
    ),
)
def test_between_any_two_steps(trial, tally):
    steps = trial.steps
    commits = [n for n, step in enumerate(steps) if step == "commit"]
    to_files = [n for n, step in enumerate(steps) if step in ("rename", "replace", "fsync")]
    # Just before the commit, whatever was committed earlier shows.
    numbers = by_depth(
        to_files[:1] if trial.words[0] == "run" else commits[-1:],
        {*commits, *(n + 1 for n in commits), *to_files, *spread(len(steps), 8)},
    )
    for number in sorted(numbers):
        ended = processes.killed_at(number, trial.command())
        assert ended.status == -signal.SIGKILL, ended.said
        tally(trial.judge(ended))


@pytest.mark.parametrize(
    ("scene", "backend"),
    by_depth(
        [("load", "sqlite"), ("upgrade", "sqlite"), ("restore", "sqlite")],
        [(scene, "sqlite") for scene in CHANGES + WRITINGS],
    ),
)
def test_in_the_middle_of_writing_a_file(trial, tally):
    for size in [*spread(trial.largest_file // 2, by_depth(0, 3)), trial.largest_file - 9000]:
        ended = processes.with_files_limited(size, trial.command(), is_fatal=True)
        assert ended.status == -signal.SIGXFSZ, ended.said
        tally(trial.judge(ended))
    trial.finish()
