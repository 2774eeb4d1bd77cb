"""The Python API for estimates, plans and the report."""

from typing import TYPE_CHECKING, Any

from mortdb.database.base import Connected
from mortdb.status import Status, status

if TYPE_CHECKING:
    from mortdb.estimation.result import Result


class Estimating(Connected):
    def status(self) -> Status:
        """What is held, and which estimates are stale."""
        return status(self._store)

    def estimate(self, analysis: str, /, **options: Any) -> "Result":
        """Run an analysis and store the run. Options are the command's, with underscores."""
        from mortdb.estimation.runs import estimate

        return estimate(self._store, analysis, options)
