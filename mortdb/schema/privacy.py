"""What does not leave the lab: exact positions, and who reported a tag."""

import math
import re

POSITION_COLUMNS = frozenset(["latitude", "longitude", "end_latitude", "end_longitude"])
GRID_DEGREES = 0.1
DISTANCE_STEP_KM = 10

# Columns of the views in which people write what they like, of which the second name places.
NOTE_COLUMNS = frozenset(
    ["notes", "evidence", "reason", "disease", "weather", "sea_state", "wind", "cloud"]
)
PLACE_COLUMNS = frozenset(["site", "release_site", "position", "place", "zone", "access_point"])
# Viewers read every estimate, and may not learn these from its conditions, groups or numbers.
NOT_IN_ESTIMATES = POSITION_COLUMNS | NOTE_COLUMNS | {"angler", "vessel"}

_DEGREES = r"-?\d{1,3}(?:\.\d+)?"
_LABEL = re.compile(r"(?<=itude[= ])-?\d{1,3}\.\d+")
_POSITION = re.compile(
    rf"(?<![\d.])-?\d{{1,3}}\.\d+, -?\d{{1,3}}\.\d+|(?:(?<=is at )|(?<=meant for )){_DEGREES}, "
    rf"{_DEGREES}|{_LABEL.pattern}"
)
_DISTANCE = re.compile(r"(?<![\d.,])(?<!about )(?<!under )(\d[\d,]*(?:\.\d+)?) km\b")
_TYPED_POSITION = re.compile(
    r"""\d\.\d{3} | \d,\d{4}                                       # 27.512 or 27,5123
    | \d\.\d\d \s*°?\s* [NS]? [\s,;/]+ [-EW]? \d{1,3}\.\d\d        # 27.51, -82.75
    | \d\.\d\d \s*°?\s* [NSEW]\b
    | \d \s* (?:[°º˚]|deg\w*) \s* \d                               # degrees and minutes
    | (?<![\d.:/-]) \d{1,3} [ :-] \d\d\.\d
    | \d [ :-] \d\d? (?:['\u2032]\s*\d | ['\u2032"]?\s*[NSEW]\b)
    | \b[NSEW] \s? \d{2,3} [ .] \d\d
    | \b\d{4,5}\.\d | \b\d{4,7}[NS][\s,/]*\d{4,7}[EW]\b            # as a plotter or Loran shows it
    | \b(?i:lat|lon|long|latitude|longitude|gps|utm)\b \W{0,3} \d""",
    re.VERBOSE,
)
_CONTACT = re.compile(
    r"[\w.+-]@[\w-]+\.\w|(?<![\w-])(?:1-)?\(?\d{3}\)?[ .-]?\d{3}[ .-]\d{4}(?![\w-])"
    r"|(?<!\w)\+\d(?:[ ()-]{0,2}\d){8}"
)
TELLING_PATTERNS = (_TYPED_POSITION, _CONTACT)


def coarse(degrees: float) -> float:
    """The middle of the grid square that the position is in."""
    square = math.floor(round(degrees / GRID_DEGREES, 9))
    return round((square + 0.5) * GRID_DEGREES, 6) if degrees not in (90, 180) else degrees


def _blurred(found: re.Match[str]) -> str:
    return ", ".join(f"{coarse(float(part)):g}" for part in found[0].split(", "))


def with_coarse_positions(text: str) -> str:
    """For mortdb's own messages and group labels. Free text can hold a position in any form."""
    return _POSITION.sub(_blurred, text)


def with_coarse_labels(text: str) -> str:
    """Only `latitude=27.512` and the like, for text in which other pairs of numbers may stand."""
    return _LABEL.sub(_blurred, text)


def with_coarse_distances(text: str) -> str:
    """Distances from a few known places would fix a position."""

    def rounded(found: re.Match[str]) -> str:
        steps = round(float(found[1].replace(",", "")) / DISTANCE_STEP_KM)
        return f"about {steps * DISTANCE_STEP_KM:,} km" if steps else f"under {DISTANCE_STEP_KM} km"

    return _DISTANCE.sub(rounded, text)


def seems_to_hold_a_position(text: str) -> bool:
    return _TYPED_POSITION.search(text) is not None


def seems_to_hold_a_contact(text: str) -> bool:
    return _CONTACT.search(text) is not None
