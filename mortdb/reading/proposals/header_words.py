"""Takes a header apart into words, even one that is run together, as TDEPTHFT is."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from mortdb.reading.proposals.glossary import BY_WORD, NOT_WHAT_IT_SEEMS, ORDINALS, UNITS
from mortdb.wording import nearest

_LONGEST, _LONGEST_WORD, _MOST_WORDS_OF_A_HEADER = 200, 30, 8
_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_POSSESSIVE = re.compile("['\u2019]s\\b")
_DOTTED = re.compile(r"\b([A-Za-z])\. ?([A-Za-z])\b\.?")
_TOO_COMMON = ("at", "of", "in", "de")
_PREPARATIONS = {"w": "whole", "s": "sectioned"}
_SUMMARIES = ("mode", "mean", "avg", "diff", "cv")
_OFTEN_MISSPELT = (
    "length",
    "reading",
    "consensus",
    "otolith",
    "species",
    "structure",
    "latitude",
    "longitude",
    "recapture",
)
_OF_RAISED_COUNTS = ("exp", "expanded", "raised")
_STAGE_LETTERS = ("t", "r")
_LETTERS = str.maketrans(
    {"\u00f8": "o", "\u0142": "l", "#": " no ", "%": " percent ", "=": " match "}
)


@dataclass(frozen=True)
class Words:
    """`meanings` are the glossary's, and `unknown` are the words that it does not have."""

    words: tuple[str, ...]
    meanings: frozenset[str]
    unknown: tuple[str, ...]
    numbers: tuple[int, ...]
    units: tuple[str, ...]

    def has(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)

    def has_only(self, *meanings: str) -> bool:
        return not self.unknown and self.meanings <= {*meanings, "plain"}

    @property
    def misleads(self) -> bool:
        return self.has(*NOT_WHAT_IT_SEEMS)

    @property
    def structures(self) -> list[str]:
        """In a name such as `fin spine` or `branchiostegal ray`, the other word decides."""
        meanings = (BY_WORD.get(word, "") for word in self.words)
        named = list(dict.fromkeys(m[10:] for m in meanings if m.startswith("structure ")))
        return [name for name in named if name != "fin ray"] or named


@functools.lru_cache(maxsize=8192)
def words_of(text: str) -> Words:
    plain = unicodedata.normalize(
        "NFKD",
        _DOTTED.sub(
            r" \1\2 ",
            re.sub("(?i)\\bn ?[\u00b0\u00ba]", " no ", _POSSESSIVE.sub("", text[:_LONGEST])),
        ),
    )
    plain = _CASE_CHANGE.sub(" ", re.sub("[\u0300-\u036f]", "", plain)).lower().translate(_LETTERS)
    plain = re.sub(
        r"(?<=\d)(st|nd|rd|th)\b", " read " * ("read" not in plain and _is_bare(plain)), plain
    )
    words = [
        piece for word in re.findall(r"[^\W\d_]+|[0-9]{1,9}", plain) for piece in _pieces(word)
    ]
    # The word is a unit only at the end, and not in "length in mm".
    named = (
        word
        for n, word in enumerate(words, start=1)
        if word != "in" or n == len(words) or words[n].isdigit()
    )
    return Words(
        tuple(words),
        frozenset(BY_WORD[word] for word in words if word in BY_WORD),
        tuple(w for w in words if not (w.isdigit() or w in BY_WORD or w in UNITS or w in ORDINALS)),
        tuple(
            int(w) if w.isascii() and w.isdigit() else ORDINALS[w] for w in words if _is_a_number(w)
        ),
        tuple(dict.fromkeys(UNITS[word] for word in named if word in UNITS)),
    )


def _is_bare(text: str) -> bool:
    return bool(re.fullmatch(r"\d(st|nd|rd|th)", text.strip()))


def _is_a_number(word: str) -> bool:
    return (word.isascii() and word.isdigit()) or word in ORDINALS


def _pieces(word: str) -> tuple[str, ...]:
    if word in BY_WORD or word in UNITS or not 3 < len(word) <= _LONGEST_WORD:
        return (word,)
    ways = [_known_pieces(word)]
    if word.startswith(_STAGE_LETTERS) and (rest := _known_pieces(word[1:])):
        ways.append((word[0], *rest))
    if word[0] in _PREPARATIONS and BY_WORD.get(word[1:], "").startswith("structure "):
        ways.append((_PREPARATIONS[word[0]], word[1:]))
    if word[0] in "os" and BY_WORD.get(word[1:]) == "age":
        ways.append((word[0], word[1:]))
    for cut in (1, 2):
        if BY_WORD.get(word[:-cut]) in ("age", "consensus"):
            ways.append((word[:-cut], word[-cut:]))
    ways += [
        _known_pieces(word.removeprefix(start)) for start in _OF_RAISED_COUNTS if "num" in word
    ]
    ways += [(word.removesuffix(end), end) for end in _SUMMARIES if word.endswith(end)]
    slips = (one for one in _OFTEN_MISSPELT if one[0] == word[0] and abs(len(one) - len(word)) < 2)
    ways += [(meant,)] if (meant := nearest(word, slips)) and len(word) > 5 else []
    return next(filter(None, ways), (word,))


@functools.lru_cache(maxsize=8192)
def _known_pieces(word: str) -> tuple[str, ...]:
    """The fewest known words that spell it. Only a unit at its end may be one letter."""
    if word in BY_WORD or word in UNITS:
        return (word,)
    ways = (
        (word[:cut], *rest)
        for cut in range(len(word) - 1, 1, -1)
        if word[:cut] in BY_WORD
        and word[:cut] not in _TOO_COMMON
        and (rest := _known_pieces(word[cut:]))
    )
    return min(ways, key=len, default=())


def count_clues(cells: Sequence[str]) -> int:
    """How many of a row's cells could be headers."""
    found = (
        words_of(cell) for cell in cells if (cell and not cell[0].isdigit()) or cell[1:3].isalpha()
    )
    return sum(bool(one.meanings) and len(one.words) <= _MOST_WORDS_OF_A_HEADER for one in found)
