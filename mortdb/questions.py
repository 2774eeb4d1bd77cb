"""A proposed reading, and the questions about it, as users and programs see them."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from mortdb.wording import counted, listed, sheet_in

_MOST_COLUMNS_SHOWN = 30
_Keywords = TypeVar("_Keywords", bound=Mapping[str, object])


@dataclass(frozen=True)
class Question:
    """`option` answers it, once each of its words in capitals is replaced. `choices` has the values
    that such a word can take, or none where any will do.

    With `is_open`, the file gives no evidence for an answer. Otherwise `option` is the answer that
    is proposed, and that --as-proposed accepts.
    """

    file: str
    sheet: str | None
    column: str | None
    text: str
    option: str
    is_open: bool = False
    choices: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @property
    def remedy(self) -> str:
        if not self.is_open:
            return f"Accept that with {self.option}."
        filled = (f"{word} is {' or '.join(some)}" for word, some in self.choices if some)
        return f"Say so with {', where '.join(filter(None, (self.option, ' and '.join(filled))))}."

    def answered(self, reading: _Keywords, words: Mapping[str, str]) -> _Keywords:
        """The keywords of `load`, with this question's option. `words` replace its capitals."""
        merged: Any = dict(reading)
        flags = shlex.split(self.option)

        def filled(text: str) -> str:
            return (
                re.sub("|".join(map(re.escape, words)), lambda found: words[found[0]], text)
                if words
                else text
            )

        for flag, text in zip(flags[::2], flags[1::2], strict=False):
            name, _, value = text.rpartition("=")
            if keyword := {"--map": "mapping", "--set": "constants"}.get(flag):
                merged[keyword] = {
                    **(merged.get(keyword) or {}),
                    words.get(name, name): filled(value),
                }
            elif flag in ("--date-order", "--decimal"):
                merged[flag.removeprefix("--").replace("-", "_")] = filled(value)
        return cast(_Keywords, merged)


@dataclass(frozen=True)
class ProposedColumn:
    """`column` is None for a header that is not read."""

    header: str
    column: str | None
    why: str
    examples: tuple[str, ...]

    @property
    def is_of_note(self) -> bool:
        return bool(self.column or self.why)


@dataclass(frozen=True)
class ProposedSheet:
    """`kind` is None for a sheet that is passed over. `steps` says what else is done to it."""

    file: str
    sheet: str | None
    kind: str | None
    header_row: int
    rows: int
    columns: tuple[ProposedColumn, ...]
    steps: tuple[str, ...]

    def __str__(self) -> str:
        name = sheet_in(self.file, self.sheet)
        if self.kind is None:
            return f"{name}: {' '.join(self.steps)}"
        read = [one for one in self.columns if one.is_of_note]
        table = [("header", "values", "read as", "why")] + [
            (one.header, ", ".join(one.examples), one.column or "(not read)", one.why)
            for one in read[:_MOST_COLUMNS_SHOWN]
        ]
        widths = [max(len(row[n]) for row in table) for n in range(4)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        if more := read[_MOST_COLUMNS_SHOWN:]:
            lines.append(f"And: {listed((f'{one.header} as {one.column}' for one in more), 99)}.")
        if unread := [one.header for one in self.columns if one not in read]:
            lines.append(f"Not read, but kept with each row: {listed(unread)}.")
            lines.append("To make one a column of your own, add --declare HEADER.")
        title = f"{name}: {counted(self.rows, 'row')} of {self.kind}, under the header in row "
        return "\n  ".join([f"{title}{self.header_row}.", *lines, *self.steps])


@dataclass(frozen=True)
class ProposedReading:
    """`profile` is the text of a profile that reads the files in this way."""

    sheets: tuple[ProposedSheet, ...]
    questions: tuple[Question, ...]
    profile: str

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if question.is_open]

    @property
    def options(self) -> str:
        """What to add to the command."""
        answers = dict.fromkeys(question.option for question in self.open_questions)
        return " ".join(["--as-proposed", *answers])

    @property
    def single_options(self) -> str:
        """Those that each accept one part of it."""
        options = (
            one.option.removeprefix("--as-proposed or ")
            for one in self.questions
            if not one.is_open
        )
        return " ".join(dict.fromkeys(option for option in options if option != "--as-proposed"))

    def __str__(self) -> str:
        return "\n\n".join(["This is the reading that mortdb proposes.", *map(str, self.sheets)])
