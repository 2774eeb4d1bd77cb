"""The names of acoustic codes, receivers and sensors' units, which makers spell differently."""

import re

from mortdb.reading.cells import CellError

# Thelma's names for the code spaces that it shares with Innovasea.
_SAME_SIGNAL = {"R64K": "A69-1303", "R256": "A69-1008", "S256": "A69-1105"}
_UNPADDED = r"0*((?!0)\d+|0)"
_CODE = re.compile(rf"(A\d+-\d+|R64K|R256|S256)(?:-69kHz)?-{_UNPADDED}", re.IGNORECASE)
_WHOLE = re.compile(rf"([A-Z]\d+-\d+|(?:[RS]\d+K?|OP[IS])(?:-\d+kHz)?)-{_UNPADDED}", re.IGNORECASE)
_NUMBER = re.compile(_UNPADDED)
_FORMATTED = re.compile(r"(\d{1,3}(?:[\s,.']\d{3})+|\d+)(?:[.,]0)?")
_MODEL_AND_SERIAL = re.compile(rf"(?:((?:VR|HR|TB|RX|NEXTRAK)[\w-]*)-)?{_UNPADDED}", re.IGNORECASE)
_UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("\u00b0c", "degc", "deg c", "degrees c", "celsius"), "\u00b0C"),
}


def as_digits(text: str) -> str:
    """Undoes what a spreadsheet or a script does to a serial number, as in 113,213 or 113213.0."""
    found = _FORMATTED.fullmatch(text)
    return re.sub(r"\D", "", found[1]) if found else text


def is_whole(code: str) -> bool:
    return bool(_WHOLE.fullmatch(code))


def whole_code(code: str, space: str = "") -> str:
    """A number that lacks its code space is given this one, which may hold the number already."""
    if space and (number := _NUMBER.fullmatch(as_digits(code))):
        if whole := _WHOLE.fullmatch(space):
            if whole[2] != number[1]:
                problem = f"gives the whole code {space} as the code space of number {number[1]}"
                raise CellError(problem, f"If that number is right, write {whole[1]}.")
            space = whole[1]
        code = f"{re.sub('(?i)-69kHz$', '', space.rstrip('-'))}-{number[1]}"
    if found := _CODE.fullmatch(code):
        return f"{_SAME_SIGNAL.get(found[1].upper(), found[1].upper())}-{found[2]}"
    return code


def model_and_serial(receiver: str) -> tuple[str | None, str]:
    found = _MODEL_AND_SERIAL.fullmatch(as_digits(receiver))
    return (found[1] and plain_model(found[1]), found[2]) if found else (None, receiver)


def plain_model(model: str) -> str:
    return model.upper().replace("-", "")


def plain_unit(unit: str) -> str:
    return _UNITS.get(unit.casefold(), unit)


def is_a_count(unit: str) -> bool:
    return unit.casefold() in ("adc", "raw")
