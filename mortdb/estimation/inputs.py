"""An analysis's input rows, in the one form in which they are hashed, stored and used."""

import hashlib
import json
from collections import Counter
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


def adds_only_evidence(content: bytes, stored: bytes) -> bool:
    """Whether `content` is `stored` with further tables or columns, as a new check needs."""
    new, old = json.loads(content), json.loads(stored)
    shapes = [{name: set(t["columns"]) for name, t in tables.items()} for tables in (new, old)]
    if shapes[0] == shapes[1] or not all(
        own <= shapes[0].get(n, set()) for n, own in shapes[1].items()
    ):
        return False
    return all(
        tally(new[name], table["columns"]) == tally(table, table["columns"])
        for name, table in old.items()
    )


def tally(table: Mapping[str, Any], names: Iterable[str]) -> Counter[tuple[Any, ...]]:
    """How many rows, or fish, of a decoded table have each combination of these columns."""
    places = [table["columns"].index(name) for name in names if name != "count"]
    count = table["columns"].index("count") if "count" in table["columns"] else None
    found = Counter[tuple[Any, ...]]()
    for row in table["rows"]:
        weight = 1 if count is None else row[count]
        found[tuple(row[n] for n in places)] += weight if isinstance(weight, int) else 1
    return found


def frames(content: bytes) -> dict[str, pd.DataFrame]:
    """Cells keep their own types, so that a missing year does not turn the others into floats."""
    return {
        name: pd.DataFrame(table["rows"], columns=table["columns"], dtype=object)
        for name, table in json.loads(content).items()
    }


def day_numbers(dates: "pd.Series[Any]") -> "pd.Series[Any]":
    """Days since 1970-01-01."""
    return (pd.to_datetime(dates) - pd.Timestamp(0)).dt.days
