"""Options that have no effect on any sheet of a command, which usually means a slip."""

from collections.abc import Iterator

from mortdb.reading import extraction
from mortdb.reading.layout import headers, qualifiers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.lookups import LEADS_TO
from mortdb.reading.networks.actel import CODE_SPACE
from mortdb.reading.options import IGNORE, LoadOptions, is_named
from mortdb.wording import listed, quoted

Problem = tuple[str, str]


def idle_options(
    parts: list[LoadOptions],
    layouts: list[Layout],
    sheet_names: list[str],
    proposed_for: list[Grid] | None = None,
) -> Iterator[Problem]:
    """Each problem with its remedy. A proposal replaces the user's --map, so that is held against
    the tables that it was made for."""
    for theirs, ours in parts[0].mapping.items() if proposed_for else ():
        if ours != IGNORE and all(grid.position_of(theirs) is None for grid in proposed_for or ()):
            yield from () if LEADS_TO in theirs else [_absent(theirs)]
    chosen = [name for part in parts if sheet_names and not part.files for name in part.sheets]
    absent = [name for name in chosen if not any(is_named(sheet, name) for sheet in sheet_names)]
    for name in absent:
        yield f"there is no sheet {quoted(name)}", f"There are: {listed(sheet_names, 99)}."
    if not layouts and not absent:
        yield "there is no sheet to load", "Name a hidden one with --sheet."
    for layout in layouts:
        yield from _of_one_sheet(layout, layouts)


def _of_one_sheet(layout: Layout, layouts: list[Layout]) -> Iterator[Problem]:
    for theirs, ours in layout.options.mapping.items():
        if ours not in (IGNORE, "") and all(
            one.grid.position_of(theirs) is None for one in layouts
        ):
            yield _absent(theirs)
    for name in layout.options.constants:
        if name in qualifiers.NAMES or (name == CODE_SPACE and layout.made_columns):
            continue
        matches = (headers.recognise(name, one.kind) for one in layouts)
        if not any(isinstance(m, headers.Match) and m.part in (None, "year") for m in matches):
            problem = f"--set names {quoted(name)}, which is not a column of this kind of sheet"
            yield problem, f"See docs/reference/sheets.md.{headers.near_column(name, layout.kind)}"
    for name in layout.options.recode:
        if not any(_is_recoded(name, one) for one in layouts):
            yield f"--recode or the profile recodes {quoted(name)}, which is not read", "Check it."


def _absent(header: str) -> Problem:
    return f"--map names the header {quoted(header)}, which is not there", "Check it."


def _is_recoded(name: str, layout: Layout) -> bool:
    if (headers.mapped_to(name, layout.options.mapping) or name) in qualifiers.NAMES:
        return True
    return any(
        extraction.recodes(name, layout.grid.labels[position], column)
        for column in layout.columns.values()
        for position in column.sources
    )
