"""Finds stored runs, and what is known of whether each is current."""

import json
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation import checkpoints, registry
from mortdb.estimation.origin import IS_AN_ENTRY
from mortdb.schema.runs import run, run_input
from mortdb.store.session import Store
from mortdb.wording import listed, quoted, suggestion

if TYPE_CHECKING:
    from mortdb.estimation.result import Result

State = Literal["current", "stale", "unchecked"]

_HEAD = [column for column in run.c if column is not run.c.result]
_LARGEST_ID = 2**31 - 1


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


def find(connection: sa.Connection, which: int | str) -> sa.Row[Any]:
    """A run by its number, or the latest of a name."""
    if isinstance(which, int) or which.isdecimal():
        query = run.select().where(run.c.id == max(0, min(int(which), _LARGEST_ID)))
        if (found := connection.execute(query).first()) is None:
            raise MortdbError(
                f'There is no run {which}. List them: mortdb sql "select * from runs"'
            )
        return found
    return find(connection, run_ids_of(connection, which)[-1])


def run_ids_of(connection: sa.Connection, name: str) -> list[int]:
    """Oldest first. A plan's entry outranks the runs made by hand of an analysis of its name."""
    named = sa.select(run.c.id).where(run.c.name == name).order_by(run.c.id)
    for kind in (IS_AN_ENTRY, run.c.upstream.is_(None)):
        if found := list(connection.scalars(named.where(kind))):
            return found
    names = sorted(
        connection.scalars(sa.select(run.c.name).where(run.c.step_of.is_(None)).distinct())
    )
    hint = (
        suggestion(name, names) or f" Those that have been run are: {listed(names, 99) or 'none'}."
    )
    raise MortdbError(f"There is no estimate {quoted(name)}.{hint}")


def forerunners(connection: sa.Connection, row: sa.Row[Any]) -> list[int]:
    """The runs of the same estimate up to this one: of its entry, or else with its options."""
    alike = (
        IS_AN_ENTRY if row.upstream else run.c.upstream.is_(None) & (run.c.options == row.options)
    )
    query = sa.select(run.c.id).where(run.c.name == row.name, alike, run.c.id <= row.id)
    return list(connection.scalars(query.order_by(run.c.id)))


def result_of(row: sa.Row[Any]) -> "Result":
    from mortdb.estimation.result import Result

    return Result.from_dict(json.loads(row.result))


def inputs_of(connection: sa.Connection, row: sa.Row[Any]) -> bytes:
    query = sa.select(run_input.c.content).where(run_input.c.sha256 == row.input_sha256)
    try:
        return zlib.decompress(connection.execute(query).scalar_one())
    except zlib.error as error:
        raise MortdbError(f"The stored inputs of run {row.id} are damaged ({error}).") from error


def latest(connection: sa.Connection) -> list[sa.Row[Any]]:
    """Of each plan's entry, and of each analysis run by hand with each set of options. The rows
    lack the `result`."""
    last = sa.select(sa.func.max(run.c.id))
    entries = last.where(IS_AN_ENTRY).group_by(run.c.name)
    by_hand = last.where(run.c.upstream.is_(None)).group_by(run.c.name, run.c.options)
    query = sa.select(*_HEAD).where(run.c.id.in_(entries) | run.c.id.in_(by_hand))
    return list(connection.execute(query.order_by(run.c.id)))


def when(row: sa.Row[Any]) -> str:
    return f"{row.run_at:%Y-%m-%d %H:%M:%S}"


def standings(connection: sa.Connection) -> list[Standing]:
    """Quick, since no query is repeated. `check_standings` settles those that are unchecked."""
    marks = checkpoints.Marks(connection)
    states: dict[bool | None, State] = {True: "current", False: "stale", None: "unchecked"}
    return [
        Standing(
            *(row.id, row.name, row.analysis, json.loads(row.options), when(row)),
            state=states[marks.answer(*checkpoint_of(marks, row))],
        )
        for row in latest(connection)
    ]


def check_standings(store: Store) -> None:
    """Slow: it repeats the queries of each run that is unchecked."""
    with store.reading() as connection:
        marks, answers = checkpoints.Marks(connection), []
        for row in latest(connection):
            if marks.answer(*(point := checkpoint_of(marks, row))) is None:
                from mortdb.estimation.currency import is_current

                answers.append((*point, is_current(connection, row)))
    checkpoints.record(store, answers)


def checkpoint_of(marks: checkpoints.Marks, row: sa.Row[Any]) -> tuple[str, str]:
    is_alone = row.analysis not in (*registry.READS, registry.FUNCTION) and row.upstream in (
        None,
        "{}",
    )
    files = checkpoints.files_named(json.loads(row.options).values())
    return f"run {row.id}", marks.of(files, None if is_alone else marks.last_run)
