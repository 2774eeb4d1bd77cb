"""Text that a spreadsheet would run, if it met it in a CSV file."""

import re

_FORMULA = re.compile(r"\s*(?![+-]?\d+(\.\d+)?$)[=+@-].|[\t\r]", re.DOTALL)


def is_formula(text: str) -> bool:
    return _FORMULA.match(text) is not None


def inert(text: str) -> str:
    return f"'{text}" if is_formula(text) else text
