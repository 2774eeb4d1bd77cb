"""Text, ids, yes-or-no cells, and the ways of writing that a value is missing."""

import re
import unicodedata

from mortdb.intake.cells import CellError
from mortdb.schema.fields import Field, Kind

LONGEST_NAME = 200

MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "null", "nan", "-", "--", ".", "\u2014"])
# Taken for a code, one of these would make all the untagged fish one fish.
NO_TAG = frozenset(["none", "no", "no tag", "notag", "not tagged", "untagged", "unknown", "?", "0"])

_TRUTH = {
    **dict.fromkeys(["yes", "y", "true", "t", "1", "1.0"], True),
    **dict.fromkeys(["no", "n", "false", "f", "0", "0.0"], False),
}
_LOST_DIGITS = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
_MADE_A_DATE = re.compile(r"[A-Za-z]{3}-\d\d|\d\d?-[A-Za-z]{3}|\d+[-/.]\d+[-/.]\d+")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#+)")


def parse_text(text: str, field: Field) -> str:
    text = unicodedata.normalize("NFC", text)
    if field.kind is Kind.NOTE:
        return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    if "\n" in text or "\r" in text:
        raise CellError("runs over several lines", "Look for a stray quotation mark.")
    if len(text) > LONGEST_NAME:
        raise CellError(f"is over {LONGEST_NAME} characters long", "Put remarks in notes.")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise CellError("is a spreadsheet's error message")
    text = " ".join(text.split())
    return _as_id(text, field) if field.kind in (Kind.ID, Kind.TAG) else text


def _as_id(text: str, field: Field) -> str:
    retype = "Format the column as text, and type it again from the original."
    if _LOST_DIGITS.fullmatch(text):
        raise CellError("is an id that a spreadsheet turned into a number, losing digits", retype)
    if field.name == "hook_size" and _MADE_A_DATE.fullmatch(text):
        raise CellError("is a hook size that a spreadsheet turned into a date", retype)
    # Programs write ="007" to stop a spreadsheet from dropping the zeros.
    return re.sub(r'^="(.+)"$', r"\1", text)


def parse_truth(text: str) -> bool:
    if text.lower() not in _TRUTH:
        raise CellError("is not yes or no")
    return _TRUTH[text.lower()]
