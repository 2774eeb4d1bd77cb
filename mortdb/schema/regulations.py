"""Which size limit is in force for a fish. The rules and the analyses both ask here."""

from collections.abc import Iterable, Mapping
from typing import Any

SURVEY = "independent"
BROAD_SECTORS = "SELECT code, counts_as FROM codes WHERE list = 'sector' AND counts_as IS NOT NULL"


class Regulations:
    """One species' limits, each with its `of_sector` and its `start_date` as ISO text. `broad`
    gives the sector that a narrower one counts as."""

    def __init__(self, limits: Iterable[Any], broad: Mapping[str, str]) -> None:
        self._limits, self._broad = list(limits), broad

    def binding(self, sector: str | None) -> list[Any]:
        """In the order in which they replace each other. None of them binds a survey."""
        broad = sector and self._broad.get(sector, sector)
        if broad == SURVEY:
            return []
        # The sort is stable, so on a shared start date the narrower sector's limit comes last.
        sectors = dict.fromkeys((None, broad, sector))
        theirs = (one for s in sectors for one in self._limits if one.of_sector == s)
        return sorted(theirs, key=lambda one: one.start_date)

    def in_force(self, sector: str | None, day: str) -> Any | None:
        begun = [one for one in self.binding(sector) if one.start_date <= day]
        return begun[-1] if begun else None
