"""What the database already holds that bears on how a file is read."""

from collections.abc import Collection
from functools import cached_property

import sqlalchemy as sa

from mortdb.reading.proposals import remembered
from mortdb.reading.proposals.evidence import spread_out
from mortdb.reading.vocabulary import SPECIES, Vocabulary
from mortdb.schema import codes, fish, own_columns, sampling, tagging

_MOST_ASKED_ABOUT = 500


class Holdings:
    """With no connection, nothing is held."""

    def __init__(self, connection: sa.Connection | None = None) -> None:
        self._connection = connection

    def vocabulary(self) -> Vocabulary | None:
        return Vocabulary(self._connection) if self._connection else None

    @cached_property
    def declared(self) -> tuple[own_columns.OwnField, ...]:
        return own_columns.declared(self._connection) if self._connection else ()

    @cached_property
    def readings(self) -> list[remembered.RememberedReading]:
        return remembered.every(self._connection) if self._connection else []

    @cached_property
    def species(self) -> list[sa.Row[*tuple[str, str | None, float | None]]]:
        held = codes.species.c
        query = sa.select(held.species, held.scientific_name, held.max_length_mm)
        return list(self._connection.execute(query)) if self._connection else []

    def longest(self, names: Collection[str]) -> float | None:
        """The greatest length of these species, if it is known for all of them."""
        known, lengths = self.vocabulary(), {name: mm for name, _, mm in self.species}
        found = [lengths.get(known.find(SPECIES, name) or "") for name in names] if known else []
        return max(filter(None, found)) if found and all(found) else None

    def share_of_tags(self, tags: Collection[str]) -> float:
        """Of these, the share that was put on a fish."""
        return self._share(tagging.encounter_tag.c.tag, tags)

    def share_of_fish(self, ids: Collection[str]) -> float:
        return self._share(fish.fish_record.c.fish_id, ids)

    def share_of_trips(self, ids: Collection[str]) -> float:
        return self._share(sampling.trip.c.trip_id, ids)

    def _share(self, column: sa.Column[str], values: Collection[str]) -> float:
        some = [one for one in spread_out(list(values), _MOST_ASKED_ABOUT) if "\0" not in one]
        if not (self._connection and some):
            return 0
        query = sa.select(sa.func.count(column.distinct())).where(column.in_(some))
        return (self._connection.scalar(query) or 0) / len(some)
