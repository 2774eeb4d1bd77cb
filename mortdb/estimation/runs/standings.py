"""What is already known of whether each latest run is current, and bringing that up to date."""

import json
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from mortdb.estimation import registry
from mortdb.estimation.runs import checkpoints, stored
from mortdb.store.session import Store

State = Literal["current", "stale", "unchecked"]


@dataclass(frozen=True)
class Standing:
    """The latest run of an estimate. It is `unchecked` if the data have changed since it was last
    compared with them."""

    run_id: int
    name: str
    analysis: str
    options: dict[str, Any]
    run_at: str
    state: State


def of_latest_runs(connection: sa.Connection) -> list[Standing]:
    """Quick, since no query is repeated. `settle` settles those that are unchecked."""
    marks = checkpoints.Marks(connection)
    states: dict[bool | None, State] = {True: "current", False: "stale", None: "unchecked"}
    return [
        Standing(
            *(row.id, row.name, row.analysis, json.loads(row.options), stored.when(row)),
            state=states[
                not stored.revised_since(row) and marks.answer(*checkpoint_of(marks, row))
            ],
        )
        for row in stored.latest(connection)
    ]


def settle(store: Store) -> None:
    """Slow: it repeats the queries of each run that is unchecked."""
    with store.reading() as connection:
        marks, answers = checkpoints.Marks(connection), []
        for row in stored.latest(connection):
            if marks.answer(*(point := checkpoint_of(marks, row))) is None:
                from mortdb.estimation.runs.staleness import is_current

                answers.append((*point, is_current(connection, row)))
    checkpoints.record(store, answers)


def checkpoint_of(marks: checkpoints.Marks, row: sa.Row[Any]) -> tuple[str, str]:
    is_alone = row.analysis not in (*registry.READS, registry.FUNCTION) and row.upstream in (
        None,
        "{}",
    )
    files = checkpoints.files_named(json.loads(row.options).values())
    return f"run {row.id}", marks.of(files, None if is_alone else marks.last_run)
