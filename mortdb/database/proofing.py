"""The Python API for proofing and certifying trips."""

from typing import TYPE_CHECKING

from mortdb.database.base import Connected
from mortdb.records.intent import require_reason
from mortdb.store.audit import acting_as

if TYPE_CHECKING:
    from mortdb.records.forms.trip_sheet import TripSheet
    from mortdb.records.proofing.signing import Standing


class Proofing(Connected):
    """`by` is the name that goes on record; by default MORTDB_USER, or else the login name."""

    def proof(self, trip_id: str, *, study: str | None = None) -> "TripSheet":
        """The trip's rows in the sheet's own letters, with its sign-offs and open findings."""
        from mortdb.records.forms.showing import Letters
        from mortdb.records.forms.trip_sheet import trip_sheet
        from mortdb.records.proofing.signing import find_trip

        with self._store.reading() as connection:
            key = find_trip(connection, trip_id, study)
            return trip_sheet(connection, key, Letters(connection))

    def sign_off(
        self, trip_id: str, *, by: str | None = None, study: str | None = None
    ) -> "Standing":
        """Give one person's word that the trip matches its paper. Two make it proofed."""
        from mortdb.records.proofing import signing

        with acting_as(by), self._store.writing() as connection:
            return signing.sign_off(connection, signing.find_trip(connection, trip_id, study))

    def certify(
        self, trip_id: str, *, by: str | None = None, study: str | None = None
    ) -> "Standing":
        """Lock a proofed trip that has no open error."""
        from mortdb.records.proofing import signing

        with acting_as(by), self._store.writing() as connection:
            return signing.certify(connection, signing.find_trip(connection, trip_id, study))

    def reopen(
        self, trip_id: str, *, reason: str, by: str | None = None, study: str | None = None
    ) -> "Standing":
        """Unlock a certified trip."""
        from mortdb.records.proofing import signing

        reason = require_reason(reason, "Reopening a trip")
        with acting_as(by), self._store.writing() as connection:
            key = signing.find_trip(connection, trip_id, study)
            return signing.reopen(connection, key, reason)
