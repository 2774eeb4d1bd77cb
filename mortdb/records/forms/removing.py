"""Stages the removal of a record that was entered by mistake. Undoing the load restores it."""

from collections import Counter

import sqlalchemy as sa

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Record
from mortdb.records.forms.amending import ledger_of
from mortdb.records.forms.declarations import CATCH, RETURN, Form
from mortdb.records.kinds import counted_records
from mortdb.records.links.derived import is_derived
from mortdb.records.staging.identity import fish_records
from mortdb.records.undo.reversal import keys_to
from mortdb.schema import fish, sampling, tagging

_GO_WITH_IT = (tagging.encounter_tag, tagging.reward, sampling.trip_signoff)
# What a restored record starts from; its links are then worked out again.
_AS_NEW: dict[sa.Table, Record] = {
    sampling.trip: {"status": "entered"},
    fish.encounter: {"link": "first"},
    tagging.recapture: {"link": "orphan"},
}


def stage_removal(form: Form, key: int, batch: Batch, row: Row) -> None:
    ledger = ledger_of(batch, form)
    record = ledger.by_id(key)
    doomed = [(form.table, record)]
    if form == CATCH:
        tags = batch.ledger(tagging.encounter_tag, "encounter_ref").under(key)
        doomed[:0] = [(tagging.encounter_tag, tag) for tag in tags]
        if len(ledger.under(record["fish_ref"])) == 1:
            doomed.append((fish.fish_record, fish_records(batch).by_id(record["fish_ref"])))
    if form == RETURN:
        rewards = batch.ledger(tagging.reward, "recapture_ref").under(key)
        doomed[:0] = [(tagging.reward, reward) for reward in rewards]
    users: dict[str, int] = {}
    for table, one in doomed:
        users |= _users(batch.connection, table, one["id"])
    if users:
        raise RowError(None, f"it still has {counted_records(users)}", "Remove those first.")
    for table, one in doomed:
        derived = {column.name for column in table.c if is_derived(column)}
        kept = {name: value for name, value in one.items() if name not in derived}
        own = {"individual_ref": one["id"]} if table is fish.fish_record else {}
        batch.remove(table, row, kept | own | _AS_NEW.get(table, {}), form.noun)


def _users(connection: sa.Connection, table: sa.Table, key: int) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for link in (one.parent for one in keys_to(table)):
        goes_too = link.table in _GO_WITH_IT or link is fish.encounter.c.fish_ref
        if not goes_too and not is_derived(link):
            using = sa.select(sa.func.count()).where(link == key)
            counts |= Counter({link.table.name: connection.scalar(using) or 0})
    return counts
