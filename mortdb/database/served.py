"""The Python API as the web app's threads share it, with the changes that only its pages make."""

import datetime as dt
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from mortdb.database.angler_queue import AnglerQueue
from mortdb.database.served_estimates import ServedEstimates
from mortdb.errors import MortdbError
from mortdb.estimation.runs import staleness, stored
from mortdb.records.forms import rewards, submitting
from mortdb.records.forms.showing import Letters, Shown
from mortdb.records.forms.trip_sheet import trip_sheet
from mortdb.records.forms.typing_in import Submission
from mortdb.records.proofing import signing
from mortdb.schema.fish import encounter
from mortdb.schema.sampling import trip
from mortdb.status import LatestRun, count_held, latest_runs
from mortdb.store import accounts, bulk
from mortdb.store.audit import acting_as
from mortdb.store.location import Target
from mortdb.store.marks import checkpoints
from mortdb.store.session import Store

KEPT_CONNECTIONS = 8

# With more of the catch, repeating the estimates' queries would hold up a page and all who save.
MOST_ROWS_COMPARED = 20_000


class BusyError(MortdbError):
    """People's real changes are waiting, so there is no turn for a rehearsal."""


class ServedDatabase(ServedEstimates, AnglerQueue):
    """Pages know records by their keys, which are no part of the public API."""

    def __init__(self, target: Target = None, plan: Path | None = None) -> None:
        super().__init__(target, plan)
        self._pooled = Store(self._store.location, kept_connections=KEPT_CONNECTIONS)
        # SQLite's own waiting is by sleeping and trying again, which serves some writers badly.
        self._turn = threading.Lock()
        self._this_thread = threading.local()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """The database itself refuses any change on this connection. One reading within another
        shares it, since on SQLite a second would wait for a writer that waits for the first."""
        if held := getattr(self._this_thread, "reading", None):
            yield held
            return
        with self._pooled.reading() as self._this_thread.reading:
            try:
                yield self._this_thread.reading
            finally:
                del self._this_thread.reading

    @contextmanager
    def _writing(self) -> Iterator[sa.Connection]:
        with self._turn, self._pooled.writing() as connection:
            yield connection

    def save_form(self, submission: Submission) -> tuple[Shown | None, bool]:
        """Returns the record as it now is, and whether this submission had been stored before."""
        with self._writing() as connection:
            is_repeat = submitting.earlier_load(connection, submission) is not None
            return submitting.submit(connection, submission), is_repeat

    def rehearse_form(self, submission: Submission, patience_s: float) -> Shown | None:
        """Returns the record as it would be, and stores nothing."""
        if not self._turn.acquire(timeout=patience_s):
            raise BusyError
        try:
            with self._pooled.writing(rehearsal=True) as connection:
                return submitting.submit(connection, submission)
        finally:
            self._turn.release()

    def mark_rewards(self, report_keys: Collection[int], *, sent: bool) -> int:
        with self._writing() as connection:
            return rewards.mark(connection, report_keys, sent=sent)

    def sign_off_edition(self, key: int, edition: str, by: str) -> signing.Standing:
        with acting_as(by), self._at_edition(key, edition) as connection:
            return signing.sign_off(connection, key)

    def certify_edition(self, key: int, edition: str) -> signing.Standing:
        with self._at_edition(key, edition) as connection:
            return signing.certify(connection, key)

    def reopen_edition(self, key: int, edition: str, reason: str) -> signing.Standing:
        with self._at_edition(key, edition) as connection:
            return signing.reopen(connection, key, reason)

    @contextmanager
    def _at_edition(self, key: int, edition: str) -> Iterator[sa.Connection]:
        """A person's word is for the trip as their page showed it."""
        with self._writing() as connection:
            is_held = connection.scalar(sa.select(trip.c.id).filter_by(id=key))
            if not is_held or trip_sheet(connection, key, Letters(connection)).edition != edition:
                raise MortdbError(
                    "The trip has changed since that page was shown. Read it again as it is now."
                )
            yield connection

    @contextmanager
    def _changing_accounts(self) -> Iterator[sa.Connection]:
        """Nobody at a browser could put right the lack of a manager."""
        with self._writing() as connection:
            yield connection
            if not accounts.has_a_manager(connection):
                raise MortdbError("The lab needs a manager who can sign in. Nothing was changed.")

    def set_own_password(self, name: str, password: str) -> None:
        password_hash = accounts.hashed(password)
        with self._writing() as connection:
            accounts.change(connection, name, password_hash=password_hash)

    def start_session(self, account_key: int, token_sha256: str, until: dt.datetime) -> None:
        with self._writing() as connection:
            accounts.start_session(connection, account_key, token_sha256, until)

    def end_session(self, token_sha256: str) -> None:
        with self._writing() as connection:
            accounts.end_session(connection, token_sha256)

    def held(self) -> dict[str, int]:
        with checkpoints.reading(self._store) as connection:
            return count_held(connection)

    def latest_runs(self, only: int | None = None) -> list[LatestRun]:
        with checkpoints.reading(self._store) as connection:
            if bulk.next_id(connection, encounter) > MOST_ROWS_COMPARED:
                staleness.judge_by_marks_alone(connection, stored.latest(connection))
            return latest_runs(connection, only)
