"""Stored runs' results, kept in memory, since a run never changes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mortdb.database.served import ServedDatabase
from mortdb.estimation.runs import stored

if TYPE_CHECKING:
    from mortdb.estimation.result import Result

MOST_KEPT = 1024


class KeptResults:
    def __init__(self, database: ServedDatabase) -> None:
        self._database = database
        self._kept: dict[tuple[int, bool], Result] = {}

    def of(self, keys: Sequence[int], *, is_whole: bool) -> list["Result"]:
        """Unless they are whole, positions and people's details are masked."""
        kept = self._kept
        if missing := [key for key in keys if (key, is_whole) not in kept]:
            # A new dict, which other threads never see half made.
            kept = kept | self._read(missing, is_whole=is_whole)
            self._kept = dict(list(kept.items())[-MOST_KEPT:])
        return [kept[key, is_whole] for key in keys]

    def _read(self, keys: list[int], *, is_whole: bool) -> dict[tuple[int, bool], "Result"]:
        """A screen first learns every site and reporter, so the runs share one."""
        from mortdb.export.screening import Screen
        from mortdb.report.masking import masked

        with self._database.reading() as connection:
            screen = Screen(connection, exact=False, notes=False)
            whole = {key: stored.result_of(stored.find(connection, key)) for key in keys}
            return {
                (key, is_whole): result if is_whole else masked(result, screen)
                for key, result in whole.items()
            }
