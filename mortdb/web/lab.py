"""The database as the app's threads share it."""

import hashlib
import tempfile
from contextlib import AbstractContextManager
from pathlib import Path
from typing import cast

import flask
import sqlalchemy as sa
from werkzeug.local import LocalProxy

from mortdb.database.served import ServedDatabase
from mortdb.store.location import Target, locate
from mortdb.store.session import Store
from mortdb.web.kept_results import KeptResults
from mortdb.web.settings import Settings
from mortdb.web.throttle import ReportLimit, Throttle


class Lab:
    """`mark` tells this database's cookies and drafts from another's on the same computer.
    `store` connects afresh each time, so a user's own SQL never shares a page's connection."""

    def __init__(self, target: Target, settings: Settings) -> None:
        self.database, self.store = ServedDatabase(target, settings.plan), Store(locate(target))
        self.settings, self.throttle = settings, Throttle()
        self.report_limit = ReportLimit()
        self.mark = hashlib.sha256(self.database.location.encode()).hexdigest()[:8]
        self.results = KeptResults(self.database)
        self._scratch = tempfile.TemporaryDirectory(
            prefix="mortdb-web-", ignore_cleanup_errors=True
        )

    @property
    def scratch(self) -> Path:
        """A private folder that goes when the app stops."""
        return Path(self._scratch.name)

    def reading(self) -> AbstractContextManager[sa.Connection]:
        return self.database.reading()


lab = cast(Lab, LocalProxy(lambda: flask.current_app.extensions["mortdb"]))
