"""The commands that look back over stored runs."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli import changing
from mortdb.cli.output import print_json, print_rows, print_table, say, tell
from mortdb.cli.parameters import DatabaseOption, Format, FormatOption, option, target
from mortdb.errors import MortdbError, UsageError
from mortdb.wording import counted

if TYPE_CHECKING:
    from mortdb.estimation.over_time import PastRun

_MOST_DIFFERENCES = 30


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
        changing.history(context, fish, tag, trip, load, form, db)
    elif (fish, tag, trip, load) != (None,) * 4:
        raise UsageError("--fish, --tag, --trip and --load are for the data. Leave out the name.")
    else:
        _show_runs(mortdb.connect(target(context, db)).estimate_history(estimate), quantities, form)


def _show_runs(runs: list["PastRun"], quantities: list[str] | None, form: Format) -> None:
    from mortdb.estimation.over_time import series
    from mortdb.estimation.rounding import rounded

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


def reproduce(
    context: typer.Context,
    run: Annotated[str, typer.Argument(help="A run's number, or an estimate's name.")],
    run_stored_code: Annotated[
        bool, option("--run-stored-code", None, "Run a function's code as the database has it.")
    ] = False,
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """Compute a run again from its stored inputs, and fail if it differs."""
    done = mortdb.connect(target(context, db)).reproduce(run, run_stored_code=run_stored_code)
    if form is Format.JSON:
        print_json(asdict(done))
    elif form is Format.CSV:
        print_rows(["difference"], ([one] for one in done.differences), form)
    else:
        for difference in done.differences[:_MOST_DIFFERENCES]:
            say(difference)
    what = f"Run {done.run_id} ({done.name})"
    if done.differences:
        cause = f"It was made by mortdb {done.version}, and this is {mortdb.__version__}."
        raise MortdbError(
            f"{what} was NOT reproduced: {counted(len(done.differences), 'difference')}. {cause}"
        )
    agreed = f"{what} was reproduced: all of its {counted(done.compared, 'estimate')} agree."
    (say if form is Format.TABLE else tell)(agreed)


def report(
    context: typer.Context,
    estimates: Annotated[
        list[str] | None, typer.Argument(help="Names or run numbers. Default: the latest of all.")
    ] = None,
    out: Annotated[Path, option("--out", "FILE", "The HTML file to write.")] = Path("report.html"),
    title: Annotated[str | None, option("--title", "TEXT", "Its heading.")] = None,
    figures: Annotated[
        Path | None, option("--figures", "FOLDER", "Where figures go. Default: beside it.")
    ] = None,
    no_figures: Annotated[bool, option("--no-figures", None, "Write the HTML file alone.")] = False,
    svg: Annotated[bool, option("--svg", None, "Write the figures as SVG, not PNG.")] = False,
    exact_positions: Annotated[
        bool, option("--exact-positions", None, "Coarsen no position.")
    ] = False,
    db: DatabaseOption = None,
) -> None:
    """Write the latest estimates as one HTML file."""
    done = mortdb.connect(target(context, db)).report(
        out,
        estimates=estimates or None,
        title=title,
        figures=figures,
        no_figures=no_figures,
        svg=svg,
        exact_positions=exact_positions,
    )
    for notice in done.notices:
        tell(notice)
    say(f"Wrote {done.path}, with {counted(done.estimates, 'estimate')}.")
    if done.figures:
        say(f"Wrote {counted(len(done.figures), 'figure')} to {done.figures[0].parent}")
