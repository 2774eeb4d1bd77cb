"""What a backup records of itself."""

import hashlib
import json
import operator
from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store import bulk
from mortdb.store.copying import pages
from mortdb.store.copying.catalog import MANIFEST
from mortdb.store.copying.rows import Sum
from mortdb.store.engine import execute

_OF_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, RecursionError),
    sa.exc.OperationalError,
)


@dataclass(frozen=True)
class Manifest:
    """`tables` and `views` are the statements that made the lab's own in PostgreSQL.
    `structure` has checksums of the backup's own definitions, and `statements` of those two.
    An older backup has neither. A large table's checksum is blank, and the seal covers it."""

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
    execute(connection, f"DROP TABLE IF EXISTS main.{MANIFEST}")
    if manifest:
        # The seal comes first, so that it lies on the one page that the file's digest leaves out.
        execute(connection, f"CREATE TABLE {MANIFEST} (seal BLOB, content TEXT)")
        content = json.dumps(asdict(manifest))
        connection.exec_driver_sql(f"INSERT INTO {MANIFEST} VALUES (zeroblob(32), ?)", (content,))


def seal(connection: sa.Connection, digest: str) -> None:
    """Records the digest of the finished file, by overwriting bytes so that nothing else moves."""
    driver: Any = connection.connection.driver_connection
    made = _seal_of(connection, digest)
    with bulk.driver_cursor(connection, MANIFEST), driver.blobopen(MANIFEST, "seal", 1) as blob:
        blob.write(made)


def is_sealed(connection: sa.Connection) -> bool:
    """Whether the file is, byte for byte, as it was when it was verified."""
    held = execute(connection, f"SELECT * FROM {MANIFEST}").mappings().first()
    if not held or "seal" not in held:
        return False
    digest = pages.digest(connection) or pages.unshared_digest(connection)
    return digest is not None and held["seal"] == _seal_of(connection, digest)


def _seal_of(connection: sa.Connection, digest: str) -> bytes:
    content = execute(connection, f"SELECT content FROM {MANIFEST}").scalars().all()
    return hashlib.sha256(ascii((digest, content)).encode()).digest()
