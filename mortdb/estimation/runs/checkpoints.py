"""Remembers what was found when something was last compared with the data.

Every change to the data is audited, so the end of the audit trail stands for their state.
"""

import hashlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import sqlalchemy as sa

from mortdb.estimation import revisions
from mortdb.schema.runs import checkpoint, run
from mortdb.store import audit
from mortdb.store.session import Store
from mortdb.version import __version__

_STATE = (
    "SELECT max(id) FROM audit",
    "SELECT max(last_audit_id) FROM classification",
    "SELECT status, count(*), sum(id) FROM finding GROUP BY status ORDER BY status",
)
_WAITS_FOR_A_DATE = "SELECT 1 FROM finding WHERE rule = 'future-date' AND status = 'open' LIMIT 1"


class Marks:
    def __init__(self, connection: sa.Connection) -> None:
        self._held = {row.subject: row for row in connection.execute(checkpoint.select())}
        self._state = [list(map(tuple, connection.execute(sa.text(query)))) for query in _STATE]
        self.last_run: int | None = connection.scalar(sa.select(sa.func.max(run.c.id)))
        # A mark lapses each week, so that even an edit made outside mortdb is seen in the end.
        self._period = f"{audit.now():%G-%V}"
        if connection.scalar(sa.text(_WAITS_FOR_A_DATE)):
            self._period = f"{audit.now():%Y-%m-%d}"

    def of(self, *more: object) -> str:
        """Changes when the data do, or any of `more`."""
        whole = self._state, self._period, __version__, revisions.CHANGES, more
        return hashlib.sha256(repr(whole).encode()).hexdigest()

    def answer(self, subject: str, mark: str) -> bool | None:
        """What was found at this mark; None if it has not been looked at there."""
        held = self._held.get(subject)
        return bool(held.is_current) if held and held.mark == mark else None


def last_audit_id(connection: sa.Connection) -> int:
    return int(connection.scalar(sa.text(_STATE[0])) or 0)


def record(store: Store, answers: Sequence[tuple[str, str, bool]]) -> None:
    """Each is a subject, its mark, and whether it was current."""
    if not answers:
        return
    rows = [dict(zip(checkpoint.c.keys(), answer, strict=True)) for answer in answers]
    with store.writing() as connection:
        subjects = [subject for subject, *_ in answers]
        connection.execute(checkpoint.delete().where(checkpoint.c.subject.in_(subjects)))
        connection.execute(checkpoint.insert(), rows)


def files_named(values: Iterable[object], folder: Path | None = None) -> dict[str, str | None]:
    """The hash of each of these options' values that is a file's path, or a function in a file."""
    texts = (value for value in values if isinstance(value, str))
    paths = (
        (folder or Path()) / name for text in texts for name in (text, text.rpartition(":")[0])
    )
    return {str(path): digest for path in paths if (digest := file_digest(path))}


def file_digest(path: Path) -> str | None:
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None
