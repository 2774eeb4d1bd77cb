"""Shows what a load did, or would do."""

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING

from mortdb.cli.output import print_json, print_rows, print_table, say, tell
from mortdb.cli.parameters import Format
from mortdb.cli.summaries import open_findings
from mortdb.wording import counted, listed, sheet_in

if TYPE_CHECKING:
    from mortdb.records.load_report import FileReport, LoadReport

_MOST_LISTED = 50


def show_load(report: "LoadReport", form: Format, *, shows_proposal: bool = True) -> None:
    if report.accepted and shows_proposal:
        tell(
            "\n\n".join(["The files were read as proposed.", *map(str, report.accepted.sheets), ""])
        )
    for notice in report.notices:
        tell(notice)
    for file in report.files:
        name = sheet_in(file.file, file.sheet)
        for notice in file.notices:
            tell(f"{name}: {notice}")
        if report.dry_run and form is Format.TABLE:
            _show_reading(name, file)
        verb = "would correct" if report.dry_run else "corrected"
        _tell_some([f"{name}: {verb} {one}" for one in file.corrections])
    # Most of a template's sheets are left empty.
    files = [file for file in report.files if file.rows_read] or report.files[:1]
    if form is Format.JSON:
        print_json(asdict(report))
    else:
        columns = ["load", "file", "kind", "rows", "stored", "already held", "rejected", "flagged"]
        print_rows(columns, map(_counts, files), form)
    _tell_outcome(report)


def _counts(file: "FileReport") -> list[object]:
    held = file.rows_read - file.rows_stored - file.rows_rejected
    about = [file.load_id, sheet_in(file.file, file.sheet), file.kind]
    return [*about, file.rows_read, file.rows_stored, held, file.rows_rejected, file.rows_flagged]


def _show_reading(name: str, file: "FileReport") -> None:
    from mortdb.records.kinds import counted_records

    if not file.rows_read:
        return
    say(f"\n{name}, read as {file.kind}:\n")
    print_table(
        ["header", "read as", "how", "first value", "stored as"],
        ([c.header, c.column or "(not read)", c.method, c.typed, c.stored] for c in file.columns),
    )
    say(f"\nIt would add {counted_records(file.added) or 'nothing'}.\n")


def _tell_some(lines: list[str]) -> None:
    for line in lines[:_MOST_LISTED]:
        tell(line)
    if len(lines) > _MOST_LISTED:
        tell(f"... and {len(lines) - _MOST_LISTED:,} more, which --format json lists.")


def _tell_outcome(report: "LoadReport") -> None:
    if rejected := sum(file.rows_rejected for file in report.files):
        if report.dry_run:
            tell(f"{counted(rejected, 'row')} would be set aside. To see why, drop --keep-valid.")
        else:
            tell(
                f"Set aside: {counted(rejected, 'row')}. "
                'To see why: mortdb sql "select * from rejected_rows"'
            )
    kinds = {file.kind for file in report.files if file.load_id}
    yielded = f"{report.yielded}." if kinds & {"catch", "ages", "recaptures"} else ""
    if report.dry_run:
        if yielded:
            tell(f"It would yield {yielded}")
        _tell_some([f"would raise {f.rule} ({f.level}): {f.message}" for f in report.new_findings])
        tell("This was a dry run. Nothing was stored.")
        return
    if rules := Counter(finding.rule for finding in report.new_findings):
        tell(f"New findings: {listed((f'{count:,} {rule}' for rule, count in rules.items()), 99)}.")
    if not any(file.load_id for file in report.files):
        tell("Nothing was new, so nothing changed.")
    if any(report.findings.values()):
        tell(open_findings(report.findings))
    if yielded:
        tell(f"This load yielded {yielded}")
