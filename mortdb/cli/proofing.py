"""The commands that proof and certify trips."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.output import print_table, say, tell
from mortdb.cli.parameters import DatabaseOption, ReasonOption, option, target
from mortdb.wording import listed

if TYPE_CHECKING:
    from mortdb.records.proofing.signing import Standing

_Trip = Annotated[str, typer.Argument(help="The trip's id.")]
_Study = Annotated[str | None, option("--study", "NAME", "Its study, if two have that id.")]
_By = Annotated[
    str | None, option("--by", "NAME", "Who is signing. Default: MORTDB_USER, or the login name.")
]


def proof(
    context: typer.Context, trip: _Trip, study: _Study = None, db: DatabaseOption = None
) -> None:
    """Print a trip as its sheet is laid out, to be read back against the paper."""
    sheet = mortdb.connect(target(context, db)).proof(trip, study=study)
    for part in (part for part in sheet.parts if part.rows):
        names = [column.name for column in part.columns]
        names += dict.fromkeys(name for row in part.rows for name in row.others)
        say(part.form.title)
        cells = {row.key: row.others | row.cells for row in part.rows}
        for (key, name), text in part.on_paper.items():
            cells[key][name] += f" ({text})"
        print_table(names, ([row.get(name) for name in names] for row in cells.values()))
        say()
    _show(sheet.standing)


def sign_off(
    context: typer.Context,
    trip: _Trip,
    by: _By = None,
    study: _Study = None,
    db: DatabaseOption = None,
) -> None:
    """Give your word that a trip matches its paper. It takes two people."""
    _show(mortdb.connect(target(context, db)).sign_off(trip, by=by, study=study))


def certify(
    context: typer.Context,
    trip: _Trip,
    by: _By = None,
    study: _Study = None,
    db: DatabaseOption = None,
) -> None:
    """Lock a trip that two people have signed off, and that has no open error."""
    _show(mortdb.connect(target(context, db)).certify(trip, by=by, study=study))


def reopen(
    context: typer.Context,
    trip: _Trip,
    reason: ReasonOption = None,
    by: _By = None,
    study: _Study = None,
    db: DatabaseOption = None,
) -> None:
    """Unlock a certified trip, giving a reason."""
    database = mortdb.connect(target(context, db))
    _show(database.reopen(trip, reason=reason or "", by=by, study=study))


def _show(standing: "Standing") -> None:
    signed = f"Signed off by {listed(standing.proofed_by) or 'nobody yet'}."
    say(f"Trip {standing.trip_id} is {standing.status}. {signed}")
    for level, messages in (("error", standing.errors), ("warning", standing.warnings)):
        for message in messages:
            tell(f"{level}: {message}")


COMMANDS: tuple[Callable[..., None], ...] = (proof, sign_off, certify, reopen)
