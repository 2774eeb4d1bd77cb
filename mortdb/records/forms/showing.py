"""Stored records as the cells of their forms, in the letters of the paper sheet."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from mortdb.qa import paper_order
from mortdb.records.batch.batch import NOT_FROM_THE_SHEET
from mortdb.records.batch.ledger import Record
from mortdb.records.forms.declarations import CATCH, RETURN, RIG, Form
from mortdb.records.forms.remarks import Remark, on_records
from mortdb.schema import codes, fish, own_columns, sampling, tagging
from mortdb.schema.fields import Field, Kind
from mortdb.store import bulk

Cells = dict[str, str]

_SIGNS = [sign.name for sign in fish.BAROTRAUMA_SIGNS]
_EVERY_CODE = sa.text("""SELECT list, code, letter FROM codes
    UNION ALL SELECT 'species', species, species_code FROM species""")


@dataclass(frozen=True)
class Shown:
    """`cells` has the filled ones. `others` is what a file gave that the form has no column for."""

    key: int
    cells: Cells
    remarks: list[Remark] = field(default_factory=list)
    others: Cells = field(default_factory=dict)


def list_of(declared: Field) -> str | None:
    return codes.species.name if declared.kind is Kind.SPECIES else declared.codes


class Letters:
    """`lists` has each list's words, with their letters where they have any. `own` has the
    lab's own columns."""

    def __init__(self, connection: sa.Connection) -> None:
        self.lists: dict[str, dict[str, str | None]] = defaultdict(dict)
        for name, word, letter in connection.execute(_EVERY_CODE):
            self.lists[name][word] = letter
        self.own = own_columns.declared(connection)
        self.lists.update({one.name: dict(one.choices) for one in self.own if one.codes})

    def written(self, declared: Field, value: Any) -> str:
        if name := list_of(declared):
            words = value if declared.kind is Kind.CODES else [value]
            letters = [self.lists[name].get(word) or word for word in words]
            return ("" if all(len(one) == 1 for one in letters) else "; ").join(letters)
        if isinstance(value, bool):
            return "Y" if value else "N"
        if isinstance(value, dt.time):
            return value.isoformat("seconds" if value.second else "minutes")
        if declared.unit == "degrees":
            value = round(value, 6)
        return f"{value:.12g}" if isinstance(value, float) else str(value)


def keys_on_trip(connection: sa.Connection, form: Form, trip: int) -> list[int]:
    """In the order of the paper."""
    return list(paper_order.places(connection, form.table.name, trip))


def sharing_a_tag(connection: sa.Connection, key: int, trip: int, *rows: Cells) -> list[int]:
    """The trip's other catch rows, whose remarks may have changed along with this one."""
    seen, catch = tagging.encounter_tag.c, fish.encounter.c
    tags = {row[slot.name] for row in rows for slot in tagging.TAG_TYPES if slot.name in row}
    query = sa.select(catch.id, catch.trip_ref).join(tagging.encounter_tag)
    found = bulk.select_in(connection, query, seen.tag, tags)
    return sorted({one.id for one in found if one.trip_ref == trip} - {key})


def show(
    connection: sa.Connection, form: Form, keys: Collection[int], letters: Letters
) -> list[Shown]:
    """In the order of the keys."""
    form, records = form.with_own(letters.own), _by("id", connection, form.table, keys)
    if form in (RIG, CATCH):
        _draw_in(connection, records.values(), "station_ref", sampling.station, ["station_no"])
    if form == CATCH:
        _draw_in_the_fish(connection, records)
    if form == RETURN:
        details = [one.name for one in tagging.REPORTER_DETAILS]
        _draw_in(connection, records.values(), "reporter_ref", tagging.reporter, details)
        for key, promised in _by("recapture_ref", connection, tagging.reward, keys).items():
            records[key]["reward"] = promised["reward"]
    remarks = on_records(connection, form, records)
    not_others = {*form.names, *NOT_FROM_THE_SHEET, *_SIGNS}
    declared = (*(column.info.get("field") for column in form.table.c), *letters.own)
    others = [one for one in declared if one and one.name not in not_others]

    def cells(record: Record, fields: Iterable[Field]) -> Cells:
        return {f.name: letters.written(f, record[f.name]) for f in fields if f.name in record}

    return [
        Shown(key, cells(records[key], form.fields), remarks[key], cells(records[key], others))
        for key in keys
        if key in records
    ]


def _by(
    name: str, connection: sa.Connection, table: sa.Table, keys: Collection[int]
) -> dict[int, Record]:
    found = bulk.select_in(connection, table.select(), table.c[name], keys)
    names = table.c.keys()
    records = ({k: v for k, v in zip(names, row, strict=True) if v is not None} for row in found)
    return {record[name]: own_columns.unpacked(record) for record in records}


def _draw_in(
    connection: sa.Connection,
    records: Collection[Record],
    link: str,
    table: sa.Table,
    names: list[str],
) -> None:
    linked = _by("id", connection, table, {record[link] for record in records if link in record})
    for record in (record for record in records if link in record):
        other = linked[record[link]]
        record.update({name: other[name] for name in names if name in other})


def _draw_in_the_fish(connection: sa.Connection, records: dict[int, Record]) -> None:
    _draw_in(connection, records.values(), "fish_ref", fish.fish_record, ["fish_id", "species"])
    seen = tagging.encounter_tag
    for tag in bulk.select_in(connection, seen.select(), seen.c.encounter_ref, records):
        records[tag.encounter_ref][tag.slot] = tag.tag
    for record in records.values():
        if not fish.is_labs_own(record.get("fish_id")):
            record.pop("fish_id", None)
        if record["count"] == 1:
            del record["count"]
        if signs := [record[name] for name in _SIGNS if name in record]:
            record["barotrauma"] = signs
