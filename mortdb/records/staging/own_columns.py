"""Declarations of a lab's own columns."""

from mortdb.reading import declaring
from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Record
from mortdb.schema.own_columns import own_column
from mortdb.wording import squash


def stage_columns(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(own_column, "name")
    held = map(ledger.by_id, ledger.stored_ids(own_column.c.id > 0))
    owners = {spelling: record["name"] for record in held for spelling in _spellings(record)}

    def stage(row: Row) -> None:
        try:
            values = declaring.checked(row.values)
        except declaring.DeclarationError as error:
            raise RowError(error.column, error.problem, error.remedy) from None
        name = values["name"]
        for spelling, key in _spellings(values).items():
            if (other := owners.setdefault(spelling, name)) != name:
                raise RowError(key, f"would be read as the column {other}", "Choose another.")
        is_new = ledger.find(name=name) is None
        if is_new and "private" not in values and declaring.seems_private(values):
            values["private"] = True
            batch.notices.append(
                f"{name} seems to hold positions or people's details, so it is private. If it "
                'does not, load a sheet of columns that gives it private "no", with --update.'
            )
        if is_new and not batch.layout.grid.header_row:
            unit = f" in {values['unit']}" if "unit" in values else ""
            batch.notices.append(
                f"{name} is now a column of the {values['record']}. From its values, its type is "
                f"{values['type']}{unit}."
            )
        batch.offer(ledger, row, {"name": name}, values, f"the column {name}")

    batch.each(rows, stage)


def _spellings(values: Record) -> dict[str, str]:
    given = ((values.get(key), key) for key in ("header", "name"))
    return {squash(text): key for text, key in given if isinstance(text, str)}
