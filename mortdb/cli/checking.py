"""The commands that list and settle findings."""

from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.output import print_rows, print_table, say
from mortdb.cli.parameters import DatabaseOption, Format, FormatOption, ReasonOption, option, target
from mortdb.wording import counted, row_in

if TYPE_CHECKING:
    from mortdb.qa.findings import Finding

_COLUMNS = ["finding_id", "level", "rule", "message", "source_file", "source_row_no"]
_COLUMNS += ["source_sheet", "related_row"]


def check(
    context: typer.Context,
    rule: Annotated[str | None, option("--rule", "NAME", "List only this rule's findings.")] = None,
    accepted: Annotated[
        bool, option("--accepted", None, "List the accepted findings instead of the open ones.")
    ] = False,
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """Check every record against the rules. Exits 1 if a listed open finding is an error."""
    found = mortdb.connect(target(context, db)).check(rule=rule, accepted=accepted)
    reason = ["reason"] * accepted
    if form is not Format.TABLE:
        columns = _COLUMNS + reason
        print_rows(columns, ([getattr(one, name) for name in columns] for one in found), form)
    elif found:
        rows = (
            [f.finding_id, f.level, f.rule, f.message, _rows(f), *[f.reason] * accepted]
            for f in found
        )
        print_table(["finding", "level", "rule", "message", "rows", *reason], rows)
    else:
        say(f"No {'accepted' if accepted else 'open'} findings.")
    if not accepted and any(finding.level == "error" for finding in found):
        raise typer.Exit(1)


def _rows(finding: "Finding") -> str:
    own = finding.source_file and row_in(
        finding.source_file, finding.source_sheet, finding.source_row_no or 0
    )
    return "; ".join(dict.fromkeys(filter(None, (own, finding.related_row))))


def accept(
    context: typer.Context,
    findings: Annotated[
        list[int] | None, typer.Argument(help="Their numbers, as `check` lists them.")
    ] = None,
    rule: Annotated[str | None, option("--rule", "NAME", "All of this rule's findings.")] = None,
    reason: ReasonOption = None,
    reopen: Annotated[bool, option("--reopen", None, "Take an acceptance back.")] = False,
    db: DatabaseOption = None,
) -> None:
    """Accept findings as true of the data, giving a reason."""
    database = mortdb.connect(target(context, db))
    settled = database.accept(*findings or (), reason=reason or "", rule=rule, reopen=reopen)
    errors = sum(finding.level == "error" for finding in settled)
    effect = "out of analyses again" if reopen else "no longer held back from analyses"
    say(
        f"{'Reopened' if reopen else 'Accepted'} {counted(len(settled), 'finding')}."
        + f" The records of {counted(errors, 'error')} are {effect}." * bool(errors)
    )
