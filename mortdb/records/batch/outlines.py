"""What can be told of a row that is set aside, so that analyses can say whom they are missing."""

import re
from typing import Any

from mortdb.reading.layout.columns import Layout, Row
from mortdb.schema import ageing, common
from mortdb.schema.sheets import is_of_a_recapture

_NAMES = ("species", "study", "region", "sector", "fleet")
_AGES = (ageing.AGE, ageing.ANNULI, ageing.FRACTIONAL_AGE)


def outline(layout: Layout, row: Row) -> dict[str, Any]:
    """An age that could not be read, such as >20 or 12?, is taken for its number."""
    found: dict[str, Any] = {n: row.values[n] for n in _NAMES if isinstance(row.values.get(n), str)}
    for key, column in layout.columns.items():
        field, value = column.match.field, row.values.get(key)
        if not column.sources or not (typed := layout.typed(row.number, column)):
            continue
        if field in _AGES and (number := re.search(r"\d+", typed)):
            found.setdefault("age", min(int(number[0][:9]), 999))
        elif field in common.LENGTHS and isinstance(value, int | float):
            found.setdefault("length_mm", value)
        elif is_of_a_recapture(field.name) and field.name.endswith(common.DATE.name):
            found["is_recapture"] = True
    return found
