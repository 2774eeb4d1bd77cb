"""SQL for how a finding names the record that it is about."""

from collections.abc import Iterator, Mapping

from mortdb.qa.rule import Hit
from mortdb.qa.scope import Scope

RecordKey = tuple[str, int]
# The facts and the context of each record's message, by its table and id.
Odd = dict[RecordKey, tuple[str, str]]


def fish_named(alias: str) -> str:
    """SQL for how a message names a row's fish."""
    return f"coalesce('fish ' || {alias}.fish_id, 'a tally')"


def report_named(alias: str) -> str:
    tag = f"coalesce('tag ' || coalesce({alias}.tag, {alias}.tag2), 'a recapture')"
    return f"{tag} || ', reported on ' || {alias}.date || ','"


_STATION = (
    "'station ' || station_no || ' of trip ' || (SELECT trip_id FROM trip WHERE id = trip_ref)"
)
_FISH = f"(SELECT {fish_named('f')} FROM fish_record f WHERE id = x.fish_ref)"
NAMES = {
    "trip": "'trip ' || x.trip_id",
    "station": _STATION,
    "rig": f"(SELECT 'a rig at ' || {_STATION} FROM station WHERE id = x.station_ref)",
    "encounter": _FISH,
    "fate": f"'the fate of ' || {_FISH}",
    "recapture": report_named("x"),
    "deployment": "(SELECT 'receiver ' || receiver FROM receiver WHERE id = x.receiver_ref)",
    "reference_tag": "'reference tag ' || x.transmitter",
    "catch_card": "coalesce('card ' || x.card_id, 'a card')",
    "tag": "'transmitter ' || x.code",
    "receiver": "'receiver ' || x.receiver",
}


def records_of(table: str, columns: str, where: str) -> str:
    return f"SELECT id, source_id, {NAMES[table]} AS who, {columns} FROM {table} x WHERE {where}"


def hits_for(scope: Scope, odd: Mapping[RecordKey, tuple[str, str]]) -> Iterator[Hit]:
    if scope.is_brief:
        odd = {record: words for record, words in odd.items() if scope.has(*record)}
    for table in {table for table, _ in odd}:
        ids = ", ".join(str(record_id) for kind, record_id in odd if kind == table)
        for row in scope.all_rows(records_of(table, "1 AS found", f"id IN ({ids})")):
            facts, context = odd[table, row.id]
            yield Hit(table, row.id, row.source_id, f"{row.who} {facts}", context)
