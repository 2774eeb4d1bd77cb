"""Views of mortdb's own records: loads, findings, runs and estimates."""

from mortdb.schema import provenance
from mortdb.schema import runs as tables
from mortdb.schema.views.declaration import Spelling, View, ViewColumn, copied, trace, traced


def loads(_: Spelling) -> View:
    of_the_sheet = "sheet_name kind rows_read rows_stored unread_columns"
    return View(
        "loads",
        "One row a file that changed the database, or each sheet of it that did.",
        (
            ViewColumn("load_id", "l.id", "The load number."),
            *copied(provenance.load, "l", "file_name"),
            *copied(provenance.load_sheet, "s", of_the_sheet),
            *copied(provenance.load, "l", "loaded_at loaded_by undone_at"),
        ),
        "load l JOIN load_sheet s ON s.load_id = l.id",
    )


def findings(_: Spelling) -> View:
    return _findings("findings", "One row an open finding.", "open", "opened_at")


def accepted_findings(_: Spelling) -> View:
    description = "One row a finding that a person has accepted."
    return _findings("accepted_findings", description, "accepted", "settled_at accepted_by reason")


def _findings(name: str, description: str, status: str, more: str) -> View:
    related = """rel_load.file_name || coalesce(', sheet ' || rel_sheet.sheet_name, '')
        || ', row ' || rel.row_no"""
    return View(
        name,
        description,
        (
            ViewColumn("finding_id", "n.id", "The finding's number."),
            *copied(provenance.finding, "n", f"rule level message table_name record_id {more}"),
            *trace("n"),
            ViewColumn("related_row", related, "The sheet row that it disagrees with, if any."),
        ),
        f"""finding n {traced("n")} {traced("n", "related_source_id", "rel")}
            WHERE n.status = '{status}'""",
    )


def rejected_rows(_: Spelling) -> View:
    return View(
        "rejected_rows",
        "One row a sheet row that was set aside, until it is loaded put right.",
        (
            *copied(provenance.rejected_row, "x", "reason"),
            *copied(provenance.source_row, "src", "cells"),
            ViewColumn("load_id", "src_load.id", "The load that set it aside."),
            *trace("x"),
        ),
        f"rejected_row x {traced('x')} WHERE x.settled_by_id IS NULL",
    )


def blanked_cells(_: Spelling) -> View:
    return View(
        "blanked_cells",
        "One row a cell that could not be read, and was left blank so that its row was stored.",
        (
            *copied(provenance.blanked_cell, "x", "header typed problem"),
            ViewColumn("load_id", "src_load.id", "The load that left it blank."),
            *trace("x"),
        ),
        f"blanked_cell x {traced('x')}",
    )


def runs(_: Spelling) -> View:
    names = "name analysis options run_at run_by version input_sha256 upstream step_of revision"
    return View(
        "runs",
        "One row a run of an analysis.",
        (ViewColumn("run_id", "r.id", "The run's number."), *copied(tables.run, "r", names)),
        "run r",
    )


def estimates(_: Spelling) -> View:
    return View(
        "estimates",
        "One row a number from a run.",
        (
            *copied(tables.estimate, "e", "run_id"),
            *copied(tables.run, "r", "name analysis"),
            *copied(tables.estimate, "e", "quantity stratum value se lower upper unit"),
            *copied(tables.run, "r", "run_at"),
        ),
        "estimate e JOIN run r ON r.id = e.run_id",
    )
