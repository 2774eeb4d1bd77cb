"""The declaration of a column, from which its table column, header and dictionary entry follow."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Self

from mortdb.schema.units import FACTORS

MONEY = "money"


class Kind(Enum):
    TEXT = "text"
    NOTE = "free text"
    ID = "id (text)"
    TAG = "tag code (text)"
    INTEGER = "whole number"
    NUMBER = "number"
    BOOLEAN = "yes or no"
    DATE = "date"
    TIME = "time of day"
    INSTANT = "instant (UTC)"
    CODE = "code"
    CODES = "codes"
    SPECIES = "species"


@dataclass(frozen=True)
class Field:
    """`limits` bound what is possible at all, inclusively; what is merely unusual is a finding.

    Sheets that were loaded without a column that `is_late` must load as they did. So it has no say
    in a sheet's kind, in how other columns are read, or in a row's digest.
    """

    name: str
    kind: Kind
    description: str
    unit: str | None = None
    codes: str | None = None
    limits: tuple[float, float] | None = None
    aliases: tuple[str, ...] = ()
    personal: bool = False
    is_late: bool = False

    @property
    def convertible(self) -> bool:
        """Whether a header has to say which unit its values are in."""
        return self.unit in FACTORS and self.name.endswith(f"_{self.unit}")

    @property
    def stem(self) -> str:
        return self.name.removesuffix(f"_{self.unit}") if self.convertible else self.name

    def also(self, *aliases: str) -> Self:
        """The same column, with more header spellings for one kind of sheet."""
        return replace(self, aliases=self.aliases + aliases)

    def prefixed(self, prefix: str, *other_prefixes: str) -> Self:
        aliases = [f"{p}{a}" for p in (prefix, *other_prefixes) for a in (self.stem, *self.aliases)]
        return replace(self, name=prefix + self.name, aliases=tuple(aliases[1:]))


def field(name: str, kind: Kind, description: str, aliases: str = "") -> Field:
    return Field(name, kind, description, aliases=tuple(aliases.split()))


def number(
    name: str, unit: str | None, limits: tuple[float, float], description: str, aliases: str = ""
) -> Field:
    return replace(field(name, Kind.NUMBER, description, aliases), unit=unit, limits=limits)


def integer(name: str, limits: tuple[int, int], description: str, aliases: str = "") -> Field:
    return replace(field(name, Kind.INTEGER, description, aliases), limits=limits)


def coded(name: str, description: str, aliases: str = "", codes: str | None = None) -> Field:
    return replace(field(name, Kind.CODE, description, aliases), codes=codes or name)


def late(declared: Field) -> Field:
    return replace(declared, is_late=True)
