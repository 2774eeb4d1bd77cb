"""Remembers what was found, with the change marks that it rests on, until one of them moves."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, proxy

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.schema.runs import checkpoint
from mortdb.store.marks import reads, triggers
from mortdb.store.marks.reads import Reads
from mortdb.store.session import Store
from mortdb.version import __version__

_COLUMNS = checkpoint.c.keys()
_FINDING = checkpoint.select().where(checkpoint.c.subject == sa.bindparam("subject"))
_KEEPING = sa.text(f"""INSERT INTO checkpoint ({", ".join(_COLUMNS)})
    VALUES ({", ".join(f":{name}" for name in _COLUMNS)}) ON CONFLICT (subject)
    DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in _COLUMNS[1:])}""")


@dataclass(frozen=True)
class Checkpoint:
    """`mark` stands for all that it rests on outside the database. `reads` is JSON."""

    subject: str
    mark: str
    is_current: bool
    reads: str | None
    found: str | None = None
    content: bytes | None = None


class Checkpoints:
    """The marks as one transaction first saw them. `new` checkpoints are still to be stored."""

    def __init__(self, connection: sa.Connection) -> None:
        self.marks = triggers.current(connection)
        self._connection = proxy(connection)
        self.new: list[Checkpoint] = []

    def held(self, subject: str) -> Checkpoint | None:
        row = self._connection.execute(_FINDING, {"subject": subject}).first()
        return Checkpoint(*row) if row else None

    def standing(
        self, subject: str, basis: object, value_of: Callable[[str], object] = lambda name: None
    ) -> Checkpoint | None:
        """The subject's, if it still holds. `value_of` gives what was read besides marks."""
        held = self.held(subject)
        if not (held and held.reads and self.marks and held.mark == _hashed(basis)):
            return None
        read = sorted(json.loads(held.reads).items(), key=lambda one: one[0] not in self.marks)
        is_unmoved = all(
            value == (self.marks[name] if name in self.marks else value_of(name))
            for name, value in read
        )
        return held if is_unmoved else None

    def make(
        self,
        subject: str,
        basis: object,
        read: Reads | None,
        *,
        is_current: bool = True,
        found: str | None = None,
    ) -> Checkpoint:
        """With nothing `read`, it never holds."""
        values = {name: self.marks.get(name, value) for name, value in (read or {}).items()}
        text = json.dumps(values) if read is not None and self.marks else None
        return Checkpoint(subject, _hashed(basis), is_current, text, found)


_SEEN = WeakKeyDictionary[sa.Connection, Checkpoints]()


def of(connection: sa.Connection) -> Checkpoints:
    """The connection must be a reading one, which sees one state."""
    if connection not in _SEEN:
        _SEEN[connection] = Checkpoints(connection)
    return _SEEN[connection]


def _hashed(basis: object) -> str:
    return hashlib.sha256(repr((__version__, basis)).encode()).hexdigest()


def keep(connection: sa.Connection, points: Iterable[Checkpoint]) -> None:
    if rows := [vars(one) for one in points if one.reads]:
        connection.execute(_KEEPING, rows)


def jot(store: Store, points: Iterable[Checkpoint]) -> None:
    """They only save time, so they are let go if the database is busy or may only be read."""
    if wanted := [one for one in points if one.reads]:
        with suppress(MortdbError, sa.exc.DBAPIError), store.jotting() as connection:
            keep(connection, wanted)


@contextmanager
def reading(store: Store) -> Iterator[sa.Connection]:
    """A reading transaction, after which the checkpoints that it reached are stored."""
    with store.reading() as connection:
        yield connection
    jot(store, _SEEN[connection].new if connection in _SEEN else ())


def scalar(connection: sa.Connection, query: str) -> Any:
    """The one value of one of mortdb's own queries."""
    points = of(connection)
    if held := points.standing(query, None):
        return json.loads(held.found or "null")
    with reads.recording(connection) as read:
        value = connection.scalar(sa.text(query))
    points.new.append(points.make(query, None, read, found=json.dumps(value, default=int)))
    return value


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
