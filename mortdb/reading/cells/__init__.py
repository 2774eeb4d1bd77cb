"""Turns the text of a cell into a value."""

from collections.abc import Callable

from mortdb.errors import FaultKind

FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}

FIX_THE_CELL = "Fix the cell."

Parser = Callable[[str], object]


class CellError(Exception):
    """`problem` completes a sentence that starts with the cell's text."""

    kind: FaultKind = "invalid"

    def __init__(self, problem: str, remedy: str = FIX_THE_CELL) -> None:
        super().__init__(problem)
        self.problem, self.remedy = problem, remedy


class QuestionError(CellError):
    """The cell is sound, but an option must say how to read it. --keep-valid does not excuse it."""

    kind = "question"
