"""The commands that take back a load, and merge two fish."""

import sys
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.output import say, tell
from mortdb.cli.parameters import (
    DatabaseOption,
    DryRunOption,
    ReasonOption,
    option,
    target,
)
from mortdb.cli.summaries import open_findings
from mortdb.errors import MortdbError
from mortdb.wording import listed

if TYPE_CHECKING:
    from mortdb.records.undo.undoing import Undone


def undo(
    context: typer.Context,
    loads: Annotated[list[int], typer.Argument(help="Load numbers, as `history` lists them.")],
    rows: Annotated[list[int] | None, option("--row", "N", "Only this row of the load.")] = None,
    sheet: Annotated[str | None, option("--sheet", "NAME", "The sheet that --row is in.")] = None,
    reason: ReasonOption = None,
    yes: Annotated[bool, option("--yes", None, "Do not ask first.")] = False,
    dry_run: DryRunOption = False,
    db: DatabaseOption = None,
) -> None:
    """Take back what a load stored, and restore what it corrected."""
    database = mortdb.connect(target(context, db))
    run = partial(database.undo, *loads, rows=rows or (), sheet=sheet, reason=reason)
    if dry_run or not yes:
        say(_effects(run(dry_run=True), rows, "would remove", "would restore"))
        if dry_run:
            return
        if not (sys.stdin.isatty() and typer.confirm("Undo?", err=True)):
            raise MortdbError("Nothing was changed. To go ahead, add --yes.")
    done = run()
    say(_effects(done, rows, "removed", "restored"))
    if any(done.findings.values()):
        tell(open_findings(done.findings))


def _effects(done: "Undone", rows: list[int] | None, removed: str, restored: str) -> str:
    from mortdb.records.kinds import counted_records

    what = listed(f"load {number} ({name})" for number, name in done.loads.items())
    effects = [f"{removed} {counted_records(done.removed)}"] * bool(done.removed)
    effects += [f"{restored} values of {counted_records(done.restored)}"] * bool(done.restored)
    part = f"row {listed(rows)} of " if rows else ""
    return f"Undoing {part}{what} {', and '.join(effects) or f'{removed} nothing'}."


def merge(
    context: typer.Context,
    fish: Annotated[str, typer.Argument(help="The id that goes out of use.")],
    into: Annotated[str, typer.Argument(help="The id that is kept.")],
    reason: ReasonOption = None,
    study: Annotated[str | None, option("--study", "NAME", "Their study.")] = None,
    into_study: Annotated[
        str | None, option("--into-study", "NAME", "The kept fish's study, if it is another.")
    ] = None,
    dry_run: DryRunOption = False,
    db: DatabaseOption = None,
) -> None:
    """Make two records one fish."""
    report = mortdb.connect(target(context, db)).merge(
        fish, into, reason=reason or "", study=study, into_study=into_study, dry_run=dry_run
    )
    (done,) = report.files
    for notice in (*done.notices, *(f"{one.rule}: {one.message}" for one in report.new_findings)):
        tell(notice)
    if done.load_id is None:
        say(f"{fish} and {into} are already one fish. Nothing was changed.")
    elif dry_run:
        say(f"{fish} would be merged into {into}. Nothing was changed.")
    else:
        say(f"Merged {fish} into {into}. To part them again: mortdb undo {done.load_id}")
