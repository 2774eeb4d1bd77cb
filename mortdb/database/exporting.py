"""The Python API for exports and backups."""

from typing import TYPE_CHECKING, Any

from mortdb.database.base import Connected, File

if TYPE_CHECKING:
    from mortdb.export.outcome import Exported


class Exporting(Connected):
    def export(self, what: str | int, out: File, **options: Any) -> "Exported":
        """Write a view, an estimate's latest run, a run by its number, `dataset`,
        `stock-synthesis` or `darwin-core`. Options are the command's, with underscores."""
        from mortdb.export import requests, running

        return running.export(self._store, requests.checked(what, out, options))
