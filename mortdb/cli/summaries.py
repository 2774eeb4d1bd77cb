"""Shows what a database holds."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from mortdb.cli.output import print_json, print_rows, print_table, say
from mortdb.cli.parameters import Format
from mortdb.wording import counted

if TYPE_CHECKING:
    from mortdb.status import Status


def open_findings(counts: dict[str, int]) -> str:
    if not any(counts.values()):
        return "No open findings."
    levels = " and ".join(counted(count, level) for level, count in counts.items() if count)
    held_back = " Records with an error are kept out of analyses." * bool(counts["error"])
    return f"Open findings: {levels}.{held_back} To see them: mortdb check"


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
    say(f"\n{open_findings(status.findings)}")
    if status.estimates:
        from mortdb.estimation.runs.staleness import DATA_CHANGED

        say()
        print_table(
            ["run", "when (UTC)", "state", "estimate"],
            (
                [
                    run.run_id,
                    run.run_at,
                    "stale" if run.stale else "current",
                    f"{run.name}: " * (run.name != run.analysis) + f"{run.analysis} {run.flags}",
                ]
                for run in status.estimates
            ),
        )
        for run in status.estimates:
            if run.reason not in (None, DATA_CHANGED):
                say(f"Run {run.run_id} is stale because {run.reason}.")
