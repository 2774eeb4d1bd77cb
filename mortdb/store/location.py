"""Where a database is: a SQLite file or a PostgreSQL URL."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from mortdb.errors import MortdbError

DEFAULT_FILE = "mortdb.sqlite"
_SYNCED = re.compile(r"(OneDrive|Dropbox)(?=$| ?- ?| \()", re.IGNORECASE)
ENVIRONMENT_VARIABLE = "MORTDB_DB"
_URL_EXAMPLE = "postgresql://user@host/database"

Target = str | os.PathLike[str] | None


@dataclass(frozen=True, repr=False)
class Location:
    url: sa.URL

    @property
    def path(self) -> Path | None:
        """The file, for SQLite."""
        return Path(self.url.database or "") if self.url.drivername == "sqlite" else None

    def __repr__(self) -> str:
        if self.path is not None:
            return str(self.path)
        plain = self.url.set(drivername="postgresql").difference_update_query(["password"])
        return plain.render_as_string(hide_password=True)


def syncing_caution(location: Location) -> str | None:
    """Such a service may copy the file apart from its journal, or keep two versions of it."""
    folders = location.path.resolve().parent.parts if location.path else ()
    if service := next(filter(None, map(_SYNCED.match, folders)), None):
        return (
            f"Warning: {location} is in a {service[0]} folder. Syncing a database while it is in "
            "use can damage it or lose changes. Move it elsewhere, and sync only its backups."
        )
    return None


def locate(target: Target) -> Location:
    text = os.environ.get(ENVIRONMENT_VARIABLE) or DEFAULT_FILE if target is None else target
    text = os.fspath(text)
    if "://" not in text:
        return _file(text)
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise MortdbError(f"The database URL cannot be read. Write {_URL_EXAMPLE}.") from None
    backend = url.drivername.partition("+")[0]
    if backend == "sqlite":
        return _file(url.database or "")
    if backend in ("postgresql", "postgres"):
        return Location(url.set(drivername="postgresql+psycopg"))
    raise MortdbError(f"mortdb does not run on {backend}. Give a file path, or {_URL_EXAMPLE}.")


def is_unnamed_and_absent(target: Target) -> bool:
    return (
        target is None
        and not os.environ.get(ENVIRONMENT_VARIABLE)
        and not Path(DEFAULT_FILE).exists()
    )


def _file(text: str) -> Location:
    if text.strip() in ("", ":memory:"):
        raise MortdbError("The database needs a file name, or its data would be lost at exit.")
    return Location(sa.URL.create("sqlite", database=str(Path(text).expanduser().absolute())))
