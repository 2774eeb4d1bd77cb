"""Keeps stored detections in line with receivers' clock checks and the window for isolation."""

import sqlalchemy as sa

from mortdb.errors import UsageError
from mortdb.qa import checking
from mortdb.qa.scope import of_everything
from mortdb.schema.detections import detection_block, detection_day, isolation
from mortdb.store import audit, bulk
from mortdb.store.pings.conventions import Conventions, in_force
from mortdb.store.session import Store

LONGEST_ISOLATION_S = 7 * 86_400


class ClocksAndFlags:
    """Made before anything in the transaction can have changed the conventions."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self.conventions: Conventions = in_force(connection)

    @property
    def has_detections(self) -> bool:
        return self._connection.scalar(sa.select(detection_block.c.id).limit(1)) is not None

    def catch_up(self) -> set[tuple[int, int]]:
        """Returns the tag and receiver of each series that was gone over."""
        old, self.conventions = self.conventions, in_force(self._connection)
        if old == self.conventions or not self.has_detections:
            return set()
        from mortdb.store.pings.changes import reinterpret

        return {window[:2] for window in reinterpret(self._connection, old, self.conventions)}


def reflag(store: Store, window_s: int, reason: str | None) -> int:
    """Returns how many detections are now isolated."""
    if not 0 < window_s <= LONGEST_ISOLATION_S:
        raise UsageError(f"The window must be from 1 to {LONGEST_ISOLATION_S:,} seconds.")
    with store.writing() as connection:
        clocks = ClocksAndFlags(connection)
        if (old := clocks.conventions.isolation_s) != window_s:
            (record,) = bulk.insert_numbered(connection, isolation, [{"window_s": window_s}])
            values = {"window_s": old}, {"window_s": window_s}
            subject = "the window for isolated detections"
            change = audit.Change("update", isolation, record, 1, *values, None, subject)
            audit.record(connection, [change], reason or "reflag")
            clocks.catch_up()
            checking.refresh(of_everything(connection))
        total = sa.select(sa.func.sum(detection_day.c.isolated_detections))
        return int(connection.scalar(total) or 0)
