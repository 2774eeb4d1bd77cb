"""The codes and species that a database knows, and the spellings that lead to them."""

import difflib
import re
from collections.abc import Iterable, Iterator

import sqlalchemy as sa

from mortdb.reading.cells import FULL_WIDTH, CellError
from mortdb.schema import codes, fish, own_columns
from mortdb.wording import listed, nearest, quoted, squash

SPECIES = "species"
_MOST_OFFERED = 3


class Vocabulary:
    """Values new to a list that grows on sight collect in `added`, each with any near miss."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self._spellings: dict[str, dict[str, str]] = {}
        self._shown: dict[str, dict[str, str]] = {}
        self.added: dict[tuple[str, str], str] = {}

    def copy(self) -> "Vocabulary":
        """One that can learn words without this one doing so."""
        other = Vocabulary(self._connection)
        other._spellings = {name: dict(known) for name, known in self._spellings.items()}
        other._shown, other.added = dict(self._shown), self.added
        return other

    def find(self, list_name: str, text: str) -> str | None:
        return self._list(list_name).get(self.fold(list_name, text))

    def words(self, list_name: str) -> list[str]:
        return list(dict.fromkeys(self._list(list_name).values()))

    def with_letters(self, list_name: str) -> list[str]:
        self._list(list_name)
        return list(self._shown[list_name].values())

    def learn(self, list_name: str, word: str, *spellings: str | None) -> None:
        known = self._list(list_name)
        for spelling in filter(None, (word, *spellings)):
            known.setdefault(self.fold(list_name, spelling), word)

    def define(self, list_name: str, choices: Iterable[tuple[str, str | None]]) -> None:
        """The list is these codes, each with its letter."""
        self._spellings[list_name], self._shown[list_name] = {}, {}
        for code, letter in choices:
            self.learn(list_name, code, letter)
            self._shown[list_name][code] = code + f" ({letter})" * bool(letter)

    def parse(self, list_name: str, text: str) -> str:
        if (word := self.find(list_name, text)) is not None:
            return word
        if not grows_on_sight(list_name):
            sheet = "codes" if list_name in codes.CODE_LISTS else "columns with --update"
            raise CellError(
                f"is not a code for {list_name}",
                f"Use one of: {'; '.join(self.with_letters(list_name))}. "
                f"Or add yours by loading a sheet of {sheet}.",
            )
        self.add(list_name, text)
        return text

    def add(self, list_name: str, text: str) -> None:
        if self.find(list_name, text) is None:
            self.added[list_name, text] = self._near_miss(list_name, text)
            self.learn(list_name, text)

    def parse_signs(self, list_name: str, text: str) -> tuple[str, ...]:
        """Several codes in one cell: `BS`, `B, S` or `pop-eye; other`."""
        signs = {self.parse(list_name, part) for part in self._split(list_name, text)}
        if len(signs) > len(fish.BAROTRAUMA_SIGNS):
            raise CellError(f"holds more than {len(fish.BAROTRAUMA_SIGNS)} signs")
        if "none" in signs and len(signs) > 1:
            raise CellError(f"says both none and {listed(sorted(signs - {'none'}))}")
        return tuple(sorted(signs))

    def likely(self, list_name: str, text: str) -> tuple[str, ...]:
        """The words that an unknown text may be a slip for or a part of, the likeliest first."""
        known, typed = self._list(list_name), self.fold(list_name, text)
        close = difflib.get_close_matches(typed, [one for one in known if len(one) > 1], 9, 0.75)
        holding = [one for one in known if len(typed) > 2 and typed in one]
        return tuple(dict.fromkeys(known[one] for one in (*close, *holding)))[:_MOST_OFFERED]

    def _near_miss(self, list_name: str, text: str) -> str:
        known = self._list(list_name)
        near = nearest(text, (spelling for spelling in known if len(spelling) > 3))
        return f" (is it a slip for {quoted(known[near])}?)" if near else ""

    def _split(self, list_name: str, text: str) -> Iterator[str]:
        for part in filter(None, map(str.strip, re.split(r"[,;/+|]", text))):
            letters = part.replace(" ", "")
            # Ordinary words such as "no" also spell out valid letters; they are not signs.
            run_together = part.lower() != "no" and all(self.find(list_name, c) for c in letters)
            yield from letters if run_together and not self.find(list_name, part) else [part]

    @staticmethod
    def fold(list_name: str, text: str) -> str:
        if grows_on_sight(list_name):
            return " ".join(text.translate(FULL_WIDTH).casefold().split())
        if re.fullmatch(r"[-+]?[\d.,]+", text):
            return re.sub(r"^0+(?=\d)|[.,]0$", "", text)
        # A query mark is the writer's doubt, not punctuation to be dropped.
        return (squash(text) or text) + "?" * ("?" in text)

    def _list(self, list_name: str) -> dict[str, str]:
        if list_name not in self._spellings:
            self._spellings[list_name], self._shown[list_name] = {}, {}
            self._fetch(list_name)
        return self._spellings[list_name]

    def _fetch(self, list_name: str) -> None:
        if list_name == SPECIES:
            for row in self._connection.execute(codes.species.select().order_by("id")):
                self.learn(SPECIES, row.species, row.scientific_name, row.species_code)
            return
        if list_name not in codes.CODE_LISTS:
            own = {field.name: field.choices for field in own_columns.declared(self._connection)}
            self.define(list_name, own.get(list_name, ()))
            return
        held = self._connection.execute(codes.CODE_TABLES[list_name].select().order_by("id"))
        self.define(list_name, [(row.code, row.letter) for row in held])
        for synonym, word in codes.CODE_LISTS[list_name].synonyms.items():
            self.learn(list_name, word, synonym)


def grows_on_sight(list_name: str) -> bool:
    growth = list_name in codes.CODE_LISTS and codes.CODE_LISTS[list_name].growth
    return list_name == SPECIES or growth is codes.Growth.ON_SIGHT
