"""Lists, counts and settles the stored findings."""

from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.schema.provenance import finding
from mortdb.store import audit, bulk
from mortdb.wording import listed

REOPENED = {"status": "open", "settled_at": None, "accepted_by": None, "reason": None}


@dataclass(frozen=True)
class Finding:
    """`related_row` names the sheet row that it disagrees with. `reason` is an acceptance's."""

    finding_id: int
    level: str
    rule: str
    message: str
    source_file: str | None
    source_row_no: int | None
    source_sheet: str | None = None
    related_row: str | None = None
    reason: str | None = None


def list_findings(
    connection: sa.Connection, *, accepted: bool = False, ids: Collection[int] | None = None
) -> list[Finding]:
    """The open findings or the accepted ones, errors first."""
    names = ["finding_id", "level", "rule", "message", "source_file", "source_row_no"]
    names += ["source_sheet", "related_row", *["reason"] * accepted]
    view = sa.table("accepted_findings" if accepted else "findings", *map(sa.column, names))
    query = sa.select(view)
    rows = (
        connection.execute(query)
        if ids is None
        else bulk.select_in(connection, query, view.c.finding_id, ids)
    )
    return sorted((Finding(*row) for row in rows), key=lambda one: (one.level, one.finding_id))


def count_open(connection: sa.Connection) -> dict[str, int]:
    query = sa.select(finding.c.level, sa.func.count()).where(finding.c.status == "open")
    return {"error": 0, "warning": 0} | dict(connection.execute(query.group_by("level")).all())


def settle(
    connection: sa.Connection, ids: Collection[int], rule: str | None, reason: str, *, reopen: bool
) -> list[Finding]:
    """Accept these open findings and all those of the rule, or reopen such accepted ones."""
    if not ids and rule is None:
        raise UsageError("Name the findings by number, or all of one rule with --rule.")
    held = list_findings(connection, accepted=reopen)
    chosen = [one for one in held if one.finding_id in ids or one.rule == rule]
    before = "accepted" if reopen else "open"
    unknown = sorted(set(ids) - {one.finding_id for one in chosen})
    if unknown or not chosen:
        which = f"numbered {listed(unknown)}" if unknown else f"of the rule {rule}"
        see = "mortdb check --accepted" if reopen else "mortdb check"
        raise MortdbError(f"There is no {before} finding {which}. Nothing was changed. See: {see}")
    signed = {"settled_at": audit.now(), "accepted_by": audit.current_user(), "reason": reason}
    values = REOPENED if reopen else {"status": "accepted", **signed}
    bulk.update(connection, finding, {one.finding_id: values for one in chosen})
    old, new = {"status": before}, {"status": values["status"]}
    changes = [
        audit.Change(
            "update", finding, one.finding_id, 1, old, new, None, f"{one.rule}: {one.message}"
        )
        for one in chosen
    ]
    audit.record(connection, changes, reason)
    return chosen
