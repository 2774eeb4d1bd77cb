"""When the line to PostgreSQL breaks, the message says what is known of the outcome."""

import pytest

from tests import processes
from tests.faults.relay import Relay
from tests.faults.trial import spread
from tests.thorough import by_depth

pytestmark = pytest.mark.parametrize("backend", ["postgresql"])


def through(relay, trial):
    with relay.to(trial.database.target) as target:
        return processes.command(trial.command(target))


@pytest.mark.parametrize(
    "scene", by_depth(["load"], ["load", "undo", "upgrade", "run", "restore", "backup", "parquet"])
)
def test_before_during_and_at_a_commit(trial, tally):
    whole = Relay()
    assert trial.judge(through(whole, trial))
    commits = [n for n, message in enumerate(whole.sent) if b"COMMIT\0" in message]
    locks = [n for n, message in enumerate(whole.sent) if b"pg_try_advisory_lock" in message]
    count = len(whole.sent)
    others = by_depth({0, count // 2}, {0, *spread(count, 8), *locks, count - 1})
    for number in sorted(others - set(commits)):
        ended = through(Relay(number), trial)
        if not tally(trial.judge(ended)):
            assert ended.status == 1
            assert ("Cannot work with" if number == 0 else "connection") in ended.said
            assert "not known" not in ended.said
    for number in commits:
        for is_delivered in (False, True):
            ended = through(Relay(number, is_delivered=is_delivered), trial)
            assert (ended.status, "not known whether" in ended.said) == (1, True), ended.said
            is_done = tally(trial.judge(ended))
            assert is_done == is_delivered or trial.words[0] == "run"


def test_in_the_middle_of_a_querys_rows(target):
    query = ["sql", "SELECT generate_series(1, 20000)", "--format", "csv", "--db"]
    with (whole := Relay()).to(target) as relayed:
        assert processes.command([*query, relayed]).status == 0
    second_fetch = [n for n, message in enumerate(whole.sent) if b"FETCH" in message][1]
    with Relay(second_fetch).to(target) as relayed:
        ended = processes.command([*query, relayed])
    assert (ended.status, "was lost" in ended.said) == (1, True), ended.said[-300:]
