"""Sizes that come in a sheet of their own. The `catch` view joins them to their fish."""

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.staging.identity import study_of
from mortdb.schema import fish


def stage_measurements(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(fish.measurement, "fish_id")

    def stage(row: Row) -> None:
        key = {"fish_id": row.values["fish_id"], "study": study_of(row)}
        batch.offer(ledger, row, key, pick(row, fish.MEASUREMENTS), f"fish {key['fish_id']}")

    batch.each(rows, stage)
