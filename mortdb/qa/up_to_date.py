"""Remembers that the findings are those that a full check would give, so that a plan need not
make one. Some rules go by the date, so this holds for a day at most."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from mortdb.store import audit
from mortdb.store.marks import checkpoints, reads

_SUBJECT = "findings"


def _today() -> str:
    return f"{audit.now():%Y-%m-%d}"


def holds(connection: sa.Connection) -> bool:
    return checkpoints.Checkpoints(connection).standing(_SUBJECT, _today()) is not None


@contextmanager
def kept(connection: sa.Connection, *, is_a_full_check: bool = False) -> Iterator[None]:
    """For a change that checks all that it bears on, and so leaves them as right as they were."""
    today, were_right = _today(), is_a_full_check or holds(connection)
    yield
    if were_right:
        read = reads.of_everything()
        del read["classification"]
        checkpoints.keep(
            connection, [checkpoints.Checkpoints(connection).make(_SUBJECT, today, read)]
        )
