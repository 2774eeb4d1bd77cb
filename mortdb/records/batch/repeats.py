"""Decides which rows that have no id are ones the database already holds.

A row's *likeness* is what it is known by, such as its tag and date. Its *digest* covers its values.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sqlalchemy as sa

from mortdb.errors import InputError
from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch
from mortdb.records.batch.ledger import Record
from mortdb.schema import fish, provenance
from mortdb.store import bulk
from mortdb.wording import counted, listed, sheet_in


class Marks(NamedTuple):
    likeness: str
    row_digest: str


def digest(values: Mapping[str, object]) -> str:
    filled = ((name, value) for name, value in sorted(values.items()) if value is not None)
    return _hashed(_spelled(name, value) for name, value in filled)


def digests(columns: Mapping[str, Sequence[object]]) -> list[str]:
    """The digest of each row of these columns, with each distinct value spelled only once."""
    pieces = []
    for name, values in sorted(columns.items()):
        spelled = {value: _spelled(name, value) for value in set(values) - {None}}
        pieces.append(map(spelled.get, values))
    return [_hashed(filter(None, row)) for row in zip(*pieces, strict=True)]


# Stored records carry digests, so neither of these two can change.
def _spelled(name: str, value: object) -> str:
    return repr((name, str(value)))


def _hashed(pieces: Iterable[str]) -> str:
    return hashlib.blake2b(f"[{', '.join(pieces)}]".encode(), digest_size=10).hexdigest()


def pair_tagged(
    marks: Iterable[Marks], stored: Callable[[str], list[Record]]
) -> dict[Marks, Record]:
    """The stored record for each row that has one.

    A row whose values are new takes a stored record of its likeness that no row of this sheet
    matches exactly, and so fills its blanks or conflicts with it.
    """
    by_likeness: dict[str, dict[Marks, None]] = defaultdict(dict)
    for mark in marks:
        if stored(mark.likeness):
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
    has_this_name: bool
    records: list[Record]


def pair_anonymous(batch: Batch, marks: Mapping[Row, Marks]) -> dict[Row, Record]:
    """The stored record for each row, with neither id nor tag, that has one.

    Two such rows can be identical and yet be different fish. They are taken for the same only
    when the sheet holds everything that an earlier load added, as a grown master sheet does.
    """
    if not marks or batch.ledgers[fish.fish_record].was_empty or batch.overlap == "different":
        return {}
    left, paired = dict(marks), {}
    partial = []
    for load in _earlier_loads(batch, {mark.likeness for mark in marks.values()}):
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
    is_edited = load.has_this_name or 2 * len(found) >= len(load.records)
    if found and batch.overlap is None and not (batch.may_correct and is_edited):
        numbers = sorted(row.number for row in found)
        problem = (
            f"{counted(len(found), 'row')} with no id or tag ({listed(numbers)}) look like some of "
            f"the {len(load.records):,} from {load.name}, and may or may not be the same fish"
        )
        remedy = (
            "Add --overlap same to count them once, or --overlap different to add every row as "
            'new. If this is that sheet corrected, add --update --reason "why".'
        )
        raise InputError([batch.layout.grid.fault(problem, remedy, kind="question")])
    return found


def _pair(marks: Mapping[Row, Marks], records: list[Record], by: str) -> dict[Row, Record]:
    waiting: dict[str, list[Record]] = defaultdict(list)
    for record in reversed(records):
        waiting[record[by]].append(record)
    return {
        row: same.pop() for row, mark in marks.items() if (same := waiting.get(getattr(mark, by)))
    }


def _earlier_loads(batch: Batch, likenesses: set[str]) -> list[_EarlierLoad]:
    """The sheets of other files that added a row of any of these likenesses."""
    record, source = fish.fish_record.c, provenance.source_row.c
    sheet, load = provenance.load_sheet.c, provenance.load.c
    anonymous = (
        sa.select(sheet.id, load.file_name, sheet.sheet_name)
        .select_from(
            fish.fish_record.join(provenance.source_row)
            .join(provenance.load_sheet)
            .join(provenance.load)
        )
        .where(record.anonymous, load.id != batch.load_id)
    )
    page, earlier = batch.layout.grid.page, []
    alike = set(bulk.select_in(batch.connection, anonymous.distinct(), record.likeness, likenesses))
    for sheet_id, *name in sorted(alike, key=lambda one: (one.sheet_name != page.sheet, one.id)):
        query = anonymous.with_only_columns(record.id, record.likeness, record.row_digest)
        found = batch.connection.execute(
            query.where(source.sheet_id == sheet_id).order_by(record.id)
        )
        records = [dict(row) for row in found.mappings()]
        earlier.append(_EarlierLoad(sheet_in(*name), name == [page.file, page.sheet], records))
    return earlier
