"""The known tag codes that a reported one may be a slip for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from mortdb.wording import in_latin_letters

_DIGITS = "0123456789"
_LETTERS_LIKE_DIGITS = str.maketrans("OILSBZ", "011582")
_EASILY_CONFUSED = {
    frozenset(pair) for pair in ("17", "38", "56", "06", "08", "09", "68", "89", "49", "27", "35")
}
_LONGEST = 40

_SLIPS = (
    "written differently",
    "two digits swapped",
    "a digit misread",
    "a digit added or lost",
    "a digit different",
    "its prefix added or lost",
)


def _plain(code: str) -> str:
    return re.sub(r"[\W_]+", "", in_latin_letters(code).upper())


def _folded(plain: str) -> str:
    """Without what people do not notice: padding zeros, and O for 0."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", plain).translate(_LETTERS_LIKE_DIGITS)


def _slips(plain: str) -> Iterator[tuple[int, str]]:
    for n, here in enumerate(plain):
        before, after = plain[:n], plain[n + 1 :]
        if after:
            yield 1, before + after[0] + here + after[1:]
        if here.isdigit():
            yield 3, before + after
            for digit in _DIGITS:
                yield 2 if {here, digit} in _EASILY_CONFUSED else 4, before + digit + after
                yield from ((3, before + pair + after) for pair in (here + digit, digit + here))


class NearCodes:
    def __init__(self, codes: Iterable[str]) -> None:
        self._by_plain, self._by_folded, self._by_digits = (
            defaultdict[str, list[str]](list) for _ in range(3)
        )
        for code in codes:
            self._by_plain[plain := _plain(code)].append(code)
            self._by_folded[_folded(plain)].append(code)
            self._by_digits[_number(plain)].append(code)

    def near(self, code: str) -> dict[str, tuple[int, str]]:
        """Each near code with its rank, the likeliest slip being 0, and that slip in words."""
        plain = _plain(code)
        found = [(0, other) for other in self._by_folded.get(_folded(plain), ())]
        if len(plain) <= _LONGEST:
            found += [
                (rank, other)
                for rank, slip in _slips(plain)
                for other in self._by_plain.get(slip, ())
            ]
        if len(_number(plain)) > 2:
            same_number = self._by_digits.get(_number(plain), ())
            found += [(5, other) for other in same_number if plain.isdigit() or other.isdigit()]
        ranked = sorted(found, reverse=True)
        return {other: (rank, _SLIPS[rank]) for rank, other in ranked if other != code}


def _number(plain: str) -> str:
    return re.sub(r"^\D*0*", "", plain)


def is_near(one: str, other: str) -> bool:
    return other in NearCodes([other]).near(one)
