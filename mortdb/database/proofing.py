"""The Python API for proofing and certifying trips."""

from typing import TYPE_CHECKING

from mortdb.database.base import Connected
from mortdb.intake.options import require_reason
from mortdb.store.audit import acting_as

if TYPE_CHECKING:
    from mortdb.intake.proofing import Standing


class Proofing(Connected):
    """`by` is the name that goes on record; by default MORTDB_USER, or else the login name."""

    def sign_off(
        self, trip_id: str, *, by: str | None = None, study: str | None = None
    ) -> "Standing":
        """Give one person's word that the trip matches its paper. Two make it proofed."""
        from mortdb.intake import proofing

        with acting_as(by), self._store.writing() as connection:
            return proofing.sign_off(connection, proofing.find_trip(connection, trip_id, study))

    def certify(
        self, trip_id: str, *, by: str | None = None, study: str | None = None
    ) -> "Standing":
        """Lock a proofed trip that has no open error."""
        from mortdb.intake import proofing

        with acting_as(by), self._store.writing() as connection:
            return proofing.certify(connection, proofing.find_trip(connection, trip_id, study))

    def reopen(
        self, trip_id: str, *, reason: str, by: str | None = None, study: str | None = None
    ) -> "Standing":
        """Unlock a certified trip."""
        from mortdb.intake import proofing

        reason = require_reason(reason, "Reopening a trip")
        with acting_as(by), self._store.writing() as connection:
            key = proofing.find_trip(connection, trip_id, study)
            return proofing.reopen(connection, key, reason)
