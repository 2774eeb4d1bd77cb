"""The checksum of a large table's rows, which is worked out only if someone asks for it."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.store.copying import catalog, pages, rows
from mortdb.store.copying.rows import Sum, Unsummed
from mortdb.store.location import Location
from mortdb.store.session import Store


class End(NamedTuple):
    """The source or the target of a copy, with the digest that its file had, if it is one."""

    location: Location
    digest: str | None


def of(sums: dict[str, Sum], *ends: End) -> dict[str, Sum]:
    return {
        name: _Deferred(name, one, ends) if isinstance(one, Unsummed) else one
        for name, one in sums.items()
    }


class _Deferred(Sum):
    """It is read from whichever end has not changed since."""

    def __init__(self, name: str, copied: Unsummed, ends: tuple[End, ...]) -> None:
        self._name, self._copied, self._ends = name, copied, ends
        object.__setattr__(self, "rows", copied.rows)

    @cached_property
    def checksum(self) -> str:
        for end in self._ends:
            with suppress(MortdbError), Store(end.location).in_any_format("read") as connection:
                table = catalog.tables(connection).get(self._name)
                if table and self._is_unchanged(connection, table, end):
                    return rows.sum_of(connection, self._name, table).checksum
        raise MortdbError(
            f"The checksum of {self._name} cannot be worked out, since both the source and its "
            "copy have changed or gone. The copy was verified when it was made. Ask for "
            "checksums straight after copying."
        )

    def _is_unchanged(self, connection: sa.Connection, table: catalog.Table, end: End) -> bool:
        if not self._copied.columns:
            return end.digest is not None and end.digest == pages.digest(connection)
        from mortdb.store.copying import numeric

        return numeric.can_move(self._name, table) and self._copied == numeric.digest(
            connection, self._name, table, progress.unwatched
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sum) and (self.rows, self.checksum) == (other.rows, other.checksum)

    def __hash__(self) -> int:
        return hash((self.rows, self.checksum))

    def __repr__(self) -> str:
        return f"Sum(rows={self.rows}, checksum={vars(self).get('checksum', ...)!r})"
