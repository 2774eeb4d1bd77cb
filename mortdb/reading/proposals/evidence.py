"""What a column's header and values show."""

import datetime as dt
import statistics
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from operator import itemgetter

from mortdb.reading.cells import CellError, dates, numbers, words
from mortdb.reading.files.page import EPOCHS
from mortdb.reading.layout.grid import Grid
from mortdb.reading.proposals.header_words import Words, words_of

_SAMPLE, _TEXTS_TRIED, _EXAMPLES, _EXAMPLE_LENGTH = 2000, 200, 3, 24
_LONGEST_NUMBER = 30
_BLANK = words.MISSING | words.NO_VALUE


def is_blank(text: str) -> bool:
    return text.lower() in _BLANK


def spread_out(items: Sequence[str], most: int) -> Sequence[str]:
    return items[:: len(items) // most + 1]


def quantile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


class Seen:
    """One column. Its `numbers` and `days` are by place in a sample of rows, which is the same for
    every column. `above` is the label of its group of columns, and `note` is what a sheet of notes
    says of it."""

    def __init__(self, grid: Grid, position: int, above: str = "", note: str = "") -> None:
        self._grid, self.position, self.above, self.note = grid, position, above, note
        self.label, self.header = grid.labels[position], grid.headers[position]
        self.words: Words = words_of(self.header)
        self._is_recoded = False

    @cached_property
    def texts(self) -> list[str]:
        return list(map(itemgetter(self.position), self._grid.rows.values()))

    def replace_texts(self, recoded: Mapping[str, str]) -> None:
        """What was worked out from the old texts is forgotten."""
        self.texts = [recoded.get(text, text) for text in self.texts]
        self._is_recoded = True
        self.forget()

    def forget(self) -> None:
        """Frees whatever can be worked out again. A load may put formatted cells into the grid."""
        keeps_texts = self._is_recoded or self._grid.page.shown
        for name, member in vars(Seen).items():
            if isinstance(member, cached_property) and not (name == "texts" and keeps_texts):
                vars(self).pop(name, None)

    @cached_property
    def counts(self) -> Counter[str]:
        """Of the texts that are not blank."""
        counts = Counter(self.texts)
        for text in [text for text in counts if len(text) < 13 and is_blank(text)]:
            del counts[text]
        return counts

    @cached_property
    def filled(self) -> int:
        return self.counts.total()

    @cached_property
    def has_values(self) -> bool:
        """Quicker than `filled`, which reads every row."""
        cells = filter(None, map(itemgetter(self.position), self._grid.rows.values()))
        return not all(map(is_blank, cells))

    @property
    def share_filled(self) -> float:
        return self.filled / max(1, len(self.texts))

    @cached_property
    def rows_filled(self) -> frozenset[int]:
        """A 0 is as good as a blank here, since sheets fill unused blocks with it."""
        counts = self.counts
        return frozenset(n for n, text in enumerate(self.texts) if text in counts and text != "0")

    @property
    def examples(self) -> tuple[str, ...]:
        return tuple(text[:_EXAMPLE_LENGTH] for text in islice(self.counts, _EXAMPLES))

    def share(self, test: Callable[[str], object]) -> float:
        """Of the filled cells, judged from some of their texts."""
        tried = spread_out(list(self.counts), _TEXTS_TRIED)
        passed = sum(self.counts[text] for text in tried if test(text))
        return passed / max(1, sum(self.counts[text] for text in tried))

    def number(self, text: str) -> float | None:
        if text.isascii() and text.isdigit():
            return float(text[:_LONGEST_NUMBER])
        is_short = len(text) <= _LONGEST_NUMBER
        value = (
            numbers.likeliest(text.removesuffix("+"), self._grid.page.separator)
            if is_short
            else None
        )
        return value if value is not None and abs(value) < 10.0**_LONGEST_NUMBER else None

    @cached_property
    def _sample(self) -> list[tuple[int, str]]:
        if self.filled <= _SAMPLE:
            return [(n, text) for n, text in enumerate(self.texts) if text in self.counts]
        step = len(self.texts) // _SAMPLE + 1
        chosen = zip(range(0, len(self.texts), step), self.texts[::step], strict=True)
        return [(n, text) for n, text in chosen if text in self.counts]

    @cached_property
    def numbers(self) -> dict[int, float]:
        return {n: value for n, text in self._sample if (value := self.number(text)) is not None}

    @property
    def is_numeric(self) -> bool:
        return bool(self.numbers) and len(self.numbers) >= 0.7 * len(self._sample)

    @cached_property
    def sizes(self) -> list[float]:
        """The positive numbers."""
        return sorted(value for value in self.numbers.values() if value > 0)

    @property
    def median(self) -> float:
        return statistics.median(self.sizes) if self.sizes else 0

    @property
    def share_whole(self) -> float:
        return sum(not value % 1 for value in self.numbers.values()) / max(1, len(self.numbers))

    def lies_within(self, low: float, high: float, share: float = 0.9) -> bool:
        inside = sum(low <= value <= high for value in self.numbers.values())
        return self.is_numeric and inside >= share * len(self.numbers)

    @property
    def is_distinct(self) -> bool:
        return len(self.counts) >= 0.9 * self.filled

    @property
    def is_a_running_number(self) -> bool:
        """Such numbers start again in the next file."""
        if not (self.is_numeric and self.share_whole == 1 and self.is_distinct and self.sizes):
            return False
        return self.sizes[0] <= 3 and self.sizes[-1] <= 3 * self.filled

    def pairs(self, other: "Seen") -> list[tuple[float, float]]:
        """The numbers of the rows that fill both columns."""
        few, many = sorted((self, other), key=lambda one: one.filled)
        found = ((value, many.number(many.texts[n])) for n, value in few.numbers.items())
        both = [(one, another) for one, another in found if another is not None]
        return both if few is self else [(another, one) for one, another in both]

    @cached_property
    def holds_dates(self) -> bool:
        if self.words.has("date") and self.share(self._is_a_bare_date) >= 0.7:
            return True
        return self.share(dates.is_written_as_a_date) >= 0.7

    def _is_a_bare_date(self, text: str) -> bool:
        return dates.is_written_as_a_date(text) or self.day(text) is not None

    @cached_property
    def orders(self) -> tuple[str, ...]:
        return dates.likely_orders(spread_out(list(self.counts), _SAMPLE))

    def day(self, text: str) -> dt.date | None:
        """In the likeliest order, which is enough to compare columns."""
        with suppress(CellError):
            epoch = self._grid.page.epoch or EPOCHS[1900]
            return dates.Calendar(self.orders[:1], epoch, None).date(text)
        return None

    def days_after(self, other: "Seen") -> list[int]:
        rows = [n for n, _ in self._sample][:: len(self._sample) // _TEXTS_TRIED + 1]
        both = ((self.day(self.texts[n]), other.day(other.texts[n])) for n in rows)
        return [(own - its).days for own, its in both if own and its]
