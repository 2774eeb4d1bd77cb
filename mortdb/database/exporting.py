"""The Python API for exports and backups."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mortdb.database.base import Connected, File
from mortdb.store.location import Location, Target, locate

if TYPE_CHECKING:
    from mortdb.export.outcome import Exported
    from mortdb.store.copying.snapshots import Copied


class Exporting(Connected):
    def export(self, what: str | int, out: File, **options: Any) -> "Exported":
        """Write a view, an estimate's latest run, a run by its number, `dataset`,
        `stock-synthesis` or `darwin-core`. Options are the command's, with underscores."""
        from mortdb.export import requests, running

        return running.export(self._store, requests.checked(what, out, options))

    def backup(self, out: File | None = None, *, overwrite: bool = False) -> "Copied":
        """Write a verified SQLite file: `out`, or one named by the time in the folder `out`."""
        return _back_up(self._store.location, out, overwrite)


def backup(source: Target = None, out: File | None = None, *, overwrite: bool = False) -> "Copied":
    """As `Database.backup`, but also for a database in an older format."""
    return _back_up(locate(source), out, overwrite)


def _back_up(location: Location, out: File | None, overwrite: bool) -> "Copied":
    from mortdb.store.copying import snapshots

    path = None if out is None else Path(out).expanduser()
    if path is not None and os.fspath(out or "").endswith(("/", os.sep)):
        path = snapshots.named(location, "backup", path)
    return snapshots.back_up(location, path, overwrite=overwrite)


def restore(file: File, target: Target = None, *, replace: bool = False) -> "Copied":
    """Check a backup against its checksums, and put it in the database, making that if need be.

    One that holds data is refused unless `replace` is true, and is then backed up first.
    """
    from mortdb.store.copying import replacing

    return replacing.restore(Path(file).expanduser(), locate(target), replace=replace)


def copy(source: Target, target: File, *, replace: bool = False) -> "Copied":
    """Copy a whole database, between SQLite and PostgreSQL or within either. See `restore`."""
    from mortdb.store.copying import replacing

    return replacing.copy(locate(source), locate(target), replace=replace)
