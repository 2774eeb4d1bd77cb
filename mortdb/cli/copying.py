"""The commands that back up, restore and copy."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.output import say, tell
from mortdb.cli.parameters import DatabaseOption, option, target
from mortdb.errors import UsageError
from mortdb.wording import counted

if TYPE_CHECKING:
    from mortdb.store.copying.snapshots import Copied

_Replace = Annotated[
    bool, option("--replace", None, "Replace a database that holds data, after backing it up.")
]


def backup(
    context: typer.Context,
    out: Annotated[
        str | None,
        option(
            "--out", "FILE", "A file or folder. Default: beside the database, named by the time."
        ),
    ] = None,
    overwrite: Annotated[bool, option("--overwrite", None, "Replace an earlier backup.")] = False,
    db: DatabaseOption = None,
) -> None:
    """Write a verified backup of either kind of database, as one SQLite file."""
    _show("Backed up to", mortdb.backup(target(context, db), out, overwrite=overwrite))


def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A file that `backup` wrote.")],
    replace: _Replace = False,
    db: DatabaseOption = None,
) -> None:
    """Verify a backup, and put it in the database."""
    _show("Restored to", mortdb.restore(file, target(context, db), replace=replace))


def copy(
    context: typer.Context,
    places: Annotated[
        list[str],
        typer.Argument(metavar="[FROM] TO", help="Files or URLs. By default, FROM is --db."),
    ],
    replace: _Replace = False,
    db: DatabaseOption = None,
) -> None:
    """Copy a whole database, from SQLite to PostgreSQL or back, and verify it."""
    sources = [*filter(None, [target(context, db)]), *places[:-1]]
    if len(sources) > 1:
        raise UsageError("Name one database to copy from, and one to copy to.")
    _show("Copied to", mortdb.copy(next(iter(sources), None), places[-1], replace=replace))


def _show(verb: str, done: "Copied") -> None:
    rows = sum(table.rows for table in done.tables.values())
    say(f"{verb} {done.location}")
    say(f"{counted(rows, 'row')} in {len(done.tables)} tables, verified by counts and checksums.")
    if done.safety_copy:
        say(f"What was there before is in {done.safety_copy}")
    for notice in done.notices:
        tell(notice)
