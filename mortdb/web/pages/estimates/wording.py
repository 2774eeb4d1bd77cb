"""The analyses speak of flags and commands. On a page, those are controls and other pages."""

import re
from collections.abc import Collection

_LABELS = {
    "where": "Conditions",
    "by": "Split by",
    "by_bins": "Split into bins",
    "ci": "Confidence interval",
    "interval": "Confidence interval",
    "lw_a": "Length-weight a",
    "lw_b": "Length-weight b",
    "t0": "t0",
    "u": "u",
    "v": "v",
}
_WORDS = {
    **{word: word.upper() for word in ("f", "m", "z", "k", "sd", "se", "spr")},
    **{"min": "minimum", "max": "maximum"},
}
_UNITS = {"mm": "mm", "m": "m", "ft": "ft", "g": "g", "c": "\u00b0C"}
_VALUES = {"True": "yes", "False": "no"}
_FLAG = r"(?<![\w-])--([a-z][a-z0-9-]*)"
_COMMANDS = (
    (r' ?(?:To \w+ [\w ]+|List them): mortdb sql "[^"]*"', ""),
    (r"To see them: mortdb check", "They are under Findings."),
    (r"(?<=[Ss]ee )mortdb check", "Findings"),
    (r"(?<=[Ss]ee )mortdb review", "Fates"),
    (r"Run mortdb classify", "Classify the fish under Fates"),
    (r"run mortdb classify", "classify the fish under Fates"),
    (r":? mortdb estimate (\w[\w-]*)", r" the analysis \1"),
    (r'In a shell, put it in quotes, as in --where "[^"]*"', ""),
    (r"they need --exact-positions", "only staff can see them"),
)


def label(option: str) -> str:
    if option in _LABELS:
        return _LABELS[option]
    words = option.split("_")
    unit = f" ({_UNITS[words.pop()]})" if words[1:] and words[-1] in _UNITS else ""
    text = " ".join(_WORDS.get(word, word) for word in words)
    return text[:1].upper() + text[1:] + unit


def _label_of(flag: re.Match[str]) -> str:
    return label(flag[1].replace("-", "_"))


def in_form_words(message: str) -> str:
    for pattern, words in _COMMANDS:
        message = re.sub(pattern, words, message)
    return re.sub(_FLAG, lambda flag: f"\u201c{_label_of(flag)}\u201d", message)


def as_settings(flags: str, *, with_species: bool = False) -> str:
    """A run's flags as the form would show them."""
    settings = re.finditer(rf"""{_FLAG}(?: (?!--)("(?:\\.|[^"\\])*"|'[^']*'|\S+))?""", flags)
    return "; ".join(
        _label_of(one) + (f": {_unquoted(one[2])}" if one[2] else "")
        for one in settings
        if with_species or one[1] != "species"
    )


def as_a_difference(cause: str, options: Collection[str]) -> str:
    """One reason why two runs differ, which may open with the name of an option."""
    name, _, rest = cause.partition(" ")
    if " \u2192 " not in rest or (option := name.replace("-", "_")) not in (*options, "where"):
        return in_form_words(cause)
    values = (_VALUES.get(value, value) for value in rest.split(" \u2192 "))
    return f"{label(option)}: " + " \u2192 ".join(values)


def _unquoted(text: str) -> str:
    return text[1:-1] if text[0] in "\"'" and text[-1] == text[0] else text
