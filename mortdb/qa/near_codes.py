"""The known tag codes that a reported one may be a slip for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import sqlalchemy as sa

from mortdb.schema import tagging
from mortdb.store import bulk
from mortdb.wording import in_latin_letters

_DIGITS = "0123456789"
_LETTERS_LIKE_DIGITS = str.maketrans("OILSBZ", "011582")
_EASILY_CONFUSED = {
    frozenset(pair) for pair in ("17", "38", "56", "06", "08", "09", "68", "89", "49", "27", "35")
}
_PADDING = re.compile(r"(?<!\d)0+(?=\d)")
_LONGEST = 40

_SLIPS = (
    "written differently",
    "two digits swapped",
    "a digit misread",
    "a digit added or lost",
    "a digit different",
    "its prefix added or lost",
)
_PREFIX = len(_SLIPS) - 1


def _forms(codes: Iterable[str]) -> tuple[list[str], list[str], list[str]]:
    """Each code without its punctuation; also without what people do not notice, such as padding
    zeros and O for 0; and its number alone. They are done as one text, for speed."""
    plain = re.sub(r"[^\w\n]|_", "", in_latin_letters("\n".join(codes)).upper())
    folded = _PADDING.sub("", _PADDING.sub("", plain).translate(_LETTERS_LIKE_DIGITS))
    numbers = re.sub(r"(?m)^[^\d\n]*0*", "", plain)
    return plain.split("\n"), folded.split("\n"), numbers.split("\n")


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


def near_codes(
    reported: Sequence[str], known: Sequence[str]
) -> dict[str, dict[str, tuple[int, str]]]:
    """For each reported code, the near ones with their rank (0 is the likeliest) and the slip."""
    wanted: list[dict[str, list[tuple[int, str]]]] = [defaultdict(list) for _ in range(3)]
    by_plain, by_folded, by_number = wanted
    for code, plain, folded, number in zip(reported, *_forms(reported), strict=False):
        by_folded[folded].append((0, code))
        for rank, slip in _slips(plain) if len(plain) <= _LONGEST else ():
            by_plain[slip].append((rank, code))
        if len(number) > 2:
            by_number[number].append((_PREFIX, code))
    matches = [
        (rank, code, other)
        for index, forms in zip(wanted, _forms(known), strict=True)
        for other, form in zip(known, forms, strict=False)
        if form in index
        for rank, code in index[form]
        if other != code and (rank != _PREFIX or code.isdigit() or other.isdigit())
    ]
    found: dict[str, dict[str, tuple[int, str]]] = {code: {} for code in reported}
    for rank, code, other in sorted(matches):
        found[code].setdefault(other, (rank, _SLIPS[rank]))
    return found


def is_near(one: str, other: str) -> bool:
    return bool(near_codes([one], [other])[one])


def neighbours(connection: sa.Connection, reported: Iterable[str]) -> Sequence[str]:
    """The stored codes whose numbers are within a slip of these, found without reading them all."""
    numbers = set()
    for code in (code for code in reported if len(code) <= _LONGEST):
        latin = in_latin_letters(code)
        forms = {code, latin.upper(), latin.lower(), _forms([code])[0][0]}
        slips = {slip for form in forms for _, slip in _slips(form)}
        tails = {form[start:] for form in forms for start in range(min(len(form), 5))}
        spelled = {tail.upper().translate(_LETTERS_LIKE_DIGITS) for tail in tails}
        numbers |= {one.lstrip(tagging.BEFORE_THE_NUMBER) for one in forms | slips | spelled}
    number = sa.literal_column(tagging.TAG_NUMBER, sa.Text)
    found = bulk.select_in(connection, sa.select(tagging.tag.c.code), number, numbers)
    return [code for (code,) in found]
