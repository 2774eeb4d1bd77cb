"""Age reads, from an ages sheet or from the columns of a catch row."""

from collections import Counter

from mortdb.intake.batch import Batch, RowError, pick
from mortdb.intake.ledger import Record
from mortdb.intake.rows import Row
from mortdb.intake.staging.identity import named_fish
from mortdb.schema import ageing

_ONE_READERS = f"{ageing.ANNULI.name}:"
_FINAL_AGES = (ageing.AGE.name, ageing.FRACTIONAL_AGE.name)


def stage_ages(batch: Batch, rows: list[Row]) -> None:
    reads_so_far: Counter[tuple[object, ...]] = Counter()

    def stage(row: Row) -> None:
        record = named_fish(batch, row, create="species" in row.values)
        for read in _reads(row):
            whose = (record["id"], read.get("reader"), read["structure"])
            reads_so_far[whose] += 1
            _offer(batch, row, record, {"read_no": reads_so_far[whose], **read}, None)

    batch.each(rows, stage)


def stage_on_catch_row(batch: Batch, row: Row, record: Record, encounter: Record) -> None:
    if pick(row, ageing.READ_DETAILS) or any(key.startswith(_ONE_READERS) for key in row.values):
        for read in _reads(row):
            _offer(batch, row, record, {"read_no": 1, **read}, encounter["id"])


def _reads(row: Row) -> list[Record]:
    given = pick(row, (*ageing.READ_IDENTITY, *ageing.READ_DETAILS))
    given.setdefault("structure", ageing.DEFAULT_STRUCTURE)
    by_reader = {
        key.removeprefix(_ONE_READERS): annuli
        for key, annuli in row.values.items()
        if key.startswith(_ONE_READERS)
    }
    if not by_reader:
        return [given]
    if clash := next((key for key in ("reader", "annuli", *_FINAL_AGES) if key in given), None):
        raise RowError(
            clash,
            "stands beside a column for each reader, so whose read it is cannot be told",
            f'If it is the agreed count, add --map "{clash}={ageing.CONSENSUS_READER}"; '
            f'otherwise --map "{clash}=ignore".',
        )
    return [{**given, "reader": reader, "annuli": annuli} for reader, annuli in by_reader.items()]


def _offer(batch: Batch, row: Row, record: Record, read: Record, encounter_id: int | None) -> None:
    ledger = batch.ledger(ageing.age_read, "fish_ref")
    same = [
        held
        for held in ledger.under(record["id"])
        if all(held.get(field.name) == read.get(field.name) for field in ageing.READ_IDENTITY)
        and encounter_id in (None, held.get("encounter_ref", encounter_id))
    ]
    values = {**read, "encounter_ref": encounter_id}
    if not same:
        batch.add(
            ledger, row, {**values, "fish_ref": record["id"], "aged_encounter_ref": encounter_id}
        )
        return
    whose = f" by {read['reader']}" if "reader" in read else ""
    try:
        batch.merge(ledger, row, same[-1], values, f"read {read['read_no']}{whose} of this fish")
    except RowError as error:
        error.remedy = "Correct the row, or if it is another read give its reader or read_no."
        raise
