"""Small pieces of English that messages share, and ways of comparing words."""

import datetime as dt
import difflib
import functools
import json
import re
import shlex
import unicodedata
from collections.abc import Iterable


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def quoted(value: object, most: int = 80) -> str:
    text = str(value)
    return f'"{text[:most]}..."' if len(text) > most else f'"{text}"'


def as_typed_in_a_shell(text: str) -> str:
    return shlex.quote(text) if re.search(r'["$`\\!%]', text) else f'"{text}"'


def day_named(day: float) -> dt.date:
    """The date of a day counted from 1970-01-01."""
    return dt.date(1970, 1, 1) + dt.timedelta(int(day))


def day_number(date: dt.date) -> int:
    return (date - day_named(0)).days


def days_named(first: float, last: float) -> str:
    return f"{day_named(first)}" + f" to {day_named(last)}" * (last != first)


def sheet_in(file: str, sheet: str | None) -> str:
    return file if sheet is None else f"{file}, sheet {sheet}"


def row_in(file: str, sheet: str | None, row: int) -> str:
    return f"{sheet_in(file, sheet)}, row {row}"


def described(name: str, value: object) -> str:
    """A column and its value, as in `tl_mm 505`."""
    return f"no {name}" if value is None else f"{name} {shown(value)}"


def changed_from(name: str, old: object, new: object) -> str:
    return f"{name} {shown(old)} -> {shown(new)}"


def shown(value: object) -> str:
    if value is None:
        return "blank"
    if isinstance(value, float):
        return f"{value:.10g}"
    return quoted(value) if isinstance(value, str) else str(value)


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a slip for."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.8)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence, with its leading space, that offers the nearest choice; empty if none is near."""
    near = nearest(word, choices)
    return f" Did you mean {quoted(near)}?" if near else ""


# Cyrillic and Greek letters, then the Latin ones that they cannot be told from in print.
_LOOK_ALIKES = str.maketrans(
    "\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0425\u0423\u0406\u0408\u0405"
    "\u0430\u0435\u043e\u0440\u0441\u0443\u0445\u0456\u0458\u0455"
    "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7\u03bf",
    "ABEKMHOPCTXYIJS" + "aeopcyxijs" + "ABEZHIKMNOPTYXo",
)


def in_latin_letters(text: str) -> str:
    return text.translate(_LOOK_ALIKES)


@functools.lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Drop the case, spacing and punctuation in which spellings of one name differ."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\W_]+", "", plain.replace("#", "no").replace("%", "percent"))


def same_name(one: str, other: str) -> bool:
    return one == other or squash(one) == squash(other) != ""


def as_toml(value: object) -> str:
    """Text, a number, true, false or a list. JSON writes them as TOML does, but for DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
