"""Shows what a load did, and what a database holds."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from mortdb.cli.output import print_json, print_rows, print_table, say, tell
from mortdb.cli.parameters import Format
from mortdb.wording import counted

if TYPE_CHECKING:
    from mortdb.intake.load import LoadReport
    from mortdb.status import Status


def _findings(counts: dict[str, int]) -> str:
    if not any(counts.values()):
        return "No open findings."
    levels = " and ".join(counted(count, level) for level, count in counts.items() if count)
    held_back = " Records with an error are kept out of analyses." * bool(counts["error"])
    return f"Open findings: {levels}.{held_back} To see them: mortdb check"


def show_load(report: "LoadReport", form: Format) -> None:
    for file in report.files:
        for notice in file.notices:
            tell(f"{file.file}: {notice}")
    if form is Format.JSON:
        print_json(asdict(report))
    else:
        print_rows(
            ["load", "file", "kind", "rows", "stored", "already held"],
            (
                [f.load_id, f.file, f.kind, f.rows_read, f.rows_stored, f.rows_read - f.rows_stored]
                for f in report.files
            ),
            form,
        )
    if not any(file.load_id for file in report.files):
        tell("Nothing was new, so nothing changed.")
    if any(report.findings.values()):
        tell(_findings(report.findings))


def show_status(status: "Status", form: Format) -> None:
    if form is Format.JSON:
        print_json(asdict(status))
        return
    if form is Format.CSV:
        findings = {f"open {level}s": count for level, count in status.findings.items()}
        stale = {"stale estimates": sum(run.stale for run in status.estimates)}
        print_rows(["held", "count"], (status.held | findings | stale).items(), form)
        return
    say(f"{status.database} (format {status.format})\n")
    if held := [(name, f"{count:,}") for name, count in status.held.items() if count]:
        print_table(["held", "count"], held, numeric=["count"])
    else:
        say("It is empty. To add data: mortdb load FILE...")
    say(f"\n{_findings(status.findings)}")
    if status.estimates:
        from mortdb.cli.results import as_flags

        say()
        print_table(
            ["run", "when (UTC)", "state", "estimate"],
            (
                [
                    run.run_id,
                    run.run_at,
                    "stale" if run.stale else "current",
                    f"{run.name} {as_flags(run.analysis, run.options)}",
                ]
                for run in status.estimates
            ),
        )
