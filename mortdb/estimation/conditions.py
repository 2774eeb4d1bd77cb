"""How a condition of --where is written. `subsets` works out what it means in a database."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

from mortdb.schema import privacy
from mortdb.wording import quoted

BLANK = "blank"
HIDDEN = "[withheld]"

_WRITTEN = re.compile(r"([^=!<>]+)(!=|<>|<=|>=|==|=|<|>)(?![=<>])(.*)", re.DOTALL)
_VALUE = re.compile(r"""\s*(?:"((?:[^"]|"")*)"|'((?:[^']|'')*)'|([^,]*?))\s*(?:,|\Z)""")
_SPELLINGS = {"==": "=", "<>": "!="}
_BLANKS = (BLANK, f"({BLANK})")


@dataclass(frozen=True)
class Condition:
    """None among the `values` stands for a blank."""

    column: str
    operator: str
    values: tuple[str | None, ...]

    @classmethod
    def read(cls, text: str) -> Self:
        if not (found := _WRITTEN.fullmatch(text.strip())):
            raise ValueError(
                "write a column, then one of = != < <= > >=, then a value. In a shell, put it in "
                'quotes, as in --where "depth_m>30"'
            )
        column, operator = found[1].strip(), _SPELLINGS.get(found[2], found[2])
        values = tuple(_values(found[3]))
        if not values or "" in values:
            raise ValueError(f"a value is missing. For the rows with none, write {column}={BLANK}")
        condition = cls(column, operator, values)
        if condition.is_a_bound and (len(values) > 1 or None in values):
            raise ValueError(f"{operator} takes one number, date or time")
        return condition

    @property
    def is_a_bound(self) -> bool:
        return self.operator not in ("=", "!=")

    def __str__(self) -> str:
        return self.column + self.operator + ",".join(map(_written, self.values))


def _values(text: str) -> Iterator[str | None]:
    at = 0
    while at < len(text) and (found := _VALUE.match(text, at)):
        double, single, bare = found.groups()
        if bare is not None:
            yield None if bare.casefold() in _BLANKS else bare
        else:
            yield single.replace("''", "'") if double is None else double.replace('""', '"')
        at = found.end()


def _written(value: str | None) -> str:
    if value is None:
        return BLANK
    needs_quotes = re.search(r"""^[\s"'=<>]|,|\s$""", value) or value.casefold() in _BLANKS
    return '"' + value.replace('"', '""') + '"' if needs_quotes else value


def conditions_in(given: object) -> list[str]:
    """From one condition, several, or a mapping of columns to a value or a list of them."""
    if isinstance(given, Mapping):
        texts = [_of_a_pair(str(column), value) for column, value in given.items()]
    else:
        texts = [str(one).strip() for one in _several(() if given is None else given)]
    for text in texts:
        try:
            Condition.read(text)
        except ValueError as error:
            raise ValueError(f"in {quoted(text)}, " * (len(texts) > 1) + str(error)) from None
    return texts


def _several(given: object) -> Iterable[object]:
    return given if isinstance(given, list | tuple | set) else [given]


def _of_a_pair(column: str, given: object) -> str:
    values = tuple(None if one is None else str(one) for one in _several(given))
    return str(Condition(column, "=", values))


def with_values_hidden(text: str, hides: Callable[[str, str], bool]) -> str:
    """`hides` is given the column and a value. A bound on a position is hidden rather than
    coarsened, since it would then be untrue."""
    if not _WRITTEN.fullmatch(text):
        return text
    condition = Condition.read(text)
    values = (HIDDEN if one and hides(condition.column, one) else one for one in condition.values)
    return str(replace(condition, values=tuple(values)))


def discreet(text: str) -> str:
    """For sentences, which may leave the lab: without what could give away a spot or a person."""

    def hides(column: str, value: str) -> bool:
        is_a_spot = column in privacy.PLACE_COLUMNS and privacy.seems_to_hold_a_position(value)
        return (
            column in privacy.NOT_IN_ESTIMATES
            or is_a_spot
            or privacy.seems_to_hold_a_contact(value)
        )

    return with_values_hidden(text, hides)
