"""Asks a person at a terminal about a proposed reading."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import typer

from mortdb.cli.output import harmless, say
from mortdb.errors import InputError, MortdbError
from mortdb.wording import quoted, sheet_in

if TYPE_CHECKING:
    from mortdb.questions import Question
    from mortdb.reading.options import Reading
    from mortdb.records.load_report import LoadReport


@dataclass(frozen=True)
class Answers:
    reading: "Reading"
    as_proposed: bool
    remember_set: bool
    ask_all: bool


def is_at_a_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()


def until_answered(attempt: Callable[[Answers], "LoadReport"], answers: Answers) -> "LoadReport":
    """An answer can settle other columns, so the proposal is shown again before it is accepted."""
    asked: set[str] = set()
    while True:
        try:
            return attempt(answers)
        except InputError as error:
            if error.proposal is None or answers.as_proposed:
                raise
            say(f"{error.proposal}\n")
            questions = {one.option: one for one in reversed(error.proposal.open_questions)}
            if asked & questions.keys():
                raise InputError(error.faults, error.advice) from None
        reading = answers.reading
        for question in reversed(questions.values()):
            reading = question.answered(reading, _ask(question))
            asked.add(question.option)
        answers = replace(answers, reading=reading)
        if not questions:
            answers = _accepted(answers)


def _ask(question: "Question") -> dict[str, str]:
    column = f", column {quoted(question.column)}" * bool(question.column)
    say(f"{sheet_in(question.file, question.sheet)}{column}: {question.text}.")
    if not question.choices and not typer.confirm(harmless(f"Add {question.option}?")):
        raise MortdbError("Nothing was stored.")
    words = {}
    for word, choices in question.choices:
        prompt = harmless(f"  {word.capitalize()}" + f" ({', '.join(choices)})" * bool(choices))
        while not (typed := str(typer.prompt(prompt)).strip()) or (
            choices and typed not in choices
        ):
            say("  Type one of those in the brackets.")
        words[word] = typed
    return words


def _accepted(answers: Answers) -> Answers:
    if not typer.confirm("Load it in this way?", default=True):
        raise MortdbError(
            "Nothing was stored. To change a column, add --map THEIRS=ours or --map THEIRS=ignore. "
            "To change more, add --write-profile FILE and edit that."
        )
    names = [
        name for name in answers.reading.get("constants") or () if not name.startswith("length_")
    ]
    keep = answers.remember_set or (
        bool(names)
        and typer.confirm(
            harmless(f"Use the same {' and '.join(names)} for later sheets with these headers?")
        )
    )
    return replace(answers, as_proposed=True, remember_set=keep, ask_all=False)
