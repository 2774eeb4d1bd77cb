"""Compares stored runs with the data in the background, since that repeats each one's query."""

import os
import subprocess
import sys
import threading
import time

from mortdb.database.served import ServedDatabase
from mortdb.errors import MortdbError
from mortdb.store.location import ENVIRONMENT_VARIABLE, Location

QUIET_S = 120


class Checker:
    """It works in a process of its own, which does not slow the pages and can be stopped at once:
    on SQLite a long read holds up everyone's saving, and a change makes its answers useless."""

    def __init__(self, location: Location) -> None:
        self._target = str(location.path or location.url.render_as_string(hide_password=False))
        self._lock, self._not_before = threading.Lock(), float("-inf")
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def put_off(self) -> None:
        self._not_before = time.monotonic() + QUIET_S

    def start(self, *, at_once: bool = False) -> None:
        with self._lock:
            if (at_once or time.monotonic() >= self._not_before) and not self.is_running:
                self.put_off()
                # Not an argument, which would show a password to the computer's other users.
                given = {
                    ENVIRONMENT_VARIABLE: self._target,
                    "PYTHONPATH": os.pathsep.join(sys.path),
                }
                command = [sys.executable, "-P", "-m", __name__]
                self._process = subprocess.Popen(command, env=os.environ | given)

    def stop(self) -> None:
        with self._lock:
            if self._process and self.is_running:
                self._process.kill()
                self._process.wait()


if __name__ == "__main__":
    try:
        ServedDatabase().settle_standings()
    except MortdbError as error:
        sys.exit(f"The estimates could not be checked: {error}")
    except KeyboardInterrupt:
        sys.exit(1)
