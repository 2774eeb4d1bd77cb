"""The commands that take data in."""

import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.arguments import with_wildcards
from mortdb.cli.loading import asking
from mortdb.cli.loading.load_report import show_load
from mortdb.cli.output import print_json, print_rows, say, tell
from mortdb.cli.parameters import (
    DatabaseOption,
    DryRunOption,
    Format,
    FormatOption,
    ReasonOption,
    option,
    pairs,
    recodes,
    target,
    target_to_write,
)
from mortdb.errors import InputError, UsageError
from mortdb.wording import listed

if TYPE_CHECKING:
    from mortdb.reading.options import Reading
    from mortdb.records.load_report import LoadReport


def load(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(
            help="Text, workbooks, R or Access files, Parquet, zip or folders.", readable=False
        ),
    ],
    profile: Annotated[
        Path | None, option("--profile", "FILE", "A saved way of reading these files.")
    ] = None,
    write_profile: Annotated[
        Path | None,
        option("--write-profile", "FILE", "Write the proposal as a profile; load nothing."),
    ] = None,
    as_proposed: Annotated[
        bool, option("--as-proposed", None, "Accept the proposed reading, and remember it.")
    ] = False,
    remember_set: Annotated[
        bool, option("--remember-set", None, "Remember the --set values with the reading.")
    ] = False,
    dry_run: DryRunOption = False,
    keep_valid: Annotated[
        bool, option("--keep-valid", None, "Set faulty rows aside in rejected_rows; load the rest.")
    ] = False,
    blank_unreadable: Annotated[
        bool, option("--blank-unreadable", None, "Leave an unreadable cell blank; keep its row.")
    ] = False,
    update: Annotated[
        bool, option("--update", None, "Let rows correct stored values. Needs --reason.")
    ] = False,
    reason: ReasonOption = None,
    kind: Annotated[
        str | None, option("--as", "KIND", "The kind of sheet, where the headers leave doubt.")
    ] = None,
    mapping: Annotated[
        list[str] | None,
        option("--map", "THEIRS=ours", "Read their header as our column, or as `ignore`."),
    ] = None,
    constants: Annotated[
        list[str] | None,
        option("--set", "column=value", "A value for every row that leaves this column blank."),
    ] = None,
    recode: Annotated[
        list[str] | None,
        option("--recode", "HEADER:THEIRS=ours", "Read a value in one column as another."),
    ] = None,
    declare: Annotated[
        list[str] | None,
        option("--declare", "HEADER", "Keep this column as one of the lab's own, from now on."),
    ] = None,
    sheets: Annotated[
        list[str] | None, option("--sheet", "NAME", "Load only this sheet of a workbook.")
    ] = None,
    header_row: Annotated[
        int | None, option("--header-row", "N", "The header's row, if it is not found.")
    ] = None,
    missing: Annotated[
        list[str] | None,
        option("--missing", "[HEADER=]TEXT", "Another way that a blank is written."),
    ] = None,
    date_order: Annotated[
        str | None, option("--date-order", "dmy|mdy|ymd", "For dates such as 03/04/2021.")
    ] = None,
    epoch: Annotated[
        int | None, option("--epoch", "1900|1904", "For dates as serial numbers, such as 44361.")
    ] = None,
    decimal: Annotated[
        str | None, option("--decimal", "point|comma", "For numbers such as 1,234.")
    ] = None,
    timezone: Annotated[
        str | None, option("--timezone", "ZONE", "The zone of local times. Default: UTC.")
    ] = None,
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "For a file in a code page, such as cp1250.")
    ] = None,
    overlap: Annotated[
        str | None,
        option(
            "--overlap",
            "same|different",
            "Whether rows with no id or tag that repeat stored ones are the same fish.",
        ),
    ] = None,
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """Store field sheets and detections: all of the files, or none."""
    files = with_wildcards(files)
    reading: Reading = {
        "kind": kind,
        "mapping": pairs("--map", mapping, name_may_hold_equals=True),
        "constants": pairs("--set", constants, name_may_hold_equals=False),
        "sheets": sheets,
        "header_row": header_row,
        "missing": missing,
        "date_order": date_order,
        "epoch": epoch,
        "decimal": decimal,
        "timezone": timezone,
        "encoding": encoding,
        "overlap": overlap,
        "recode": recodes(recode),
        "blank_unreadable": blank_unreadable,
        "declare": declare,
    }
    if write_profile and profile:
        raise UsageError("--write-profile starts a new profile. Leave out --profile.")
    if write_profile:
        mortdb.write_profile(files, to=write_profile, **reading)
        say(
            f"Wrote {write_profile}. Nothing was loaded. "
            "Check its guesses, then try --profile with --dry-run."
        )
        return
    database = mortdb.connect(target_to_write(context, db))

    def attempt(answers: asking.Answers) -> "LoadReport":
        return database.load(
            files,
            profile=profile,
            update=update,
            reason=reason,
            keep_valid=keep_valid,
            dry_run=dry_run,
            as_proposed=answers.as_proposed,
            remember_set=answers.remember_set,
            ask_all=answers.ask_all,
            **answers.reading,
        )

    can_ask = form is Format.TABLE and not (profile or as_proposed) and asking.is_at_a_terminal()
    answers = asking.Answers(reading, as_proposed, remember_set, ask_all=can_ask)
    try:
        report = asking.until_answered(attempt, answers) if can_ask else attempt(answers)
    except InputError as error:
        if form is Format.JSON:
            proposal = asdict(error.proposal) if error.proposal else {"questions": []}
            print_json({"faults": list(map(asdict, error.faults)), **proposal})
        raise
    show_load(report, form, shows_proposal=not can_ask)


def readings(
    context: typer.Context,
    numbers: Annotated[list[int] | None, typer.Argument(help="Only these readings.")] = None,
    write_profile: Annotated[
        Path | None, option("--write-profile", "FILE", "Write one reading as a profile.")
    ] = None,
    forget: Annotated[bool, option("--forget", None, "Forget these readings.")] = False,
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """List the remembered readings of a lab's own sheets, write one out, or forget some."""
    database = mortdb.connect(target(context, db))
    if (write_profile and len(numbers or ()) != 1) or (forget and not numbers):
        raise UsageError("Give the reading's number. To list them: mortdb readings")
    if write_profile and numbers:
        say(f"Wrote {database.write_reading(numbers[0], write_profile)}")
    if forget and numbers:
        for one in database.forget_readings(*numbers):
            say(f"Forgot reading {one.number}, of {one.name}. What it loaded is unchanged.")
    if not (write_profile or forget):
        found = (one for one in database.readings() if not numbers or one.number in numbers)
        print_rows(
            ["reading", "first for", "is", "asks for", "accepted", "by", "headers"],
            (
                [
                    one.number,
                    one.name,
                    "read" if one.profile else "passed over",
                    ", ".join(one.asks_for),
                    f"{one.accepted_at:%Y-%m-%d}",
                    one.accepted_by,
                    listed(one.headers, 5 if form is Format.TABLE else 9999),
                ]
                for one in found
            ),
            form,
        )


def template(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A new .xlsx file.")] = Path("mortdb-template.xlsx"),
    out: Annotated[Path | None, option("--out", "FILE", "The same, as an option.")] = None,
    all_columns: Annotated[
        bool, option("--all-columns", None, "Every column, for one flat catch sheet.")
    ] = False,
    db: DatabaseOption = None,
) -> None:
    """Write an Excel workbook to fill in, with drop-down codes."""
    from mortdb.store.location import is_unnamed_and_absent

    with tempfile.TemporaryDirectory() as folder:
        if is_unnamed_and_absent(target(context, db)):
            tell("There is no database here, so the lists hold only the built-in codes.")
            database = mortdb.init(Path(folder, "codes.sqlite"))
        else:
            database = mortdb.connect(target(context, db))
        say(f"Wrote {database.template(out or file, all_columns=all_columns)}")
