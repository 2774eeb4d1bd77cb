"""Turns a file's bytes into text, by what the file marks or the user says."""

import codecs
import re

from mortdb.errors import Fault, InputError
from mortdb.wording import listed

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
ZERO_WIDTH = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))
# Western text has an accented letter here and there. A run of them is another alphabet misread.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}")


def decode(
    name: str, content: bytes, encoding: str | None, *, can_be_named: bool = True
) -> tuple[str, list[str]]:
    """The text, and any notice about how it was read. `can_be_named` if --encoding applies."""
    declared, notices = marked_encoding(content) or encoding, []
    try:
        text = content.decode(declared or "utf-8")
    except UnicodeError as error:
        if declared or (text := _as_western(content)) == "":
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            problem = f"the text is not valid {declared or 'UTF-8'}"
            remedy = "Save the file as CSV UTF-8, or name its encoding, as in --encoding cp1251."
            remedy = remedy if can_be_named else "Save the file as UTF-8."
            raise InputError([Fault(name, problem, remedy, line)]) from error
        examples = listed(dict.fromkeys(re.findall(r"(?<!\w)\w*[^\x00-\x7f]\w*", text)), 3)
        notices.append(
            f"is not UTF-8, so it was read as Windows-1252, giving {examples}. "
            f"If that looks wrong, the file needs {'--encoding' if can_be_named else 'UTF-8'}."
        )
    text = text.removesuffix("\x1a")
    if control := _CONTROL.search(text):
        problem = f"there is a control character (code {ord(control[0])})"
        remedy = "Remove it, or if this is not a text file, save it as CSV UTF-8."
        raise InputError([Fault(name, problem, remedy, text.count("\n", 0, control.start()) + 1)])
    for code in ZERO_WIDTH:
        text = text.replace(chr(code), "")
    return text, notices


def _as_western(content: bytes) -> str:
    """The text as Excel on Western Windows saves it, or nothing if that is not believable."""
    text = content.decode("cp1252", "replace")
    partly_utf8 = not content.decode("utf-8", "ignore").isascii()
    return "" if partly_utf8 or "\ufffd" in text or _NOT_WESTERN.search(text) else text


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return None
