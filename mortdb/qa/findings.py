"""Opens a finding for each record that breaks a rule, and closes it once that is put right."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.qa.rules import RULES
from mortdb.qa.scope import Scope, of_everything
from mortdb.schema.provenance import finding
from mortdb.store import audit, bulk
from mortdb.wording import listed, quoted, suggestion

_Key = tuple[str, int, str]
_REOPENED = {"status": "open", "settled_at": None, "accepted_by": None, "reason": None}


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


def _scopes_by_rule(scope: Scope) -> dict[str, Scope]:
    whole = scope if scope.ids is None else of_everything(scope.connection)
    return {
        rule.name: whole if rule.compares else scope
        for rule in RULES
        if not rule.compares or scope.columns is None or set(rule.compares) & set(scope.columns)
    }


def _search(scopes: dict[str, Scope]) -> dict[_Key, dict[str, Any]]:
    found: dict[_Key, dict[str, Any]] = {}
    for rule in (rule for rule in RULES if rule.name in scopes):
        for search in rule.searches:
            for hit in sorted(
                search(scopes[rule.name]), key=lambda hit: (hit.table, hit.record_id, hit.facts)
            ):
                details = {
                    "level": rule.level,
                    "message": hit.facts + hit.context,
                    "facts": hit.facts,
                    "source_id": hit.source_id,
                    "related_source_id": hit.related_source_id,
                }
                found.setdefault((hit.table, hit.record_id, rule.name), details)
    return found


def refresh(scope: Scope) -> list[int]:
    """Bring the findings in scope up to date, and return those that this has opened."""
    connection, scopes, now = scope.connection, _scopes_by_rule(scope), audit.now()
    found, reopened = _search(scopes), []
    changes: dict[int, bulk.Values] = {}
    for held in connection.execute(finding.select()).mappings():
        table, record_id, rule = key = held["table_name"], held["record_id"], held["rule"]
        still = found.pop(key, None)
        if still is None:
            if held["status"] != "closed" and rule in scopes and scopes[rule].has(table, record_id):
                changes[held["id"]] = {"status": "closed", "settled_at": now}
        elif held["status"] == "closed" or (
            held["status"] == "accepted" and still["facts"] != (held["facts"] or held["message"])
        ):
            changes[held["id"]] = {**still, **_REOPENED, "opened_at": now}
            reopened.append(held["id"])
        elif any(held[name] != value for name, value in still.items()):
            changes[held["id"]] = still
    bulk.update(connection, finding, changes)
    opened = {"status": "open", "opened_at": now}
    new = [
        {"table_name": table, "record_id": record_id, "rule": rule, **details, **opened}
        for (table, record_id, rule), details in found.items()
    ]
    return [*reopened, *bulk.insert_numbered(connection, finding, new)]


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


def require_rule(name: str) -> None:
    names = [rule.name for rule in RULES]
    if name not in names:
        hint = suggestion(name, names) or f" The rules are: {listed(names, 99)}."
        raise UsageError(f"There is no rule {quoted(name)}.{hint}")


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
    values = _REOPENED if reopen else {"status": "accepted", **signed}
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
