"""Finds stored runs."""

import json
import zlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation import registry, revisions
from mortdb.estimation.runs.origin import IS_AN_ENTRY
from mortdb.schema.runs import run, run_input
from mortdb.wording import listed, quoted, suggestion

if TYPE_CHECKING:
    from mortdb.estimation.result import Result


_HEAD = [column for column in run.c if column is not run.c.result]
_LARGEST_ID = 2**31 - 1
_BEFORE_CHECKS = "This run was made before there was a check. Run it again to check it."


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

    held = json.loads(row.result)
    result = replace(Result.from_dict(held), revision=revision_of(row))
    if "assumptions" in held:
        return result
    declared = registry.presentation(row.analysis).assumptions
    return replace(result, assumptions=[one.unchecked(_BEFORE_CHECKS) for one in declared])


def revision_of(row: sa.Row[Any]) -> int:
    return int(row.revision or 1)


def revised_since(row: sa.Row[Any]) -> str | None:
    """Says how the analysis has been revised since the run, if it has."""
    return revisions.since(row.analysis, revision_of(row))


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
