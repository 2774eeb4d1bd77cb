"""Reports progress from inside one long SQLite statement."""

import itertools
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STEPS_A_REPORT = 2_000_000


@contextmanager
def stepping(driver: sqlite3.Connection, report: Callable[[int], None]) -> Iterator[None]:
    """`report` is given how many of its instructions SQLite has carried out."""
    steps = itertools.count(_STEPS_A_REPORT, _STEPS_A_REPORT)
    driver.set_progress_handler(lambda: report(next(steps)), _STEPS_A_REPORT)
    try:
        yield
    except sqlite3.OperationalError as error:
        # Ctrl-C is raised inside the handler, and the driver then only stops the statement.
        if error.sqlite_errorname == "SQLITE_INTERRUPT":
            raise KeyboardInterrupt from error
        raise
    finally:
        driver.set_progress_handler(None, 0)
