"""What a backup records of itself."""

import json
import operator
from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store.copying.catalog import MANIFEST, execute
from mortdb.store.copying.rows import Sum

_OF_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, RecursionError),
    sa.exc.OperationalError,
)


@dataclass(frozen=True)
class Manifest:
    """`tables` and `views` are the statements that made the lab's own in PostgreSQL.
    `structure` has checksums of the backup's own definitions, and `statements` of those two.
    An older backup has neither."""

    made_at: str
    sums: dict[str, Sum]
    tables: dict[str, str]
    views: dict[str, str]
    structure: dict[str, Sum]
    statements: dict[str, Sum]


def structure_of(connection: sa.Connection) -> dict[str, Sum]:
    """Damage to a view or a column's name leaves a file that is sound, and has the same rows."""
    query = f"""SELECT name, sql FROM sqlite_master
        WHERE tbl_name <> '{MANIFEST}' AND substr(name, 1, 7) <> 'sqlite_'"""
    return of_definitions(dict(execute(connection, query).all()))


def of_definitions(statements: dict[str, str]) -> dict[str, Sum]:
    return {
        f"the definition of {name}": Sum().with_rows([(sql,)]) for name, sql in statements.items()
    }


def _sums(held: dict[str, Any]) -> dict[str, Sum]:
    return {name: Sum(operator.index(one["rows"]), one["checksum"]) for name, one in held.items()}


def read(connection: sa.Connection) -> Manifest | None:
    if not sa.inspect(connection).has_table(MANIFEST):
        return None
    try:
        held = json.loads(execute(connection, f"SELECT content FROM {MANIFEST}").scalar() or "")
        sums, structure = _sums(held["sums"]), _sums(held.get("structure", {}))
        tables, views = dict(held["tables"]), dict(held["views"])
        if not all(isinstance(sql, str) for sql in (*tables.values(), *views.values())):
            raise TypeError("a statement is not text")
        statements = _sums(held.get("statements", {}))
        return Manifest(held["made_at"], sums, tables, views, structure, statements)
    except _OF_DAMAGE as error:
        raise MortdbError(
            f"The backup's table {MANIFEST} is damaged. Nothing was changed. Use another backup."
        ) from error


def write(connection: sa.Connection, manifest: Manifest | None) -> None:
    execute(connection, f"DROP TABLE IF EXISTS {MANIFEST}")
    if manifest:
        execute(connection, f"CREATE TABLE {MANIFEST} (content TEXT)")
        content = json.dumps(asdict(manifest))
        connection.exec_driver_sql(f"INSERT INTO {MANIFEST} VALUES (?)", (content,))
