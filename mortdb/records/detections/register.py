"""Stages the codes, receivers and rejected rows of a file of detections, as any sheet's are."""

from dataclasses import replace
from itertools import islice

import numpy as np

from mortdb.reading.detections.layout import DetectionLayout
from mortdb.reading.detections.pings import Reader
from mortdb.reading.detections.values import Values
from mortdb.reading.layout.columns import Layout, Row
from mortdb.reading.layout.grid import Grid
from mortdb.reading.vocabulary import Vocabulary
from mortdb.records.batch.batch import Batch, Command
from mortdb.records.batch.rejects import settle_rest_of_file, stage_rejects
from mortdb.records.staging.lists import register_tag
from mortdb.records.staging.telemetry import find_receiver
from mortdb.schema import tagging
from mortdb.store.pings.arrays import Ints


class Register:
    """New codes and receivers are traced to the header's row, and rejects to their own."""

    def __init__(
        self, command: Command, layout: DetectionLayout, values: Values, load_id: int
    ) -> None:
        typed = {name: column for name, column in layout.columns.items() if column.positions}
        grid = Grid(layout.grid.page, layout.grid.header_row, [one.label for one in typed.values()])
        grid.rows[grid.header_row] = [""] * len(typed)
        columns = {
            name: replace(one, positions=(n,)) for n, (name, one) in enumerate(typed.items())
        }
        sheet = Layout(grid, layout.kind, layout.options, columns, {})
        self._batch = Batch(command, sheet, Vocabulary(command.connection), load_id, None, {})
        self._values, self._header = values, Row(grid.header_row, {})
        self._batch.keep_source(grid.header_row)
        self._receivers: dict[str, int] = {}
        self._series: list[tuple[int, int]] = []

    def series(self) -> Ints:
        """The tag and receiver of each series that has been read so far."""
        batch, values = self._batch, self._values
        for serial, (name, model) in islice(values.receivers.items(), len(self._receivers), None):
            self._receivers[serial] = find_receiver(batch, self._header, name, model)["id"]
        for code, serial in islice(values.series, len(self._series), None):
            register_tag(batch, self._header, code)
            tag = batch.ledger(tagging.tag, "code").under(code)[0]
            self._series.append((tag["id"], self._receivers[serial]))
        return np.array(self._series, np.int64).reshape(-1, 2)

    def with_rejects(self, reader: Reader) -> Batch:
        self._batch.layout.grid.rows.update(reader.faulty_cells)
        stage_rejects(self._batch, {row: [fault] for row, fault in reader.faults.items()}, [])
        settle_rest_of_file(self._batch, self._header)
        return self._batch
