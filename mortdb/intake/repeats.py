"""Decides which rows that have no id are ones the database already holds.

A row's *likeness* is what it is known by, such as its tag and date. Its *digest* covers its values.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import sqlalchemy as sa

from mortdb.errors import Fault, InputError
from mortdb.intake.batch import Batch
from mortdb.intake.ledger import Record
from mortdb.intake.rows import Row
from mortdb.schema import fish, provenance
from mortdb.wording import counted, listed


class Marks(NamedTuple):
    likeness: str
    row_digest: str


def digest(values: Mapping[str, object]) -> str:
    filled = sorted((name, str(value)) for name, value in values.items() if value is not None)
    return hashlib.blake2b(repr(filled).encode(), digest_size=10).hexdigest()


def pair_tagged(
    marks: Mapping[Row, Marks], stored: Callable[[str], list[Record]]
) -> dict[Marks, Record]:
    """The stored record for each row that has one.

    A row whose values are new takes a stored record of its likeness that no row of this sheet
    matches exactly, and so fills its blanks or conflicts with it.
    """
    by_likeness: dict[str, dict[Marks, None]] = defaultdict(dict)
    for mark in marks.values():
        by_likeness[mark.likeness][mark] = None
    paired = {}
    for likeness, group in by_likeness.items():
        spare = {record["row_digest"]: record for record in stored(likeness)}
        paired.update({m: spare.pop(m.row_digest) for m in group if m.row_digest in spare})
        paired.update(zip([m for m in group if m not in paired], spare.values(), strict=False))
    return paired


@dataclass
class _EarlierLoad:
    name: str
    records: list[Record]


def pair_anonymous(batch: Batch, marks: Mapping[Row, Marks]) -> dict[Row, Record]:
    """The stored record for each row, with neither id nor tag, that has one.

    Two such rows can be identical and yet be different fish. They are taken for the same only
    when the sheet holds everything that an earlier load added, as a grown master sheet does.
    """
    if not marks or batch.options.overlap == "different":
        return {}
    left, paired = dict(marks), {}
    partial = []
    for load in _earlier_loads(batch.connection, {mark.likeness for mark in marks.values()}):
        found = _pair(left, load.records, "row_digest")
        if len(found) < len(load.records):
            partial.append(load)
            continue
        batch.notices.append(
            f"{counted(len(found), 'row')} with no id or tag repeated all those of {load.name}, "
            "and were taken for the same fish. If they are other fish, add --overlap different."
        )
        paired.update(found)
        left = {row: mark for row, mark in left.items() if row not in found}
    for load in partial:
        found = _pair_in_doubt(batch, left, load)
        paired.update(found)
        left = {row: mark for row, mark in left.items() if row not in found}
    return paired


def _pair_in_doubt(batch: Batch, marks: dict[Row, Marks], load: _EarlierLoad) -> dict[Row, Record]:
    found = _pair(marks, load.records, "row_digest")
    taken = {record["id"] for record in found.values()}
    rest = [record for record in load.records if record["id"] not in taken]
    alike = _pair({row: mark for row, mark in marks.items() if row not in found}, rest, "likeness")
    # Most of a load coming back with other details is that sheet edited, or given a new column.
    if 2 * (len(found) + len(alike)) > len(load.records):
        found |= alike
    if found and batch.options.overlap is None:
        numbers = sorted(row.number for row in found)
        problem = (
            f"{counted(len(found), 'row')} with no id or tag ({listed(numbers)}) look like some of "
            f"the {len(load.records):,} from {load.name}, and may or may not be the same fish"
        )
        remedy = (
            "Add --overlap same to count them once (a row whose date or length was edited would "
            "be added beside the old one), or --overlap different to add every row as new."
        )
        raise InputError([Fault(batch.layout.grid.name, problem, remedy)])
    return found


def _pair(marks: Mapping[Row, Marks], records: list[Record], by: str) -> dict[Row, Record]:
    waiting: dict[str, list[Record]] = defaultdict(list)
    for record in reversed(records):
        waiting[record[by]].append(record)
    return {
        row: same.pop() for row, mark in marks.items() if (same := waiting.get(getattr(mark, by)))
    }


def _earlier_loads(connection: sa.Connection, likenesses: set[str]) -> list[_EarlierLoad]:
    """The loads that added a row of any of these likenesses, oldest first."""
    record, source, load = fish.fish_record, provenance.source_row, provenance.load
    query = (
        sa.select(record.c.id, record.c.likeness, record.c.row_digest, load.c.id, load.c.file_name)
        .select_from(record.join(source).join(load))
        .where(record.c.anonymous)
        .order_by(record.c.id)
    )
    loads: dict[int, _EarlierLoad] = {}
    alike: Counter[int] = Counter()
    for record_id, likeness, row_digest, load_id, file_name in connection.execute(query):
        if load_id not in loads:
            loads[load_id] = _EarlierLoad(file_name, [])
        found = {"id": record_id, "likeness": likeness, "row_digest": row_digest}
        loads[load_id].records.append(found)
        alike[load_id] += likeness in likenesses
    return [earlier for load_id, earlier in loads.items() if alike[load_id]]
