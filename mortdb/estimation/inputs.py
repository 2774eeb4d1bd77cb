"""An analysis's input rows, in the one form in which they are hashed, stored and used."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortdb.store.readonly import Cell


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def column(self, name: str) -> list[Cell]:
        position = self.columns.index(name)
        return [row[position] for row in self.rows]

    def where(self, name: str, values: Iterable[object]) -> "Table":
        """So that a run does not go stale with rows that it makes no use of."""
        position, wanted = self.columns.index(name), set(values)
        return Table(self.columns, [row for row in self.rows if row[position] in wanted])


Inputs = Mapping[str, Table]


def encode(inputs: Inputs) -> bytes:
    """Rows are sorted, so that neither the database nor the order of loading alters a run."""
    tables = {
        name: {"columns": table.columns, "rows": sorted(map(list, table.rows), key=repr)}
        for name, table in inputs.items()
    }
    return json.dumps(tables, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def frames(content: bytes) -> dict[str, pd.DataFrame]:
    """Cells keep their own types, so that a missing year does not turn the others into floats."""
    return {
        name: pd.DataFrame(table["rows"], columns=table["columns"], dtype=object)
        for name, table in json.loads(content).items()
    }


def day_numbers(dates: "pd.Series[Any]") -> "pd.Series[Any]":
    """Days since 1970-01-01."""
    return (pd.to_datetime(dates) - pd.Timestamp(0)).dt.days
