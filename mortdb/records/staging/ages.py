"""Age reads, from an ages sheet or from the columns of a catch row."""

from collections import Counter

from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import IF_A_CORRECTION, Batch
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Record
from mortdb.records.staging.blocks import NO_BLOCK, Blocks
from mortdb.records.staging.identity import named_fish
from mortdb.schema import ageing

_DETAILS = {field.name for field in ageing.READ_DETAILS}
_IS_MINIMUM = ageing.AGE_IS_MINIMUM.name
_ONE_READS_OWN = (ageing.ANNULI.name, ageing.AGE.name, ageing.FRACTIONAL_AGE.name)


def stage_ages(batch: Batch, rows: list[Row]) -> None:
    reads, so_far = Reads(batch), Counter[tuple[object, ...]]()
    batch.each(
        rows,
        lambda row: reads.stage(
            row, named_fish(batch, row, create="species" in row.values), None, so_far
        ),
    )


class Reads:
    def __init__(self, batch: Batch) -> None:
        self._batch, self._ledger = batch, batch.ledger(ageing.age_read, "fish_ref")
        names = {field.name: field.name for field in (*ageing.READ_IDENTITY, *ageing.READ_DETAILS)}
        self._blocks = Blocks(batch.layout, names)

    def __bool__(self) -> bool:
        return bool(self._blocks)

    def stage(
        self,
        row: Row,
        record: Record,
        encounter_id: int | None,
        so_far: Counter[tuple[object, ...]],
    ) -> None:
        """`so_far` counts each reader's reads of a structure, to number those that are not."""
        for read in self._reads(row):
            if encounter_id is None or not _DETAILS.isdisjoint(read):
                whose = (record["id"], read.get("reader"), read["structure"])
                so_far[whose] += 1
                self._offer(row, record, {"read_no": so_far[whose], **read}, encounter_id)

    def _reads(self, row: Row) -> list[Record]:
        blocks = self._blocks.of(row)
        shared = {"structure": ageing.DEFAULT_STRUCTURE, **blocks.pop(NO_BLOCK, {})}
        if not blocks:
            return [shared]
        by_header = any(not block.startswith("#") for block in blocks)
        own = ("reader", *_ONE_READS_OWN) if by_header else _ONE_READS_OWN
        if clash := next((k for k in own if k in shared), None):
            raise RowError(
                clash,
                "stands beside a column for each reader, so whose read it is cannot be told",
                f'If it is the agreed count, add --map "{clash}={ageing.CONSENSUS_READER}"; '
                f'otherwise --map "{clash}=ignore".',
            )
        return [
            shared | ({} if block.startswith("#") else {"reader": block}) | read
            for block, read in blocks.items()
        ]

    def _offer(self, row: Row, record: Record, read: Record, encounter_id: int | None) -> None:
        same = [
            held
            for held in self._ledger.under(record["id"])
            if all(held.get(field.name) == read.get(field.name) for field in ageing.READ_IDENTITY)
            and encounter_id in (None, held.get("encounter_ref", encounter_id))
        ]
        values = {**read, "encounter_ref": encounter_id}
        if not same:
            links = {"fish_ref": record["id"], "aged_encounter_ref": encounter_id}
            self._batch.add(self._ledger, row, values | links)
            return
        if same[-1].get(_IS_MINIMUM) and not read.keys().isdisjoint(_ONE_READS_OWN):
            # A plain age corrects a 10+ as a whole.
            values.setdefault(_IS_MINIMUM, False)
        whose = f" by {read['reader']}" if "reader" in read else ""
        what = f"read {read['read_no']}{whose} of fish {record.get('fish_id', 'in a tally')}"
        remedy = f"{IF_A_CORRECTION} If it is another read, give its reader or read_no."
        self._batch.merge(self._ledger, row, same[-1], values, what, remedy)
