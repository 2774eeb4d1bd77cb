"""Processes that load at once take turns, and readers see only whole loads."""

import json
import os
import select
from functools import partial

import pytest

from tests import processes
from tests.lab import Lab, write
from tests.thorough import by_depth
from tests.tracking import FISH, on, pings, vue

ROWS = 48
SEASONS = by_depth(2, 12)
HELD = """SELECT (SELECT count(*) FROM catch),
    (SELECT count(*) FROM recaptures WHERE link = 'linked'),
    (SELECT count(*) FROM detections), (SELECT coalesce(sum(detections), 0) FROM detection_days)"""


def season(n):
    tags = [f"T{n}-{fish}" for fish in range(ROWS)]
    return [
        write(f"catch{n}.csv", "species,date,tag\n" + "".join(f"gag,{on(0)},{t}\n" for t in tags)),
        write(f"returns{n}.csv", "tag,date\n" + "".join(f"{tag},{on(9)}\n" for tag in tags)),
        write(f"download{n}.csv", vue(pings(FISH, "VR2W-100", [n]))),
    ]


@pytest.mark.parametrize("backend", by_depth(["postgresql"], ["sqlite", "postgresql"]))
def test_each_season_is_loaded_by_two_processes_while_others_read(db, target):
    def read():
        os.close(running)
        # A forked process must not share the connection that `db` keeps.
        own = Lab(target)
        seen = set(own.rows(HELD))
        while not select.select([ended], [], [], 0.2)[0]:
            seen.update(own.rows(HELD))
        return processes.Ended(0, json.dumps([*seen, *own.rows(HELD)]))

    db.load(season(0))
    commands = [["load", *season(n + 1), "--db", target] for n in range(SEASONS)] * 2
    # The pipe ends once all the loaders have.
    ended, running = os.pipe()
    readers = [processes.start(read) for _ in range(2)]
    loaders = [processes.start(partial(processes.command, words)) for words in commands]
    for end in (ended, running):
        os.close(end)
    assert [one for wait in loaders if (one := wait()).status] == []
    whole = [[ROWS * n] * 4 for n in range(1, SEASONS + 2)]
    for reader in [wait() for wait in readers]:
        assert reader.status == 0, reader.said
        seen = json.loads(reader.said)
        assert [counts for counts in seen if counts not in whole] == []
        assert seen[-1] == whole[-1]
    assert db.column("SELECT id FROM load ORDER BY 1") == list(range(1, 3 * SEASONS + 4))
