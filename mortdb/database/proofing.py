"""The Python API for proofing and certifying trips."""

from mortdb.database.base import Connected


class Proofing(Connected):
    pass
