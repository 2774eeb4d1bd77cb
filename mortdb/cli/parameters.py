"""Options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer

from mortdb.errors import UsageError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


DatabaseOption = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH|URL",
        help="SQLite file or PostgreSQL URL. Default: MORTDB_DB, or else mortdb.sqlite.",
    ),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]


def option(flag: str, metavar: str | None, description: str) -> object:
    return typer.Option(flag, metavar=metavar, help=description)


ReasonOption = Annotated[str | None, option("--reason", "TEXT", "Why, for the audit trail.")]
DryRunOption = Annotated[
    bool, option("--dry-run", None, "Show what would change, and change nothing.")
]


def target(context: typer.Context, db: str | None) -> str | None:
    """--db may stand before the command or after it."""
    earlier: str | None = context.find_root().params.get("db")
    return earlier if db is None else db


def target_to_write(context: typer.Context, db: str | None) -> str | None:
    """Also warns if the file is in a folder that is synced."""
    from mortdb.cli.output import tell
    from mortdb.store.location import locate, syncing_caution

    if caution := syncing_caution(locate(named := target(context, db))):
        tell(caution)
    return named


def pairs(flag: str, given: list[str] | None, *, name_may_hold_equals: bool) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given or ():
        name, _, value = text.rpartition("=") if name_may_hold_equals else text.partition("=")
        name, value = name.strip(), value.strip()
        if not name or not value:
            raise UsageError(f'{flag} "{text}" needs something on each side of an = sign.')
        if found.setdefault(name, value) != value:
            raise UsageError(f'{flag} gives "{name}" twice. Keep one.')
    return found


def recodes(given: list[str] | None) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for text in given or ():
        named, has_value, ours = text.rpartition("=")
        header, has_header, theirs = named.partition(":")
        if not (has_value and has_header and header.strip()):
            raise UsageError(f'--recode "{text}" should be written as in --recode "Sex:1=male".')
        found.setdefault(header.strip(), {})[theirs.strip()] = ours.strip()
    return found
