"""A row's several reads or recaptures, each of which has a block of columns."""

from collections import defaultdict
from collections.abc import Mapping

from mortdb.reading.layout.columns import Layout, Row
from mortdb.records.batch.ledger import Record

NO_BLOCK = ""


class Blocks:
    """`names` gives the stored name of each sheet column that belongs to such a record."""

    def __init__(self, layout: Layout, names: Mapping[str, str]) -> None:
        self._keys: dict[str, dict[str, str]] = defaultdict(dict)
        self._set_by_option = {key for key, column in layout.columns.items() if not column.sources}
        for key, column in layout.columns.items():
            if name := names.get(column.match.field.name):
                self._keys[column.match.block or NO_BLOCK][key] = name

    def __bool__(self) -> bool:
        return bool(self._keys)

    def of(self, row: Row) -> dict[str, Record]:
        """The values of each block in which the row fills a cell."""
        values = row.values
        return {
            block: {name: values[key] for key, name in keys.items() if key in values}
            for block, keys in self._keys.items()
            if block == NO_BLOCK or self.first_filled(row, block)
        }

    def first_filled(self, row: Row, block: str) -> str | None:
        """A sheet may say "tag removed: no" on every row, recaptured or not."""
        keys = (key for key in self._keys[block] if key not in self._set_by_option)
        return next((key for key in keys if row.values.get(key, False) is not False), None)
