"""People's verdicts on fates, from a fates sheet or from the columns of a catch row."""

import datetime as dt

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Record
from mortdb.records.staging.identity import named_fish
from mortdb.schema import fish


def stage_fates(batch: Batch, rows: list[Row]) -> None:
    batch.each(
        rows,
        lambda row: _offer(batch, row, named_fish(batch, row, create=False), row.values["date"]),
    )


def stage_on_catch_row(batch: Batch, row: Row, record: Record, caught: dt.date | None) -> None:
    timing = pick(row, (fish.FATE_DAYS, fish.FATE_DATE))
    if "fate" not in row.values:
        if timing:
            raise RowError(next(iter(timing)), "times a fate that is blank", "Fill in the fate.")
        return
    dates = {timing["fate_date"]} if "fate_date" in timing else set()
    if "fate_days" in timing:
        if caught is None:
            raise RowError("fate_days", "counts from a date that is blank", "Fill in the date.")
        dates.add(caught + dt.timedelta(days=timing["fate_days"]))
    if not dates:
        remedy = "Add fate_days or fate_date. If date is the fate's own, load with --as fates."
        raise RowError("fate", "has no date", remedy)
    if len(dates) > 1:
        problem = f"days from {caught} is not the fate_date, {timing['fate_date']}"
        raise RowError("fate_days", problem, "Fix one of them.")
    _offer(batch, row, record, dates.pop())


def _offer(batch: Batch, row: Row, record: Record, date: dt.date) -> None:
    key = {"fish_ref": record["id"], "date": date, "decided_by": "person"}
    values = pick(row, (fish.FATE, fish.EVIDENCE))
    batch.offer(
        batch.ledger(fish.fate, "fish_ref"),
        row,
        key,
        values,
        f"the fate of fish {record['fish_id']} on {date}",
    )
