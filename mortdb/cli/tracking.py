"""The commands that turn detections into fates."""

import datetime as dt
from collections import Counter
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.output import print_rows, print_table, say, tell
from mortdb.cli.parameters import (
    DatabaseOption,
    DryRunOption,
    Format,
    FormatOption,
    ReasonOption,
    option,
    target,
)
from mortdb.errors import MortdbError, UsageError
from mortdb.wording import counted, listed

if TYPE_CHECKING:
    from mortdb.fates.classifying import Proposal
    from mortdb.records.load_report import LoadReport

StudyOption = Annotated[str | None, option("--study", "NAME", "Their study.")]
UnknownTagsOption = Annotated[
    bool, option("--unknown-tags", None, "Judge the codes that are on no fish instead.")
]


def classify(
    context: typer.Context,
    silent_days: Annotated[
        int, option("--silent-days", "N", "Days of silence before a fish counts as gone.")
    ] = 7,
    unknown_tags: UnknownTagsOption = False,
    figures: Annotated[
        Path | None, option("--figures", "FOLDER", "Also draw each fish's review figure there.")
    ] = None,
    dry_run: DryRunOption = False,
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """Propose each tracked fish's fate from its detections."""
    database = mortdb.connect(target(context, db))
    found = database.classify(silent_days=silent_days, unknown_tags=unknown_tags, dry_run=dry_run)
    if not found:
        raise MortdbError("No tagged fish has been heard. Check the codes with: mortdb check")
    if form is Format.TABLE:
        columns = ["fish", "fate", "date", "confidence", "outranked by", "evidence"]
        print_table(columns, map(_line, found), numeric=["confidence"])
    else:
        print_rows([field.name for field in fields(found[0])], map(astuple, found), form)
    _tell_outcome(found, dry_run=dry_run)
    if figures:
        names = [one.fish_id or one.transmitter for one in found]
        paths = database.review(
            *names, folder=figures, silent_days=silent_days, unknown_tags=unknown_tags
        )
        tell(f"Drew {counted(len(paths), 'figure')} in {figures}")


def _line(one: "Proposal") -> list[str]:
    outranked = f"{one.decided_by}: {one.standing_fate} {one.standing_date}"
    return [
        one.fish_id or one.transmitter,
        one.fate,
        one.fate_date,
        f"{one.confidence:.2f}",
        outranked * (one.decided_by not in (None, "classifier")),
        one.evidence,
    ]


def _tell_outcome(found: "list[Proposal]", *, dry_run: bool) -> None:
    fates = listed(
        f"{count:,} {fate}" for fate, count in sorted(Counter(p.fate for p in found).items())
    )
    if found[0].fish_id is None:
        tell(
            f"\n{fates}. These codes are on no fish, so nothing was stored. "
            "To keep their fates, load their releases."
        )
        return
    changed = sum(one.changed for one in found)
    tell(f"\n{fates}. New or changed: {changed:,}." + " This was a dry run." * dry_run)
    _tell_unheard(found)
    if doubtful := [p.fish_id for p in sorted(found, key=lambda p: p.confidence) if p.worth_a_look]:
        tell(f"Worth a look, with mortdb review: {listed(doubtful)}.")
    overtaken = [
        one.fish_id
        for one in found
        if one.decided_by == "person"
        and one.fate_date > str(one.standing_date)
        and one.standing_fate != "died"
    ]
    if overtaken:
        tell(f"Heard since a person's verdict, which still stands: {listed(overtaken)}.")


def _tell_unheard(found: "list[Proposal]") -> None:
    from mortdb.fates.judging import NEVER_HEARD, SIMILAR_CODE

    unheard = [one for one in found if one.evidence.startswith(NEVER_HEARD)]
    if not unheard:
        return
    message = f"Never heard: {len(unheard):,} of {len(found):,} tagged fish."
    if alike := sum(SIMILAR_CODE in one.evidence for one in unheard):
        message += (
            f" For {alike:,} of them, a similar code is heard and is on no fish, so their codes "
            "may be written wrongly. To see the pairs: mortdb check"
        )
    elif 2 * len(unheard) > len(found):
        message += " To see the codes that were heard instead: mortdb classify --unknown-tags"
    tell(message)


def review(
    context: typer.Context,
    fish: Annotated[
        list[str] | None, typer.Argument(help="Fish ids. Default: all heard, and the whole array.")
    ] = None,
    array: Annotated[
        bool, option("--array", None, "Draw only the figure of the whole array.")
    ] = False,
    out: Annotated[Path, option("--out", "FOLDER", "Where to put the figures.")] = Path("review"),
    svg: Annotated[bool, option("--svg", None, "Write SVG instead of PNG.")] = False,
    study: StudyOption = None,
    unknown_tags: UnknownTagsOption = False,
    db: DatabaseOption = None,
) -> None:
    """Draw each fish's detections, with outages and its proposed fate."""
    if array and fish:
        raise UsageError("--array draws all the fish, so name none.")
    database = mortdb.connect(target(context, db))
    if not array:
        for path in database.review(
            *fish or (), folder=out, svg=svg, study=study, unknown_tags=unknown_tags
        ):
            say(str(path))
    if not fish:
        say(str(database.review_array(folder=out, svg=svg, study=study, unknown_tags=unknown_tags)))


def confirm(
    context: typer.Context,
    fish: Annotated[list[str], typer.Argument(help="Fish ids.")],
    reason: ReasonOption = None,
    study: StudyOption = None,
    db: DatabaseOption = None,
) -> None:
    """Make proposed fates your own verdict, which later runs leave alone."""
    _tell_verdict(mortdb.connect(target(context, db)).confirm(*fish, reason=reason, study=study))


def overrule(
    context: typer.Context,
    fish: Annotated[str, typer.Argument(help="The fish's id.")],
    fate: Annotated[str, typer.Argument(help="caught, died, emigrated, present or unknown.")],
    date: Annotated[
        str | None, option("--date", "YYYY-MM-DD", "Default: the proposed date.")
    ] = None,
    reason: ReasonOption = None,
    study: StudyOption = None,
    db: DatabaseOption = None,
) -> None:
    """Give your own verdict on a fish's fate, which later runs leave alone."""
    try:
        day = dt.date.fromisoformat(date) if date else None
    except ValueError:
        raise UsageError("Write --date as YYYY-MM-DD.") from None
    database = mortdb.connect(target(context, db))
    _tell_verdict(database.overrule(fish, fate, date=day, reason=reason or "", study=study))


def _tell_verdict(report: "LoadReport") -> None:
    (done,) = report.files
    for finding in report.new_findings:
        tell(f"{finding.rule}: {finding.message}")
    if done.load_id is None:
        say("That was already the verdict. Nothing was changed.")
    else:
        say(
            f"Stored {counted(done.rows_stored, 'verdict')}. "
            f"To take back: mortdb undo {done.load_id}"
        )


def reflag(
    context: typer.Context,
    seconds: Annotated[int, typer.Argument(help="The window. It starts at 3600.")],
    reason: ReasonOption = None,
    db: DatabaseOption = None,
) -> None:
    """Set how far from any other a detection must be to count as isolated."""
    isolated = mortdb.connect(target(context, db)).reflag(seconds, reason=reason)
    say(
        f"With a window of {seconds:,} s, "
        f"{counted(isolated, 'detection is', 'detections are')} isolated."
    )
