"""The size classes printed on catch cards, read as ranges of length."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mortdb.estimation.common import lengths
from mortdb.methods import Floats, Ints
from mortdb.schema.units import FACTORS, spellings

_UNITS = {word: unit for unit in FACTORS["mm"] for word in spellings(unit)}
_UNITS |= dict.fromkeys(('"', "''", "\u2033", "\u201d"), "in")
_UNIT = re.compile(rf"(?<![a-z])({'|'.join(sorted(_UNITS, key=len, reverse=True))})(?![a-z])\.?")
_TYPE = re.compile(r"(?<![a-z])(tl|fl|sl)(?![a-z])")
# With a comma before three digits, it may be a decimal or a thousand.
_NUMBER = r"\d+(?:\.\d+|,\d\d?)?"
# A class that does not hold its own end stops this many mm short of it.
_HAIR = 1e-4
_LOW, _HIGH = f"(?P<low>{_NUMBER})", f"(?P<high>{_NUMBER})"
# Each form, and whether it holds the lengths at its ends.
_FORMS = (
    (rf"{_LOW} ?(-|to| ) ?{_HIGH}", True),
    (rf"{_LOW} ?(-|to) ?(<|under) ?{_HIGH}", False),
    (rf"(<|under|below|(less|smaller|shorter) than) ?{_HIGH}", False),
    (rf"(<=|\u2264|up to) ?{_HIGH}", True),
    (rf"{_HIGH} ?(or|and|&) (less|under|below|smaller|shorter)", True),
    (rf"(>|over|above|(more|greater|larger|longer) than) ?{_LOW}", False),
    (rf"(>=|\u2265|at least) ?{_LOW}", True),
    (rf"{_LOW} ?(\+|plus|(or|and|&) (more|over|above|up|greater|larger|longer))", True),
)


@dataclass(frozen=True)
class SizeClass:
    """From `low` to `high` in the printed `unit`. `length` is the type that the label names."""

    low: float
    high: float
    holds_low: bool
    holds_high: bool
    unit: str | None
    length: str | None


def read(label: str) -> SizeClass | None:
    text = re.sub(r"[_()\[\]]", " ", re.sub("[\u2010-\u2015\u2212]", "-", label.casefold()))
    units, types = {_UNITS[word] for word in _UNIT.findall(text)}, set(_TYPE.findall(text))
    text = " ".join(_TYPE.sub(" ", _UNIT.sub(" ", text)).split())
    if len(units) > 1 or len(types) > 1:
        return None
    for form, is_closed in _FORMS:
        if found := re.fullmatch(form, text):
            ends = {end: float(one.replace(",", ".")) for end, one in found.groupdict().items()}
            low, high = ends.get("low", 0), ends.get("high", np.inf)
            holds = is_closed or "high" in ends, is_closed
            length = lengths.column_of(types.pop()) if types else None
            unit = min(units, default=None)
            return SizeClass(low, high, *holds, unit, length) if low < high else None
    return None


@dataclass(frozen=True)
class Classes:
    """In order of size. Labels that mean the same share a place, and the first is its name."""

    ranges: list[SizeClass]
    place_of: dict[str, int]

    @classmethod
    def of(cls, labels: Iterable[str]) -> "Classes":
        """Those that can be read. A card may print its unit once, so a class with none takes that
        of the others if they have but one, and all the classes then follow on from each other."""
        found = {label: one for label in sorted(labels) if (one := read(label))}
        units = {one.unit for one in found.values()} - {None}
        ends = sorted({(one.low, one.high) for one in found.values()})
        if len(units) == 1 and all(0 <= b[0] - a[1] <= 1 for a, b in itertools.pairwise(ends)):
            (unit,) = units
            found = {label: replace(one, unit=unit) for label, one in found.items()}
        found = {label: one for label, one in found.items() if one.unit}
        ranges = sorted(dict.fromkeys(found.values()), key=_in_mm)
        return cls(ranges, {label: ranges.index(one) for label, one in found.items()})

    @property
    def names(self) -> list[str]:
        first = {place: label for label, place in reversed(self.place_of.items())}
        return [first[place] for place in range(len(self.ranges))]

    @property
    def overlap(self) -> bool:
        ends = itertools.pairwise(map(_in_mm, self.ranges))
        return any(below[1] - above[0] > 2 * _HAIR for below, above in ends)

    def places(self, lengths_mm: Floats) -> Ints:
        """-1 for a length in no class. One that two classes hold goes in the larger. 12-15 beside
        16-20 is in whole units, so it runs up to 16."""
        lows, highs = np.array(list(map(_in_mm, self.ranges))).T
        for n, (one, above) in enumerate(itertools.pairwise(self.ranges)):
            step = 0.011 if one.unit == "m" else 1
            if one.holds_high and one.unit == above.unit and above.low - one.high <= step:
                highs[n] = lows[n + 1]
        place = np.searchsorted(lows, rounded := lengths_mm.round(6), side="right") - 1
        return np.where((place >= 0) & (rounded <= highs[place]), place, -1)


def _in_mm(one: SizeClass) -> tuple[float, float]:
    low, high = (round(end * FACTORS["mm"][one.unit or ""], 6) for end in (one.low, one.high))
    return low + _HAIR * (not one.holds_low), high - _HAIR * (not one.holds_high)
