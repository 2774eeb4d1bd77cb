"""Views of mortdb's own records: loads, findings, runs and estimates."""

from mortdb.schema import provenance
from mortdb.schema import runs as tables
from mortdb.schema.views.declaration import Spelling, View, ViewColumn, copied, trace, traced


def loads(_: Spelling) -> View:
    names = "file_name sheet_name kind rows_read rows_stored unread_columns loaded_at loaded_by"
    return View(
        "loads",
        "One row a file that changed the database.",
        (ViewColumn("load_id", "l.id", "The load number."), *copied(provenance.load, "l", names)),
        "load l",
    )


def findings(_: Spelling) -> View:
    return View(
        "findings",
        "One row an open finding.",
        (
            ViewColumn("finding_id", "n.id", "The finding's number."),
            *copied(provenance.finding, "n", "rule level message table_name record_id opened_at"),
            *trace("n"),
        ),
        f"finding n {traced('n')} WHERE n.status = 'open'",
    )


def rejected_rows(_: Spelling) -> View:
    return View(
        "rejected_rows",
        "One row a sheet row that was set aside.",
        (*copied(provenance.rejected_row, "x", "reason"), *trace("x")),
        f"rejected_row x {traced('x')}",
    )


def runs(_: Spelling) -> View:
    names = "name analysis options run_at run_by version input_sha256"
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
