"""Moves and sums a table's rows, in a form that is the same on both databases."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store import bulk
from mortdb.store.copying.catalog import Table, execute, quote
from mortdb.wording import listed

_BITS = 128
_ROWS_AT_A_TIME, _PACKED_ROWS_AT_A_TIME = 10_000, 50

Batch = list[tuple[Any, ...]]


@dataclass(frozen=True)
class Sum:
    """The checksum is the sum of the rows' hashes, so their order does not matter."""

    rows: int = 0
    checksum: str = "0"

    def with_rows(self, rows: Batch) -> "Sum":
        hashes = (blake2b(ascii(row).encode(), digest_size=_BITS // 8).digest() for row in rows)
        total = sum(map(int.from_bytes, hashes), int(self.checksum, 16)) % 2**_BITS
        return Sum(self.rows + len(rows), f"{total:032x}")


def read(connection: sa.Connection, name: str, table: Table) -> Iterator[Batch]:
    if connection.dialect.name == "postgresql":
        execute(connection, "SET LOCAL extra_float_digits = 3")
    # By name, since columns that were added later stand in another order after a rebuild.
    query = f"SELECT {', '.join(table[own].reading for own in sorted(table))} FROM {quote(name)}"
    is_packed = any(column.types["sqlite"] == "BLOB" for column in table.values())
    return bulk.stream(connection, query, _PACKED_ROWS_AT_A_TIME if is_packed else _ROWS_AT_A_TIME)


def sums(connection: sa.Connection, tables: Mapping[str, Table]) -> dict[str, Sum]:
    found = dict.fromkeys(tables, Sum())
    for name, table in tables.items():
        for batch in read(connection, name, table):
            found[name] = found[name].with_rows(batch)
    return found


def write(connection: sa.Connection, name: str, table: Table, batches: Iterable[Batch]) -> Sum:
    """Returns the sum of what it was given."""
    given, into = Sum(), f"{quote(name)} ({', '.join(map(quote, sorted(table)))})"
    with bulk.driver_cursor(connection, into) as cursor:
        if connection.dialect.name == "sqlite":
            statement = f"INSERT INTO {into} VALUES ({', '.join('?' * len(table))})"
            for batch in batches:
                cursor.executemany(statement, batch)
                given = given.with_rows(batch)
        else:
            # One statement, since a row may refer to a later row of its own table.
            with cursor.copy(f"COPY {into} FROM STDIN") as copy:
                for batch in batches:
                    for row in batch:
                        copy.write_row(row)
                    given = given.with_rows(batch)
    return given


def require_same(expected: Mapping[str, Sum], found: Mapping[str, Sum], refusal: str) -> None:
    """`refusal` has {} for the tables that differ."""
    differing = []
    for name in sorted(expected.keys() | found.keys()):
        was, now = expected.get(name), found.get(name)
        if was is None or now is None:
            differing.append(f"{name} is {'extra' if now else 'missing'}")
        elif was.rows != now.rows:
            differing.append(f"{name} has {now.rows:,} rows in place of {was.rows:,}")
        elif was != now:
            differing.append(f"{name} has other values")
    if differing:
        raise MortdbError(refusal.replace("{}", listed(differing)))
