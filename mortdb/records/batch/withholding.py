"""Leaves out a row's values in columns that earlier releases did not read, where only those keep
the row from being stored. They may disagree with another row's, or fall on a certified trip."""

from collections import defaultdict
from collections.abc import Callable

from mortdb.errors import Fault
from mortdb.reading import late_columns
from mortdb.reading.layout.columns import Layout, Row
from mortdb.records.batch.batch import Batch
from mortdb.schema import sheets
from mortdb.wording import counted, listed


def staged_leniently(layout: Layout, rows: list[Row], stage: Callable[[], Batch]) -> Batch:
    batch = stage()
    # These columns tell one row of effort from another, so a row is not the same without them.
    if batch.command.form or layout.kind is sheets.EFFORT or not batch.faults:
        return batch
    keys = {column.label: key for key, column in late_columns.unasked(layout).items()}
    by_number = {row.number: row for row in rows} if keys else {}
    taken: list[tuple[Row, str, object, Fault]] = []
    while True:
        before = len(taken)
        for fault, _ in batch.faults:
            if row := by_number.get(fault.row or 0):
                at_fault = [keys[fault.column]] if fault.column in keys else keys.values()
                filled = [key for key in at_fault if key in row.values]
                taken += [(row, key, row.values.pop(key), fault) for key in filled]
        if len(taken) == before:
            break
        batch = stage()
    refused, withheld = {fault.row for fault, _ in batch.faults}, defaultdict(list)
    for row, key, value, fault in taken:
        row.values[key] = value
        if row.number not in refused:
            withheld[key].append(fault)
            batch.keep_source(row.number)
    for key, faults in withheld.items():
        first, numbers = faults[0], sorted(fault.row or 0 for fault in faults)
        batch.notices.append(
            f"{key} was not stored for {counted(len(numbers), 'row')} ({listed(numbers, 5)}), "
            f"though it is kept as typed. Row {first.row}: "
            f"{first.problem.removeprefix('conflicts: ')}. {first.remedy}"
        )
    return batch
