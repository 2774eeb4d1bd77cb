"""Latitudes and longitudes, in decimal degrees or in degrees, minutes and seconds."""

import re
from collections.abc import Collection

from mortdb.reading.cells import FULL_WIDTH, CellError
from mortdb.schema.fields import Field

HEMISPHERES = {"latitude": {"N": "north", "S": "south"}, "longitude": {"E": "east", "W": "west"}}
PACKED = "ddmm"

_MARKS = "\u00b0\u00ba\u02da'\u2019\u2032\"\u201d\u2033"
_NUMBER = r"\d+(?:[.,]\d*)?|[.,]\d+"
_GAP = rf"(?:[\s:d{_MARKS}-]|deg|min|m)+"
_POSITION = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+\u2212])?\s*(?P<degrees>{_NUMBER})"
    rf"(?:{_GAP}(?P<minutes>{_NUMBER})(?:{_GAP}(?P<seconds>{_NUMBER}))?)?"
    rf"[\s{_MARKS}]*(?P<after>north|south|east|west|[NSEW])?",
    re.IGNORECASE,
)
_LONGEST = 80
_WRITE = "Write decimal degrees, or degrees and minutes as in 29 54.3 N."


def _match(text: str) -> re.Match[str] | None:
    """The pattern's time grows with the square of a text's length."""
    return _POSITION.fullmatch(text) if len(text) <= _LONGEST else None


def axis_of(field: Field) -> str | None:
    axes = HEMISPHERES if field.unit == "degrees" else ()
    return next((axis for axis in axes if field.name.endswith(axis)), None)


def lack_a_side(cells: Collection[str], field: Field) -> bool:
    """Paper sheets leave off the W, since everyone aboard knows it."""
    if axis_of(field) != "longitude" or not cells:
        return False
    found = map(_match, cells)
    return all(
        one and one["minutes"] and not (one["sign"] or one["before"] or one["after"])
        for one in found
    )


def parse_position(text: str, field: Field, style: str | None) -> float:
    """`style` is the hemisphere that the header names, or PACKED for 2954.3."""
    text = text.translate(FULL_WIDTH)
    if re.fullmatch(r"[-+]?\d(\.\d+)?[eE][-+]\d\d?", text):
        text = f"{float(text):.12f}"
    # In 29d54m18.5s the last letter is not south.
    found = _match(re.sub(r"(?i)(m\s*[\d.,]+)s", r"\1", text))
    if found is None or (found["before"] and found["after"]):
        raise CellError("is not a position", _WRITE)
    parts = [
        found[name].replace(",", ".") for name in ("degrees", "minutes", "seconds") if found[name]
    ]
    if style == PACKED and len(parts) == 1:
        parts = _unpacked(parts[0])
    amounts = [float(part) for part in parts]
    if any(amount % 1 for amount in amounts[:-1]) or any(amount >= 60 for amount in amounts[1:]):
        raise CellError("is not whole degrees followed by under 60 minutes", _WRITE)
    size = sum(amount / 60**place for place, amount in enumerate(amounts))
    if size > (field.limits or (0, 0))[1]:
        hint = f' If it is degrees and minutes run together, map it to "{field.name}_{PACKED}".'
        raise CellError(f"is outside what {field.name} can be", _WRITE + hint)
    size = round(size, 9) if len(amounts) > 1 else size
    return (-size if _is_negative(found, field, style) else size) + 0.0


def _unpacked(digits: str) -> list[str]:
    if not (found := re.fullmatch(r"(\d{2,3})(\d\d(?:\.\d*)?)", digits)):
        raise CellError("is not degrees and minutes run together, as in 2954.3", _WRITE)
    return list(found.groups())


def _is_negative(found: re.Match[str], field: Field, style: str | None) -> bool:
    positive, negative = HEMISPHERES[axis_of(field) or ""]
    letter = (found["before"] or found["after"] or "")[:1].upper()
    if letter not in ("", positive, negative):
        raise CellError(
            f"is marked {letter}, so it is not a {axis_of(field)}", "Check the columns."
        )
    has_minus = found["sign"] in ("-", "\u2212")
    if has_minus and letter == positive:
        raise CellError(f"is both negative and {letter}", "Keep the sign or the letter.")
    return has_minus or (letter or style) == negative
