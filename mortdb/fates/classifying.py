"""Stores the classifier's proposals. People's verdicts and tag returns are never touched."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.fates import grounds, tracks
from mortdb.fates.judging import Judge
from mortdb.fates.tracks import Carrier
from mortdb.methods.fates import Call
from mortdb.schema import provenance
from mortdb.schema.detections import classification, detection_block
from mortdb.schema.fish import fate
from mortdb.store import audit, bulk
from mortdb.store.session import Store
from mortdb.wording import day_named

CLASSIFIER = "classifier"

_STANDING = "SELECT fish_key, fate, fate_date, decided_by FROM fish_fates"


@dataclass(frozen=True)
class Proposal:
    """What the detections say of a fish. `standing_fate` and `standing_date` are what analyses use,
    on the word of `decided_by`. For a code on no fish, those and the fish's own are None.
    `worth_a_look` says that a person may be able to settle a doubt about the fate that stands."""

    fish_id: str | None
    study: str | None
    transmitter: str
    fate: str
    fate_date: str
    confidence: float
    evidence: str
    changed: bool
    standing_fate: str | None
    standing_date: str | None
    decided_by: str | None
    worth_a_look: bool = False


def carriers(connection: sa.Connection, *, unknown_tags: bool) -> list[Carrier]:
    """With no tagged fish at all, the codes stand in for them."""
    if connection.scalar(sa.select(detection_block.c.id).limit(1)) is None:
        raise MortdbError("There are no detections. Load the receivers' downloads first.")
    fish = [] if unknown_tags else tracks.tagged_fish(connection)
    if not (found := fish or tracks.unknown_tags(connection)):
        raise MortdbError("No code is on no fish, apart from reference tags and isolated pings.")
    return found


def standing_fates(connection: sa.Connection, of: list[Carrier]) -> dict[int, Any]:
    query = sa.text(f"{_STANDING} WHERE fish_key IN ({', '.join(str(one.key) for one in of)})")
    return {row.fish_key: row for row in connection.execute(query.columns(fate_date=sa.Date))}


def classify(
    store: Store, silent_days: int, *, unknown_tags: bool, dry_run: bool
) -> list[Proposal]:
    if silent_days < 1:
        raise UsageError("--silent-days must be at least 1.")
    with store.writing(rehearsal=dry_run) as connection:
        tracked = carriers(connection, unknown_tags=unknown_tags)
        calls = _wanted(
            Judge(connection, tracked, silent_days), standing_fates(connection, tracked)
        )
        changed = set[int]()
        if tracked[0].fish_id is not None:
            changed = _store(connection, calls)
            digest = grounds.digest(connection, tracked, silent_days)
            _sign(connection, {"silent_days": silent_days, "grounds": digest})
        standing = standing_fates(connection, tracked)
    return [
        _proposal(one, call, standing.get(one.key), is_changed=one.key in changed)
        for one, call in calls.items()
    ]


def _wanted(judge: Judge, standing: Mapping[int, Any]) -> dict[Carrier, Call]:
    """An old study may have people's verdicts and no detections."""
    ruled = {key for key, row in standing.items() if row.decided_by == "person"}
    calls = judge.calls.items()
    return {one: call for one, call in calls if one.key not in ruled or judge.tracks[one.key].heard}


def _proposal(carrier: Carrier, call: Call, standing: Any, *, is_changed: bool) -> Proposal:
    return Proposal(
        fish_id=carrier.fish_id,
        study=carrier.study,
        transmitter=" ".join(carrier.codes),
        fate=call.fate,
        fate_date=str(day_named(call.day)),
        confidence=round(call.confidence, 2),
        evidence=call.evidence,
        changed=is_changed,
        standing_fate=standing and standing.fate,
        standing_date=standing and str(standing.fate_date),
        decided_by=standing and standing.decided_by,
        worth_a_look=call.is_worth_a_look and (not standing or standing.decided_by == CLASSIFIER),
    )


def _store(connection: sa.Connection, calls: Mapping[Carrier, Call]) -> set[int]:
    """Returns the fish whose fate or its date is new."""
    found = connection.execute(fate.select().where(fate.c.decided_by == CLASSIFIER)).mappings()
    held = {row["fish_ref"]: row for row in found}
    new, revised, changes, changed = [], {}, [], set()
    for carrier, call in calls.items():
        verdict: dict[str, str | dt.date] = {"fate": call.fate, "date": day_named(call.day)}
        values = {**verdict, "confidence": round(call.confidence, 2), "evidence": call.evidence}
        if (old := held.pop(carrier.key, None)) is None:
            new.append({**values, "fish_ref": carrier.key, "decided_by": CLASSIFIER})
            changed.add(carrier.key)
        elif any(old[name] != value for name, value in values.items()):
            revised[old["id"]] = values
            if moved := {name: value for name, value in verdict.items() if old[name] != value}:
                was, what = {n: old[n] for n in moved}, f"the proposed fate of fish {carrier.name}"
                changes.append(audit.Change("update", fate, old["id"], 1, was, moved, None, what))
                changed.add(carrier.key)
    bulk.delete(connection, fate, [row["id"] for row in held.values()])
    changes += [audit.Change("delete", fate, row["id"]) for row in held.values()]
    bulk.update(connection, fate, revised)
    if ids := bulk.insert_numbered(connection, fate, new):
        changes.append(audit.Change("insert", fate, ids.start, len(ids)))
    audit.record(connection, changes, "classify")
    return changed


def _sign(connection: sa.Connection, options: Mapping[str, object]) -> None:
    entry = {
        "run_at": audit.now(),
        "run_by": audit.current_user(),
        "options": audit.as_json(options),
        "last_audit_id": bulk.next_id(connection, provenance.audit) - 1,
    }
    bulk.insert_numbered(connection, classification, [entry])
