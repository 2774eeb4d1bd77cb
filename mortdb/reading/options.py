"""What a user can say about how files are to be read."""

import codecs
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Any, Self, TypedDict

from mortdb.errors import UsageError
from mortdb.reading.cells.zones import find_zone
from mortdb.schema.sheets import SHEET_KINDS
from mortdb.wording import listed, quoted, same_name

IGNORE = "ignore"
EVERY_COLUMN = "*"

ValuesByHeader = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which headers give which columns, in the rows that pass `where` and `unless`."""

    mapping: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    where: ValuesByHeader = field(default_factory=dict)
    unless: ValuesByHeader = field(default_factory=dict)


@dataclass(frozen=True)
class Extract:
    """The part of a cell that the pattern's first group matches, or with no pattern all of it."""

    header: str
    pattern: str | None = None


@dataclass(frozen=True)
class Across:
    """Headers that are values of `column`, over numbers of fish. By default, all numeric ones."""

    column: str
    headers: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class LoadOptions(Selection):
    """One way of reading a sheet. Each of `unfold` is one of a row's recaptures or reads.

    `route` gives, by header and value, the kind of sheet that a row is read as. `lookup` gives, for
    a header, the key column of another table that has more about its values. `declare` has the
    headers that are to become columns of the lab's own.
    """

    kind: str | None = None
    files: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    header_row: int | None = None
    date_order: str | None = None
    epoch: int | None = None
    decimal: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    overlap: str | None = None
    only_mapped: bool = False
    missing: tuple[str, ...] = ()
    recode: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    extract: Mapping[str, Extract] = field(default_factory=dict)
    unfold: tuple[Selection, ...] = ()
    table: int | None = None
    route: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    lookup: Mapping[str, str] = field(default_factory=dict)
    across: Across | None = None
    skip_blank_rows: bool = False
    blank_unreadable: tuple[str, ...] = ()
    declare: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        choices: tuple[tuple[str, object, list[Any]], ...] = (
            ("--as", self.kind, list(SHEET_KINDS)),
            ("--date-order", self.date_order, ["dmy", "mdy", "ymd"]),
            ("--epoch", self.epoch, [1900, 1904]),
            ("--decimal", self.decimal, ["point", "comma"]),
            ("--overlap", self.overlap, ["same", "different"]),
            *(
                ("route", kind, [*SHEET_KINDS, IGNORE])
                for kinds in self.route.values()
                for kind in kinds.values()
            ),
        )
        for flag, value, allowed in choices:
            if value is not None and value not in allowed:
                raise UsageError(f"{flag} cannot be {quoted(value)}. Use: {listed(allowed, 99)}.")
        if self.header_row is not None and self.header_row < 1:
            raise UsageError("--header-row counts from 1.")
        if self.table is not None and self.table < 1:
            raise UsageError("table counts from 1.")
        if self.timezone is not None and find_zone(self.timezone) is None:
            raise UsageError(
                f"--timezone {quoted(self.timezone)} is not known. "
                "Use a name such as America/Chicago or UTC, or an offset such as UTC-05:00."
            )
        try:
            if self.encoding is not None:
                "".encode(codecs.lookup(self.encoding).name)
        except LookupError:
            raise UsageError(
                f"--encoding {quoted(self.encoding)} is not known. Use one such as cp1252 or utf-8."
            ) from None

    def over(self, weaker: Self) -> Self:
        """These options, with the weaker ones wherever these are silent."""
        merged: dict[str, Any] = {}
        for name, value in vars(self).items():
            other = getattr(weaker, name)
            if isinstance(value, Mapping):
                silent = (key for key in other if not any(same_name(key, one) for one in value))
                merged[name] = {**value, **{key: other[key] for key in silent}}
            else:
                merged[name] = value or other
        return replace(self, **merged)

    def takes_file(self, name: str) -> bool:
        return _matches(name, self.files) or _matches(PurePosixPath(name).name, self.files)

    def takes_sheet(self, name: str) -> bool:
        return _matches(name, self.sheets)


def _matches(name: str, patterns: tuple[str, ...]) -> bool:
    return not patterns or any(is_named(name, pattern) for pattern in patterns)


def is_named(name: str, pattern: str) -> bool:
    name, pattern = name.strip().casefold(), pattern.strip().casefold()
    return name == pattern or fnmatchcase(name, pattern)


class Reading(TypedDict, total=False):
    """The keywords by which a program says how files are to be read."""

    kind: str | None
    mapping: Mapping[str, str] | None
    constants: Mapping[str, object] | None
    sheets: str | Iterable[str] | None
    missing: str | Iterable[str] | None
    header_row: int | None
    date_order: str | None
    epoch: int | None
    decimal: str | None
    timezone: str | None
    encoding: str | None
    overlap: str | None
    recode: Mapping[str, Mapping[str, str]] | None
    blank_unreadable: bool | Iterable[str] | None
    declare: str | Iterable[str] | None


def from_keywords(reading: Reading) -> LoadOptions:
    if unknown := reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    given: dict[str, Any] = {name: value for name, value in reading.items() if value is not None}
    given["mapping"] = dict(given.get("mapping", {}))
    given["constants"] = {name: str(value) for name, value in given.get("constants", {}).items()}
    if isinstance(blank := given.get("blank_unreadable"), bool):
        given["blank_unreadable"] = [EVERY_COLUMN] * blank
    for name in given.keys() & {"sheets", "missing", "blank_unreadable", "declare"}:
        given[name] = (given[name],) if isinstance(given[name], str) else tuple(given[name])
    return LoadOptions(**given)


def under_profile(options: LoadOptions, parts: list[LoadOptions]) -> list[LoadOptions]:
    """--sheet narrows the profile's choice of sheets, since each part is written for its own."""
    narrowed = []
    for part in parts:
        sheets = tuple(filter(part.takes_sheet, options.sheets))
        if sheets or not options.sheets:
            narrowed.append(replace(options, sheets=sheets).over(part))
    if not narrowed:
        raise UsageError("No part of the profile reads a sheet that --sheet names.")
    return narrowed


def as_json(parts: list[LoadOptions]) -> str:
    """How a file was read. The options left at their defaults are not listed."""
    given = [{name: value for name, value in asdict(part).items() if value} for part in parts]
    return json.dumps(given[0] if len(given) == 1 else given, sort_keys=True, ensure_ascii=False)
