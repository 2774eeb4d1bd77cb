"""Adds to each row what another table says of one of its values, such as its haul's date."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from mortdb.errors import InputError
from mortdb.reading.cells import words
from mortdb.reading.layout.columns import absent
from mortdb.reading.layout.grid import Grid
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.wording import listed, quoted, sheet_in

LEADS_TO = " > "


def as_a_key(text: str) -> str:
    return "" if text.lower() in words.MISSING else text.removesuffix(".0").casefold()


def rows_by_key(table: Grid, position: int) -> dict[str, list[str]] | None:
    """None if a key has two rows that differ."""
    found: dict[str, list[str]] = {}
    for cells in table.rows.values():
        if (key := as_a_key(cells[position])) and found.setdefault(key, cells) != cells:
            return None
    return found


def joined(grid: Grid, position: int, table: Grid, key: int, wanted: Iterable[int]) -> Grid:
    """The added columns are named as in `Haul > Date`."""
    found, positions = rows_by_key(table, key) or {}, list(wanted)
    added = {
        text: [cells[n] for n in positions] if (cells := found.get(as_a_key(text))) else None
        for text in {cells[position] for cells in grid.rows.values()}
    }
    label, blank = grid.labels[position], [""] * len(positions)
    page = replace(
        grid.page,
        numbers=grid.page.numbers | table.page.numbers,
        dates=grid.page.dates | table.page.dates,
    )
    whole = replace(
        grid.copy(),
        page=page,
        headers=[*grid.headers, *(f"{label}{LEADS_TO}{table.labels[n]}" for n in positions)],
        rows={n: cells + (added[cells[position]] or blank) for n, cells in grid.rows.items()},
    )
    where = sheet_in(table.page.file, table.page.sheet)
    names = listed(quoted(table.labels[n]) for n in positions)
    whole.notices.append(f"{names} came from {where}, by {quoted(label)}.")
    if lost := sorted(text for text, cells in added.items() if cells is None and as_a_key(text)):
        whole.notices.append(f"{where} has no row for {quoted(label)} {listed(lost, 5)}.")
    return whole


def with_lookups(
    grid: Grid, options: LoadOptions, others: Collection[Grid]
) -> tuple[Grid, list[Grid]]:
    """Returns the tables that were used too. Each is known by the columns that it has."""
    used = []
    for header, key in options.lookup.items():
        if (position := grid.position_of(header)) is None:
            raise InputError([absent(grid, header)])
        names = [name for name, ours in options.mapping.items() if ours != IGNORE]
        prefix = f"{header}{LEADS_TO}"
        wanted = [name.removeprefix(prefix) for name in names if name.startswith(prefix)]
        keys = {as_a_key(cells[position]) for cells in grid.rows.values()}
        fitting = [
            (len(keys & found.keys()), table.page.file == grid.page.file, -place, table, at)
            for place, table in enumerate(others)
            if set(wanted) <= set(table.labels)
            and (at := table.position_of(key)) is not None
            and (found := rows_by_key(table, at))
        ]
        if not fitting:
            problem = f"no other table has one row for each {quoted(key)}, with {listed(wanted)}"
            raise InputError([grid.fault(problem, "Load that sheet or file in the same command.")])
        *_, table, at = max(fitting, key=lambda one: one[:3])
        grid = joined(grid, position, table, at, map(table.labels.index, wanted))
        used.append(table)
    return grid, used
