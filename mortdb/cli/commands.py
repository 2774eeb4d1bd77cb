"""The commands. Whatever is slow to import is imported by the command that needs it."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import mortdb
from mortdb.cli import (
    changing,
    checking,
    exporting,
    history,
    loading,
    planning,
    proofing,
    reporting,
    serving,
    suggesting,
    summaries,
    tracking,
)
from mortdb.cli.estimate import Analyses
from mortdb.cli.output import print_rows, say, tell
from mortdb.cli.parameters import DatabaseOption, Format, FormatOption, target, target_to_write

# Rich's help panels would take longer to import than everything else that --help needs.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"mortdb {mortdb.__version__}")
        raise typer.Exit


@app.callback()
def root(
    db: DatabaseOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A fisheries lab's database, with estimates of mortality, growth and selectivity.

    New here? Try: mortdb demo
    """


@app.command()
def init(context: typer.Context, db: DatabaseOption = None) -> None:
    """Create an empty database."""
    say(f"Created {mortdb.init(target_to_write(context, db)).location}")


@app.command()
def upgrade(
    context: typer.Context,
    no_backup: Annotated[
        bool, typer.Option("--no-backup", help="Make no backup, because you have your own.")
    ] = False,
    db: DatabaseOption = None,
) -> None:
    """Back up an older database, and bring it up to date."""
    done = mortdb.upgrade(target(context, db), backup=not no_backup)
    if done.before == done.after:
        say(f"Already in the current format, {done.after}. Nothing was changed.")
    else:
        say(f"Upgraded from format {done.before} to {done.after}.")
    if done.backup:
        say(f"The backup is {done.backup}")
    if done.revised:
        say("\nThese estimates are stale, because their methods have been corrected:")
        say("\n".join(f"  {line}" for line in done.revised))
        say("To redo a plan's estimates: mortdb run. Redo the others with mortdb estimate.")


_COMMANDS: tuple[Callable[..., None], ...] = (
    loading.template,
    loading.load,
    loading.readings,
    checking.check,
    checking.accept,
    changing.merge,
    changing.undo,
    history.history,
    tracking.classify,
    tracking.review,
    tracking.confirm,
    tracking.overrule,
    tracking.reflag,
    *proofing.COMMANDS,
    suggesting.suggest,
    planning.run,
    planning.schedule,
    reporting.reproduce,
    reporting.report,
    *exporting.COMMANDS,
    *serving.COMMANDS,
)
for _command in _COMMANDS:
    app.command()(_command)


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(help='One query, such as "select * from catch".')],
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """Run a read-only SQL query."""
    with mortdb.connect(target(context, db)).stream(query) as found:
        print_rows(found.columns, found.rows, form)


@app.command()
def status(
    context: typer.Context, form: FormatOption = Format.TABLE, db: DatabaseOption = None
) -> None:
    """Show what is held, and which estimates are stale."""
    summaries.show_status(mortdb.connect(target(context, db)).status(), form)


app.add_typer(
    typer.Typer(cls=Analyses, no_args_is_help=True, rich_markup_mode=None),
    name="estimate",
    help="Estimate mortality, growth or selectivity.",
)


@app.command()
def demo(
    folder: Annotated[
        Path | None, typer.Argument(help="A new or empty folder. Default: mortdb-demo.")
    ] = None,
) -> None:
    """Build an example lab, print its estimates, and write its report."""
    from mortdb.cli.results import show_result
    from mortdb.demo import REPORT_FILE, make_folder, run_demo

    folder = make_folder(folder)
    tell(f"Building an example lab in {folder} ...")
    for exhibit in run_demo(folder):
        say(f"\n{exhibit.title}\n{'=' * len(exhibit.title)}")
        show_result(exhibit.result, Format.TABLE)
        say(exhibit.comparison)
    say(f"\nThe database and its sheets are in {folder}. From that folder, try:")
    say("  mortdb status")
    say("  mortdb serve")
    say('  mortdb sql "select fate, count(*) from fish_fates group by fate"')
    say("  mortdb review R1-03")
    say('  mortdb estimate kaplan-meier --species "red snapper" --recovery-days 6 --by site')
    say(f"\nOpen the report of every analysis in a browser: {folder / REPORT_FILE}")
