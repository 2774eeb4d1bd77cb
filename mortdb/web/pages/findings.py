"""Working through findings: going to each one's record, or accepting it."""

import json

import flask
import sqlalchemy as sa
from flask.typing import ResponseReturnValue

from mortdb.errors import MortdbError
from mortdb.qa import fish_names
from mortdb.qa.rules import RULES
from mortdb.schema import metadata
from mortdb.schema.accounts import ENTRY, MANAGER
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import (
    Row,
    attempt,
    first,
    paged,
    required_reason,
    rows,
    ticked_keys,
    typed,
)
from mortdb.wording import counted

pages = Pages("findings")

_COUNTS = """SELECT rule, level, count(*) AS findings FROM finding WHERE status = :status
    GROUP BY rule, level ORDER BY level, rule"""
_CHOSEN = """SELECT id FROM finding WHERE status = :status AND :rule IN ('', rule)
    ORDER BY level, id"""
_ON_A_TRIP = {
    "trip": ("trip", "SELECT id FROM trip WHERE id = :key"),
    "station": ("station", "SELECT trip_ref FROM station WHERE id = :key"),
    "rig": (
        "rig",
        "SELECT trip_ref FROM rig g JOIN station s ON s.id = station_ref WHERE g.id = :key",
    ),
    "encounter": ("catch", "SELECT trip_ref FROM encounter WHERE id = :key"),
}
_OF_A_FISH = {
    "fish_record": "SELECT id FROM fish_record WHERE id = :key",
    "tag": "SELECT individual_ref FROM attachment JOIN tag g ON g.code = tag WHERE g.id = :key",
    **{
        name: f"SELECT fish_ref FROM {name} WHERE id = :key"
        for name in ("encounter", "age_read", "fate")
    },
}
_AS_TYPED = """SELECT l.file_name, h.sheet_name, s.row_no, s.cells FROM source_row s
    JOIN load_sheet h ON h.id = s.sheet_id JOIN load l ON l.id = h.load_id WHERE s.id = :key"""


@pages.shows("/findings", ENTRY)
def listing() -> str:
    status = "accepted" if typed("show") == "accepted" else "open"
    view = "findings" if status == "open" else "accepted_findings"
    with lab.reading() as connection:
        chosen = paged(connection, _CHOSEN, status=status, rule=typed("rule"))
        keys = ", ".join(str(one.id) for one in chosen.rows) or "0"
        query = f"SELECT * FROM {view} WHERE finding_id IN ({keys}) ORDER BY level, finding_id"
        found = rows(connection, query)
        return flask.render_template(
            "findings.html",
            status=status,
            paging=chosen,
            found=found,
            # Those that an earlier release worded stay so until their records are checked again.
            messages=fish_names.in_words(connection, (one.message for one in found)),
            counts=rows(connection, _COUNTS, status=status),
            rule=next((rule for rule in RULES if rule.name == typed("rule")), None),
        )


@pages.shows("/findings/set-aside", ENTRY)
def set_aside() -> str:
    with lab.reading() as connection:
        found = paged(connection, "SELECT * FROM rejected_rows ORDER BY source_id")
    cells = [json.loads(row.cells) for row in found.rows]
    return flask.render_template("set_aside.html", found=found, cells=cells)


@pages.shows("/findings/<key:key>", ENTRY)
def record(key: int) -> ResponseReturnValue:
    """Goes to the page on which the finding's record can be put right, or at least seen."""
    with lab.reading() as connection:
        found = first(rows(connection, "SELECT * FROM finding WHERE id = :key", key=key))
        table, asked = found.table_name, {"key": found.record_id}
        if table == "recapture":
            return flask.redirect(flask.url_for("desk.report", key=found.record_id))
        if table in _ON_A_TRIP and (
            trip := connection.scalar(sa.text(_ON_A_TRIP[table][1]), asked)
        ):
            row = f"{_ON_A_TRIP[table][0]}-{found.record_id}"
            return flask.redirect(flask.url_for("trips.enter", key=trip, at=row))
        if table in _OF_A_FISH and (fish := connection.scalar(sa.text(_OF_A_FISH[table]), asked)):
            return flask.redirect(flask.url_for("fish.one", key=fish))
        return _with_no_form(connection, found)


def _with_no_form(connection: sa.Connection, found: Row) -> str:
    """A receiver, a card or the like: as it is stored, and as its file gave it."""
    table = metadata.tables[found.table_name]
    record = first(
        connection.execute(table.select().filter_by(id=found.record_id)).mappings().all()
    )
    declared = (column.info.get("field") for column in table.c)
    origins = (
        (heading, row, json.loads(row.cells))
        for heading, key in (
            ("Its row", found.source_id),
            ("The other row", found.related_source_id),
        )
        for row in rows(connection, _AS_TYPED, key=key or 0)
    )
    return flask.render_template(
        "finding.html",
        finding=found,
        message=fish_names.in_words(connection, [found.message])[0],
        stored=[(f, record[f.name]) for f in declared if f and record.get(f.name) is not None],
        origins=list(origins),
    )


@pages.takes("/findings", MANAGER)
def settle() -> ResponseReturnValue:
    reopen = typed("show") == "accepted"

    def work() -> str:
        if not (keys := ticked_keys()):
            raise MortdbError("Tick the findings first.")
        done = lab.database.accept(*keys, reason=required_reason(), reopen=reopen)
        return f"{'Reopened' if reopen else 'Accepted'} {counted(len(done), 'finding')}."

    return attempt(work, flask.url_for(".listing", rule=typed("rule"), show=typed("show")))


@pages.takes("/findings/check", MANAGER)
def check_everything() -> ResponseReturnValue:
    def work() -> str:
        return f"Checked every record: {counted(len(lab.database.check()), 'finding')} open."

    return attempt(work, flask.url_for(".listing"))
