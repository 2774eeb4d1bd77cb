"""Length frequencies of the fish that the filters admit."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from mortdb.schema.common import LENGTH_NAMES
from mortdb.web.pages.common import typed
from mortdb.web.pages.data.selection import Selection

HEADERS = ("species", "length_type", "unit", "at_least", "less_than", "fish")
NAMES = {
    "sl_mm": "standard length",
    "fl_mm": "fork length",
    "tl_mm": "total length",
    "max_tl_mm": "maximum total length",
}
POOLED = "all species"
MOST_CLASSES = 40

_MM = {"mm": 1, "in": 25.4}
# Lengths are taken to be read to a step if this share of them fall on it. Half would by chance,
# if they were read to half of it.
_ON_THE_STEP = 0.65
_SLACK = 1e-6


class Width(NamedTuple):
    size: float
    unit: str

    def __str__(self) -> str:
        return f"{self.size:g} {self.unit}"

    @property
    def mm(self) -> float:
        return self.size * _MM[self.unit]


WIDTHS = (
    *(Width(size, "mm") for size in (0.1, 0.5, 1, 2, 5, 10, 20, 25, 50, 100, 200)),
    *(Width(size, "in") for size in (0.25, 0.5, 1, 2, 4)),
)


class Bar(NamedTuple):
    low: float
    high: float
    fish: int


@dataclass(frozen=True)
class Histogram:
    """`lengths` has the number of fish of each length in mm."""

    species: str
    lengths: Mapping[float, int]
    width: Width

    @property
    def fish(self) -> int:
        return sum(self.lengths.values())

    @property
    def summary(self) -> tuple[float, float, float]:
        """The least, the mean and the greatest, in the width's unit."""
        mean = sum(mm * fish for mm, fish in self.lengths.items()) / self.fish
        unit = _MM[self.width.unit]
        return min(self.lengths) / unit, mean / unit, max(self.lengths) / unit

    def bars(self) -> list[Bar]:
        """Every class from the first to the last, even if it is empty."""
        classes, size = Counter[int](), self.width.size
        for mm, fish in self.lengths.items():
            classes[math.floor(mm / self.width.mm + _SLACK)] += fish
        every = range(min(classes), max(classes) + 1)
        return [Bar(round(n * size, 6), round((n + 1) * size, 6), classes[n]) for n in every]

    def axes(self, bars: list[Bar]) -> tuple[list[float], list[float]]:
        across = _ticks(bars[0].low, bars[-1].high, 8)
        return across, _ticks(0, max(4, *(bar.fish for bar in bars)), 5)


@dataclass(frozen=True)
class Frequencies:
    """`measured` counts the fish with each type of length. The counters are of those left out."""

    length: str
    measured: dict[str, int]
    histograms: list[Histogram]
    with_an_error: Counter[str]
    with_another_type: Counter[str]
    with_no_length: Counter[str]
    names = NAMES

    def rows(self) -> list[tuple[object, ...]]:
        return [
            (one.species, NAMES[self.length], one.width.unit, *bar)
            for one in self.histograms
            for bar in one.bars()
        ]


def of(selection: Selection) -> Frequencies:
    count = "count" if "count" in selection.columns else "1"
    found = selection.rows(
        f"""SELECT coalesce(species, 'unknown species'), has_error, sum({count}),
            {", ".join(LENGTH_NAMES)}
        {selection.source} AND {count} > 0 GROUP BY 1, 2, {", ".join(LENGTH_NAMES)}"""
    )
    measured = {
        name: sum(int(row[2]) for row in found if row[place] is not None and not row[1])
        for place, name in enumerate(LENGTH_NAMES, 3)
    }
    commonest = max(("tl_mm", *LENGTH_NAMES), key=measured.__getitem__)
    length = typed("length") if typed("length") in measured else commonest
    place, is_pooled = LENGTH_NAMES.index(length), bool(typed("pool"))
    kept: dict[str, Counter[float]] = defaultdict(Counter)
    faulty, other, unmeasured = Counter[str](), Counter[str](), Counter[str]()
    for species, has_error, fish, *lengths in found:
        if has_error or lengths[place] is None:
            (faulty if has_error else other if any(lengths) else unmeasured)[species] += int(fish)
        else:
            kept[POOLED if is_pooled else species][lengths[place]] += int(fish)
    asked = next((one for one in WIDTHS if str(one) == typed("width")), None)
    histograms = [Histogram(name, held, asked or _width_for(held)) for name, held in kept.items()]
    histograms.sort(key=lambda one: (-one.fish, one.species))
    return Frequencies(length, measured, histograms, faulty, other, unmeasured)


def _width_for(lengths: Mapping[float, int]) -> Width:
    """A class that is no multiple of the measuring step would show peaks that are not there."""
    total, in_order = sum(lengths.values()), sorted(lengths)

    def fall_on(step: float) -> bool:
        on = sum(fish for mm, fish in lengths.items() if _is_a_multiple(mm, step))
        return on >= _ON_THE_STEP * total

    unit, step = next(
        (
            (unit, step)
            for unit, steps in (("mm", (10, 5, 1)), ("in", (25.4, 12.7, 6.35, 3.175, 2.54)))
            for step in steps
            if fall_on(step)
        ),
        ("mm", 0.1),
    )
    # A slip of the pen at either end should not decide it.
    ranks = accumulate(lengths[mm] for mm in in_order)
    middle = [
        mm
        for mm, rank in zip(in_order, ranks, strict=True)
        if rank > 0.002 * total and rank - lengths[mm] < 0.998 * total
    ]
    least = (middle[-1] - middle[0]) / min(MOST_CLASSES, 2 * math.sqrt(total) + 5) or middle[0] / 50
    fitting = [one for one in WIDTHS if one.unit == unit and _is_a_multiple(one.mm, step)]
    return next((one for one in fitting if one.mm >= least), fitting[-1])


def _is_a_multiple(value: float, step: float) -> bool:
    return abs(value / step - round(value / step)) < _SLACK


def _ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers that reach past both ends."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(n * power for n in (1, 2, 5, 10) if (high - low) / (n * power) <= most)
    return [round(n * step, 6) for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
