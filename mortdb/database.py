"""The Python API. Every command is a thin call on this."""

import os
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mortdb.intake.options import LoadOptions
from mortdb.qa import findings
from mortdb.status import Status, status
from mortdb.store import readonly
from mortdb.store.location import Target, locate
from mortdb.store.session import Store

if TYPE_CHECKING:
    import pandas as pd

    from mortdb.estimation.result import Result
    from mortdb.intake.load import LoadReport
    from mortdb.store.migrate import Upgrade

File = str | os.PathLike[str]


class Database:
    """An existing database. It holds no connection between calls, so `with` is optional."""

    def __init__(self, target: Target = None) -> None:
        self._store = Store(locate(target))
        with self._store.reading():
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def __repr__(self) -> str:
        return f"<mortdb database {self.location}>"

    @property
    def location(self) -> str:
        """The file's path, or the URL without its password."""
        return str(self._store.location)

    def load(
        self,
        *files: File | Iterable[File],
        kind: str | None = None,
        mapping: Mapping[str, str] | None = None,
        constants: Mapping[str, object] | None = None,
        date_order: str | None = None,
        decimal: str | None = None,
        timezone: str | None = None,
        encoding: str | None = None,
        overlap: str | None = None,
    ) -> "LoadReport":
        """Store the files in one transaction, or raise InputError and store nothing.

        `kind`, `mapping` and `constants` are the command's --as, --map and --set.
        """
        from mortdb.intake.load import load_files

        lists = ([given] if isinstance(given, str | os.PathLike) else given for given in files)
        options = LoadOptions(
            kind=kind,
            mapping=dict(mapping or {}),
            constants={name: str(value) for name, value in (constants or {}).items()},
            date_order=date_order,
            decimal=decimal,
            timezone=timezone,
            encoding=encoding,
            overlap=overlap,
        )
        return load_files(self._store, [Path(file) for some in lists for file in some], options)

    def check(self) -> list[findings.Finding]:
        """Apply every rule, and return the open findings, errors first."""
        with self._store.writing() as connection:
            findings.refresh(connection)
            return findings.list_open(connection)

    def sql(self, query: str) -> "pd.DataFrame":
        """Run one read-only query. Dates come back as ISO text, and truth values as 1 or 0."""
        import pandas as pd

        with self.stream(query) as found:
            return pd.DataFrame(list(found.rows), columns=list(found.columns))

    def stream(self, query: str) -> AbstractContextManager[readonly.Rows]:
        """As `sql`, for results too large to hold: `with db.stream(query) as found: ...`."""
        return readonly.query(self._store, query)

    def status(self) -> Status:
        """What is held, and which estimates are stale."""
        return status(self._store)

    def estimate(self, analysis: str, /, **options: Any) -> "Result":
        """Run an analysis and store the run. Options are the command's, with underscores."""
        from mortdb.estimation.runs import estimate

        return estimate(self._store, analysis, options)


def connect(target: Target = None) -> Database:
    """Open the database at a path or URL; by default MORTDB_DB, or else mortdb.sqlite."""
    return Database(target)


def init(target: Target = None) -> Database:
    """Create a database. One that already exists is refused."""
    from mortdb.store import migrate

    migrate.create(locate(target))
    return Database(target)


def upgrade(target: Target = None, *, backup: bool = True) -> "Upgrade":
    """Bring a database from an earlier release to this one's format, after backing it up."""
    from mortdb.store import migrate

    return migrate.upgrade(locate(target), backup=backup)
