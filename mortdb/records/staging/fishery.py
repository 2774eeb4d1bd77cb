"""Size limits, effort and habitat."""

import json

import sqlalchemy as sa

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Ledger, Record
from mortdb.schema import common, fishery
from mortdb.schema.fields import Field
from mortdb.schema.provenance import source_row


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
        # Rows split by a column that is not read, such as port, would be merged and undercount.
        if (first := first_row_of.setdefault(tuple(key.values()), row.number)) != row.number:
            problem = (
                "the row has the same fleet, region, year, month, trip type, gear, species and "
                f"depths as row {first}"
            )
            raise RowError(None, problem, "Add them up into one row, or delete the repeat.")
        details = pick(row, (*fishery.EFFORT_AMOUNTS, common.NOTES))
        if not ledger.find(**key) and (held := _stored_from_such_a_row(batch, ledger, row)):
            batch.merge(ledger, row, held, key | details, "this stratum")
        else:
            batch.offer(ledger, row, key, details, "this stratum")

    batch.each(rows, stage)


def _stored_from_such_a_row(batch: Batch, ledger: Ledger, row: Row) -> Record | None:
    """A row that was stored before its species, gear or month was read must not count twice."""
    late = [field for field in fishery.EFFORT_KEY if field.is_late]
    columns = [batch.layout.columns[name] for name in pick(row, late)]
    held = ledger.find(**_key(row, fishery.EFFORT_KEY) | dict.fromkeys(one.name for one in late))
    if not columns or held is None or ledger.is_new(held):
        return None
    typed = sa.select(source_row.c.cells).filter_by(id=held["source_id"])
    cells = json.loads(batch.connection.scalar(typed) or "{}")
    is_same = all(cells.get(one.label) == batch.layout.typed(row.number, one) for one in columns)
    return held if is_same else None


def stage_habitat(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(fishery.habitat, "depth_min_m")

    def stage(row: Row) -> None:
        _check_depths(row)
        key = _key(row, (common.DEPTH_MIN, common.DEPTH_MAX))
        batch.offer(ledger, row, key, pick(row, (fishery.AREA, common.NOTES)), "this band")

    batch.each(rows, stage)
