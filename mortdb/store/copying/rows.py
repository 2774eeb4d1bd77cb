"""Moves and sums a table's rows, in a form that is the same on both databases."""

import functools
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.store import bulk
from mortdb.store.copying import catalog
from mortdb.store.copying.catalog import Table, quote
from mortdb.store.engine import execute
from mortdb.wording import listed

# Summing rows is slow, so a table with more than these is compared by other means.
LARGE = 10_000
UNLIKE = "The copy differs from its source ({}), so it was not kept. Nothing was changed."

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


@dataclass(frozen=True)
class Unsummed(Sum):
    """Of a large table. `columns` is the digest of its columns, where those were compared."""

    checksum: str = ""
    columns: str = ""


def count(connection: sa.Connection, name: str) -> int:
    return int(execute(connection, f"SELECT count(*) FROM {quote(name)}").scalar_one())


def read(connection: sa.Connection, name: str, table: Table) -> Iterator[Batch]:
    if connection.dialect.name == "postgresql":
        execute(connection, "SET LOCAL extra_float_digits = 3")
    # By name, since columns that were added later stand in another order after a rebuild.
    query = f"SELECT {', '.join(table[own].reading for own in sorted(table))} FROM {quote(name)}"
    is_packed = any(column.types["sqlite"] == "BLOB" for column in table.values())
    return bulk.stream(connection, query, _PACKED_ROWS_AT_A_TIME if is_packed else _ROWS_AT_A_TIME)


def reporting(batches: Iterable[Batch], rows: int, reached: progress.Reached) -> Iterator[Batch]:
    done = 0
    for batch in batches:
        yield batch
        done += len(batch)
        reached(done / max(rows, done))


def sum_of(
    connection: sa.Connection,
    name: str,
    table: Table,
    rows: int = 0,
    reached: progress.Reached = progress.unwatched,
) -> Sum:
    batches = reporting(read(connection, name, table), rows, reached)
    return functools.reduce(Sum.with_rows, batches, Sum())


def sums(
    connection: sa.Connection, reached: progress.Reached, only_counting: Container[str] = ()
) -> dict[str, Sum]:
    tables = catalog.tables(connection)
    found: dict[str, Sum] = {name: Unsummed(count(connection, name)) for name in tables}
    summed = {name: found[name].rows for name in tables if name not in only_counting}
    for name, part in zip(summed, progress.parts(reached, *summed.values()), strict=True):
        found[name] = sum_of(connection, name, tables[name], summed[name], part)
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


def _checksums(one: Sum) -> tuple[str, str]:
    return one.checksum, one.columns if isinstance(one, Unsummed) else ""


def require_same(expected: Mapping[str, Sum], found: Mapping[str, Sum], refusal: str) -> None:
    """`refusal` has {} for the tables that differ."""
    differing = []
    for name in sorted(expected.keys() | found.keys()):
        was, now = expected.get(name), found.get(name)
        if was is None or now is None:
            differing.append(f"{name} is {'extra' if now else 'missing'}")
        elif was.rows != now.rows:
            differing.append(f"{name} has {now.rows:,} rows in place of {was.rows:,}")
        elif _checksums(was) != _checksums(now):
            differing.append(f"{name} has other values")
    if differing:
        raise MortdbError(refusal.replace("{}", listed(differing)))
