"""Rows held by column. Each column lists its distinct values once, and a row has their numbers."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mortdb.store.readonly import Cell, plain

Mask = NDArray[np.bool_]

_LARGEST_KEY = 2**62


@dataclass(frozen=True)
class Column:
    """The `values` are in the order of their `repr`, which is the same for any database and any
    order of rows. Some may be in no row."""

    values: list[Cell]
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, cells: Sequence[Any]) -> Self:
        return cls.joined([numbered(cells)])

    @classmethod
    def joined(cls, parts: Iterable[tuple[Sequence[Any], NDArray[np.int32]]]) -> Self:
        """One part after another, each as its values in any order and its codes."""
        parts = list(parts)
        values = [_as_cell(value) for own, _ in parts for value in own]
        texts = list(map(repr, values))
        by_text = dict(zip(texts, values, strict=True))
        order = sorted(by_text)
        place = dict(zip(order, itertools.count()))
        places = np.fromiter(map(place.__getitem__, texts), np.int32, len(texts))
        starts = itertools.accumulate((len(own) for own, _ in parts), initial=0)
        codes = [places[start + own] for start, (_, own) in zip(starts, parts, strict=False)]
        return cls([by_text[text] for text in order], np.concatenate([places[:0], *codes]))

    def take(self, rows: NDArray[Any]) -> "Column":
        return Column(self.values, self.codes[rows])

    def compact(self) -> "Column":
        """Without the values that are in no row."""
        is_used = np.bincount(self.codes, minlength=len(self.values)) > 0
        if is_used.all():
            return self
        places = np.cumsum(is_used, dtype=np.int32) - 1
        return Column(list(itertools.compress(self.values, is_used.tolist())), places[self.codes])

    def meets(self, test: Callable[[Any], object]) -> Mask:
        return np.fromiter(map(test, self.values), bool, len(self.values))[self.codes]

    def is_given(self) -> Mask:
        return self.meets(lambda value: value is not None)

    def only(self, kept: Mask) -> "Column":
        """Blank in the other rows."""
        codes = np.where(kept, self.codes, len(self.values))
        return Column.joined([([*self.values, None], codes)])

    def cells(self, dtype: Any = object) -> NDArray[Any]:
        return np.array(self.values, dtype)[self.codes]


def numbered(cells: Sequence[Any]) -> tuple[list[Any], NDArray[np.int32]]:
    """The distinct cells, and each cell's place among them."""
    kinds = set(map(type, cells))
    # A dictionary would take 1 and 1.0 for one value.
    if is_mixed := len(kinds - {str, type(None)}) > 1:
        cells = list(zip(map(type, cells), cells, strict=True))
    places: dict[Any, int] = defaultdict(itertools.count().__next__)
    codes = np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))
    return [key[1] for key in places] if is_mixed else list(places), codes


def _as_cell(value: object) -> Cell:
    if isinstance(value, float):
        # Adding 0 takes the sign off a zero, as SQLite does.
        return float(value) + 0.0
    return value if type(value) is str else plain(value)


def ranks(columns: Sequence[Column], rows: int) -> NDArray[np.int64]:
    """A number for each row. Rows that are alike share one, and the numbers are in their order."""
    key, size = np.zeros(rows, np.int64), 1
    for column in (column for column in columns if len(column.values) > 1):
        if size * len(column.values) > _LARGEST_KEY:
            distinct, key = np.unique(key, return_inverse=True)
            if (size := len(distinct)) == rows:
                break
        key, size = key * len(column.values) + column.codes, size * len(column.values)
    return key


class Table:
    def __init__(self, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        cells = zip(*rows, strict=True) if rows else [()] * len(columns)
        self.columns, self.data = list(columns), list(map(Column.of, cells))

    @classmethod
    def of(cls, named: Iterable[tuple[str, Column]]) -> Self:
        table = cls([], [])
        for name, column in named:
            table.columns.append(name)
            table.data.append(column)
        return table

    def __len__(self) -> int:
        return len(self.data[0].codes) if self.data else 0

    def __getitem__(self, name: str) -> Column:
        return self.data[self.columns.index(name)]

    def items(self) -> Iterable[tuple[str, Column]]:
        return zip(self.columns, self.data, strict=True)

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells().tolist() for column in self.data), strict=True))

    def column(self, name: str) -> list[Cell]:
        return list(self[name].cells().tolist())

    def is_stored_like(self, other: "Table") -> bool:
        return self.columns == other.columns and all(
            mine.values == theirs.values and np.array_equal(mine.codes, theirs.codes)
            for mine, theirs in zip(self.data, other.data, strict=True)
        )

    def distinct(self, name: str) -> set[Any]:
        return set(self[name].compact().values)

    def take(self, rows: NDArray[Any]) -> "Table":
        return Table.of((name, column.take(rows)) for name, column in self.items())

    def where(self, name: str, values: Iterable[object]) -> "Table":
        """So that a run does not go stale with rows that it makes no use of."""
        return self.take(self[name].meets(set(values).__contains__))

    def select(self, names: Iterable[str]) -> "Table":
        return Table.of((name, self[name]) for name in names)

    def with_columns(self, columns: Mapping[str, Column]) -> "Table":
        """Each takes the place of its namesake, or else comes last."""
        return Table.of((dict(self.items()) | dict(columns)).items())

    def followed_by(self, other: "Table") -> "Table":
        """The other's rows are blank in any column that it lacks."""
        blank = Column([None], np.zeros(len(other), np.int32))
        pairs = (
            (name, own, other[name].compact() if name in other.columns else blank)
            for name, own in self.items()
        )
        return Table.of(
            (name, Column.joined((one.values, one.codes) for one in both)) for name, *both in pairs
        )

    def tallied(self, count: str = "count") -> "Table":
        """One row for those that are alike in every other column, with their sum."""
        others = [column for name, column in self.items() if name != count]
        _, first, group = np.unique(
            ranks(others, len(self)), return_index=True, return_inverse=True
        )
        sums = np.bincount(group, self[count].cells(np.int64), len(first)).astype(np.int64)
        return self.take(first).with_columns({count: Column.of(sums.tolist())})

    def in_order(self) -> "Table":
        """As the rows' `repr` would sort, where a bracket follows the last cell. Resampling
        follows the order, so another would move the limits of estimates from the same rows."""
        columns = [column.compact() for column in self.data]
        if not columns:
            return self
        last = columns[-1]
        order = sorted(range(len(last.values)), key=lambda n: f"{last.values[n]!r}]")
        last = Column(last.values, np.argsort(order).astype(np.int32)[last.codes])
        rows = np.argsort(ranks([*columns[:-1], last], len(self)))
        return Table.of(zip(self.columns, columns, strict=True)).take(rows)
