"""How a row differs from a record, and the error that says so."""

from dataclasses import dataclass

from mortdb.errors import FaultKind
from mortdb.reading.cells.words import CLEARED
from mortdb.reading.layout.columns import Row
from mortdb.records.batch.ledger import Record
from mortdb.wording import described


@dataclass
class RowError(Exception):
    """A row that cannot be stored. `awaits` is the column and id of a record not found."""

    key: str | None
    problem: str
    remedy: str
    kind: FaultKind = "invalid"
    awaits: tuple[str, str] | None = None


def changed(record: Record, values: Record) -> Record:
    """The values that the record does not already have, with None for one that is to be erased."""
    given = ((k, None if v is CLEARED else v) for k, v in values.items() if v is not None)
    return {name: value for name, value in given if record.get(name) != value}


def conflict(
    row: Row,
    record: Record,
    differing: Record,
    what: str,
    origin: str,
    remedy: str,
    kind: FaultKind = "conflict",
) -> RowError:
    held = " and ".join(_described(name, record[name], "a") for name in differing)
    given = " and ".join(_described(name, value, "another") for name, value in differing.items())
    problem = f"{what} already has {held} ({origin}), but this row gives {given}"
    key = _column_for(row, *next(iter(differing.items())))
    return RowError(key, f"conflicts: {problem}" if key else problem, remedy, kind)


def _column_for(row: Row, name: str, value: object) -> str | None:
    """The sheet's column for a stored one; it may carry a prefix or a reader's name."""
    same = [key for key, given in row.values.items() if given == value and name in key]
    return min(same, key=len, default=None)


def _described(name: str, value: object, article: str) -> str:
    is_a_link = name.endswith("_ref")
    return f"{article} {name.removesuffix('_ref')}" if is_a_link else described(name, value)
