"""An analysis's input rows, in the one form in which they are hashed, stored and used.

The form is `_START`, a line of JSON, and then the codes of each column in turn. The JSON gives each
table's number of rows, and its columns' names and values. A code takes 0, 1, 2 or 4 bytes, as the
number of values needs, and is little-endian. Formats up to 0010 stored the rows as JSON alone.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mortdb.estimation.tables import Column, Table, ranks

Inputs = Mapping[str, Table]

_START = b"mortdb columns\n"


def _code_type(values: int) -> np.dtype[Any]:
    return np.dtype("<u1" if values <= 2**8 else "<u2" if values <= 2**16 else "<u4")


def encode(inputs: Inputs) -> bytes:
    """Rows are sorted, so that neither the database nor the order of loading alters a run."""
    return pack({name: inputs[name].in_order() for name in sorted(inputs)})


def pack(tables: Inputs) -> bytes:
    head = {
        name: [len(table), [[own, column.values] for own, column in table.items()]]
        for name, table in tables.items()
    }
    codes = (
        column.codes.astype(_code_type(len(column.values))).tobytes()
        for table in tables.values()
        for column in table.data
        if len(column.values) > 1
    )
    line = json.dumps(head, separators=(",", ":"), allow_nan=False).encode()
    return b"".join([_START, line, b"\n", *codes])


def decode(content: bytes) -> dict[str, Table]:
    if not content.startswith(_START):
        return {name: Table(**table) for name, table in json.loads(content).items()}
    at = content.index(b"\n", len(_START)) + 1
    tables = {}
    for name, (rows, columns) in json.loads(content[len(_START) : at]).items():
        named = []
        for own, values in columns:
            codes: Any = np.zeros(rows, np.int32)
            if len(values) > 1:
                codes = np.frombuffer(content, _code_type(len(values)), rows, at)
                at += codes.nbytes
            named.append((own, Column(values, codes.astype(np.int32))))
        tables[name] = Table.of(named)
    return tables


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def has_the_rows_of(content: bytes, stored: bytes) -> bool:
    """Whether `content` is `stored` in another form, or with further tables or columns, as a new
    check needs."""
    new, old = decode(content), decode(stored)
    shapes = [{name: set(t.columns) for name, t in tables.items()} for tables in (new, old)]
    if shapes[0] == shapes[1]:
        return not stored.startswith(_START) and encode(old) == content
    return all(own <= shapes[0].get(name, set()) for name, own in shapes[1].items()) and all(
        came_and_went(table, new[name], table.columns) == (0, 0) for name, table in old.items()
    )


def came_and_went(old: Table, new: Table, names: Iterable[str]) -> tuple[int, int]:
    """How many rows, or fish, each table has that the other lacks, going by these columns."""
    if old.is_stored_like(new):
        return 0, 0
    names = [name for name in names if name != "count"]
    both = old.select(names).followed_by(new.select(names))
    group = np.unique(ranks(both.data, len(old) + len(new)), return_inverse=True)[1]
    gain = np.bincount(group, np.concatenate([-_weights(old), _weights(new)]))
    return int(gain[gain > 0].sum()), int(-gain[gain < 0].sum())


def _weights(table: Table) -> Any:
    if "count" not in table.columns:
        return np.ones(len(table))
    counts = table["count"]
    return np.array([one if isinstance(one, int) else 1 for one in counts.values])[counts.codes]


def frames(content: bytes) -> dict[str, pd.DataFrame]:
    return {name: as_frame(table) for name, table in decode(content).items()}


def as_frame(table: Table) -> pd.DataFrame:
    """Cells keep their own types, so that a missing year does not turn the others into floats."""
    cells = np.array([column.cells() for column in table.data], object)
    return pd.DataFrame(cells.T, columns=table.columns, dtype=object, copy=False)


def day_numbers(dates: "pd.Series[Any]") -> "pd.Series[Any]":
    """Days since 1970-01-01."""
    places, distinct = pd.factorize(dates, use_na_sentinel=False)
    days = (pd.to_datetime(distinct) - pd.Timestamp(0)).days
    return pd.Series(days.to_numpy()[places], dates.index, name=dates.name)
