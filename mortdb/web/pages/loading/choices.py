"""What the preview's form says about how a file is to be loaded."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass

from flask import request

from mortdb.questions import Question
from mortdb.reading.options import Reading
from mortdb.web.pages.common import typed

# No column or code can have these names.
KEEP, BLANK = "(keep)", "(blank)"
_OPTIONS = ("kind", "date_order", "decimal", "timezone", "encoding", "overlap")
_SWITCHES = ("update", "keep_valid", "as_proposed", "remember_set")


@dataclass(frozen=True)
class Choices:
    reading: Reading
    update: bool
    keep_valid: bool
    as_proposed: bool
    remember_set: bool

    @property
    def digest(self) -> str:
        """What is loaded is what was last previewed."""
        return hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()


def chosen() -> Choices:
    form = request.form
    selected = {pair[0]: pair[1] for pair in _side_by_side("header", "column")}
    declare = sorted(header for header, column in selected.items() if column == KEEP)
    mapping = {header: column for header, column in selected.items() if column not in ("", KEEP)}
    mapping |= {k: name for k, name in _side_by_side("kept", "kept_as") if name and k in declare}
    recode: dict[str, dict[str, str]] = {}
    codes = _side_by_side("code_header", "code_under", "code_column", "code_theirs", "code_ours")
    for header, under, column, theirs, ours in codes:
        # The codes on offer were those of the column that the header was then read as.
        if ours and selected.get(header, "") in (under, column or under):
            recode.setdefault(header, {})[theirs] = "" if ours == BLANK else ours
            mapping |= {header: column} if column else {}
    for name, ours in _pairs("recodes"):
        header, _, theirs = map(str.strip, name.partition(":"))
        recode.setdefault(header, {})[theirs] = ours
    reading: Reading = {
        "blank_unreadable": "blank_unreadable" in form,
        "mapping": mapping | dict(_pairs("mappings")),
        "recode": recode,
        "declare": declare,
        "constants": dict(_pairs("constants")),
        "sheets": _lines("sheets"),
        "missing": _lines("missing"),
        "header_row": form.get("header_row", type=int),
        "epoch": form.get("epoch", type=int),
    }
    reading |= {name: typed(name) or None for name in _OPTIONS}  # type: ignore[typeddict-item]
    return Choices(_with_answers(reading), *(name in form for name in _SWITCHES))


def _side_by_side(*names: str) -> Iterator[tuple[str, ...]]:
    return zip(*(map(str.strip, request.form.getlist(name)) for name in names), strict=False)


def _lines(name: str) -> list[str]:
    return list(filter(None, map(str.strip, request.form.get(name, "").splitlines())))


def _pairs(name: str) -> Iterator[tuple[str, str]]:
    for line in _lines(name):
        left, _, right = line.partition("=")
        yield left.strip(), right.strip()


def _with_answers(reading: Reading) -> Reading:
    """The page shows an answer in the field that it stands for from then on."""
    for number, option in enumerate(request.form.getlist("question")):
        prefix = f"answer-{number}-"
        words = {n.removeprefix(prefix): typed(n) for n in request.form if n.startswith(prefix)}
        if words and all(words.values()):
            with suppress(ValueError):
                reading = Question("", None, None, "", option).answered(reading, words)
    return reading
