"""Matches a sheet's headers to declared columns."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from mortdb.intake.options import IGNORE, LoadOptions
from mortdb.schema import ageing, common, units
from mortdb.schema.fields import Field, Kind
from mortdb.schema.sheets import SHEET_KINDS, SheetKind
from mortdb.wording import listed, suggestion

_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
# On a number, other words in brackets may change its meaning: Age (months), Longitude (W).
_HARMLESS_HINTS = {
    "years": {"y", "yr", "yrs", "year", "years"},
    "degrees": {"", "dd", "deg", "degrees", "decimaldegrees"},
}
_UNTYPED_LENGTH = re.compile(r"(recapture|recap|fish)?len(gth)?(mm|cm|m|in|inch|inches)?")
_READER_COLUMN = re.compile(
    r"(?:annuli[\W_]+)?(?P<numbered>(?:reader|read|ager)[\W_]*[a-z]?\d+)"
    r"|(?:reader|ager|annuli)[\W_]+(?P<initials>[a-z]{1,3})"
    rf"|(?P<agreed>{ageing.CONSENSUS_READER})",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Match:
    """`reader` is set for a column that holds one reader's annuli."""

    field: Field
    factor: float = 1
    reader: str | None = None
    in_utc: bool = False

    @property
    def key(self) -> str:
        return self.field.name if self.reader is None else f"{self.field.name}:{self.reader}"


@dataclass(frozen=True)
class Unclear:
    """A header that plainly names a measurement but cannot be read without a guess."""

    problem: str
    example: str


@functools.lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Drop the case, spacing and punctuation in which spellings of one name differ."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\W_]+", "", plain.replace("#", "no").replace("%", "percent"))


_spellings_by_kind: dict[str, dict[str, Match | Unclear]] = {}


def _spellings(kind: SheetKind) -> dict[str, Match | Unclear]:
    if kind.name not in _spellings_by_kind:
        _spellings_by_kind[kind.name] = {
            squash(name + suffix): meaning
            for field in kind.fields
            for name in (field.stem, *field.aliases)
            for suffix, meaning in _suffixes(field).items()
        }
    return _spellings_by_kind[kind.name]


def _suffixes(field: Field) -> dict[str, Match | Unclear]:
    if field.kind is Kind.INSTANT:
        return {"": Match(field), "utc": Match(field, in_utc=True)}
    if not field.convertible:
        return {"": Match(field)}
    factors = units.FACTORS[field.unit or ""]
    return {
        "": Unclear(f"the header names none of the units {listed(factors)}", field.name),
        **{
            spelling: Match(field, factor)
            for unit, factor in factors.items()
            for spelling in units.spellings(unit)
        },
    }


def recognise(header: str, kind: SheetKind) -> Match | Unclear | None:
    spellings = _spellings(kind)
    if found := spellings.get(squash(header)):
        return found
    bare = squash(_BRACKETS.sub("", header))
    if found := spellings.get(bare):
        return _despite_hint(found, squash("".join(_BRACKETS.findall(header))))
    if common.LENGTHS[0] in kind.fields and _UNTYPED_LENGTH.fullmatch(bare):
        return Unclear("the header does not say which length this is, and in what unit", "fl_cm")
    if ageing.ANNULI in kind.fields and (named := _READER_COLUMN.fullmatch(header)):
        reader = named["initials"] or squash(named["numbered"] or named["agreed"])
        return Match(ageing.ANNULI, reader=reader)
    return None


def _despite_hint(found: Match | Unclear, hint: str) -> Match | Unclear:
    if isinstance(found, Unclear):
        return found
    field = found.field
    unit = "years" if field is ageing.AGE else field.unit or ""
    sensitive = field.kind in (Kind.NUMBER, Kind.INTEGER, Kind.INSTANT)
    if sensitive and hint not in _HARMLESS_HINTS.get(unit, ()):
        return Unclear("the words in brackets may change what the values mean", field.name)
    return found


def mapped_to(header: str, options: LoadOptions) -> str | None:
    """What --map renames this header to, if anything."""
    if header in options.mapping:
        return options.mapping[header]
    loosely = (ours for theirs, ours in options.mapping.items() if same_name(theirs, header))
    return next(loosely, None)


def same_name(one: str, other: str) -> bool:
    return one == other or squash(one) == squash(other) != ""


def renamed(headers: Sequence[str], options: LoadOptions) -> list[str]:
    """The headers after --map, without those to be ignored."""
    names = (mapped_to(header, options) or header for header in headers)
    return [name for name in names if name != IGNORE]


def count_known(
    cells: Sequence[str], options: LoadOptions, kinds: Sequence[SheetKind] | None = None
) -> int:
    return sum(
        any(recognise(name, kind) for kind in kinds or SHEET_KINDS.values())
        for name in set(renamed(cells, options))
    )


def near_column(header: str, kind: SheetKind) -> str:
    return suggestion(header.replace(" ", "_"), (field.name for field in kind.fields))
