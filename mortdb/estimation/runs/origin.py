"""Where a plan's run came from: its name, and the other entries whose results it takes."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import sqlalchemy as sa

from mortdb.schema.runs import run

# Only a plan's runs have an `upstream`, so a run made by hand is never taken for an entry's.
IS_AN_ENTRY = run.c.upstream.is_not(None) & run.c.step_of.is_(None)


@dataclass(frozen=True)
class Origin:
    """`uses` are the entries whose runs it reads, best first. `values` are those that gave it an
    option, each with its run. A step of a function has the `steps` that went before it."""

    name: str
    uses: tuple[str, ...] = ()
    values: Mapping[str, int] = field(default_factory=dict)
    step_of: str | None = None
    steps: tuple[int, ...] = ()

    @classmethod
    def of(cls, row: sa.Row[Any]) -> Self | None:
        if row.upstream is None:
            return None
        held = json.loads(row.upstream)
        uses, steps = tuple(held.get("uses", ())), tuple(held.get("steps", ()))
        return cls(row.name, uses, held.get("values", {}), row.step_of, steps)

    def as_columns(self) -> dict[str, str | None]:
        held = {key: value for key, value in asdict(self).items() if value}
        own = {key: held.pop(key, None) for key in ("name", "step_of")}
        return {**own, "upstream": json.dumps(held, ensure_ascii=False)}

    def chosen_runs(self, connection: sa.Connection) -> list[int]:
        latest = (latest_of(connection, name) for name in self.uses)
        return [*reversed(self.steps), *(row.id for row in latest if row)]


def latest_of(connection: sa.Connection, entry: str) -> sa.Row[Any] | None:
    query = run.select().where(IS_AN_ENTRY, run.c.name == entry).order_by(run.c.id.desc())
    return connection.execute(query.limit(1)).first()
