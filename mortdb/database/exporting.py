"""The Python API for exports and backups."""

from mortdb.database.base import Connected


class Exporting(Connected):
    pass
