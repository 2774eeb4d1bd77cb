"""The commands that take data in."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.load_report import show_load
from mortdb.cli.output import say, tell
from mortdb.cli.parameters import (
    DatabaseOption,
    DryRunOption,
    Format,
    FormatOption,
    ReasonOption,
    option,
    pairs,
    target,
)
from mortdb.cli.progress import progress_bar
from mortdb.errors import UsageError

if TYPE_CHECKING:
    from mortdb.reading.options import Reading


def load(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(help="Text files, workbooks, Parquet, gz, zip or folders.", readable=False),
    ],
    profile: Annotated[
        Path | None, option("--profile", "FILE", "A saved way of reading these files.")
    ] = None,
    write_profile: Annotated[
        Path | None, option("--write-profile", "FILE", "Write a draft profile, and load nothing.")
    ] = None,
    dry_run: DryRunOption = False,
    keep_valid: Annotated[
        bool, option("--keep-valid", None, "Set faulty rows aside in rejected_rows; load the rest.")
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
    sheets: Annotated[
        list[str] | None, option("--sheet", "NAME", "Load only this sheet of a workbook.")
    ] = None,
    header_row: Annotated[
        int | None, option("--header-row", "N", "The header's row, if it is not found.")
    ] = None,
    missing: Annotated[
        list[str] | None, option("--missing", "TEXT", "Another way that a blank is written.")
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
    with progress_bar() as progress:
        report = mortdb.connect(target(context, db)).load(
            files,
            profile=profile,
            update=update,
            reason=reason,
            keep_valid=keep_valid,
            dry_run=dry_run,
            progress=progress,
            **reading,
        )
    show_load(report, form)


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
