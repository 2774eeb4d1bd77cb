"""The errors that a user can act on. Anything else that is raised is a bug in mortdb."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mortdb.questions import ProposedReading, Question
from mortdb.wording import counted, quoted, sheet_in

_ROWS_NAMED = 5
_PARTICULARS = re.compile(r'"[^"]*"|\S*\d\S*')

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
    with another row of the same load. Anything else is `invalid`. `option` is one that would get
    the row in as it is.
    """

    file: str
    problem: str
    remedy: str
    row: int | None = None
    column: str | None = None
    value: str | None = None
    sheet: str | None = None
    kind: FaultKind = "invalid"
    option: str | None = None

    def __str__(self) -> str:
        place = sheet_in(self.file, self.sheet)
        if self.row is not None:
            place += f", row {self.row}"
        if self.column is not None:
            place += f", column {quoted(self.column)}"
        value = "" if self.value is None else f"{quoted(self.value)} "
        return f"{place}: {value}{self.problem}. {self.remedy}"


class InputError(MortdbError):
    """Files were refused, and nothing was stored. `faults` holds every reason.

    `proposal` is another way to read them, where there is one.
    """

    def __init__(
        self,
        faults: Sequence[Fault],
        advice: Sequence[str] = (),
        proposal: ProposedReading | None = None,
    ) -> None:
        super().__init__(faults, advice, proposal)
        self.faults, self.advice, self.proposal = tuple(faults), tuple(advice), proposal

    @property
    def questions(self) -> tuple[Question, ...]:
        return self.proposal.questions if self.proposal else ()

    def groups(self) -> list[list[Fault]]:
        """One for each column and kind of fault."""
        alike = defaultdict(list)
        for fault in self.faults:
            problem = _PARTICULARS.sub("", fault.problem) if fault.row else fault.problem
            alike[fault.file, fault.sheet, fault.column, fault.kind, problem].append(fault)
        return list(alike.values())

    def lines(self) -> list[str]:
        return list(map(_as_one_line, self.groups()))

    def __str__(self) -> str:
        questions = sum(fault.kind == "question" and fault.row is None for fault in self.faults)
        amounts = ((len(self.faults) - questions, "fault"), (questions, "question"))
        outcome = " and ".join(counted(*amount) for amount in amounts if amount[0])
        lines = [*self.lines(), f"{outcome}. Nothing was stored.", *self.advice]
        if proposal := self.proposal:
            singly = [f"To accept only some of it, choose from: {proposal.single_options}"]
            whole = f"To load it as proposed, add: {proposal.options}"
            lines = [f"{proposal}\n", *lines, *singly * bool(proposal.single_options), whole]
        return "\n".join(lines)


def _as_one_line(faults: list[Fault]) -> str:
    first, *rest = faults
    line = str(first)
    if rest:
        some = [_briefly(one, first.value) for one in rest[:_ROWS_NAMED]]
        more = ", ..." if rest[_ROWS_NAMED:] else "."
        line += f" Likewise in {counted(len(rest), 'more row')}: {', '.join(some)}{more}"
    return f"{line} Or add {first.option}" if first.option else line


def _briefly(fault: Fault, known: str | None) -> str:
    return f"row {fault.row}" + f" ({quoted(fault.value, 20)})" * (fault.value not in (None, known))
