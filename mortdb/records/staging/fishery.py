"""Size limits, effort and habitat."""

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Record
from mortdb.schema import common, fishery
from mortdb.schema.fields import Field


def _key(row: Row, fields: tuple[Field, ...]) -> Record:
    return {field.name: row.values.get(field.name) for field in fields}


def _check_depths(row: Row) -> None:
    band = pick(row, (common.DEPTH_MIN, common.DEPTH_MAX))
    if len(band) == 2 and band["depth_min_m"] >= band["depth_max_m"]:
        raise RowError("depth_max_m", "is not deeper than the band's shallow edge", "Fix the band.")


def stage_size_limits(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(fishery.size_limit, "species")
    key, details = fishery.SIZE_LIMIT_KEY, (*fishery.MINIMUM_SIZES, common.NOTES)
    batch.each(
        rows, lambda row: batch.offer(ledger, row, _key(row, key), pick(row, details), "this limit")
    )


def stage_effort(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(fishery.effort, "fleet")
    first_row_of: dict[tuple[object, ...], int] = {}

    def stage(row: Row) -> None:
        _check_depths(row)
        key = _key(row, fishery.EFFORT_KEY)
        # Rows split by a column that is not read, such as month, would be merged and undercount.
        if (first := first_row_of.setdefault(tuple(key.values()), row.number)) != row.number:
            problem = (
                f"the row has the same fleet, region, year, trip type and depths as row {first}"
            )
            raise RowError(None, problem, "Add them up into one row, or delete the repeat.")
        details = pick(row, (*fishery.EFFORT_AMOUNTS, common.NOTES))
        batch.offer(ledger, row, key, details, "this stratum")

    batch.each(rows, stage)


def stage_habitat(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(fishery.habitat, "depth_min_m")

    def stage(row: Row) -> None:
        _check_depths(row)
        key = _key(row, (common.DEPTH_MIN, common.DEPTH_MAX))
        batch.offer(ledger, row, key, pick(row, (fishery.AREA, common.NOTES)), "this band")

    batch.each(rows, stage)
