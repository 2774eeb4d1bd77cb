"""Guesses what one column is. Its header must suggest that, and its values must fit."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from mortdb.reading.cells import CellError, positions
from mortdb.reading.cells.words import parse_truth
from mortdb.reading.layout import qualifiers
from mortdb.reading.proposals.draft import LENGTH, STORED_UNITS, Role
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.glossary import BY_WORD, SHORT_STRUCTURES
from mortdb.reading.proposals.header_words import Words, words_of
from mortdb.schema import common, units
from mortdb.schema.fields import Field
from mortdb.wording import squash

_OF_ANY_COLUMN = ("plain", "fish", "sample", "catch", "release", "recapture")
_NAMING = ("id", "number", "no", "name")
_FEW_CODES, _FEW_TALLIES = 12, 40


@dataclass(frozen=True)
class Clue:
    """A header needs one of `meanings`, and may have `others` and a few unknown words."""

    name: str
    meanings: tuple[str, ...]
    others: tuple[str, ...]
    fits: Callable[[Seen], bool]
    unknown: int = 2

    def suits(self, words: Words) -> bool:
        allowed = {*self.meanings, *self.others, *_OF_ANY_COLUMN}
        unknown = [word for word in words.unknown if word not in ("t", "r")]
        return (
            words.has(*self.meanings) and words.meanings <= allowed and len(unknown) <= self.unknown
        )


def _is_a_size(column: Seen) -> bool:
    is_constant = len(column.counts) == 1 and column.filled > 20 and not column.words.has("depth")
    return (
        column.is_numeric
        and bool(column.sizes)
        and not is_constant
        and column.lies_within(-99, 1e7)
    )


def _is_a_position(field: Field) -> Callable[[Seen], bool]:
    def parses(text: str) -> bool:
        with suppress(CellError):
            positions.parse_position(text, field, None)
            return True
        return False

    return lambda column: column.share(parses) >= 0.9


def _is_a_name(column: Seen) -> bool:
    return not column.holds_dates and (not column.is_numeric or column.share_whole > 0.9)


def _is_a_code(column: Seen) -> bool:
    """Of one fish, and so neither a yes or no nor a count of something."""
    return _is_a_name(column) and len(column.counts) >= min(0.3 * column.filled, 50)


def _is_whole(low: int, high: int) -> Callable[[Seen], bool]:
    return lambda column: column.lies_within(low, high) and column.share_whole == 1


def _is_a_count(column: Seen) -> bool:
    """A few tallies may all differ, but many that do are ids, as are numbers that only rise."""
    values = list(column.numbers.values())
    is_rising = len(values) > 3 and all(a < b for a, b in pairwise(values))
    is_an_index = 2 * sum(b == a + 1 for a, b in pairwise(values)) > max(4, len(values))
    if not column.lies_within(0, 1e9) or is_rising or is_an_index or not column.sizes:
        return False
    first, *_ = [word for word in column.words.words if BY_WORD.get(word) != "total"] or [""]
    # "Number of fish" counts them, but "fish number" names one.
    is_a_name = column.words.has("number", "no") and BY_WORD.get(first) not in ("number", "no")
    # A frequency of sampling is the same on every row.
    is_a_setting = column.words.has("sample") or (len(column.counts) == 1 and column.filled > 5)
    if is_a_name or is_a_setting or column.words.numbers or column.words.has_only("no"):
        return False
    if column.words.has("length", "age") and BY_WORD.get(first) not in ("number", "no", "count"):
        return False
    if column.words.has("count", "catch") or column.header.lower() == "n":
        return not (column.is_a_running_number and column.filled > _FEW_TALLIES)
    return not column.is_distinct or (column.filled < _FEW_TALLIES and column.sizes[0] < 100)


def _names_units(stored: str) -> Callable[[Seen], bool]:
    return lambda column: column.share(lambda text: qualifiers.unit_named(text, stored)) >= 0.9


def _names_types(column: Seen) -> bool:
    def is_a_type(text: str) -> bool:
        return squash(text) in qualifiers.LENGTH_TYPES and (
            len(text) > 1 or column.words.has("length")
        )

    return column.share(is_a_type) >= 0.9


def structure_named(text: str) -> str | None:
    short = (name for name, words in SHORT_STRUCTURES.items() if squash(text) in words.split())
    return next(iter(words_of(text).structures), None) or next(short, None)


def _names_structures(column: Seen) -> bool:
    is_named = (
        structure_named if column.words.has("structure") else lambda t: words_of(t).structures
    )
    return len(column.counts) <= _FEW_CODES and column.share(is_named) >= 0.9


_IN_TIME = (
    "start",
    "time",
    "station",
    "trip",
    "tag",
    "event",
    "site",
    "year",
    "day",
    "number",
    "gear",
)
_CLUES = (
    Clue(
        "latitude",
        ("latitude",),
        ("start", "receiver", "site", "day", "position", "station", "tag", "fractional"),
        _is_a_position(common.LATITUDE),
    ),
    Clue(
        "longitude",
        ("longitude",),
        ("start", "receiver", "site", "day", "position", "station", "tag", "fractional"),
        _is_a_position(common.LONGITUDE),
    ),
    Clue(
        LENGTH,
        ("length", "tl", "fl", "sl"),
        ("total", "tag", "consensus", "preparation"),
        _is_a_size,
    ),
    Clue("gutted_weight", ("gutted",), ("weight", "preparation", "total"), _is_a_size),
    Clue("weight", ("weight",), ("total", "preparation"), _is_a_size, 1),
    Clue("depth", ("depth",), ("start", "site", "tag", "station"), _is_a_size, 1),
    Clue("year", ("year",), ("tag", "station"), _is_whole(1800, 2200), 0),
    Clue(
        "date month",
        ("month",),
        ("tag",),
        lambda one: not one.is_numeric or _is_whole(1, 12)(one),
        0,
    ),
    Clue("date day", ("day",), ("tag",), _is_whole(1, 31), 0),
    Clue("date week", ("week",), _NAMING, _is_whole(1, 53), 0),
    Clue("species", ("species",), (*_NAMING, "consensus"), _is_a_name, 1),
    Clue("sex", ("sex",), _NAMING, lambda one: len(one.counts) <= _FEW_CODES, 1),
    Clue(
        "new_tag", ("new",), ("tag", *_NAMING), lambda one: _is_a_code(one) and one.is_distinct, 0
    ),
    Clue("pit_tag", ("pit",), ("tag", *_NAMING), _is_a_code, 1),
    Clue("transmitter", ("transmitter",), ("tag", "id", "number", "no"), _is_a_code, 0),
    Clue("tag", ("tag",), _NAMING, _is_a_code, 1),
    Clue("trip_id", ("trip",), _NAMING, _is_a_name, 0),
    Clue("station_no", ("station",), ("id", "number", "no"), _is_a_name, 0),
    Clue("gear", ("gear",), (*_NAMING, "type", "tag"), _is_a_name, 0),
    Clue("site", ("site",), (*_NAMING, "tag"), _is_a_name, 0),
    Clue("notes", ("notes",), (), lambda one: not one.is_numeric, 0),
    Clue(
        "reader",
        ("read",),
        (*_NAMING, "age"),
        lambda one: not one.is_numeric and not one.holds_dates and len(one.counts) <= _FEW_CODES,
        0,
    ),
    Clue("count", ("count", "number", "no", "catch"), ("total", "length", "age"), _is_a_count, 0),
    Clue("fish_id", ("id", "number", "no", "fish"), ("structure otolith",), _is_a_code, 0),
)
_BY_VALUES = (
    ("length_type", ("type", "length", "gear", "id"), _names_types),
    ("length_unit", ("unit",), _names_units("mm")),
    ("weight_unit", ("unit",), _names_units("g")),
    ("depth_unit", ("unit",), _names_units("m")),
    ("structure", ("structure", "age", "gear", "type", "sample"), _names_structures),
)
# A single letter means this only as a whole header, or beside a unit or a stage.
_LETTERS = {"l": "length", "w": "weight", "n": "count"}


def guess(column: Seen) -> Role | None:
    words = _spelled_out(column)
    for name, meanings, fits in _BY_VALUES:
        is_of_another = name.endswith("_unit") and words.has(
            *({"length", "weight", "depth"} - {name.removesuffix("_unit")})
        )
        is_named = words.has(*meanings) or (name == "structure" and not words.meanings)
        if is_named and not is_of_another and not column.is_numeric and fits(column):
            return Role(name, "from its values")
    if as_dispositions(column):
        return Role("disposition")
    if words.misleads or words.has("other date"):
        return None
    if words.meanings <= {"date", "id", *_IN_TIME, *_OF_ANY_COLUMN} and column.holds_dates:
        merit = words.has("date") + words.has("catch", "release", "sample") / 2
        return Role("date", "its values are dates", merit=merit - column.is_numeric)
    clue = next((one for one in _CLUES if one.suits(words) and one.fits(column)), None)
    if clue is None:
        return None
    is_spelled_out = not {"standard", "std", "fork"}.isdisjoint(words.words)
    if clue.name == LENGTH and is_spelled_out and words.unknown and not words.has("length"):
        return None
    role = Role(clue.name, merit=-len(words.unknown) / 2)
    if clue.name in STORED_UNITS:
        role.name = type_of_length(words) or role.name if clue.name == LENGTH else role.name
        role.unit = unit_in(words, role.name)
        role.merit += bool(role.unit) / 4 - words.has("tag")
    elif clue.name in ("species", "site", "gear"):
        role.merit += words.has("name") / 2 - column.is_numeric - words.has("id") / 2
    return role


def as_dispositions(column: Seen) -> dict[str, str]:
    """The answers under a header such as `Kept?`."""
    words = set(column.words.words) - {"fish", "was", "y", "n", "yn"}
    if len(words) != 1 or words.isdisjoint(("kept", "harvested", "retained", "killed")):
        return {}
    with suppress(CellError):
        return {text: "harvested" if parse_truth(text) else "released" for text in column.counts}
    return {}


def _spelled_out(column: Seen) -> Words:
    words = column.words
    if is_about_length(words) and "class" in words.words:
        return words_of(" ".join(word for word in words.words if word != "class"))
    if words.has("position") and (sides := {"n", "s", "e", "w"}.intersection(words.unknown)):
        return words_of("latitude" if sides & {"n", "s"} else "longitude")
    if (
        words.has_only("name", "fish")
        and {"common", "fish"} & set(words.words)
        and words.has("name")
    ):
        return words_of("species name")
    if (
        len(words.unknown) == 1
        and words.unknown[0] in _LETTERS
        and words.meanings <= {*_OF_ANY_COLUMN, "total"}
    ):
        return words_of(" ".join(_LETTERS.get(word, word) for word in words.words))
    if not words.meanings and column.note and len(column.note.split()) < 8:
        return words_of(column.note)
    return words


def type_of_length(words: Words) -> str | None:
    named = [name for name in ("fl", "sl", "tl") if words.has(name)]
    named += ["tl"] * (words.has("total") and not named)
    return named[0] if len(named) == 1 else None


def unit_in(words: Words, name: str) -> str | None:
    fitting = [unit for unit in words.units if unit in units.FACTORS[STORED_UNITS[name]]]
    return fitting[0] if len(fitting) == 1 else None


def is_about_length(words: Words) -> bool:
    return words.has("length", "tl", "fl", "sl")
