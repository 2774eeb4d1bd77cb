"""Text, ids, yes-or-no cells, and the ways of writing that a value is missing."""

import re
import unicodedata
from collections.abc import Collection

from mortdb.reading.cells import CellError
from mortdb.schema.fields import Field, Kind

LONGEST_NAME = 200

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "\\n", "nan"}
    | {"-", "--", "---", ".", "\u2013", "\u2014"}
)
NO_VALUE = frozenset(
    {"none", "nil", "missing", "unknown", "unk", "?", "nd", "n.d.", "n/d", "nr", "n/r", "no data"}
    | {"not recorded", "not measured", "-99", "-999", "-9999", "-99.0", "-999.0", "-9999.0"}
)
# Taken for a code, one of these would make all the untagged fish one fish.
NO_TAG = frozenset(["none", "no", "no tag", "notag", "not tagged", "untagged", "unknown", "?", "0"])

CLEAR_MARK = "(clear)"


class _Cleared:
    """The value of a cell that asks for the stored one to be erased."""

    def __repr__(self) -> str:
        return CLEAR_MARK


CLEARED = _Cleared()

_TRUTH = {
    **dict.fromkeys(["yes", "y", "true", "t", "1", "1.0"], True),
    **dict.fromkeys(["no", "n", "false", "f", "0", "0.0"], False),
}
_RETYPE = "Format the column as text, and type it again from the original."
_LOST_DIGITS = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
_MADE_A_DATE = re.compile(r"[A-Za-z]{3}-\d\d|\d\d?-[A-Za-z]{3}|\d+[-/.]\d+[-/.]\d+")
_SPREADSHEET_ERROR = re.compile(
    r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|NOT-CALCULATED!|#+)|Err:5\d\d"
)


def parse_text(text: str, field: Field) -> str:
    if text.isascii() and text.isalnum() and len(text) <= LONGEST_NAME:
        return text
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


def parse_id_unless_a_date(text: str, field: Field, dates: Collection[str]) -> str:
    if text in dates:
        raise CellError("is an id that a spreadsheet turned into a date", _RETYPE)
    return parse_text(text, field)


def _as_id(text: str, field: Field) -> str:
    if _LOST_DIGITS.fullmatch(text):
        raise CellError("is an id that a spreadsheet turned into a number, losing digits", _RETYPE)
    if field.name == "hook_size" and _MADE_A_DATE.fullmatch(text):
        raise CellError("is a hook size that a spreadsheet turned into a date", _RETYPE)
    # Programs write ="007" or '007 to stop a spreadsheet from dropping the zeros.
    return re.sub(r"""^(?:="(.+)"|'(\d+))$""", r"\1\2", text)


def parse_truth(text: str) -> bool:
    if text.lower() not in _TRUTH:
        raise CellError("is not yes or no")
    return _TRUTH[text.lower()]
