"""Recognises reporters' details in other people's text."""

import re
import unicodedata
from collections import defaultdict

import sqlalchemy as sa

from mortdb.schema import metadata

_NOBODY = {"unknown", "anonymous", "anon", "none", "na", "n a", "angler", "captain", "not given"}
_PHONE_DIGITS = 7


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


class Reporters:
    """Recognises the details that are held of reporters, whatever their case and punctuation."""

    def __init__(self, connection: sa.Connection) -> None:
        self._phrases: dict[int, set[tuple[str, ...]]] = defaultdict(set)
        self._phones: set[str] = set()
        for table in metadata.tables.values():
            for column in table.c:
                if getattr(column.info.get("field"), "personal", False):
                    for value in connection.scalars(sa.select(column).distinct()):
                        self._learn(column.name, str(value or ""))

    def _learn(self, column: str, value: str) -> None:
        if "phone" in column and len(digits := re.sub(r"\D", "", value)) >= _PHONE_DIGITS:
            self._phones.add(digits[-_PHONE_DIGITS:])
        for form in (value, value.partition(",")[0] * ("address" in column)):
            words = _words(form)
            phrase = " ".join(words)
            if len(phrase) > 2 and not phrase.isdigit() and phrase not in _NOBODY:
                self._phrases[len(words)].add(tuple(sorted(words)))

    def are_in(self, text: str) -> bool:
        words = _words(text)
        numbers = (re.sub(r"\D", "", run) for run in re.findall(r"\d[\d ().-]+\d", text))
        return any(
            tuple(sorted(words[start : start + size])) in phrases
            for size, phrases in self._phrases.items()
            for start in range(len(words) - size + 1)
        ) or any(
            digits[start : start + _PHONE_DIGITS] in self._phones
            for digits in numbers
            for start in range(len(digits))
        )
