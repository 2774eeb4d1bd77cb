"""What the loader and the rules say of a record, placed at its cells and worded for a form."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from mortdb.errors import Fault
from mortdb.qa import fish_names, paper_order
from mortdb.qa.scope import Found
from mortdb.reading.cells import FIX_THE_CELL
from mortdb.records.batch.ledger import Record
from mortdb.records.forms.declarations import CATCH, Form
from mortdb.schema import common, fish, sampling, tagging
from mortdb.schema.fields import Kind
from mortdb.schema.provenance import finding
from mortdb.store import bulk

_TAGS = tuple(slot.name for slot in tagging.TAG_TYPES)
_LENGTHS = common.LENGTH_NAMES[::-1]
# Where a message names no column, the first that is filled of these, by a word of the rule's name.
_COLUMNS_BY_WORD = {
    "species": ("species",),
    "date": ("date",),
    "before": ("date",),
    "times": ("end_time",),
    "position": ("longitude", "latitude"),
    "speed": ("longitude",),
    "undersized": _LENGTHS,
    "harvested": ("disposition",),
    "age": ("annuli", "age"),
}
_NOTICE = re.compile(r'column "(\w+)" (.*)')
_WITHOUT_OPTIONS = {
    Kind.DATE: "Write the year first, as in 2024-06-14.",
    Kind.NUMBER: "Write it with a decimal point, and no other mark.",
}


@dataclass(frozen=True)
class Remark:
    """A `fault` refuses the row, as does a `new` word until it is confirmed. An `error` or a
    `warning` is stored with the row. With no column it is about the whole row. `offers` are
    the known words that the cell may be a slip for."""

    column: str | None
    level: Literal["fault", "new", "error", "warning"]
    text: str
    offers: tuple[str, ...] = ()


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].removesuffix('.')}."


def _without_options(text: str) -> str:
    """The sentences that speak of the command line are of no use here."""
    parts = re.split(r"(?<=\.) ", text)
    return " ".join(part for part in parts if not re.search(r"--\w|\bmap it\b|loading", part))


def of_fault(form: Form, fault: Fault) -> Remark:
    declared = form.field_of(fault.column)
    problem = f'"{fault.value}" {fault.problem}' if fault.value else fault.problem
    remedy = _without_options(fault.remedy.removesuffix(FIX_THE_CELL))
    if declared and fault.kind == "question" and not remedy:
        remedy = _WITHOUT_OPTIONS.get(declared.kind, "")
    if fault.kind in ("conflict", "disagreement"):
        problem, remedy = f"this {form.noun} is already entered", "Change that one instead."
    return Remark(
        declared.name if declared else None, "fault", f"{sentence(problem)} {remedy}".strip()
    )


def of_notice(form: Form, notice: str) -> Iterator[Remark]:
    if (found := _NOTICE.fullmatch(notice)) and "two-digit years" not in notice:
        hint = " For west, add a W." * ("longitude_west" in notice)
        declared = form.field_of(found[1])
        yield Remark(
            declared.name if declared else None,
            "warning",
            f"This {_without_options(found[2])}{hint}",
        )


def on_records(
    connection: sa.Connection, form: Form, records: Mapping[int, Record]
) -> dict[int, list[Remark]]:
    remarks: dict[int, list[Remark]] = defaultdict(list)
    query = finding.select().filter_by(table_name=form.table.name, status="open").order_by("id")
    held = list(bulk.select_in(connection, query, finding.c.record_id, records))
    messages = fish_names.in_words(connection, (_of_this_fish(one) for one in held))
    for found, message in zip(held, messages, strict=True):
        filled = [name for name in form.names if name in records[found.record_id]]
        column = _column(found.rule, found.facts or found.message, filled)
        remarks[found.record_id].append(Remark(column, found.level, sentence(message)))
    if form == CATCH:
        for key, remark in (*_seen_before(connection, records), *_no_rig(connection, records)):
            remarks[key].append(remark)
    return remarks


def _of_this_fish(found: Found) -> str:
    """Beside its own row, a fish needs no name."""
    message = str(found.message)
    if subject := re.fullmatch(r"fish ~[\w-]+(?: \(tag [^)]+\))?(.+)", found.facts or message):
        _, said, context = message.partition(subject[1])
        return f"this fish{said}{context}" if said else message
    return message


def _column(rule: str, message: str, filled: list[str]) -> str | None:
    named = [word for word in re.findall(r"\b[a-z]+(?:_[a-z]+)+\b", message) if word in filled]
    usual = [name for word in rule.split("-") for name in _COLUMNS_BY_WORD.get(word, ())]
    return next((name for name in (*named, *usual, *_TAGS, "fish_id") if name in filled), None)


def _seen_before(
    connection: sa.Connection, records: Mapping[int, Record]
) -> Iterator[tuple[int, Remark]]:
    """A slip in a tag makes a new fish into a recapture, which no rule can tell."""
    first = sa.text("""SELECT date, trip_id, catch_key FROM catch WHERE fish_key = :fish
        ORDER BY is_recapture, date, catch_key LIMIT 1""")
    numbers = functools.cache(functools.partial(paper_order.row_numbers, connection))
    for key, record in records.items():
        if record["link"] == "again":
            owner = sa.select(fish.fish_record.c.individual_ref).filter_by(id=record["fish_ref"])
            date, trip_id, its = connection.execute(first, {"fish": connection.scalar(owner)}).one()
            when = f" on {date}" * bool(date) + f" on trip {trip_id}" * bool(trip_id)
            column = next((name for name in ("fish_id", *_TAGS) if name in record), None)
            text = f"This counts as a recapture, of a fish first caught{when or ' earlier'}."
            if "trip_ref" in record and (row := numbers(record["trip_ref"]).get(its)):
                text = f"Row {row} is the same fish, so this counts as a recapture."
            yield key, Remark(column, "warning", text)


def _no_rig(
    connection: sa.Connection, records: Mapping[int, Record]
) -> Iterator[tuple[int, Remark]]:
    unmatched = {
        key: record["station_ref"]
        for key, record in records.items()
        if "station_ref" in record and "angler" in record and "rig_ref" not in record
    }
    at = sampling.rig.c.station_ref
    rigs = bulk.select_in(connection, sa.select(at), at, set(unmatched.values()))
    rigged = {station for (station,) in rigs}
    text = "No single rig at this station fits this angler, so the fish has no hook or bait."
    for key in (key for key, station in unmatched.items() if station in rigged):
        yield key, Remark("angler", "warning", text)
