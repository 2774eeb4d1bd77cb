"""The errors that a user can act on. Anything else that is raised is a bug in mortdb."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mortdb.wording import counted, listed, quoted, sheet_in

FAULTS_SPELLED_OUT_PER_REMEDY = 50

FaultKind = Literal["invalid", "question", "unknown-id", "conflict", "disagreement"]


class MortdbError(Exception):
    """A refusal. The message says what is wrong and what to do about it."""


class UsageError(MortdbError):
    """An option or argument is wrong in itself, whatever the database holds."""


class EstimateError(MortdbError):
    """The data cannot support the estimate."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input file. Rows are numbered as a spreadsheet shows them.

    A `question` is about a sound value that an option must say how to read. An `unknown-id` names
    a fish or trip that is not held. A `conflict` is with a stored record, and a `disagreement` is
    with another row of the same load. Anything else is `invalid`.
    """

    file: str
    problem: str
    remedy: str
    row: int | None = None
    column: str | None = None
    value: str | None = None
    sheet: str | None = None
    kind: FaultKind = "invalid"

    def __str__(self) -> str:
        place = sheet_in(self.file, self.sheet)
        if self.row is not None:
            place += f", row {self.row}"
        if self.column is not None:
            place += f", column {quoted(self.column)}"
        value = "" if self.value is None else f"{quoted(self.value)} "
        return f"{place}: {value}{self.problem}. {self.remedy}"


class InputError(MortdbError):
    """Files were refused, and nothing was stored. `faults` holds every reason."""

    def __init__(self, faults: Sequence[Fault], advice: Sequence[str] = ()) -> None:
        super().__init__(faults, advice)
        self.faults, self.advice = tuple(faults), tuple(advice)

    def __str__(self) -> str:
        lines = []
        seen: dict[tuple[str, str | None, str], list[int | None]] = defaultdict(list)
        for fault in self.faults:
            rows = seen[sheet_in(fault.file, fault.sheet), fault.column, fault.remedy]
            rows.append(fault.row)
            if len(rows) <= FAULTS_SPELLED_OUT_PER_REMEDY:
                lines.append(str(fault))
        for (file, column, _), rows in seen.items():
            if rest := rows[FAULTS_SPELLED_OUT_PER_REMEDY:]:
                place = file if column is None else f"{file}, column {quoted(column)}"
                lines.append(f"{place}: likewise in rows {listed(rest, most=200)}.")
        outcome = f"{counted(len(self.faults), 'fault')}. Nothing was stored."
        return "\n".join([*lines, outcome, *self.advice])
