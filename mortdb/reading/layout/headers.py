"""Matches a sheet's headers to declared columns."""

import functools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from mortdb.reading.cells.positions import HEMISPHERES, PACKED, axis_of
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.schema import ageing, units
from mortdb.schema.fields import MONEY, Field, Kind
from mortdb.schema.own_columns import OwnField
from mortdb.schema.sheets import (
    CATCH,
    COLUMNS,
    RECAPTURES,
    SHEET_KINDS,
    SheetKind,
    is_of_a_recapture,
)
from mortdb.wording import listed, same_name, squash, suggestion

OF_A_READ = "#:"

_LONGEST_HEADER = 200
_WORD = re.compile(r"[^\W\d_]")
# Without its sign, this would be `n`, the number of fish.
_NUMERO = re.compile("(?i)n\\W*\u00b0\\W*")
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
# On a number, other words in brackets may change its meaning, as in Age (months).
_HARMLESS_HINTS = {"years": {"y", "yr", "yrs", "year", "years"}, "%": {"percent"}}
_HARMLESS_HINTS[MONEY] = {"usd", "cad", "aud", "nzd", "eur", "gbp", "dollars", "euros"}
_UNTYPED_LENGTH = re.compile(r"(recapture|recap|fish)?len(gth)?(mm|cm|m|in|inch|inches)?")
_READER_COLUMN = re.compile(
    r"(?:annuli[\W_]+)?(?P<numbered>(?:reader|read|ager)[\W_]*[a-z]?\d+)"
    r"|(?:reader|ager|annuli)[\W_]+(?P<initials>[a-z]{1,3})"
    rf"|(?P<agreed>{ageing.CONSENSUS_READER})",
    re.IGNORECASE,
)
_TELLING = (
    field
    for kind in SHEET_KINDS.values()
    for field in kind.fields
    if kind is not COLUMNS and not field.is_late
)
_ANY_KIND = SheetKind("any", "", tuple(dict.fromkeys(_TELLING)), ())
_OWN: ContextVar[tuple[OwnField, ...]] = ContextVar("own", default=())
_DATE_PARTS = {
    "year": "year yr yyyy yy",
    "month": "month mon mo mm",
    "day": "day dy dd",
    "week": "isoweek",
    "weekday": "isoweekday",
}
_POSITION_PARTS = {
    "degrees": "deg degree degrees d",
    "minutes": "min mins minute minutes m decmin",
    "seconds": "sec secs second seconds s",
    "hemisphere": "hem hemisphere dir ns ew",
}


@dataclass(frozen=True)
class Match:
    """`block` tells apart a row's several reads or recaptures. `part` is set for a piece of a value
    that is split over columns, and `style` is a hemisphere or other notation that the header names.
    """

    field: Field
    factor: float = 1
    block: str | None = None
    part: str | None = None
    style: str | None = None

    @property
    def key(self) -> str:
        return self.field.name if self.block is None else f"{self.field.name}:{self.block}"


@dataclass(frozen=True)
class Unclear:
    """A header that plainly names a measurement but cannot be read without a guess.

    `lacks` has what another column or --set could supply: its `type`, its `unit`, or both.
    """

    problem: str
    example: str
    lacks: tuple[str, ...] = ()
    block: str | None = None


Spellings = dict[str, Match | Unclear]


_spellings_by_kind: dict[str, Spellings] = {}


def _spellings(kind: SheetKind) -> Spellings:
    if kind.name not in _spellings_by_kind:
        fields = sorted(kind.fields, key=lambda field: not field.is_late)
        names = [(squash(n), field) for field in fields for n in (field.stem, *field.aliases)]
        parts = {spelling: match for name in names for spelling, match in _parts(*name)}
        _spellings_by_kind[kind.name] = parts | {
            name + suffix: meaning for name, field in names for suffix, meaning in _suffixes(field)
        }
    return _spellings_by_kind[kind.name]


def _suffixes(field: Field) -> Iterator[tuple[str, Match | Unclear]]:
    if field.convertible:
        factors = units.FACTORS[field.unit or ""]
        problem = f"the header names none of the units {listed(factors)}"
        if not field.is_late:
            yield "", Unclear(problem, field.name, ("unit",))
        for unit, factor in factors.items():
            yield from ((spelling, Match(field, factor)) for spelling in units.spellings(unit))
        return
    yield "", Match(field)
    if field.kind is Kind.INSTANT:
        for zone, style in (("", None), ("local", None), ("utc", "UTC"), ("gmt", "UTC")):
            yield from ((word + zone, Match(field, style=style)) for word in ("", "datetime"))
    elif axis := axis_of(field):
        # A bare S or E after a name may stand for start or end.
        for letter, word in HEMISPHERES[axis].items():
            spellings = (word, letter.lower()) if letter in "NW" else (word,)
            yield from ((spelling, Match(field, style=letter)) for spelling in spellings)
        yield from ((word, Match(field, style=PACKED)) for word in ("ddmm", "ddm", "dms", "degmin"))


def _parts(name: str, field: Field) -> Iterator[tuple[str, Match]]:
    if field.kind is Kind.DATE and "date" in name:
        for part, words in _DATE_PARTS.items():
            for word in words.split():
                yield from (
                    (n, Match(field, part=part)) for n in (name.replace("date", word), name + word)
                )
    elif field.kind is Kind.INSTANT:
        for part in ("date", "time"):
            for spelling in (name + part, part + name):
                yield spelling, Match(field, part=part)
                yield spelling + "utc", Match(field, part=part, style="UTC")
        yield from ((word, Match(field, part="zone")) for word in ("timezone", "tz"))
    elif axis := axis_of(field):
        for part, words in _POSITION_PARTS.items():
            yield from ((name + word, Match(field, part=part)) for word in words.split())
        if field.name == axis:
            yield "".join(HEMISPHERES[axis]).lower(), Match(field, part="hemisphere")


@contextmanager
def knowing(own: Iterable[OwnField]) -> Iterator[None]:
    """Meanwhile the headers of these columns of a lab's own are recognised too."""
    token = _OWN.set(tuple(own))
    try:
        yield
    finally:
        _OWN.reset(token)


@functools.lru_cache(maxsize=64)
def _own_spellings(own: tuple[OwnField, ...], kind: str) -> Spellings:
    spellings: Spellings = {}
    fields = [field for field in own if field.is_on(kind)]
    for field in fields:
        suffixes = [*_suffixes(field), (squash(field.unit or ""), Match(field))]
        names = map(squash, (field.stem, *field.aliases))
        spellings |= {name + suffix: match for name in names for suffix, match in suffixes}
    return spellings | {squash(n): Match(f) for f in fields for n in (*f.aliases, f.name)}


def recognise(header: str, kind: SheetKind) -> Match | Unclear | None:
    if (own := _OWN.get()) and (found := _own_spellings(own, kind.name).get(squash(header))):
        return found
    # Most of what is asked about is the data under the header.
    if len(header) > _LONGEST_HEADER or not _WORD.search(header) or _NUMERO.fullmatch(header):
        return None
    if header.count(":") > 1 and (read := _as_a_read(header, kind)):
        return read
    if found := _as_spelled(header, kind):
        return found
    if _UNTYPED_LENGTH.fullmatch(_bare(header)) and "tlmm" in _spellings(kind):
        unit = re.search("(mm|cm|m|in)(ch|ches)?$", squash(header))
        problem = "the header does not say which length this is" + ", and in what unit" * (not unit)
        example = f"{'recapture_' * ('recap' in squash(header))}fl_{unit[1] if unit else 'cm'}"
        return Unclear(problem, example, ("type",) if unit else ("type", "unit"))
    if (named := _READER_COLUMN.fullmatch(header)) and ageing.ANNULI in kind.fields:
        return Match(
            ageing.ANNULI, block=named["initials"] or squash(named["numbered"] or named["agreed"])
        )
    if kind.tallies and (tallied := kind.tallies[0].fullmatch(header)):
        return Match(kind.tallies[1], block=tallied[1].lower())
    return _as_a_read(header, kind) or _as_numbered_recapture(header, kind)


def _as_a_read(name: str, kind: SheetKind) -> Match | None:
    """`age:scale`, `annuli:otolith:AB`, or `annuli:otolith:AB:2` for that reader's second read."""
    column, *identity = (piece.strip() for piece in name.split(":"))
    field = next((one for one in ageing.READ_DETAILS if one.name == column), None)
    if field is None or field not in kind.fields or not 0 < len(identity) <= 3:
        return None
    return Match(field, block=f"{OF_A_READ}{':'.join(identity).rstrip(':')}")


def identity_of_read(block: str | None) -> dict[str, str]:
    """The structure, reader and number that such a name gives."""
    if not (block or "").startswith(OF_A_READ):
        return {}
    names = (ageing.STRUCTURE.name, ageing.READER.name, ageing.READ_NO.name)
    given = zip(names, (block or "").removeprefix(OF_A_READ).split(":"), strict=False)
    return {name: value for name, value in given if value}


@functools.lru_cache(maxsize=4096)
def _bare(header: str) -> str:
    return squash(_BRACKETS.sub("", header))


def _as_spelled(header: str, kind: SheetKind) -> Match | Unclear | None:
    spellings = _spellings(kind)
    whole, bare = spellings.get(squash(header)), spellings.get(_bare(header))
    if bare is None or bare is whole:
        return whole
    hint = squash("".join(_BRACKETS.findall(header)))
    if isinstance(bare, Match) and (axis := axis_of(bare.field)):
        return _position_with_hint(bare, axis, hint, whole)
    return whole or _despite_hint(bare, hint)


def _position_with_hint(
    match: Match, axis: str, hint: str, whole: Match | Unclear | None
) -> Match | Unclear | None:
    if re.fullmatch(r"d+m+s*", hint):
        return replace(match, style=PACKED)
    word = re.sub(r"^(decimaldegrees|decdeg|degrees|deg|d+)", "", hint)
    for letter, name in HEMISPHERES[axis].items():
        if word in (letter.lower(), name):
            return replace(match, style=letter)
    return whole or (_despite_hint(match, word) if word else match)


def _despite_hint(found: Match | Unclear, hint: str) -> Match | Unclear | None:
    if isinstance(found, Unclear):
        return found
    field = found.field
    if field.kind is Kind.DATE and found.part is None:
        order = "".join(dict.fromkeys(hint)) if re.fullmatch(r"[dmy]+", hint) else None
        return replace(found, style=order if order in ("dmy", "mdy", "ymd") else None)
    unit = "years" if field is ageing.AGE else field.unit or ""
    sensitive = field.kind in (Kind.NUMBER, Kind.INTEGER, Kind.INSTANT)
    if sensitive and hint not in _HARMLESS_HINTS.get(unit, ()):
        if field.is_late:
            return None
        return Unclear("the words in brackets may change what the values mean", field.name)
    return found


def _as_numbered_recapture(header: str, kind: SheetKind) -> Match | Unclear | None:
    """`recapture_date_2` or `Recap 2 TL (mm)`."""
    if "recap" not in header.lower() or not (number := re.search(r"\d+", header)):
        return None
    found = _as_spelled(unnumbered := header.replace(number[0], "", 1), kind)
    if found is None and _UNTYPED_LENGTH.fullmatch(_bare(unnumbered)):
        found = recognise(unnumbered, kind)
    if not isinstance(found, Match):
        return found and replace(found, block=f"#{int(number[0])}")
    is_repeatable = kind is RECAPTURES or is_of_a_recapture(found.field.name)
    return replace(found, block=f"#{int(number[0])}") if is_repeatable else None


def mapped_to(header: str, mapping: Mapping[str, str]) -> str | None:
    """What --map renames this header to, if anything."""
    if header in mapping:
        return mapping[header]
    return next((ours for theirs, ours in mapping.items() if same_name(theirs, header)), None)


def exactly(options: LoadOptions, labels: Sequence[str]) -> LoadOptions:
    """A name that is one header as it is spelled does not stand for another that is much alike."""
    taken = [name for name in options.mapping if name in labels]
    others = {
        label: ""
        for label in labels
        if label not in options.mapping
        and any(same_name(label, name) for name in taken)
        and not any(same_name(label, name) for name in options.mapping if name not in taken)
    }
    return replace(options, mapping={**options.mapping, **others}) if others else options


def renamed(headers: Sequence[str], options: LoadOptions) -> list[str]:
    """The headers after --map, without those to be ignored."""
    mapping = {k: v for one in (*options.unfold, options) for k, v in one.mapping.items()}
    names = (
        mapped_to(header, mapping) or (IGNORE if options.only_mapped else header)
        for header in headers
    )
    return [name for name in names if name != IGNORE]


def is_own(header: str) -> bool:
    return any(squash(header) in _own_spellings(_OWN.get(), k.name) for k in (CATCH, RECAPTURES))


def is_telling(found: Match | Unclear | None) -> bool:
    """Whether a header is evidence of what its sheet is."""
    return found is not None and not (isinstance(found, Match) and found.field.is_late)


def count_known(cells: Sequence[str], options: LoadOptions, kind: SheetKind | None = None) -> int:
    names = set(renamed([cell for cell in cells if cell], options))
    kind = kind or (COLUMNS if declares_columns(names) else _ANY_KIND)
    return sum(is_telling(recognise(name, kind)) for name in names)


def declares_columns(names: Collection[str]) -> bool:
    """A lab's data dictionary has some of these headers, and a sheet of fish may have others."""
    found = {name: recognise(name, COLUMNS) for name in names if name}
    keys = {match.key for match in found.values() if isinstance(match, Match)}
    others = (recognise(name, CATCH) for name, match in found.items() if match is None)
    return all(name in keys for (name,) in COLUMNS.needs) and not any(
        isinstance(match, Match) and match.field.kind is not Kind.NOTE for match in others
    )


def near_column(header: str, kind: SheetKind) -> str:
    names = (field.name for field in (*kind.fields, *_OWN.get()))
    return suggestion(header.replace(" ", "_"), names)
