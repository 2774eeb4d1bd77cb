"""Parses the TOML of a plan or profile, as people's editors leave it."""

import re
import tomllib
from typing import Any

_LOOK_ALIKES = {
    "a no-break space. Type an ordinary one": "\u00a0\u202f",
    "a curly quotation mark. Type a straight one": "\u2018\u2019\u201c\u201d\u201e",
}


def parse(text: str, remedy: str) -> dict[str, Any]:
    """A ValueError says what is wrong, and ends with `remedy` unless a likelier one is known."""
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+), column (\d+)\)$", str(error))
        met = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
        for advice, characters in _LOOK_ALIKES.items():
            if met and met in characters:
                remedy = f"There is {advice}."
        raise ValueError(f"not valid TOML: {error}. {remedy}") from error
