"""The audit trail, in words."""

import json
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.intake.batch import MARKS
from mortdb.schema.provenance import audit, load
from mortdb.schema.records import counted_records
from mortdb.store import sources
from mortdb.store.session import Store
from mortdb.wording import changed_from, quoted

_ACTIONS = {"insert": "added", "update": "changed", "delete": "removed"}
_BY_ID = "SELECT individual_ref FROM fish_record WHERE fish_id = :name"
_BY_TAG = "SELECT individual_ref FROM attachment WHERE tag = :name"
_OF_A_TRIP = "SELECT id FROM trip WHERE trip_id = :name"


@dataclass(frozen=True)
class Entry:
    """A change to one record, or the records that one load added or one undo removed."""

    changed_at: str
    changed_by: str
    load_id: int | None
    action: str
    record: str
    change: str | None
    reason: str
    source: str | None


def _records_of_fish(individuals: str) -> dict[str, str]:
    fish = f"SELECT id FROM fish_record WHERE individual_ref IN ({individuals})"
    catch = f"SELECT id FROM encounter WHERE fish_ref IN ({fish})"
    return {
        "fish_record": fish,
        "encounter": catch,
        "encounter_tag": f"SELECT id FROM encounter_tag WHERE encounter_ref IN ({catch})",
        "recapture": f"SELECT id FROM recapture WHERE individual_ref IN ({individuals})",
        **{
            name: f"SELECT id FROM {name} WHERE fish_ref IN ({fish})"
            for name in ("age_read", "fate")
        },
    }


def _records(subject: str) -> dict[str, str]:
    if subject == "trip":
        stations = f"SELECT id FROM station WHERE trip_ref IN ({_OF_A_TRIP})"
        return {
            "trip": _OF_A_TRIP,
            "station": stations,
            "rig": f"SELECT id FROM rig WHERE station_ref IN ({stations})",
            "encounter": f"SELECT id FROM encounter WHERE trip_ref IN ({_OF_A_TRIP})",
        }
    if subject == "fish":
        return _records_of_fish(_BY_ID)
    records = _records_of_fish(_BY_TAG)
    return records | {"recapture": f"{records['recapture']} OR :name IN (tag, tag2)"}


def _ids_about(connection: sa.Connection, subject: str, name: str) -> dict[str, set[int]]:
    ids = {
        table: set(connection.scalars(sa.text(query), {"name": name}))
        for table, query in _records(subject).items()
    }
    if not any(ids.values()):
        raise MortdbError(f"There is no {subject} {quoted(name)}. Check its spelling and case.")
    held = connection.execute(sa.text("SELECT id, table_name, record_id FROM finding"))
    return ids | {"finding": {one for one, table, record in held if record in ids.get(table, ())}}


def history(store: Store, about: dict[str, str], load_id: int | None) -> list[Entry]:
    """Oldest first. `about` may name a `fish`, a `tag` and a `trip`."""
    query = audit.select().order_by(audit.c.id)
    with store.reading() as connection:
        filters = [_ids_about(connection, subject, name) for subject, name in about.items()]
        rows = connection.execute(
            query if load_id is None else query.where(audit.c.load_id == load_id)
        )
        counts = {row: count for row in rows if (count := _count(row, filters))}
        origins = sources.find(connection, [row.source_id for row in counts if row.source_id])
        files = {row.id: row.file_name for row in connection.execute(load.select())}
    entries = []
    for _, group in groupby(counts, key=_occasion):
        first, *others = group
        if first.action != "update":
            totals: Counter[str] = Counter()
            for row in (first, *others):
                totals[row.table_name] += counts[row]
            entries.append(_entry(first, counted_records(totals), None, files.get(first.load_id)))
        elif change := _in_words(first):
            subject = first.subject or f"{first.table_name} {first.record_id}"
            origin = origins.get(first.source_id)
            entries.append(_entry(first, subject, change, origin and str(origin)))
    return entries


def _occasion(row: Any) -> object:
    """What a load added or an undo removed makes one entry; each change makes its own."""
    return (
        row.id if row.action == "update" else (row.action, row.load_id, row.changed_at, row.reason)
    )


def _entry(row: Any, record: str, change: str | None, source: str | None) -> Entry:
    when, action = f"{row.changed_at:%Y-%m-%d %H:%M:%S}", _ACTIONS[row.action]
    return Entry(when, row.changed_by, row.load_id, action, record, change, row.reason, source)


def _count(row: Any, filters: list[dict[str, set[int]]]) -> int:
    """How many of the entry's records are asked about."""
    if not filters:
        return int(row.record_count)
    asked = set.intersection(*(ids.get(row.table_name, set()) for ids in filters))
    return sum(0 <= record_id - row.record_id < row.record_count for record_id in asked)


def _in_words(row: Any) -> str:
    old, new = json.loads(row.old_values), json.loads(row.new_values)
    return "; ".join(changed_from(name, old[name], new[name]) for name in new if name not in MARKS)
