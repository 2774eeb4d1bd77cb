"""A table's new records, which a large sheet packs into a third of the memory that dicts take."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, repeat
from typing import Any, NamedTuple

Record = dict[str, Any]

PAGE = 512


class _Page(NamedTuple):
    """Each record's names, and where its values start among those of them all."""

    names: list[tuple[str, ...]]
    starts: Sequence[int]
    values: tuple[Any, ...]


class NewRecords:
    """Going through them gives records that are only to be read."""

    def __init__(self) -> None:
        self._pages: list[_Page] = []
        self._packed = 0
        self._latest: list[Record] = []
        self._opened: dict[int, Record] = {}
        self._revised: dict[int, Record] = {}

    def __len__(self) -> int:
        return self._packed + len(self._latest)

    def append(self, record: Record) -> int:
        """Returns its place."""
        self._latest.append(record)
        return self._packed + len(self._latest) - 1

    def __getitem__(self, place: int) -> Record:
        if place >= self._packed:
            return self._latest[place - self._packed]
        if (record := self._revised.get(place) or self._opened.get(place)) is None:
            page, at = self._pages[place // PAGE], place % PAGE
            values = page.values[page.starts[at] : page.starts[at + 1]]
            record = self._opened[place] = dict(zip(page.names[at], values, strict=True))
        return record

    def note_revised(self, place: int, record: Record) -> None:
        assert record is self[place], "the record was held while others were packed"
        if place < self._packed:
            self._revised[place] = record

    def pack(self) -> None:
        """Whoever still holds a record must fetch it again before changing it."""
        self._opened.clear()
        while len(self._latest) >= PAGE:
            some, self._latest = self._latest[:PAGE], self._latest[PAGE:]
            names = list(map(tuple, some))
            names = list(map(dict[Any, Any]().setdefault, names, names))
            starts = array("I", accumulate(map(len, some), initial=0))
            values = tuple(chain.from_iterable(map(dict.values, some)))
            self._pages.append(_Page(names, starts, values))
            self._packed += PAGE

    def __iter__(self) -> Iterator[Record]:
        for number, page in enumerate(self._pages):
            records = map(dict, map(zip, page.names, repeat(iter(page.values))))
            yield from map(self._revised.get, range(number * PAGE, (number + 1) * PAGE), records)
        yield from self._latest
