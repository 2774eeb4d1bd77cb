"""Processes that load at once take turns, and a reader sees only whole loads."""

import os
import time
from functools import partial

from tests import processes
from tests.lab import write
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


def test_each_season_is_loaded_by_two_processes_while_another_reads(db, target):
    db.load(season(0))
    commands = [["load", *season(n + 1), "--db", target] for n in range(SEASONS)] * 2
    # The end that is read closes once all the loaders have ended.
    ended, running = os.pipe()
    waits = [processes.start(partial(processes.command, words)) for words in commands]
    os.close(running)
    os.set_blocking(ended, False)
    seen = set()
    with os.fdopen(ended, "rb", buffering=0) as pipe:
        while pipe.read(1) is None:
            seen.update(db.rows(HELD))
            time.sleep(0.1)
    assert [one for wait in waits if (one := wait()).status] == []
    whole = [(ROWS * n,) * 4 for n in range(1, SEASONS + 2)]
    assert seen <= set(whole)
    assert db.rows(HELD) == whole[-1:]
    assert db.column("SELECT id FROM load ORDER BY 1") == list(range(1, 3 * SEASONS + 4))
