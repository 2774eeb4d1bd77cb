"""Opens a finding for each record that breaks a rule, and closes it once that is put right."""

from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from mortdb.errors import UsageError
from mortdb.qa import fish_names
from mortdb.qa.findings import REOPENED
from mortdb.qa.rules import RULES
from mortdb.qa.scope import Scope, of_everything
from mortdb.schema.provenance import finding
from mortdb.store import audit, bulk
from mortdb.wording import listed, quoted, suggestion

_Key = tuple[str, int, str]


def require_rule(name: str) -> None:
    names = [rule.name for rule in RULES]
    if name not in names:
        hint = suggestion(name, names) or f" The rules are: {listed(names, 99)}."
        raise UsageError(f"There is no rule {quoted(name)}.{hint}")


def _scopes_by_rule(scope: Scope) -> dict[str, Scope]:
    whole = scope if scope.ids is None or scope.is_brief else of_everything(scope.connection)
    return {
        rule.name: whole if rule.compares else scope
        for rule in RULES
        if _meet(rule.compares, scope.columns) and _meet(rule.judges, scope.filled)
    }


def _meet(of_rule: Collection[str], of_scope: Collection[str] | None) -> bool:
    return not of_rule or of_scope is None or not set(of_rule).isdisjoint(of_scope)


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


def _held(scope: Scope) -> Sequence[sa.RowMapping]:
    query = finding.select()
    if scope.is_brief:
        tables = [table for table, ids in (scope.ids or {}).items() if ids]
        tests = (f"(table_name = '{one}' AND {scope.holds(one, 'record_id')})" for one in tables)
        query = query.where(sa.text(" OR ".join(tests) or "false"))
    return scope.connection.execute(query).mappings().all()


def refresh(scope: Scope) -> list[int]:
    """Bring the findings in scope up to date, and return those that this has opened."""
    connection, scopes, now = scope.connection, _scopes_by_rule(scope), audit.now()
    found, reopened = _search(scopes), []
    if scope.is_brief:
        found = {key: details for key, details in found.items() if scope.has(*key[:2])}
    messages = fish_names.in_words(connection, (one["message"] for one in found.values()))
    for details, message in zip(found.values(), messages, strict=True):
        details["message"] = message
    changes: dict[int, bulk.Values] = {}
    for held in _held(scope):
        table, record_id, rule = key = held["table_name"], held["record_id"], held["rule"]
        still = found.pop(key, None)
        if still is None:
            if held["status"] != "closed" and rule in scopes and scopes[rule].has(table, record_id):
                changes[held["id"]] = {"status": "closed", "settled_at": now}
        elif held["status"] == "closed" or (
            held["status"] == "accepted" and still["facts"] != (held["facts"] or held["message"])
        ):
            changes[held["id"]] = {**still, **REOPENED, "opened_at": now}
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
