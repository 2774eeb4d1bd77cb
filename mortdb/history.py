"""The audit trail, in words."""

import json
from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.qa import fish_names
from mortdb.records.batch.batch import MARKS
from mortdb.records.kinds import counted_records
from mortdb.schema.provenance import audit, finding, load
from mortdb.store import bulk, sources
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


def _records(subject: str, *, by_key: bool) -> dict[str, str]:
    if subject == "trip":
        trips = "SELECT id FROM trip WHERE id = :name" if by_key else _OF_A_TRIP
        stations = f"SELECT id FROM station WHERE trip_ref IN ({trips})"
        catch = f"SELECT id FROM encounter WHERE trip_ref IN ({trips})"
        return {
            "trip": trips,
            "station": stations,
            "rig": f"SELECT id FROM rig WHERE station_ref IN ({stations})",
            "encounter": catch,
            "encounter_tag": f"SELECT id FROM encounter_tag WHERE encounter_ref IN ({catch})",
            "fish_record": f"SELECT fish_ref FROM encounter WHERE trip_ref IN ({trips})",
        }
    if subject == "fish":
        return _records_of_fish(":name" if by_key else _BY_ID)
    records = _records_of_fish(_BY_TAG)
    return records | {"recapture": f"{records['recapture']} OR :name IN (tag, tag2, new_tag)"}


def _ids_about(connection: sa.Connection, subject: str, name: str | int) -> dict[str, set[int]]:
    ids = {
        table: set(connection.scalars(sa.text(query), {"name": name}))
        for table, query in _records(subject, by_key=isinstance(name, int)).items()
    }
    if not any(ids.values()):
        raise MortdbError(f"There is no {subject} {quoted(name)}. Check its spelling and case.")
    findings = {
        number
        for table, some in ids.items()
        for (number,) in bulk.select_in(
            connection,
            sa.select(finding.c.id).filter_by(table_name=table),
            finding.c.record_id,
            some,
        )
    }
    return ids | {"finding": findings}


def _trail(
    connection: sa.Connection, filters: list[dict[str, set[int]]], load_id: int | None
) -> list[Any]:
    """With a filter, only the entries that can cover its records are read."""
    query = audit.select() if load_id is None else audit.select().filter_by(load_id=load_id)
    if not filters:
        return list(connection.execute(query.order_by(audit.c.id)))
    rows: set[Any] = set()
    for table, ids in ((table, ids) for table, ids in filters[0].items() if ids):
        of_table = query.where(audit.c.table_name == table)
        rows.update(bulk.select_in(connection, of_table, audit.c.record_id, ids))
        # The sum keeps the planner from the index on record_id, which would read every entry.
        covering = audit.c.record_id + 0 <= max(ids)
        rows.update(connection.execute(of_table.where(sa.text("record_count > 1"), covering)))
    return sorted(rows, key=lambda row: row.id)


def history(store: Store, about: dict[str, str], load_id: int | None) -> list[Entry]:
    """Oldest first. `about` may name a `fish`, a `tag` and a `trip`."""
    with store.reading() as connection:
        filters = [_ids_about(connection, subject, name) for subject, name in about.items()]
        return _entries(connection, filters, load_id)


def history_of(connection: sa.Connection, subject: str, key: int) -> list[Entry]:
    """The same for one `fish` or `trip`, by its number in this database."""
    return _entries(connection, [_ids_about(connection, subject, key)], None)


def _entries(
    connection: sa.Connection, filters: list[dict[str, set[int]]], load_id: int | None
) -> list[Entry]:
    rows = _trail(connection, filters, load_id)
    counts = {row: count for row in rows if (count := _count(row, filters))}
    origins = sources.find(connection, [row.source_id for row in counts if row.source_id])
    loads = {row.load_id for row in counts if row.load_id}
    named = bulk.select_in(connection, sa.select(load.c.id, load.c.file_name), load.c.id, loads)
    files = {row.id: row.file_name for row in named}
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
    records = fish_names.in_words(connection, (entry.record for entry in entries))
    return [replace(one, record=record) for one, record in zip(entries, records, strict=True)]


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
