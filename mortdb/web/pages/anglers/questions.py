"""What an angler is asked, and how the answers become the cells of the return form."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from mortdb.reading.cells.numbers import likeliest
from mortdb.records.forms.remarks import Remark
from mortdb.schema.privacy import seems_to_hold_a_contact

Answers = dict[str, str]

_EARLIEST = dt.date(1950, 1, 1)


@dataclass(frozen=True)
class Question:
    """`goes_with` names the question whose answer cannot be read without this one's."""

    label: str
    longest: int = 20
    choices: Mapping[str, str] = field(default_factory=dict)
    is_number: bool = False
    has_lines: bool = False
    goes_with: str | None = None


def _unit(of: str, choices: Mapping[str, str]) -> Question:
    return Question(f"Unit of {of}", choices=choices, goes_with=of)


QUESTIONS = {
    "tag": Question("Tag number", 40),
    "tag2": Question("Second tag number", 40),
    "date": Question("Date caught"),
    "species": Question("Kind of fish", 80),
    "outcome": Question(
        "What happened to the fish?",
        choices={
            "kept": "I kept it",
            "tag on": "I released it with the tag still on",
            "tag off": "I released it without the tag",
            "dead": "It was dead when I put it back",
        },
    ),
    "sector": Question(
        "How were you fishing?",
        choices={"recreational": "For sport, or on a charter", "commercial": "Commercially"},
    ),
    "length": Question("Length", is_number=True),
    "length_unit": _unit("length", {"in": "inches", "cm": "cm"}),
    "measured": Question(
        "How did you measure it?",
        choices={
            "tl_mm": "To the tip of the tail, lying flat",
            "max_tl_mm": "To the tip of the tail, pinched",
            "fl_mm": "To the fork of the tail",
            "estimate": "It is an estimate, or I am not sure",
        },
        goes_with="length",
    ),
    "weight": Question("Weight", is_number=True),
    "weight_unit": _unit("weight", {"lb": "pounds", "kg": "kg"}),
    "place": Question("Where did you catch it?", 200),
    "latitude": Question("Latitude", 30),
    "longitude": Question("Longitude", 30),
    "depth": Question("Water depth", is_number=True),
    "depth_unit": _unit("depth", {"ft": "feet", "m": "metres", "fathoms": "fathoms"}),
    "reporter": Question("Your name", 100),
    "reporter_phone": Question("Phone", 40),
    "reporter_email": Question("E-mail", 120),
    "reporter_address": Question("Postal address", 300, has_lines=True),
    "comments": Question("Anything else?", 1000, has_lines=True),
}
_NEEDED = {
    "tag": "Enter the number on the tag.",
    "date": "Enter the date that you caught the fish.",
    "outcome": "Choose what happened to the fish.",
}
_OUTCOMES = {
    "kept": {"disposition": "kept"},
    "tag on": {"disposition": "released", "tag_removed": "N"},
    "tag off": {"disposition": "released", "tag_removed": "Y"},
    "dead": {"disposition": "released dead"},
}
_AS_TYPED = (
    *("tag", "tag2", "date", "species", "sector", "latitude", "longitude"),
    *("reporter", "reporter_phone", "reporter_email", "reporter_address"),
)


def tidied(sent: Mapping[str, str]) -> Answers:
    """The questions that were answered, without stray spaces."""
    answers = {}
    for name, question in QUESTIONS.items():
        text = sent.get(name, "")
        lines = text.splitlines() if question.has_lines else [text]
        if tidy := "\n".join(" ".join(line.split()) for line in lines).strip():
            answers[name] = tidy
    return answers


def faults(answers: Answers, today: dt.date) -> dict[str, str]:
    """By question. They follow from the answers alone, and so can tell nothing of the database."""
    found = {name: _fault(name, answers, today) for name in QUESTIONS}
    return {name: fault for name, fault in found.items() if fault}


def _fault(name: str, answers: Answers, today: dt.date) -> str | None:
    question, answer = QUESTIONS[name], answers.get(name)
    if answer is None:
        is_needed = question.goes_with in answers
        return f"Choose one, for the {question.goes_with}." if is_needed else _NEEDED.get(name)
    if question.choices and answer not in question.choices:
        return "Choose one of these."
    if len(answer) > question.longest:
        return f"Use at most {question.longest:,} characters."
    if question.is_number and (likeliest(answer, None) or 0) <= 0:
        return "Enter just the number, such as 21.5, or leave it empty."
    return _fault_of_date(answer, today) if name == "date" else None


def _fault_of_date(answer: str, today: dt.date) -> str | None:
    try:
        date = dt.date.fromisoformat(answer)
    except ValueError:
        return f"Write the date with the year first, as in {today}."
    # It may be tomorrow already where the angler is.
    if date > today + dt.timedelta(days=1):
        return "That date is in the future."
    return "Check the year." if date < _EARLIEST else None


def in_words(answers: Answers) -> Iterator[tuple[str, str]]:
    """Each question, and its answer as the angler saw it."""
    for name, question in QUESTIONS.items():
        if name in answers and not name.endswith("_unit"):
            answer = _with_unit(answers, name) if question.is_number else answers[name]
            yield question.label, question.choices.get(answer, answer)


def _with_unit(answers: Answers, name: str) -> str:
    return f"{answers[name]} {answers[f'{name}_unit']}"


def as_cells(answers: Answers) -> dict[str, str]:
    """A length that was not measured goes to the notes, since growth would be worked out from it.
    So does the place, which is not one of the lab's sites and which viewers must not see."""
    cells = {name: answers[name] for name in _AS_TYPED if name in answers}
    cells |= _OUTCOMES[answers["outcome"]]
    notes = [f"Place: {answers['place']}"] if "place" in answers else []
    columns = {"length": answers.get("measured", ""), "weight": "weight_g", "depth": "depth_m"}
    for name in (name for name in columns if name in answers):
        if columns[name] == "estimate":
            notes.append(f"Estimated length: {_with_unit(answers, name)}")
        else:
            cells[columns[name]] = _with_unit(answers, name)
    notes += [answers["comments"]] if "comments" in answers else []
    return cells | ({"notes": "\n".join(notes)} if notes else {})


def cautions(cells: Mapping[str, str]) -> Iterator[Remark]:
    """Slips that anglers make and staff do not, so the return form does not look for them."""
    if re.fullmatch(r"[\d.,]+\s?\u00b0?", cells.get("longitude", "")):
        yield Remark("longitude", "warning", "With no sign or letter, this is east of Greenwich.")
    if seems_to_hold_a_contact(cells.get("notes", "")):
        text = "This seems to hold a phone number or e-mail address. Move it under The angler."
        yield Remark("notes", "warning", text)
