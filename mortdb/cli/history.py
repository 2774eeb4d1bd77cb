"""The command that lists changes to the data, or to an estimate."""

from dataclasses import astuple, fields
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.output import print_rows, print_table, say
from mortdb.cli.parameters import DatabaseOption, Format, FormatOption, option, target
from mortdb.errors import UsageError

if TYPE_CHECKING:
    from mortdb.estimation.runs.over_time import PastRun
    from mortdb.history import Entry


def history(
    context: typer.Context,
    estimate: Annotated[
        str | None, typer.Argument(help="An estimate's name, to see it over its runs.")
    ] = None,
    quantities: Annotated[
        list[str] | None, option("--quantity", "NAME", "Of an estimate, only this quantity.")
    ] = None,
    fish: Annotated[str | None, option("--fish", "ID", "Only this fish's records.")] = None,
    tag: Annotated[str | None, option("--tag", "CODE", "Only this tag's fish and reports.")] = None,
    trip: Annotated[str | None, option("--trip", "ID", "Only this trip's records.")] = None,
    load: Annotated[int | None, option("--load", "N", "Only this load's changes.")] = None,
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """List every change to the data, or show an estimate over its runs."""
    if estimate is None:
        if quantities:
            raise UsageError("--quantity needs an estimate's name, as in: mortdb history growth")
        database = mortdb.connect(target(context, db))
        _show_changes(database.history(fish=fish, tag=tag, trip=trip, load=load), form)
    elif (fish, tag, trip, load) != (None,) * 4:
        raise UsageError("--fish, --tag, --trip and --load are for the data. Leave out the name.")
    else:
        _show_runs(mortdb.connect(target(context, db)).estimate_history(estimate), quantities, form)


def _show_changes(entries: list["Entry"], form: Format) -> None:
    from mortdb.history import Entry

    if entries or form is not Format.TABLE:
        print_rows([field.name for field in fields(Entry)], map(astuple, entries), form)
    else:
        say("No changes are on record.")


def _show_runs(runs: list["PastRun"], quantities: list[str] | None, form: Format) -> None:
    from mortdb.estimation.rounding import rounded
    from mortdb.estimation.runs.over_time import series

    found = series(runs, quantities)
    if form is not Format.TABLE:
        rows = [
            {"run_id": run.run_id, "run_at": run.run_at, **one.as_row()}
            | {"change": str(run.change or "first run")}
            for points in found.values()
            for run, one in points
        ]
        print_rows(list(rows[0]), (list(row.values()) for row in rows), form)
        return
    told = ([run.run_id, run.run_at, str(run.change or "first run")] for run in runs)
    print_table(["run", "when (UTC)", "what changed"], told)
    say()
    lines = (
        [name * (n == 0), run.run_id, *rounded(one)]
        for name, points in found.items()
        for n, (run, one) in enumerate(points)
    )
    print_table(["quantity", "run", "estimate", "interval"], lines, numeric=["estimate"])
