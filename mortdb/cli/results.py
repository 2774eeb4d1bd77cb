"""Shows the result of an analysis."""

import textwrap

from mortdb.cli.output import print_json, print_rows, print_table, say, tell
from mortdb.cli.parameters import Format
from mortdb.estimation import registry
from mortdb.estimation.flags import as_flags
from mortdb.estimation.result import Result
from mortdb.report.tables import tables_of
from mortdb.wording import counted

_WIDTH = 90


def show_result(result: Result, form: Format) -> None:
    if form is Format.JSON:
        print_json(result.to_dict())
        return
    if form is Format.CSV:
        rows = [estimate.as_row() for estimate in result.estimates]
        print_rows(list(rows[0]), (list(row.values()) for row in rows), form)
        tell("\n".join(_remarks(result)))
        return
    say(f"{result.analysis} {as_flags(result.analysis, result.options)}".strip())
    for table in tables_of(result):
        say(f"\n{table.title}" if table.title else "")
        print_table(table.headers, table.rows, numeric=table.numeric)
    say()
    say("\n".join(_remarks(result)))


def _remarks(result: Result) -> list[str]:
    citation = registry.presentation(result.analysis).citation
    left_out = [f"Left out: {found.count:,} {found.reason}" for found in result.excluded]
    lines = [
        *(left_out or ["Left out: nothing"]),
        *(f"Warning: {warning}" for warning in result.gravest_warnings_first),
        *_assumptions(result),
        *result.notes,
        f"Method: {citation}. Stored as run {result.run_id}.",
    ]
    return [textwrap.fill(x, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for x in lines]


def _assumptions(result: Result) -> list[str]:
    """By name only. The warnings have already said what is violated."""
    names: dict[str, list[str]] = {"violated": [], "corrected": [], "holds": [], "unchecked": []}
    for one in result.assumptions:
        names["corrected" if one.corrected else one.status].append(one.name)
    parts = [
        counted(len(own), "holds", "hold")
        if status == "holds"
        else f"{len(own)} {status} ({', '.join(own)})"
        for status, own in names.items()
        if own
    ]
    return [f"Assumptions: {', '.join(parts)}. --help explains each."] * bool(parts)
