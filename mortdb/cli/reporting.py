"""The commands that reproduce and report stored runs."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import mortdb
from mortdb.cli.output import print_json, print_rows, say, tell
from mortdb.cli.parameters import DatabaseOption, Format, FormatOption, option, target
from mortdb.errors import MortdbError
from mortdb.wording import counted

_MOST_DIFFERENCES = 30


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
        cause += f" Since then, {done.revised}." * bool(done.revised)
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
