"""The database as the app's threads share it."""

import hashlib
import tempfile
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import cast

import flask
import sqlalchemy as sa
from werkzeug.local import LocalProxy

from mortdb.database import Database
from mortdb.store.location import Target, locate
from mortdb.store.session import Store
from mortdb.web.kept_results import KeptResults
from mortdb.web.settings import Settings
from mortdb.web.staleness import Checker
from mortdb.web.throttle import Throttle

KEPT_CONNECTIONS = 8


class Lab:
    """`mark` tells this database's cookies and drafts from another's on the same computer.
    `store` connects afresh each time, so a user's own SQL never shares a page's connection."""

    def __init__(self, target: Target, settings: Settings) -> None:
        self.database, self.store = Database(target), Store(locate(target))
        self._pages = Store(self.store.location, kept_connections=KEPT_CONNECTIONS)
        self.settings, self.throttle = settings, Throttle()
        self.mark = hashlib.sha256(self.database.location.encode()).hexdigest()[:8]
        self.results = KeptResults(self._pages)
        self.checker = Checker(self.store.location)
        self._scratch = tempfile.TemporaryDirectory(
            prefix="mortdb-web-", ignore_cleanup_errors=True
        )
        # SQLite's own waiting is by sleeping and trying again, which serves some writers badly.
        self._turn = threading.Lock()

    @property
    def scratch(self) -> Path:
        """A private folder that goes when the app stops."""
        return Path(self._scratch.name)

    def reading(self) -> AbstractContextManager[sa.Connection]:
        return self._pages.reading()

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self._turn, self._pages.writing() as connection:
            yield connection

    @contextmanager
    def rehearsing(self, patience_s: float) -> Iterator[sa.Connection | None]:
        """A transaction that is rolled back, or None if people's real changes are waiting."""
        if not self._turn.acquire(timeout=patience_s):
            yield None
            return
        try:
            with self._pages.writing(rehearsal=True) as connection:
                yield connection
        finally:
            self._turn.release()


lab = cast(Lab, LocalProxy(lambda: flask.current_app.extensions["mortdb"]))
