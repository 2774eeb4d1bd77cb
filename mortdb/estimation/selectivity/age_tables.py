"""Tables by age that an analysis takes from a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator

from mortdb.errors import Fault, InputError
from mortdb.estimation.result import Workings
from mortdb.estimation.tables import Table
from mortdb.methods import Floats
from mortdb.schema import ageing
from mortdb.schema.fields import Field, number
from mortdb.schema.sheets import SheetKind
from mortdb.wording import listed

File = Annotated[Path, AfterValidator(Path.absolute)]


def share(name: str, aliases: str = "") -> Field:
    return number(name, None, (0, 1), "A share, from 0 to 1.", aliases)


def read(
    path: Path,
    values: Sequence[Field],
    *,
    keys: Sequence[Field] = (),
    optional: Sequence[Field] = (),
) -> Table:
    """A row for each age, or each age and `keys`. An `optional` column may have been misnamed, so
    with those comes `unread`, which lists the headers that were not understood."""
    from mortdb.reading.opening import read_table

    needed = (ageing.AGE, *keys, *values)
    fields = (*needed, *optional)
    kind = SheetKind(listed(f.name for f in needed), "", fields, tuple((f.name,) for f in needed))
    rows, first_row_of = [], dict[tuple[float, ...], int]()
    for row in (sheet := read_table(path, kind)).rows:
        rows.append([row.values.get(field.name) for field in fields])
        key = tuple(row.values[field.name] for field in (ageing.AGE, *keys))
        if (first := first_row_of.setdefault(key, row.number)) != row.number:
            problem = f"the row has the same age{' and depths' * bool(keys)} as row {first}"
            raise InputError([Fault(path.name, problem, "Keep one of them.", row.number)])
    if not rows:
        raise InputError([Fault(path.name, "it has no rows", "Give a row for each age.")])
    names = [field.name for field in fields]
    if not optional:
        return Table(names, rows)
    return Table([*names, "unread"], [[*row, listed(sheet.layout.unread)] for row in rows])


def at_ages(known: Floats, values: Floats, ages: Floats, what: str, workings: Workings) -> Floats:
    """For each row of `values`. A younger age gets 0, an older the last value, and a gap a line."""
    if len(young := ages[ages < known[0]].astype(int)):
        workings.warnings.append(
            f"{what} is not given for age {listed(young)}, and was taken as 0."
        )
    if ages[-1] > known[-1]:
        workings.notes.append(f"Beyond age {known[-1]:g}, {what} keeps its last value.")
    if len(gaps := np.setdiff1d(ages[(ages > known[0]) & (ages < known[-1])], known).astype(int)):
        workings.notes.append(f"At age {listed(gaps)}, {what} is interpolated.")
    return np.array([np.interp(ages, known, row, left=0) for row in np.atleast_2d(values)])


def column_at_ages(table: pd.DataFrame, ages: Floats, what: str, workings: Workings) -> Floats:
    known, values = table.sort_values("age").to_numpy(float).T
    return np.asarray(at_ages(known, values, ages, what, workings)[0])
