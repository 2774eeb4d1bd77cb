"""Finds the trip or fish that a row names by id."""

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Ledger, Record
from mortdb.schema import common, fish
from mortdb.wording import quoted


def study_of(row: Row, key: str = "study") -> str:
    return str(row.values.get(key, common.DEFAULT_STUDY))


def not_found(ledger: Ledger, row: Row, key: str, remedy: str) -> RowError:
    noun, name = "trip" if key == "trip_id" else "fish", row.values[key]
    if elsewhere := ledger.under(name):
        remedy = f'If it is the one in another study, add --set "study={elsewhere[0]["study"]}".'
    within = f" of study {quoted(study_of(row))}" if elsewhere or "study" in row.values else ""
    return RowError(key, f"is not a known {noun}{within}", remedy, "unknown-id", awaits=(key, name))


def fish_records(batch: Batch) -> Ledger:
    return batch.ledger(fish.fish_record, "fish_id")


def add_fish(batch: Batch, row: Row, **values: object) -> Record:
    given = {"study": study_of(row), "species": row.values["species"], "anonymous": False}
    record = batch.add(fish_records(batch), row, given | values)
    record.setdefault("individual_ref", record["id"])
    return record


def named_fish(
    batch: Batch, row: Row, *, create: bool, key: str = "fish_id", study: str = "study"
) -> Record:
    ledger, fish_id = fish_records(batch), row.values[key]
    if ledger.under(fish_id) and (
        record := ledger.find(fish_id=fish_id, study=study_of(row, study))
    ):
        batch.merge(ledger, row, record, {"species": row.values.get("species")}, f"fish {fish_id}")
        return record
    if not create:
        remedy = "Check the id, or load the sheet that holds this fish in the same command."
        raise not_found(ledger, row, key, remedy)
    if not fish.is_labs_own(fish_id):
        problem = f"starts with {fish.GENERATED_ID_PREFIX}, which marks ids that mortdb makes"
        raise RowError("fish_id", problem, "Give the fish an id of your own, or none.")
    return add_fish(batch, row, fish_id=fish_id)
