"""Tells whether the stored proposals are still what the classifier would give."""

import hashlib
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from mortdb.fates.tracks import Carrier
from mortdb.qa import listening
from mortdb.schema.fish import fate
from mortdb.schema.views.declaration import open_error
from mortdb.store.pings import conventions
from mortdb.version import __version__

# Whatever `Judge` reads must be here or in `digest`. A block never changes, and its id is never
# used again. With the conventions, the blocks decide all that is held of the detections.
_READ = (
    "SELECT id, load_id FROM detection_block",
    "SELECT id, receiver FROM receiver WHERE id IN (SELECT receiver_ref FROM detection_block)",
    "SELECT receiver_ref FROM deployment",
    "SELECT beacon, receiver_ref FROM beacon",
    "SELECT * FROM transmitter",
    f"SELECT m.*, {open_error('reference_tag', 'm.id')} FROM reference_tag m",
)


def proposals(connection: sa.Connection) -> Sequence[Any]:
    query = fate.select().where(fate.c.decided_by == "classifier").order_by(fate.c.id)
    return connection.execute(query).all()


def digest(connection: sa.Connection, carriers: list[Carrier], silent_days: int) -> str:
    """Of all that the classifier goes by, and of the proposals that are stored."""
    tables = [sorted(map(repr, connection.execute(sa.text(query)))) for query in _READ]
    held = listening.moorings(connection), conventions.in_force(connection), proposals(connection)
    whole = __version__, silent_days, carriers, tables, held
    return hashlib.sha256(repr(whole).encode()).hexdigest()
