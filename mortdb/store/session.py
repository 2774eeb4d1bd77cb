"""An existing database, and transactions on it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store import revisions
from mortdb.store.engine import Purpose, create_engine, transaction
from mortdb.store.location import Location


class Store:
    def __init__(self, location: Location, *, kept_connections: int = 0) -> None:
        if location.path is not None and location.path.is_dir():
            raise MortdbError(f"{location} is a folder. Give --db the database file itself.")
        if location.path is not None and not location.path.exists():
            raise revisions.missing(location)
        self.location = location
        self._engine = create_engine(location, kept_connections)

    def reading(self) -> AbstractContextManager[sa.Connection]:
        return self._checked("read")

    @contextmanager
    def writing(self, *, rehearsal: bool = False) -> Iterator[sa.Connection]:
        """A rehearsal does all the work, and then rolls it back."""
        with self._checked("write") as connection:
            yield connection
            if rehearsal:
                connection.rollback()

    def jotting(self) -> AbstractContextManager[sa.Connection]:
        """For a write that is not worth waiting for."""
        return self._checked("jot")

    def in_any_format(self, purpose: Purpose) -> AbstractContextManager[sa.Connection]:
        return transaction(self._engine, self.location, purpose)

    @contextmanager
    def _checked(self, purpose: Purpose) -> Iterator[sa.Connection]:
        # Checked each time, since another machine may upgrade a shared database at any moment.
        with self.in_any_format(purpose) as connection:
            revisions.require_current(connection, self.location)
            yield connection
