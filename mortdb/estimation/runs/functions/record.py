"""The inputs of a function's run: its code, and the answer to each thing that it asked."""

import json
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Self

import sqlalchemy as sa

from mortdb.store import readonly


@dataclass(frozen=True)
class Sql:
    query: str
    columns: list[str]
    rows: list[list[readonly.Cell]]

    @classmethod
    def asked(cls, connection: sa.Connection, query: str) -> Self:
        # The savepoint keeps a faulty query from ending the caller's transaction.
        with connection.begin_nested(), readonly.query_within(connection, query) as found:
            return cls(query, list(found.columns), list(map(list, found.rows)))

    def is_like(self, other: "Sql") -> bool:
        """A query without ORDER BY may give the same rows in another order."""
        mine, theirs = (Counter(map(repr, one.rows)) for one in (self, other))
        return self.columns == other.columns and mine == theirs


@dataclass(frozen=True)
class Record:
    """`files` has the hash of the code's file, and of each that was an argument. `steps` are the
    runs that it made, and `results` those that it asked for by name. `refusals` are what it was
    told in place of a run, by the place of the request among all; with any, `audit_id` is where the
    audit trail stood."""

    source: str
    files: dict[str, str | None]
    queries: list[Sql] = field(default_factory=list)
    steps: list[int] = field(default_factory=list)
    results: dict[str, int] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)
    audit_id: int | None = None

    def encode(self) -> bytes:
        return json.dumps(asdict(self), separators=(",", ":")).encode()

    @classmethod
    def decode(cls, content: bytes) -> Self:
        held = json.loads(content)
        return cls(**held | {"queries": [Sql(**one) for one in held["queries"]]})
