"""Which columns --by may name, and the bins of --by-bins."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from mortdb.errors import UsageError
from mortdb.estimation.catch_columns import BUILT_IN, NUMERIC
from mortdb.estimation.declaration import Analysis
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import Options
from mortdb.schema.fields import Field, Kind
from mortdb.schema.privacy import POSITION_COLUMNS
from mortdb.wording import listed, quoted, suggestion

TOO_MANY_GROUPS = 200

_CATEGORIES = (Kind.TEXT, Kind.CODE, Kind.CODES, Kind.SPECIES, Kind.BOOLEAN)


def require_groups(
    analysis: Analysis[Any], by: Collection[str], columns: Iterable[str] | None = None
) -> None:
    """Until the catch's `columns` are known, a strange name may be one of the lab's own."""
    labs_own = [name for name in (by if columns is None else columns) if name not in BUILT_IN]
    every = *analysis.own_groups, *analysis.group_columns, *labs_own * analysis.is_of_catch_rows
    for column in by:
        if column not in (allowed := dict.fromkeys(every)):
            raise UsageError(
                f"--by cannot be {quoted(column)}.{suggestion(column, allowed)} "
                f"Use: {listed(allowed, 200)}."
            )


def require_columns(
    analysis: Analysis[Any], options: Options, columns: Mapping[str, Field]
) -> None:
    require_groups(analysis, options.by, columns)
    for name in options.bin_widths:
        is_a_number = name in columns and columns[name].kind in NUMERIC
        if not is_a_number or name in (*analysis.own_groups, *POSITION_COLUMNS):
            raise UsageError(
                f"--by-bins cannot be of {name}. It takes a measure, such as tl_mm or depth_m."
            )


def require_unused(names: Iterable[str], tables: Inputs) -> None:
    """Every input that has a column of --by is split by it, whatever it means there."""
    for name in names:
        if any(name in table.columns for table in tables.values()):
            raise name_in_use(name)


def name_in_use(name: str) -> UsageError:
    return UsageError(
        f"This analysis uses {name} for something else, so --by cannot be that column. Choose "
        "each of its values with --where."
    )


def too_many(
    analysis: Analysis[Any], options: Options, columns: Mapping[str, Field], tables: Inputs
) -> str | None:
    """Says so if a measure or an id would split the rows into hundreds of groups."""
    for name in analysis.split_by(options):
        if name not in columns or (kind := columns[name].kind) in _CATEGORIES:
            continue
        held = (table.distinct(name) for table in tables.values() if name in table.columns)
        labels, remedy = set[Any]().union(*held), "Choose some with --where, or use another column."
        if width := options.bin_widths.get(name):
            labels, remedy = {bin_of(name, one, width) for one in labels}, "Use wider bins."
        elif kind in NUMERIC and name not in POSITION_COLUMNS:
            remedy = f"It is a measure, so give a width for its bins, as in --by-bins {name}=50."
        elif kind is Kind.DATE:
            remedy = "Use --by year --by month."
        if len(labels) >= TOO_MANY_GROUPS:
            return f"--by {name} would give {len(labels):,} groups. {remedy}"
    return None


def bin_of(column: str, value: float | None, width: float) -> str | None:
    """Bins of depth are (low, high], as everywhere else, and others are [low, high)."""
    if value is None:
        return None
    # Rounding keeps a length that was converted from inches off the wrong side.
    place = round(value / width, 6)
    low = max(math.ceil(place) - 1, 0) if column == "depth_m" else math.floor(place)
    return f"{low * width:.10g}-{(low + 1) * width:.10g}"
