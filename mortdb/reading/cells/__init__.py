"""Turns the text of a cell into a value."""

from collections.abc import Callable

FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}

Parser = Callable[[str], object]


class CellError(Exception):
    """`problem` completes a sentence that starts with the cell's text."""

    def __init__(self, problem: str, remedy: str = "Fix the cell.") -> None:
        super().__init__(problem)
        self.problem, self.remedy = problem, remedy


class QuestionError(CellError):
    """The cell is sound, but an option must say how to read it. --keep-valid does not excuse it."""
