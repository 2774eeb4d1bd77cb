"""Keeps a small database in the newest format, for the tests that every later release opens it.

Run it once for each new revision: python -m tools.keep_format
"""

import gzip
import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from mortdb.store.revisions import known_revisions

KEPT = Path(__file__).resolve().parent.parent / "tests" / "compatibility"
# Each command, after the first format in which it could be given.
COMMANDS = (
    ("0001", "init"),
    ("0001", "load trips.csv stations.csv catch.csv recaptures.csv ages.csv"),
    ("0002", "load fates.csv deployments.csv"),
    ("0002", "estimate kaplan-meier"),
    ("0003", "load undone.csv"),
    ("0003", "undo 8 --yes"),
    ("0003", "load correction.csv --update --reason misread"),
    ("0003", "load partly_faulty.csv --keep-valid"),
    ("0003", "accept --rule orphan-recapture --reason 'another lab'"),
    ("0004", "load detections.csv"),
    ("0004", "classify"),
    ("0005", "load cards.csv"),
    ("0006", "load species.csv"),
    ("0006", "estimate kaplan-meier --by site"),
    ("0008", "run"),
)


def main() -> None:
    newest = known_revisions()[-1]
    environment = os.environ | {"MORTDB_USER": "lab", "MORTDB_DB": "mortdb.sqlite"}
    with tempfile.TemporaryDirectory() as name:
        folder = shutil.copytree(KEPT / "sheets", Path(name, "lab"))
        for command in (command for since, command in COMMANDS if since <= newest):
            words = [sys.executable, "-m", "mortdb", *shlex.split(command)]
            subprocess.run(words, cwd=folder, env=environment, check=True)
        with closing(
            sqlite3.connect(path := folder / "mortdb.sqlite", isolation_level=None)
        ) as held:
            if newest >= "0007":
                # It names the plan's folder on this machine.
                held.execute("DELETE FROM checkpoint WHERE subject NOT LIKE 'run %'")
            held.execute("VACUUM")
        with (KEPT / "databases" / f"{newest}.sqlite.gz").open("xb") as file:
            file.write(gzip.compress(path.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
