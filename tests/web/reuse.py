"""A page makes several transactions. Connecting afresh for each would be most of a test."""

import os
import sqlite3

import pytest
import sqlalchemy as sa

from mortdb.store import engine, session

NOT_TO_THE_DISK = "PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY"


def keeping_connections(location):
    if location.path is None:
        # A template cannot be copied while anyone is connected to it.
        return engine.create_engine(location, kept=int(location.url.database != "migrated"))
    given = {"isolation_level": None, "timeout": 60, "check_same_thread": False}
    made = sa.create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(location.path, **given), poolclass=sa.QueuePool
    )
    sa.event.listen(made, "connect", lambda new, _: new.executescript(NOT_TO_THE_DISK))
    sa.event.listen(made, "checkout", lambda held, *_: held.execute("PRAGMA query_only = OFF"))
    return made


@pytest.fixture(autouse=True, scope="module")
def reusing_connections():
    """The browser's server, in a process of its own, connects as it does in a lab."""
    made, tests = [], os.getpid()

    def create(location, kept=0):
        is_a_test = os.getpid() == tests
        made.append(
            keeping_connections(location) if is_a_test else engine.create_engine(location, kept)
        )
        return made[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(session, "create_engine", create)
        yield
    for one in made:
        one.dispose()
