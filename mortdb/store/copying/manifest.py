"""What a backup records of itself."""

import json
from dataclasses import asdict, dataclass

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.store.copying.catalog import MANIFEST, execute
from mortdb.store.copying.rows import Sum


@dataclass(frozen=True)
class Manifest:
    """`tables` and `views` are the statements that made the lab's own in PostgreSQL."""

    made_at: str
    sums: dict[str, Sum]
    tables: dict[str, str]
    views: dict[str, str]


def read(connection: sa.Connection) -> Manifest | None:
    if not sa.inspect(connection).has_table(MANIFEST):
        return None
    try:
        held = json.loads(execute(connection, f"SELECT content FROM {MANIFEST}").scalar() or "")
        sums = {name: Sum(**one) for name, one in held["sums"].items()}
        return Manifest(held["made_at"], sums, held["tables"], held["views"])
    except (ValueError, LookupError, TypeError) as error:
        raise MortdbError(
            f"The backup's table {MANIFEST} is damaged. Nothing was changed. Use another backup."
        ) from error


def write(connection: sa.Connection, manifest: Manifest | None) -> None:
    execute(connection, f"DROP TABLE IF EXISTS {MANIFEST}")
    if manifest:
        execute(connection, f"CREATE TABLE {MANIFEST} (content TEXT)")
        content = json.dumps(asdict(manifest))
        connection.exec_driver_sql(f"INSERT INTO {MANIFEST} VALUES (?)", (content,))
