"""A form runs some 150 statements. Compiling them and connecting afresh would be most of a test."""

import os
import sqlite3

import pytest
import sqlalchemy as sa

from mortdb.store import engine, session


class Statements(dict):
    """SQLAlchemy's cache of compiled statements, for all engines of a kind instead of for one."""

    @staticmethod
    def _general(key):
        return tuple(type(part) if isinstance(part, sa.Dialect) else part for part in key)

    def get(self, key):
        return super().get(self._general(key))

    def __setitem__(self, key, compiled):
        super().__setitem__(self._general(key), compiled)


STATEMENTS = Statements()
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
def reusing_statements_and_connections():
    """The browser's server, in a process of its own, connects as it does in a lab."""
    made, tests = [], os.getpid()

    def create(location, kept=0):
        is_a_test = os.getpid() == tests
        made.append(
            keeping_connections(location) if is_a_test else engine.create_engine(location, kept)
        )
        made[-1].update_execution_options(compiled_cache=STATEMENTS)
        return made[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(session, "create_engine", create)
        yield
    for one in made:
        one.dispose()
