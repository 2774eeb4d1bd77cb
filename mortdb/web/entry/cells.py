"""What a form's markup says of each cell: its keypad, its units and its headers."""

from collections.abc import Callable
from typing import Any

from mortdb.schema import units
from mortdb.schema.fields import Field, Kind
from mortdb.web.words import label
from mortdb.wording import squash

_KEYPADS = {"reporter_phone": "tel", "reporter_email": "email"}
_SELDOM_MEASURED_IN = {("mm", "m"), ("mm", "ft"), ("kg", "tonnes")}


def keypad(field: Field) -> str:
    """A phone's numeric keypad has no minus sign, so what can be negative gets the usual one."""
    if field.kind in (Kind.INTEGER, Kind.NUMBER) and not (field.limits and field.limits[0] < 0):
        return "numeric" if field.kind is Kind.INTEGER else "decimal"
    return _KEYPADS.get(field.name, "")


def unit_choices(field: Field) -> list[str]:
    """The column's own is first."""
    known = units.FACTORS[field.unit or ""] if field.convertible else {}
    usual = (unit for unit in known if (field.unit, unit) not in _SELDOM_MEASURED_IN)
    return sorted(usual, key=lambda unit: unit != field.unit)


def as_a_header(field: Field) -> dict[str, Any]:
    """How a pasted header may name the column, and what its unit adds to each value."""
    stems = (field.stem, label(field).partition(" (")[0], *field.aliases)
    known = units.FACTORS[field.unit or ""] if field.convertible else {}
    added = {
        spelling: "" if unit == field.unit else unit
        for unit in known
        for spelling in units.spellings(unit)
    }
    own = {"": "", squash(field.unit or ""): ""}
    return {"stems": list(dict.fromkeys(map(squash, stems))), "units": own | added}


FILTERS: dict[str, Callable[..., Any]] = {
    work.__name__: work for work in (keypad, unit_choices, as_a_header)
}
